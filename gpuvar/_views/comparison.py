"""Orders side by side, so that a planner sees what the best one gains."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np

from gpuvar._analysis.estimates import in_line_with, sampling_of
from gpuvar._analysis.rivals import rival_labels, rival_orders
from gpuvar._model.instance import Instance
from gpuvar._model.options import RECORDED
from gpuvar._model.question import Question, pose
from gpuvar._model.result import Result
from gpuvar._model.steps import to_unit
from gpuvar._model.terms import Terms
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.tables import Table
from gpuvar._support.words import counted, number
from gpuvar._views.evaluation import Evaluation, evaluate_orders, measuring_options

BEST = "best"
# Differences under these are within the tolerances of `optimal`.
_SAME_TIME, _SAME_PROBABILITY = 1e-6, 1e-9


class Comparison(Mapping[str, Evaluation]):
    """An `Evaluation` for each label: "best", the usual rules, and the orders that were given to `compare`."""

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
        """A row for each order. The result's own objective comes first, and the difference in it last."""
        objective, terms = self._result.objective, Terms.of(self[BEST])
        measures = ["var", "cvar", "mean"] if terms.deadline is None else ["var", "cvar", "mean", "late"]
        if terms.setting.is_certain:  # the three are then the same
            measures = measures[3:] if objective in measures[:3] else measures[2:]
        others = [name for name in measures if name != objective]
        rows = []
        for label, evaluation in self.items():
            value = self._values[label]
            against_best = "" if label == BEST else _difference_text(terms, objective, value - self._values[BEST])
            other_values = [terms.cell(name, getattr(evaluation, name)) for name in others]
            rows.append([label, terms.cell(objective, value), *other_values, against_best])
        return Table(["Order", *map(terms.plain_name, (objective, *others)), "Against best"], rows, note=self._note())

    def _note(self) -> str:
        setting, sentences = self[BEST]._setting, []
        terms = Terms.of(self[BEST])
        if terms.clock.unit and (self._result.objective == "regret" or not terms.has_dates):
            sentences.append(f"Times are in {setting.clock.working_unit}.")
        if sampling := sampling_of(self._result):
            source = f"{counted(sampling.scenarios, 'scenario')} with seed {sampling.seed}"
            sentences.append(f"These are estimates from the same {source}, with no allowance for sampling error.")
        if setting.from_history:
            sentences.append("The figures take the history as the whole truth.")
        return " ".join(sentences)


def _difference_text(terms: Terms, objective: str, difference: float) -> str:
    size = abs(difference)
    if size < (_SAME_PROBABILITY if objective == "late" else _SAME_TIME):
        return "same"
    sign = "+" if difference > 0 else "-"
    if objective == "late":
        return f"{sign}{100 * size:.3g} points"
    figure = number(float(f"{size:.3g}") if objective in ("cvar", "mean") else round(size, 9), 3)
    return sign + (terms.clock.with_unit(figure) if terms.has_dates else figure)


def compare(
    instance: Instance, result: Result, orders: Mapping[str, Sequence[str]] | None = None, *, backend: str = "auto"
) -> Comparison:
    """The result's order beside those of the usual rules, and `orders`, a dict of labelled sequences.

    The rules are "file order", "Johnson on means" for two plain machines or else "NEH on means", and for a lateness
    "by due date". A priority list or a weighted sum meets a spreadsheet's sorts instead, such as "by due date and
    family". Jobs that the result had pinned lead them too. A sampled result's rivals meet its own scenarios.
    """
    return compare_orders(question_behind(instance, result, backend), result, orders or {})


def question_behind(instance: Instance, result: Result, backend: str) -> Question:
    """The question that a result answers, to be evaluated on this backend."""
    if not isinstance(result, Result):
        raise InputError(f"{result!r:.60} is not a Result; give what gpuvar.solve returned")
    keywords = {name: getattr(result, name) for name in RECORDED} | asdict(result._setting.clock)
    if result.method == "sampled":
        keywords |= {"confidence": result.confidence, "seed": result.seed}
    else:
        keywords["method"] = "exact"
    return pose(instance, measuring_options(keywords | {"backend": backend}))


def compare_orders(
    question: Question, result: Result, given: Mapping[str, Sequence[str]], *, in_full: bool = True
) -> Comparison:
    """The comparison for the result of this question, with the `given` labelled sequences.

    Unless `in_full`, the rivals lack their path bounds and their customers' dates, which are slow in a large shop.
    """
    best = question.order_of(result.sequence, "the result")
    given_orders = checked_orders(question, given)
    orders = {BEST: best, **rival_orders(question), **given_orders}
    distinct = {order.tobytes(): order for order in orders.values()}
    found = evaluate_orders(question, np.array(list(distinct.values())), sampling_of(result), in_full=in_full)
    evaluated = dict(zip(distinct, found, strict=True))
    evaluated[best.tobytes()] = _with_promise_of(result, evaluated[best.tobytes()])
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
    if taken := {BEST, *rival_labels(question)} & set(given):
        raise InputError(f"the label {taken.pop()!r} is taken; choose another")
    return {str(label): question.order_of(names, f"order {label!r}") for label, names in given.items()}


def _with_promise_of(result: Result, evaluation: Evaluation) -> Evaluation:
    """The evaluation of the result's order, promising just what the result does."""
    evaluation = replace(evaluation, groups=result.groups or evaluation.groups)
    if result.objective != "var" or result.method != "sampled":
        return evaluation
    return replace(evaluation, upper_bound=result.upper_bound, safe_dates=in_line_with(result, evaluation.safe_dates))


def _regrets(question: Question, orders: dict[str, Orders]) -> dict[str, float]:
    from gpuvar._search.regret.scenarios import Scenarios

    by_path = Scenarios(question.grid).along(np.array(list(orders.values())))
    regrets = [to_unit(regret, question.instance.resolution) for regret in by_path.max(axis=1)]
    return dict(zip(orders, regrets, strict=True))
