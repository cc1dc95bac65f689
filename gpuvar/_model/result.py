"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import Any

from gpuvar._model.customers import customers_table
from gpuvar._model.measures import MEASURES
from gpuvar._model.names import order_items
from gpuvar._model.objectives import value_text
from gpuvar._model.options import RECORDED
from gpuvar._model.shop import IN_ORDER
from gpuvar._model.terms import Setting, Terms, rule_facts
from gpuvar._support.tables import Facts, Table
from gpuvar._support.words import counted, percent, percentage_points

# The newest version of the JSON formats. An object is marked with the oldest version that can hold it.
FORMAT_VERSION = 3
FIRST_FORMAT_VERSION = 1
_LATER_OPTIONS = {name: each for name, each in RECORDED.items() if each.recorded_since != FIRST_FORMAT_VERSION}

_WHY_UNPROVED = {
    "approximate": "the published method ended without a proof",
    "within_gap": "stopped once the gap was small enough",
    "time_limit": "time ran out before a proof",
    "interrupted": "stopped before a proof",
}
_WHY_SAMPLING_ENDED = {
    "approximate": "only sampling error is left",
    "within_gap": "stopped once the gap was small enough",
    "time_limit": "time ran out",
    "interrupted": "stopped early",
}
LOOSE_GAP = "The bounds are loose for this question, so that is what cannot be ruled out, and not a gain to expect."


def relative_gap(upper_bound: float, lower_bound: float, mean_makespan: float | None) -> float:
    """The distance between the bounds as a share of the upper one, or of the mean makespan where that is given."""
    scale = upper_bound if mean_makespan is None else mean_makespan
    return (upper_bound - lower_bound) / scale if scale else 0.0


def version_for_options(item: Any) -> int:
    """The oldest format version that holds a result's or an evaluation's options. An older reader would drop one."""
    version = MEASURES[item.measure].format_version
    for name, declared in _LATER_OPTIONS.items():
        if getattr(item, name, None) not in ([], getattr(type(item), name, None)):
            version = max(version, declared.recorded_since or version)
    return version


@dataclass(frozen=True, kw_only=True)
class Result:
    """An order, its value, and how sure that is. Times are in the user's unit.

    If `method` is "sampled", `value` is an estimate from `scenarios` that the search never saw. With a chance of at
    least `confidence`, this order's true value is at most `upper_bound`, and no order's is under `lower_bound`.
    Otherwise `value` is exact unless `value_is_bound`, `upper_bound` equals it, and `lower_bound` is proved.
    """

    sequence: list[str]
    objective: str
    value: float
    lower_bound: float
    status: str
    nodes: int
    leaves: int
    seconds: float
    backend: str
    resolution: float
    method: str
    risk: float
    deadline: float | None
    first: list[str]
    format_version: int = FIRST_FORMAT_VERSION
    upper_bound: float = None  # type: ignore[assignment]  # left out, it is `value`
    confidence: float | None = None
    scenarios: int | None = None
    seed: int | None = None
    measure: str = "makespan"
    ready: list[float] | None = None
    mean_makespan: float | None = None  # of this order, where the value is a lateness; the gap is a share of it
    value_is_bound: bool = False  # time ran out before the order was evaluated, so its true value may be lower
    rule: str = IN_ORDER
    # If jobs have customers, for each group its "name", its "due" date, its safe date at this risk as "promise", and
    # the chance that it is "late". Without a due date, that and the chance are None.
    groups: list[dict[str, Any]] | None = None
    # (seconds, value, lower bound) at each change, for plot.progress.
    _history: tuple[tuple[float, float, float], ...] = field(default=(), repr=False, compare=False)
    _setting: Setting = field(default=Setting(), repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.upper_bound is None:
            object.__setattr__(self, "upper_bound", self.value)
        # A reader of version 1 would take an estimate or a bound for an exact value, or would not know the status.
        is_inexact = self.method == "sampled" or self.value_is_bound or self.status == "within_gap"
        for_findings = 3 if self.groups else 2 if is_inexact else FIRST_FORMAT_VERSION
        version = max(self.format_version, for_findings, version_for_options(self))
        object.__setattr__(self, "format_version", version)

    @property
    def gap(self) -> float:
        """The share of `upper_bound` that a better order could save at most; for a lateness, of the mean makespan."""
        return relative_gap(self.upper_bound, self.lower_bound, self.mean_makespan)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def __str__(self) -> str:
        return "\n\n".join(part.text() for part in self._parts())

    def _repr_html_(self) -> str:
        return "".join(part.html() for part in self._parts())

    def _parts(self) -> list[Facts | Table]:
        facts = Facts([*self._facts().entries, *self._setting.clock_facts()])
        return [facts, customers_table(self.groups, Terms.of(self))] if self.groups else [facts]

    def _facts(self, *, explained: bool = True) -> Facts:
        """Unless `explained`, the value stands without its meaning, which a lead has given already."""
        findings = self._sampled_findings(explained) if self.method == "sampled" else self._exact_findings(explained)
        effort = f"{counted(self.nodes, 'node')} in {self.seconds:.3f} s, backend {self.backend}"
        status = [("Status", self._status_text()), *self._setting.warning_facts()]
        order = ("Order", order_items(self.sequence))
        return Facts([order, *rule_facts(self.rule), *findings, *status, ("Search", effort)])

    def _exact_findings(self, explained: bool) -> list[tuple[str, str]]:
        value = Terms.of(self).fact(self.objective, self.value, explained=explained)
        return [value, ("Lower bound", self._lower_bound_text())]

    def _lower_bound_text(self) -> str:
        if self.objective == "late":  # "under x%" would be no lower bound
            return value_text(self.objective, self.lower_bound)
        return Terms.of(self).text(self.objective, self.lower_bound)

    def _sampled_findings(self, explained: bool) -> list[tuple[str, str]]:
        terms = Terms.of(self)
        upper, lower = terms.text(self.objective, self.upper_bound), self._lower_bound_text()
        if self.objective == "var":
            upper_bound = terms.promise_fact(self.upper_bound, explained=explained)
        else:
            caution = "; it allows for the worst conceivable run, so go by the estimate" * self._has_loose_upper_bound
            upper_bound = "Upper bound", f"{upper} (this order's true value is no higher{caution})"
        source = f"{counted(self.scenarios or 0, 'scenario')} with seed {self.seed}"
        return [
            terms.fact(self.objective, self.value, explained=explained),
            upper_bound,
            ("Lower bound", f"{lower} (no {self._rivals()} has a true value under that)"),
            ("Confidence", f"{percent(self.confidence or 0)} that both bounds hold; the estimate is from {source}"),
        ]

    def _rivals(self) -> str:
        rival = "order" if self.rule == IN_ORDER else "priority list"
        return f"{rival} with that start" if self.first else rival

    def _proof(self) -> str:
        """What `optimal` means here."""
        under_the_rule = "" if self.rule == IN_ORDER else " under the priority rule"
        return f"no {self._rivals()} is better{under_the_rule}"

    @property
    def _is_by_local_search(self) -> bool:
        """Whether it comes from the dispatch engine, whose lower bound does not rise with the time that it is given."""
        return self.rule != IN_ORDER or not MEASURES[self.measure].is_longest_path

    @property
    def _has_loose_upper_bound(self) -> bool:
        """A sampled mean is bounded by way of the greatest possible outcome, which in that engine is very far off."""
        return self._is_by_local_search and self.method == "sampled" and self.objective in ("mean", "cvar")

    @property
    def _has_loose_gap(self) -> bool:
        """Whether the gap says more of the bounds than of the order."""
        is_sum = not MEASURES[self.measure].is_longest_path
        return self.status not in ("optimal", "within_gap") and (is_sum or self._has_loose_upper_bound)

    def _why_it_ended(self) -> str:
        if self.status == "approximate" and self._is_by_local_search:
            return "local search finds nothing better, and the bound goes no higher"
        return (_WHY_SAMPLING_ENDED if self.method == "sampled" else _WHY_UNPROVED)[self.status]

    def _status_text(self) -> str:
        if self.status == "optimal":
            return f"optimal: proved that {self._proof()}"
        reason = self._why_it_ended()
        if self.objective == "late":
            saving = percentage_points(self.upper_bound - self.lower_bound)
        else:
            saving = f"{self.gap:.2%}{'' if self.mean_makespan is None else ' of the mean makespan'}"
        if self._has_loose_gap:
            return f"{self.status}: {reason}; the gap is {saving}. {LOOSE_GAP}"
        return f"{self.status}: {reason}; a better order could save at most {saving}"
