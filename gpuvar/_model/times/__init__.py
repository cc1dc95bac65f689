"""Processing times in the user's unit. The rest of gpuvar imports them from here, and not from the files.

`kinds` has the times that a job can hold. One may be `joint` with others, come from a `history`, or follow a law: one
of the `families`, or of `scipy_laws`. `fitting` makes a time from what is known of it. `shapes` gives a time's
probabilities on the points of a grid, where its cut `tails` keep their mean.
"""

from gpuvar._model.times.families import BY_MEAN, BY_THREE_POINTS, TAIL_CUT, Law, MeanLaw, ThreePointLaw
from gpuvar._model.times.fitting import FAMILIES, fitted, from_mean, from_three_points, observed, with_history
from gpuvar._model.times.history import History
from gpuvar._model.times.joint import PROBABILITY_SLACK, Joint, checked_chances, checked_outcomes
from gpuvar._model.times.kinds import (
    GriddedLaw,
    Observed,
    Tabulated,
    Time,
    Triangular,
    as_float,
    checked_amount,
    history_of,
    is_discrete_triangle,
    law_of,
    moments,
    on_grid,
    points,
    time_text,
    triangle_variance,
)
from gpuvar._model.times.scipy_laws import (
    Curve,
    NamedLaw,
    check_negative_mass,
    check_quantiles,
    points_between,
    scipy_family,
)
from gpuvar._model.times.shapes import PlacedLaw, Shape, place_law, triangle_shape

__all__ = [
    "BY_MEAN",
    "BY_THREE_POINTS",
    "FAMILIES",
    "PROBABILITY_SLACK",
    "TAIL_CUT",
    "Curve",
    "GriddedLaw",
    "History",
    "Joint",
    "Law",
    "MeanLaw",
    "NamedLaw",
    "Observed",
    "PlacedLaw",
    "Shape",
    "Tabulated",
    "ThreePointLaw",
    "Time",
    "Triangular",
    "as_float",
    "check_negative_mass",
    "check_quantiles",
    "checked_amount",
    "checked_chances",
    "checked_outcomes",
    "fitted",
    "from_mean",
    "from_three_points",
    "history_of",
    "is_discrete_triangle",
    "law_of",
    "moments",
    "observed",
    "on_grid",
    "place_law",
    "points",
    "points_between",
    "scipy_family",
    "time_text",
    "triangle_shape",
    "triangle_variance",
    "with_history",
]
