"""Orders side by side, so that a planner sees what the best one gains."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gpuvar._analysis.evaluate import Evaluation, evaluate_order, loaded_evaluator
from gpuvar._model.instance import Instance
from gpuvar._model.objectives import objective_name, value_text
from gpuvar._model.options import Options
from gpuvar._model.question import Question, pose
from gpuvar._model.result import Result
from gpuvar._model.times import to_unit
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.tables import Table
from gpuvar._support.words import number

BEST, FILE_ORDER, JOHNSON = "best", "file order", "Johnson on means"
# Differences under these are within the tolerances of `optimal`.
_SAME_TIME, _SAME_PROBABILITY = 1e-6, 1e-9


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
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        """A row for each order, with the result's own objective in the first column."""
        result = self._result
        measures = ["var", "cvar", "mean"] if result.deadline is None else ["var", "cvar", "mean", "late"]
        others = [objective for objective in measures if objective != result.objective]
        headings = [objective_name(name, result.risk, result.deadline) for name in (result.objective, *others)]
        rows = []
        for label, evaluation in self.items():
            value = self._values[label]
            other_values = [value_text(name, getattr(evaluation, name)) for name in others]
            against_best = "" if label == BEST else _difference_text(result.objective, value - self._values[BEST])
            rows.append([label, value_text(result.objective, value), *other_values, against_best])
        return Table(["Order", *headings, "Against best"], rows)


def _difference_text(objective: str, difference: float) -> str:
    size = abs(difference)
    if size < (_SAME_PROBABILITY if objective == "late" else _SAME_TIME):
        return "same"
    sign = "+" if difference > 0 else "-"
    if objective == "late":
        return f"{sign}{100 * size:.3g} points"
    return f"{sign}{number(round(size, 9), 3)}"


def compare(
    instance: Instance, result: Result, orders: Mapping[str, Sequence[str]] | None = None, *, backend: str = "auto"
) -> Comparison:
    """The result's order beside the file's own, Johnson's on the means, and `orders`, a dict of labelled sequences.

    Jobs that the result had pinned lead the file's order and Johnson's too.
    """
    return compare_orders(question_behind(instance, result, backend), result, orders or {})


def question_behind(instance: Instance, result: Result, backend: str) -> Question:
    """The question that a result answers, to be evaluated on this backend."""
    if not isinstance(result, Result):
        raise InputError(f"{result!r:.60} is not a Result; give what gpuvar.solve returned")
    options = Options(
        risk=result.risk, deadline=result.deadline, backend=backend, resolution=result.resolution, first=result.first
    )
    return pose(instance, options)


def compare_orders(question: Question, result: Result, given: Mapping[str, Sequence[str]]) -> Comparison:
    """The comparison for the result of this question, with the `given` labelled sequences."""
    free_jobs = np.delete(np.arange(question.grid.jobs, dtype=np.int32), question.first)
    orders = {
        BEST: question.order_of(result.sequence, "the result"),
        FILE_ORDER: np.concatenate([question.first, free_jobs]),
        JOHNSON: johnson_order(question.grid.mean, question.first),
        **checked_orders(question, given),
    }
    evaluator = loaded_evaluator(question)
    distinct = {order.tobytes(): order for order in orders.values()}
    evaluated = {key: evaluate_order(question, order, evaluator) for key, order in distinct.items()}
    evaluations = {label: evaluated[order.tobytes()] for label, order in orders.items()}
    if result.objective == "regret":
        values = _regrets(question, orders)
    else:
        values = {label: getattr(evaluation, result.objective) for label, evaluation in evaluations.items()}
    return Comparison(result, evaluations, values)


def checked_orders(question: Question, given: Mapping[str, Sequence[str]]) -> dict[str, Orders]:
    """The user's labelled sequences, as job numbers."""
    if not isinstance(given, Mapping):
        raise InputError("orders need labels; give a dict such as {'last week': ['J2', 'J1']}")
    if taken := {BEST, FILE_ORDER, JOHNSON} & set(given):
        raise InputError(f"the label {taken.pop()!r} is taken; choose another")
    return {str(label): question.order_of(names, f"order {label!r}") for label, names in given.items()}


def _regrets(question: Question, orders: dict[str, Orders]) -> dict[str, float]:
    from gpuvar._search.regret.scenarios import Scenarios

    by_path = Scenarios(question.grid).along(np.array(list(orders.values())))
    regrets = [to_unit(regret, question.instance.resolution) for regret in by_path.max(axis=1)]
    return dict(zip(orders, regrets, strict=True))
