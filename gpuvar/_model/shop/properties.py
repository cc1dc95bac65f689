"""What an algorithm may take for granted of a shop, and the features that are known to keep each such property."""

from enum import Enum

from gpuvar._model.features import DEPENDENT_TIMES, LABELS, READY_TIMES

# Every machine runs the jobs in the one order. Or a free machine takes the waiting job that is first on the list.
IN_ORDER, PRIORITY = "in-order", "priority"


class Property(Enum):
    PLAIN_LINE = "a plain line"  # every job visits every stage in turn, and each stage is one machine that never stops
    REVERSIBLE = "reversible"  # an order that is read backward has the same paths in the mirrored shop
    MONOTONE = "monotone"  # a longer time never lets any job finish sooner
    CONVEX = "convex"  # each job's finish is a convex function of the times
    DISPATCHABLE = "made of what the dispatch kernels know"


# With only these, and in order, a job's finish is the longest of some sums of times and dates.
LINE_FEATURES = LABELS | {"release", "due", READY_TIMES, DEPENDENT_TIMES}
_STAGE_FEATURES = {"machines", "batch", "fill_wait", "changeover", "changeover_ahead", "calendar", "overtime", "down"}

# For each property: the features that keep it, and the rules.
KEPT_BY = {
    Property.PLAIN_LINE: (LINE_FEATURES, (IN_ORDER,)),
    Property.REVERSIBLE: (LINE_FEATURES, (IN_ORDER,)),
    Property.MONOTONE: (LINE_FEATURES, (IN_ORDER,)),
    Property.CONVEX: (LINE_FEATURES, (IN_ORDER,)),
    Property.DISPATCHABLE: (LINE_FEATURES | _STAGE_FEATURES | {"route", "rework"}, (IN_ORDER, PRIORITY)),
}
