"""The VaRs of many orders, each by the cheapest means that leaves no doubt."""

import numpy as np

from gpuvar._backends.requests.brackets import FLOOR, MOST_TAIL, PATH_VAR, Brackets
from gpuvar._backends.requests.two_machines import EXACT, TAIL_AT_VAR, TAIL_BELOW_VAR, VAR, Makespans
from gpuvar._model.cdf import TIE
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats, Ints, Orders

# `Brackets` needs a risk that is well under the mass which trimming leaves.
MOST_RISK = 0.99
# The error allowed in a rough probability, as a share of the risk. It seldom leaves a VaR in doubt.
_ROUGH_ERROR = 2e-4
# Bracketing an order costs at most about jobs x span^2 / 64 multiply-adds. This keeps that to some milliseconds.
_MOST_COST = 2e9


def rough_error(risk: float) -> float:
    return max(risk * _ROUGH_ERROR, EXACT)


def cost_of(jobs: int, spans: Ints | int) -> Floats:
    """A measure of the work for one order or one node of each instance."""
    return jobs * np.square(spans, dtype=np.float64)


def is_light(jobs: int, spans: Ints | int) -> bool | np.ndarray:
    """Whether each instance is small enough for its orders to be bracketed."""
    return jobs * spans * spans <= _MOST_COST


def floors_and_vars(orders: Orders, risk: float, to_beat: Floats | float) -> Steps[tuple[Floats, Floats]]:
    """The floor under all orders of each order's jobs, and its own VaR, which is exact if it is under `to_beat`."""
    bounds = yield Brackets(orders=orders, risk=risk, tolerance=rough_error(risk), of_order=True)
    values = bounds[:, PATH_VAR].copy()
    may_be_higher = np.flatnonzero((bounds[:, MOST_TAIL] > risk + TIE) & (values < to_beat))
    if len(may_be_higher):
        measures = yield from var_measures(orders[may_be_higher], risk)
        values[may_be_higher] = measures[:, VAR]
    return bounds[:, FLOOR], values


def var_measures(orders: Orders, risk: float) -> Steps[Floats]:
    """The answer to `Makespans` with exact VaRs: from a rough CDF, unless the VaR could move within its error."""
    error, allowed_tail = rough_error(risk), risk + TIE
    rough = yield Makespans(orders=orders, risk=risk, tolerance=error)
    is_certain = (rough[:, TAIL_AT_VAR] + error < allowed_tail) & (allowed_tail < rough[:, TAIL_BELOW_VAR] - error)
    measures = rough.copy()
    if not is_certain.all():
        measures[~is_certain] = yield Makespans(orders=orders[~is_certain], risk=risk)
    return measures
