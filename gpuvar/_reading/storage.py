"""The JSON format for instances and results. docs/formats.md describes it."""

import json
from dataclasses import asdict, fields
from typing import Any

from gpuvar._model.instance import Instance, Job, check_job_count
from gpuvar._model.result import FORMAT_VERSION, Result
from gpuvar._model.times import Tabulated, Time, Triangular
from gpuvar._reading.encoding import decode
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, read_bytes, write_atomically
from gpuvar._support.limits import MAX_FILE_BYTES

_INSTANCE, _RESULT = "gpuvar-instance", "gpuvar-result"
_NUMBER = (int, float)
_RESULT_TYPES: dict[str, Any] = {
    "sequence": list,
    "first": list,
    "nodes": int,
    "leaves": int,
    "format_version": int,
    "deadline": (*_NUMBER, type(None)),
    **dict.fromkeys(("objective", "status", "backend", "method"), str),
}


def save(item: Instance | Result, path: FilePath) -> None:
    """Write an instance or a result as JSON, atomically. `load` gives it back, and `read` also takes an instance."""
    if isinstance(item, Instance):
        document = {
            "format": _INSTANCE,
            "format_version": FORMAT_VERSION,
            "machines": item.machines,
            "resolution": item.resolution,
            "notes": item._remarks,
            "jobs": list(map(_job_entry, item.jobs, (None, *item.jobs))),
        }
    elif isinstance(item, Result):
        document = {"format": _RESULT, **item.to_dict(), "history": item._history}
    else:
        raise InputError(f"{item!r:.60} cannot be saved; give an Instance or a Result, then the path")
    data = (json.dumps(document, allow_nan=False) + "\n").encode()
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the JSON would be over the limit of {MAX_FILE_BYTES >> 20} MB; use a coarser resolution")
    write_atomically(path, data)


def _job_entry(job: Job, before: Job | None) -> dict[str, Any]:
    """A job with the times of the job before it leaves them out, so that 400 blades of one class stay small."""
    same = before is not None and job.times == before.times
    return {"name": job.name, "times": "same" if same else [asdict(time) for time in job.times]}


def load(path: FilePath) -> Instance | Result:
    """Read what `save` wrote, or what `gpuvar solve --json` printed."""
    data = read_bytes(path)
    try:
        document = _document(decode(data, None)[0])
        return _instance(document) if document.get("format") == _INSTANCE else _result(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def instance_from_text(text: str) -> Instance:
    document = _document(text)
    if document.get("format") != _INSTANCE:
        raise InputError("this JSON holds a result, not an instance; give the instance, or open it with gpuvar.load")
    return _instance(document)


def _document(text: str) -> dict[str, Any]:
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
    version = _entry(document, "format_version", int, "the file")
    if not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"this is format version {version}, and this gpuvar reads up to {FORMAT_VERSION}; upgrade gpuvar"
        )
    return document


def _entry(holder: object, key: str, kind: Any, where: str) -> Any:
    if not isinstance(holder, dict) or key not in holder or not isinstance(holder[key], kind) or holder[key] is True:
        raise InputError(f"{where} has no valid {key!r}; write it with gpuvar.save, or see docs/formats.md")
    return holder[key]


def _instance(document: dict[str, Any]) -> Instance:
    entries = _entry(document, "jobs", list, "the file")
    check_job_count(len(entries))
    jobs: list[Job] = []
    for index, entry in enumerate(entries):
        where = f"jobs[{index}]"
        name = _entry(entry, "name", str, where)
        if jobs and entry.get("times") == "same":
            jobs.append(Job(name, jobs[-1].times))
        else:
            jobs.append(Job(name, [_time(time, where) for time in _entry(entry, "times", list, where)]))
    return Instance(
        jobs,
        _entry(document, "machines", list, "the file"),
        resolution=_entry(document, "resolution", _NUMBER, "the file"),
        notes=map(str, _entry({"notes": []} | document, "notes", list, "the file")),
    )


def _time(entry: object, where: str) -> Time:
    try:
        if isinstance(entry, dict) and "times" in entry:
            return Tabulated(*(_entry(entry, key, list, "a time") for key in ("times", "probabilities")))
        return Triangular(*(_entry(entry, key, _NUMBER, "a time") for key in ("min", "mode", "max")))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _result(document: dict[str, Any]) -> Result:
    names = [field.name for field in fields(Result) if not field.name.startswith("_")]
    values = {name: _entry(document, name, _RESULT_TYPES.get(name, _NUMBER), "the result") for name in names}
    history = _entry({"history": []} | document, "history", list, "the result")
    if not all(isinstance(point, list) and len(point) == 3 for point in history):
        raise InputError("the result has no valid 'history'; write it with gpuvar.save")
    return Result(**values, _history=tuple(map(tuple, history)))
