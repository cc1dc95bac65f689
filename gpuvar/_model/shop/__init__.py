"""All that decides when jobs finish. The rest of gpuvar imports it from here, and not from the files.

- `stages` are the shop as the user describes it. The `shop` joins them with the jobs on their grid, and says which
  `properties` it has.
- `operations` unrolls the routes and their rework. `changeovers`, `closures` and `groups` put the rest in grid steps.
- `horizon` bounds every finish, and the `recursion` runs an order through a plain line.
"""

from gpuvar._model.shop.closures import after_work, marks_of_the_calendar, past_periods
from gpuvar._model.shop.groups import Groups, WholeWeights
from gpuvar._model.shop.operations import Loop, Operations
from gpuvar._model.shop.properties import IN_ORDER, PRIORITY, Property
from gpuvar._model.shop.recursion import finish_times, running
from gpuvar._model.shop.shop import Shop
from gpuvar._model.shop.stages import ALWAYS, UNLIMITED, Period, Rework, Routing, Stage, checked_setting, plain_routing

__all__ = [
    "ALWAYS",
    "IN_ORDER",
    "PRIORITY",
    "UNLIMITED",
    "Groups",
    "Loop",
    "Operations",
    "Period",
    "Property",
    "Rework",
    "Routing",
    "Shop",
    "Stage",
    "WholeWeights",
    "after_work",
    "checked_setting",
    "finish_times",
    "marks_of_the_calendar",
    "past_periods",
    "plain_routing",
    "running",
]
