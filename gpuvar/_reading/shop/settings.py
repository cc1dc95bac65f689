"""What a shop's description sets, key by key. Each value is checked, but not yet against the jobs."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from gpuvar._model.shop import ALWAYS, UNLIMITED, Period, Rework, Stage, checked_setting
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_MACHINES
from gpuvar._support.words import folded, nearest

KEYS = tuple(each.name for each in fields(Stage))[1:]
_PERIOD_KEYS = ("from", "to", "machines")
_WHOLE_REWORK = {"chance", "back_to"}
_REWORK_EXAMPLE = '{ chance = 0.1, back_to = "Weld" }'


class Setting(NamedTuple):
    stage: str  # as it was typed
    key: str
    value: Any  # as `Stage` holds it; but a rework is a dict, which may lack some of its keys
    source: str  # what its errors begin with, such as the file's name


@dataclass(frozen=True)
class ShopSettings:
    """At most one setting for each key of a stage. Two are equal if they set the same, wherever that was written."""

    content: str = ""
    settings: tuple[Setting, ...] = field(default=(), compare=False)
    files: tuple[str, ...] = field(default=(), compare=False)  # that were read for it

    @classmethod
    def of(cls, settings: Iterable[Setting], files: Sequence[str] = ()) -> "ShopSettings":
        """A later setting wins."""
        latest: dict[tuple[str, str], Setting] = {}
        for setting in settings:
            place = folded(setting.stage), setting.key
            latest[place] = _over(latest[place], setting) if place in latest else setting
        content = json.dumps([(place, latest[place].value) for place in sorted(latest)], sort_keys=True)
        return cls(content, tuple(latest.values()), tuple(files))

    def __str__(self) -> str:
        """The digest by which `batch` resumes is taken of this, so stored lines depend on its form."""
        return self.content


def _over(earlier: Setting, later: Setting) -> Setting:
    """The later setting. One that gives only part of a rework, or some pairs of families, keeps the rest."""
    if later.key == "rework" and not later.value.keys() >= _WHOLE_REWORK:
        return later._replace(value=earlier.value | later.value)
    if later.key == "changeover" and isinstance(earlier.value, tuple) and isinstance(later.value, tuple):
        return later._replace(value=checked_setting("changeover", by_family(earlier.value + later.value)))
    return later


def by_family(changeovers: Iterable[tuple[str, str, float]]) -> dict[str, dict[str, float]]:
    """A stage's table of changeovers as a shop file has it."""
    table: dict[str, dict[str, float]] = {}
    for before, after, time in changeovers:
        table.setdefault(before, {})[after] = time
    return table


def settings_in(stages: Mapping[Any, Any], source: str) -> list[Setting]:
    """The settings of a mapping by stage and key, as TOML gives it. An error lacks the `source`."""
    if len(stages) > MAX_MACHINES:
        raise InputError(f"there are {len(stages):,} stages, over the limit of {MAX_MACHINES}; join some")
    settings = []
    for stage, keys in stages.items():
        name, _, key = str(stage).rpartition(".")
        if name and key in KEYS:  # as in a line of TOML
            stage, keys = name, {key: keys}
        if not isinstance(keys, Mapping):
            example = f"Weld.{stage}" if stage in KEYS else f"{stage!s:.40}.machines"
            raise InputError(f"{stage!s:.40}: a setting names a stage and a key; write it as {example} = ...")
        settings += [setting_of(str(stage), str(key), value, source) for key, value in keys.items()]
    return settings


def setting_of(stage: str, key: str, value: Any, source: str) -> Setting:
    """An error begins with the stage and the key."""
    try:
        _check_keys([key], KEYS)
        return Setting(stage, key, _checked(key, value), source)
    except InputError as error:
        raise InputError(f"{stage:.40}.{key:.40}: {error}") from None


def whole_rework(stage: str, keys: Mapping[str, Any]) -> Rework:
    if missing := sorted(_WHOLE_REWORK - keys.keys()):
        raise InputError(f"{stage}.rework: it has no {' and no '.join(missing)}; write it as {_REWORK_EXAMPLE}")
    return Rework(**keys)


def _checked(key: str, value: Any) -> Any:
    if key == "rework":
        return _rework(value)
    if key in ("overtime", "down"):
        value = _periods(value)
    elif isinstance(value, str) and value.strip().lower() in (UNLIMITED, ALWAYS):
        value = value.strip().lower()
    elif key in ("machines", "batch") and isinstance(value, str) and value.isdecimal() and len(value) < 10:
        value = int(value)
    elif key == "calendar" and not isinstance(value, str):
        raise InputError(f'{value!r:.40} is no text; give the hours as one, such as "Mon-Fri 06:00-14:00"')
    elif key in ("fill_wait", "changeover") and isinstance(value, str | list | tuple):
        raise InputError(f"{value!r:.40} is not a number; give a plain one, in the unit of the jobs' times")
    return checked_setting(key, value)


def _rework(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{value!r:.40} is no table; write it as {_REWORK_EXAMPLE}")
    _check_keys(value, Rework._fields)
    checked = checked_setting("rework", Rework(0, "")._replace(**value))
    return {key: getattr(checked, key) for key in value}


def _periods(value: Any) -> list[Period]:
    periods = []
    for period in value if isinstance(value, list | tuple) else [value]:
        if isinstance(period, Mapping):
            _check_keys(period, _PERIOD_KEYS)
        if not (isinstance(period, Mapping) and "from" in period and "to" in period):
            raise InputError(f"{period!r:.60} is no period; write a list such as [{{ from = 20, to = 35 }}]")
        periods.append(Period(period["from"], period["to"], period.get("machines")))
    return periods


def _check_keys(keys: Iterable[Any], known: Sequence[str]) -> None:
    for key in keys:
        if key not in known:
            raise InputError(f"the key {key!r:.40} is not known; {nearest(str(key), known)}")
