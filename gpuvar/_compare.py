"""Orders side by side, so that a planner sees what the best one gains."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gpuvar._errors import InputError
from gpuvar._evaluate import Evaluation, evaluate_with, loaded_evaluator
from gpuvar._grid import Orders
from gpuvar._model import Instance, job_indices, regridded
from gpuvar._options import Options
from gpuvar._result import Result
from gpuvar._search.johnson import johnson_order
from gpuvar._times import to_unit

BEST, FILE_ORDER, JOHNSON = "best", "file order", "Johnson on means"


class Comparison(Mapping[str, Evaluation]):
    """An `Evaluation` for each label: "best", "file order", "Johnson on means", and those given to `compare`."""

    def __init__(self, result: Result, evaluations: dict[str, Evaluation], values: dict[str, float]) -> None:
        self._result, self._evaluations, self._values = result, evaluations, values

    def __getitem__(self, label: str) -> Evaluation:
        return self._evaluations[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._evaluations)

    def __len__(self) -> int:
        return len(self._evaluations)

    def __repr__(self) -> str:
        from gpuvar._text import comparison_text

        return comparison_text(self)

    def _repr_html_(self) -> str:
        from gpuvar._display import comparison_html

        return comparison_html(self)


def compare(
    instance: Instance, result: Result, orders: Mapping[str, Sequence[str]] | None = None, *, backend: str = "auto"
) -> Comparison:
    """The result's order beside the file's own, Johnson's on the means, and `orders`, a dict of labelled sequences.

    Jobs that the result had pinned lead the file's order and Johnson's too.
    """
    if not isinstance(result, Result):
        raise InputError(f"{result!r:.60} is not a Result; give what gpuvar.solve returned")
    instance = regridded(instance, result.resolution)
    first = job_indices(instance, result.first, "first", complete=False)
    labelled = {
        BEST: job_indices(instance, result.sequence, "the result", complete=True),
        FILE_ORDER: np.concatenate([first, np.delete(np.arange(len(instance.jobs), dtype=np.int32), first)]),
        JOHNSON: johnson_order(instance._grid.mean, first),
    }
    labelled |= checked_orders(instance, orders or {})
    options = Options(risk=result.risk, deadline=result.deadline, backend=backend)
    evaluator = loaded_evaluator(instance, options)
    distinct = {order.tobytes(): order for order in labelled.values()}
    done = {key: evaluate_with(evaluator, instance, order, options) for key, order in distinct.items()}
    evaluations = {label: done[order.tobytes()] for label, order in labelled.items()}
    if result.objective == "regret":
        from gpuvar._search.regret.scenarios import Scenarios

        regrets = Scenarios(instance._grid).along(np.array(list(labelled.values()))).max(axis=1)
        values = {label: to_unit(regret, result.resolution) for label, regret in zip(labelled, regrets, strict=True)}
    else:
        values = {label: getattr(evaluation, result.objective) for label, evaluation in evaluations.items()}
    return Comparison(result, evaluations, values)


def checked_orders(instance: Instance, orders: Mapping[str, Sequence[str]]) -> dict[str, Orders]:
    if not isinstance(orders, Mapping):
        raise InputError("orders need labels; give a dict such as {'last week': ['J2', 'J1']}")
    if taken := {BEST, FILE_ORDER, JOHNSON} & set(orders):
        raise InputError(f"the label {taken.pop()!r} is taken; choose another")
    return {
        str(label): job_indices(instance, names, f"order {label!r}", complete=True) for label, names in orders.items()
    }
