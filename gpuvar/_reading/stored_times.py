"""One time as a JSON object, and back."""

from typing import Any

from gpuvar._model.times import (
    BY_MEAN,
    BY_THREE_POINTS,
    Curve,
    History,
    Joint,
    Law,
    MeanLaw,
    NamedLaw,
    Observed,
    Tabulated,
    ThreePointLaw,
    Time,
    Triangular,
    as_float,
    checked_amount,
    checked_outcomes,
    from_mean,
    from_three_points,
    history_of,
    law_of,
    with_history,
)
from gpuvar._reading.stored_entries import NUMBER, entry
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError

_WHERE = "a time"
_POINTS = ("min", "mode", "max")
# Far more observations than a file within the limits can hold.
_MOST_COUNT = 10**9


def time_entry(time: Time, cases: dict[bytes, int]) -> dict[str, Any]:
    """The time's object. `cases` numbers the chances of joint times, which many share, and gains any that are new."""
    if isinstance(time, Joint):
        number = cases.setdefault(time.chances.tobytes(), len(cases))
        return {"outcomes": time.outcomes.tolist(), "cases": number, "scope": time.scope}
    history = history_of(time)
    if law := law_of(time):
        stored = {"law": law.family, **_parameters(law)}
    elif isinstance(time, Triangular):
        stored = _three_points(time)
    else:
        assert isinstance(time, Tabulated)
        table = {"times": time.times, "probabilities": time.probabilities}
        return {**table, "counts": history.counts} if history else table
    return {**stored, "history": history._asdict()} if history else stored


def _parameters(law: Law) -> dict[str, Any]:
    if isinstance(law, MeanLaw):
        return {"mean": law.mean, "sd": law.sd}
    if isinstance(law, ThreePointLaw):
        return _three_points(law)
    if isinstance(law, NamedLaw):
        # JSON has no infinity, and a truncated law may have one for a bound.
        infinite = {float("inf"): "inf", float("-inf"): "-inf"}
        return {"name": law.name, "parameters": {key: infinite.get(value, value) for key, value in law.parameters}}
    assert isinstance(law, Curve)
    return {"times": law.times, "levels": law.levels}


def _three_points(time: Triangular | ThreePointLaw) -> dict[str, Any]:
    return {"min": time.min, "mode": time.mode, "max": time.max}


def time_from_entry(stored: object, cases: list[Floats]) -> Time:
    """The time that `time_entry` wrote. `cases` has the chances of joint times by their numbers."""
    if not isinstance(stored, dict):
        stored = {}  # so that the error names a key that a time needs
    if "outcomes" in stored:
        return _joint_time(stored, cases)
    if "law" in stored:
        time = _law(stored)
    elif "times" in stored:
        return _table(stored)
    else:
        time = Triangular(*_numbers(stored, _POINTS))
    return with_history(time, _history(stored["history"])) if "history" in stored else time


def _numbers(stored: dict[str, Any], keys: tuple[str, ...]) -> list[float]:
    return [entry(stored, key, NUMBER, _WHERE) for key in keys]


def _amounts(stored: object, key: str, what: str) -> tuple[float, ...]:
    return tuple(checked_amount(value, what) for value in entry(stored, key, list, _WHERE))


def _law(stored: dict[str, Any]) -> Time:
    family = entry(stored, "law", str, _WHERE)
    if family in BY_MEAN:
        return from_mean(family, *_numbers(stored, ("mean", "sd")))
    if family in BY_THREE_POINTS:
        return from_three_points(family, *_numbers(stored, _POINTS))
    if family == Curve.family:
        return Curve(_amounts(stored, "times", "time"), _amounts(stored, "levels", "level"))
    if family != NamedLaw.family:
        raise InputError(f"the law {family!r:.40} is not known; write it with gpuvar.save, or see docs/formats.md")
    given = entry(stored, "parameters", dict, _WHERE)
    parameters = [(key, float(value) if value in ("inf", "-inf") else as_float(value)) for key, value in given.items()]
    return NamedLaw(entry(stored, "name", str, _WHERE), tuple(sorted(parameters)))


def _table(stored: dict[str, Any]) -> Tabulated:
    table = Tabulated(entry(stored, "times", list, _WHERE), entry(stored, "probabilities", list, _WHERE))
    if "counts" not in stored:
        return table
    observed = Observed.of(_history(stored))
    if observed != table:
        raise InputError("a time's 'counts' do not give its 'probabilities'; correct them, or remove 'counts'")
    return observed


def _history(stored: object) -> History:
    times, counts = _amounts(stored, "times", "time"), tuple(entry(stored, "counts", list, _WHERE))
    are_counts = all(type(count) is int and 0 < count <= _MOST_COUNT for count in counts)
    if not (are_counts and 0 < len(times) == len(counts) and list(times) == sorted(set(times))):
        raise InputError("a history is not valid; give ascending 'times', and 'counts' with a whole number for each")
    return History(times, counts)


def _joint_time(stored: dict[str, Any], cases: list[Floats]) -> Joint:
    number, scope = entry(stored, "cases", int, _WHERE), entry(stored, "scope", str, _WHERE)
    outcomes = checked_outcomes(entry(stored, "outcomes", list, _WHERE))
    if scope not in ("job", "shop") or not 0 <= number < len(cases) or outcomes.shape != cases[number].shape:
        raise InputError("a time does not match its 'cases' or 'scope'; write it with gpuvar.save")
    return Joint(outcomes, cases[number], scope)
