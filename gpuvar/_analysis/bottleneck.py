"""How often each machine of a plain line is the bottleneck: the one on which the critical path spends the most time."""

import numpy as np

from gpuvar._analysis.outcomes import scenario_times
from gpuvar._backends.protocol import Evaluator
from gpuvar._backends.requests.scenarios import Line
from gpuvar._model.question import Question
from gpuvar._search.scenarios.model import ScenarioModel
from gpuvar._support.arrays import Floats, Ints, Orders

# Where the scenarios are not listed. The standard error of a share is then at most half a percentage point.
_SCENARIOS = 10_000
# A large shop gets fewer, so that no more than this many times are drawn. The error is then at most one point.
_MOST_TIMES, _LEAST_SCENARIOS = 10_000_000, 2_500


def bottleneck_scenarios(question: Question) -> int | None:
    """The number of scenarios behind the shares, or None if they are exact."""
    is_listed = question.by_scenarios and question.method == "exact"
    if is_listed or len(question.instance.machines) == 1:
        return None
    return scenarios_for_shares(question.grid.mean.size)


def scenarios_for_shares(cells: int) -> int:
    """How many to draw, if each has so many times."""
    return max(min(_SCENARIOS, _MOST_TIMES // cells), _LEAST_SCENARIOS)


def bottleneck_shares(question: Question, order: Orders, evaluator: Evaluator) -> list[float]:
    """Each machine's probability of being the bottleneck. They add up to 1, since machines that tie share a scenario.

    Where several paths are critical, the two outermost count half each.
    """
    if len(question.instance.machines) == 1:
        return [1.0]
    model = ScenarioModel(question)
    shares = np.zeros(question.grid.machines)
    for times, weights in scenario_times(model, order, evaluator, bottleneck_scenarios(question)):
        finish = question.shop.finish_times(order, times)
        for stays_on_machine in (False, True):
            spent = _time_on_path(model.line, order, times, finish, stays_on_machine)
            is_most = spent == spent.max(axis=0)
            shares += is_most @ (weights / is_most.sum(axis=0))
    return (shares / shares.sum()).tolist()


def _time_on_path(line: Line, order: Orders, times: Ints, finish: Ints, stays_on_machine: bool) -> Floats:
    """(machines, scenarios): the work on a critical path, which is followed back from the job that sets the measure.

    A job starts when it has arrived and the machine is free. If both come at once, `stays_on_machine` picks the way.
    """
    positions, machines, scenarios = times.shape
    position_numbers = np.arange(positions, dtype=np.int16)[:, None]
    each = np.arange(scenarios)
    ends = finish[:, -1] + line.delivery[order, None]
    last = positions - 1 - ends[::-1].argmax(axis=0)
    spent = np.zeros((machines, scenarios))
    for machine in reversed(range(machines)):
        arrival = finish[:, machine - 1] if machine else line.release[order, None]
        free = np.vstack([np.full(scenarios, line.ready[machine], finish.dtype), finish[:-1, machine]])
        waited_for_job = arrival > free if stays_on_machine else arrival >= free
        # The position at which the path came to this machine, or -1 if it began there or further on.
        entry = (waited_for_job * (position_numbers <= last) * (position_numbers + 1)).max(axis=0) - 1
        first = entry.clip(0)
        start = finish[first, machine, each] - times[first, machine, each]
        spent[machine] = np.where(last >= 0, finish[last, machine, each] - start, 0)
        last = entry
    return spent
