"""`save` and `load`: instances and results as JSON. docs/formats.md describes the format."""

import json
import math
from dataclasses import asdict
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from gpuvar._model.calendar import Clock
from gpuvar._model.instance import Instance
from gpuvar._model.measures import MEASURES
from gpuvar._model.options import RECORDED
from gpuvar._model.result import FORMAT_VERSION, Result
from gpuvar._model.shop import IN_ORDER, PRIORITY
from gpuvar._model.terms import Setting
from gpuvar._model.times import as_float
from gpuvar._reading.encoding import decode
from gpuvar._reading.stored_entries import NUMBER, entry, optional_entry
from gpuvar._reading.stored_instance import instance_document, instance_from_document
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, read_bytes, write_atomically
from gpuvar._support.limits import MAX_FILE_BYTES

_INSTANCE, _RESULT = "gpuvar-instance", "gpuvar-result"
_NULL = type(None)
# The format version from which every result has each later finding. For an option, its declaration says that.
_FINDINGS_SINCE = {
    **dict.fromkeys(("upper_bound", "confidence", "scenarios", "seed", "mean_makespan"), 2),
    **dict.fromkeys(("value_is_bound", "groups"), 3),
}


def save(item: Instance | Result, path: FilePath) -> None:
    """Write an instance or a result as JSON, atomically. `load` gives it back, and `read` also takes an instance."""
    if isinstance(item, Instance):
        document = {"format": _INSTANCE, **instance_document(item)}
    elif isinstance(item, Result):
        document = {"format": _RESULT, **item.to_dict(), "history": item._history}
        if item._setting != Setting():
            document["setting"] = _setting_document(item._setting)
    else:
        raise InputError(f"{item!r:.60} cannot be saved; give an Instance or a Result, then the path")
    data = (json.dumps(document, allow_nan=False) + "\n").encode()
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"the JSON would be over the limit of {MAX_FILE_BYTES >> 20} MB; use fewer scenarios or a coarser step"
        )
    write_atomically(path, data)


def load(path: FilePath) -> Instance | Result:
    """Read what `save` wrote, or what `gpuvar solve --json` printed."""
    data = read_bytes(path)
    try:
        text, _ = decode(data, None)
        document = _document(text)
        return instance_from_document(document) if document.get("format") == _INSTANCE else _result(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def instance_from_text(text: str) -> Instance:
    """The instance in the text of a saved file."""
    document = _document(text)
    if document.get("format") != _INSTANCE:
        raise InputError("this JSON holds a result, not an instance; give the instance, or open it with gpuvar.load")
    return instance_from_document(document)


def _document(text: str) -> dict[str, Any]:
    """The JSON object, if it is gpuvar's and of a version that this release can read."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not JSON ({error.msg}); save it again"
        ) from None
    except (RecursionError, ValueError):
        raise InputError("this JSON is nested too deeply or has too long a number; write it with gpuvar.save") from None
    if not isinstance(document, dict) or document.get("format", _RESULT) not in (_INSTANCE, _RESULT):
        raise InputError("this JSON is not gpuvar's; write it with gpuvar.save")
    version = entry(document, "format_version", int, "the file")
    if not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"this is format version {version}, and this gpuvar reads up to {FORMAT_VERSION}; upgrade gpuvar"
        )
    return document


def _result(document: dict[str, Any]) -> Result:
    values = {
        name: entry(document, name, _json_kinds(annotation), "the result")
        for name, annotation in get_type_hints(Result).items()
        if not name.startswith("_") and (name in document or _is_required(name, document["format_version"]))
    }
    if values.get("measure", "makespan") not in MEASURES:
        raise InputError(f"the result has the unknown measure {values['measure']!r:.40}; write it with gpuvar.save")
    if values.get("rule", IN_ORDER) not in (IN_ORDER, PRIORITY):
        raise InputError(f"the result has the unknown rule {values['rule']!r:.40}; write it with gpuvar.save")
    for index, group in enumerate(values.get("groups") or ()):
        _check_group(group, f"the result's groups[{index}]")
    history = entry({"history": []} | document, "history", list, "the result")
    if not all(isinstance(point, list) and len(point) == 3 for point in history):
        raise InputError("the result has no valid 'history'; write it with gpuvar.save")
    setting = _setting(entry(document, "setting", dict, "the result")) if "setting" in document else Setting()
    return Result(**values, _history=tuple(map(tuple, history)), _setting=setting)


def _check_group(group: object, where: str) -> None:
    entry(group, "name", str, where)
    promise = entry(group, "promise", NUMBER, where)
    due, late = (entry(group, key, (*NUMBER, _NULL), where) for key in ("due", "late"))
    are_dates = all(math.isfinite(as_float(date)) for date in (promise, 0 if due is None else due))
    if not are_dates or (due is None) != (late is None) or not 0 <= (late or 0) <= 1:
        raise InputError(f"{where} has no valid dates and chance; write it with gpuvar.save, or see docs/formats.md")


def _is_required(key: str, version: int) -> bool:
    """Whether every result of this format version has the key."""
    if key in RECORDED:
        return version >= (RECORDED[key].recorded_since or 0)
    return version >= _FINDINGS_SINCE.get(key, 1)


def _json_kinds(annotation: Any) -> Any:
    """The types that JSON gives for an attribute with this annotation."""
    if isinstance(annotation, UnionType):
        return tuple(map(_json_kinds, get_args(annotation)))
    return NUMBER if annotation is float else get_origin(annotation) or annotation


def _setting_document(setting: Setting) -> dict[str, Any]:
    others = ("warnings", "from_history", "is_certain", "least_risk")
    clock = asdict(setting.clock)
    if not setting.clock.is_wall_clock:
        del clock["is_wall_clock"]
    return clock | {name: getattr(setting, name) for name in others}


def _setting(document: dict[str, Any]) -> Setting:
    place = "the result's setting"
    unit, start, calendar = (entry(document, key, (str, _NULL), place) for key in ("unit", "start", "calendar"))
    holiday, warnings = (tuple(map(str, entry(document, key, list, place))) for key in ("holiday", "warnings"))
    return Setting(
        Clock(unit, start, calendar, holiday, is_wall_clock=bool(document.get("is_wall_clock"))),
        warnings,
        from_history=bool(document.get("from_history")),
        is_certain=bool(document.get("is_certain")),
        least_risk=optional_entry(document, "least_risk", NUMBER, place, 0.0),
    )
