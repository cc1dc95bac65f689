"""A program written against a release keeps working: today's surface includes every released one."""

import json

import click
import pytest

from tests.released.surface import command_facts, describe, keys_of, signature_facts
from tests.support import ROOT

RELEASES = {path.stem: json.loads(path.read_text()) for path in (ROOT / "tests" / "released").glob("surface-*.json")}
RELEASED = RELEASES["surface-22e125d"]

# The one change that is allowed. "auto" answers every released question as "exact" did.
METHOD_MAY_BE_AUTO = {
    "gpuvar.solve(method) default",
    "gpuvar.solve_many(method) default",
    "gpuvar solve --method default",
    "gpuvar batch --method default",
}


def breaks(released, today):
    """The names of the released facts that no longer hold."""
    return [name for name, fact in released.items() if name not in today or not holds(name, fact, today[name])]


def holds(name, released, today):
    if name.endswith(" requires"):  # an old call gives nothing more than it did
        return set(today) <= set(released)
    if name.endswith(" repeats"):  # a flag that was given once still can be
        return today or not released
    if isinstance(released, list):
        return set(released) <= set(today)
    return today == released or (name in METHOD_MAY_BE_AUTO and today == repr("auto"))


def test_todays_surface_includes_every_released_one(tmp_path):
    today = describe(tmp_path)
    assert len(RELEASES) >= 2
    for released in RELEASES.values():
        assert {name: (released[name], today.get(name, "gone")) for name in breaks(released, today)} == {}


def test_the_loss_of_any_released_fact_is_a_break():
    for name in RELEASED:
        assert breaks(RELEASED, {other: fact for other, fact in RELEASED.items() if other != name}) == [name]


@pytest.mark.parametrize(
    ("function", "broken"),
    [
        (lambda a, b=1, c=2, *, risk=0.05, new=None: None, []),
        (lambda a=0, b=1, *, risk=0.05: None, []),
        (lambda a, b=1: None, ["f(risk) kind", "f(risk) default"]),
        (lambda a, b=1, *, risk=0.1: None, ["f(risk) default"]),
        (lambda a, c=2, b=1, *, risk=0.05: None, ["f(b) position"]),
        (lambda a, *, b=1, risk=0.05: None, ["f(b) kind", "f(b) position"]),
        (lambda a, b=1, *, risk=0.05, new: None, ["f requires"]),
    ],
)
def test_a_signature_may_grow_but_not_shrink_or_change(function, broken):
    released = signature_facts("f", lambda a, b=1, *, risk=0.05: None)
    assert breaks(released, signature_facts("f", function)) == broken


def test_a_command_may_gain_flags_and_choices_but_not_lose_or_change_them():
    def facts(choices, default, *others):
        fit = click.Option(["--fit"], type=click.Choice(choices), default=default)
        return command_facts("c", click.Command("c", params=[fit, *others]))

    released = facts(["a", "b"], "a")
    assert breaks(released, facts(["a", "b", "c"], "a", click.Option(["--new"]))) == []
    assert breaks(released, facts(["a"], "a")) == ["c --fit choices"]
    assert breaks(released, facts(["a", "b"], "b")) == ["c --fit default"]
    assert breaks(released, facts(["a", "b"], "a", click.Option(["--new"], required=True))) == ["c requires"]


def test_json_may_gain_keys_but_not_lose_one_at_any_depth():
    released = {"keys": keys_of({"jobs": [{"name": "A"}]})}
    assert breaks(released, {"keys": keys_of({"jobs": [{"name": "A", "due": 3}], "new": 1})}) == []
    assert breaks(released, {"keys": keys_of({"jobs": [{"label": "A"}]})}) == ["keys"]


def test_only_the_default_of_method_may_become_auto():
    assert breaks(RELEASED, RELEASED | dict.fromkeys(METHOD_MAY_BE_AUTO, repr("auto"))) == []
    assert set(breaks(RELEASED, RELEASED | dict.fromkeys(METHOD_MAY_BE_AUTO, repr("path-bound")))) == METHOD_MAY_BE_AUTO
    other = "gpuvar.solve(objective) default"
    assert breaks(RELEASED, RELEASED | {other: repr("auto")}) == [other]
