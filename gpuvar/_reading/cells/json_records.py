"""JSON that other programs wrote, as a table with a row for each record."""

import json
import re
from collections.abc import Iterator
from typing import Any

from gpuvar._model.instance import WARNING
from gpuvar._reading.cells.sheet import Row, Sheet, as_cell
from gpuvar._reading.language.headings import POINTS, read_heading
from gpuvar._reading.language.words import ROUTES, constraint_named, key_of, unit_named
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_TABLE_CELLS
from gpuvar._support.words import listed

Record = dict[str, object]

_REMEDY = 'give a list of records such as {"job": "A", "M1": 12, "M2": 7}'


def parse_json(text: str) -> Any:
    """The document, or the list of the documents if there is one on each line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not re.match(r"\s*\{.*\}\s*\n", text):
                raise
            return json.loads("[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", text) + "]")
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not JSON ({error.msg}); save it again"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"this JSON is nested too deeply or has too long a number; {_REMEDY}") from None


def matrices_as_text(document: Any) -> str | None:
    """Objects that hold their numbers of jobs and machines and one matrix, as the lines of a benchmark file."""
    lines = []
    for each in document if isinstance(document, list) else [document]:
        if not isinstance(each, dict):
            return None
        counts = [(key.casefold(), value) for key, value in each.items() if type(value) is int]
        sizes = [value for word in ("job", "machine") for key, value in counts if word in key]
        lists = {key: value for key, value in each.items() if isinstance(value, list)}
        matrices = [value for value in lists.values() if _is_list_of(value, list)]
        has_rules = any(map(_may_change_the_answer, lists))
        if len(sizes) != 2 or len(matrices) != 1 or has_rules:
            return None
        if not all(_is_list_of(row, int | float) for row in matrices[0]):
            return None
        lines += ["# jobs, machines", *(" ".join(map(str, row)) for row in (sizes, *matrices[0]))]
    return "\n".join(lines)


def json_sheet(document: Any, notes: list[str]) -> Sheet:
    """Rows are numbered as the records are, from 1."""
    machines: list[str] = []
    routing: list[str] = []
    unit = None
    if isinstance(document, dict):
        for key, value in list(document.items()):
            if _is_list_of(value, str) and key_of(key) in ROUTES:
                routing = document.pop(key)
            elif _is_list_of(value, str) and key in ("machines", "stages"):
                machines = document.pop(key)
            elif isinstance(value, str) and unit_named(value) and read_heading(key).role == "unit":
                unit = unit_named(document.pop(key))
        machines = machines or routing
        document = _records_in(document, notes)
    if _is_list_of(document, list):
        rows = [(number, list(map(as_cell, cells))) for number, cells in enumerate(document, 1) if cells]
        return Sheet(iter([(0, machines), *rows] if machines else rows), notes=notes, routing=routing, unit=unit)
    if not _is_list_of(document, dict):
        raise InputError(f"this JSON holds no jobs; {_REMEDY}")
    try:
        records = [(number, flat) for number, record in enumerate(document, 1) for flat in _flat(record, machines)]
    except RecursionError:
        raise InputError(f"this JSON is nested too deeply; {_REMEDY}") from None
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    # Beside lists of operations, which have an order of their own, "machines" is a mere inventory.
    has_operations = any(read_heading(key).role == "machine" for key in keys)
    if len(keys) * len(records) > MAX_TABLE_CELLS:
        raise InputError(f"the records have too many different keys; {_REMEDY}")
    return Sheet(_rows(keys, records), notes=notes, routing=routing or ([] if has_operations else machines), unit=unit)


def _may_change_the_answer(key: str) -> bool:
    heading = read_heading(key)
    return heading.role in ("release", "due", "quantity") or heading.part == "setup" or bool(constraint_named(key))


def _has_numbered_records(value: list[Any] | dict[str, Any]) -> bool:
    """Whether it has records with a number other than 1 beside their ids, as stages with their machines do."""
    records = [each for each in (value.values() if isinstance(value, dict) else value) if isinstance(each, dict)]
    entries = (entry for record in records for entry in record.items() if read_heading(entry[0]).role != "job")
    return any(isinstance(cell, int | float | list) and cell != 1 for _, cell in entries)


def _rows(keys: list[str], records: list[tuple[int, Record]]) -> Iterator[Row]:
    yield 0, keys
    for number, record in records:
        yield number, [record.get(key, "") for key in keys]


def _is_list_of(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _records_in(document: dict[str, Any], notes: list[str]) -> Any:
    """The records of an object that wraps them, that has a list for each column, or that has an entry for each job."""
    values = list(document.values())
    has_columns = any(read_heading(key).role == "job" for key in document)
    if has_columns and all(_is_list_of(value, str | int | float | None) for value in values):
        if len(set(map(len, values))) > 1:
            raise InputError(f"the lists {listed(list(document))} differ in length; give each a value for each job")
        return [dict(zip(document, cells, strict=True)) for cells in zip(*values, strict=True)]
    if has_columns and len(values) > 1 and all(isinstance(value, dict) for value in values):  # as pandas writes it
        return [{key: column.get(row) for key, column in document.items()} for row in values[0]]
    tables = [key for key, value in document.items() if _is_list_of(value, dict | list) or isinstance(value, dict)]
    named = [key for key in tables if read_heading(key).role == "job" or read_heading(key).part == "time"]
    if len(named) == 1 or (len(tables) == 1 and isinstance(document[tables[0]], list)):
        inner = document.pop((named or tables)[0])
        if document:
            notes.append(f"Keys not used: {listed(list(document))}.")
        for key, value in document.items():
            is_rule = key != "machines" and _may_change_the_answer(key)
            if isinstance(value, list | dict) and value and (is_rule or _has_numbered_records(value)):
                notes.append(f"{WARNING}the key {key!r:.40} could change the answer, and was not read; see --shop.")
        return _by_job(inner) if isinstance(inner, dict) else inner
    return _by_job(document) if all(isinstance(value, dict | list) for value in values) else None


def _by_job(document: dict[str, Any]) -> list[Record]:
    return [{"job": job, **(each if isinstance(each, dict) else {"time": each})} for job, each in document.items()]


def _flat(record: dict[str, Any], machines: list[str]) -> list[Record]:
    """A record without nesting. One that holds a list of operations gives a record for each."""
    flat: Record = {}
    operations: list[Record] = []
    for key, value in record.items():
        # Under a key such as "times" stand the machines. Under any other stand the parts of that machine's time.
        heading = read_heading(key)
        holds_machines = (heading.part == "time" and not heading.machine) or heading.role == "machine"
        if _is_list_of(value, dict) and not operations:
            operations = [operation for item in value for operation in _flat(item, machines)]
        elif isinstance(value, dict):
            unit = f" ({heading.unit})" if heading.unit else ""
            inner = {(name if holds_machines else f"{key} {name}") + unit: item for name, item in value.items()}
            first, *others = _flat(inner, machines)
            flat |= {key: str(value)} if others else first
        elif holds_machines and _is_list_of(value, int | float | list) and "machine" not in record:
            names = machines if len(machines) == len(value) else [f"m{place + 1}" for place in range(len(value))]
            flat |= _flat({key: dict(zip(names, value, strict=True))}, machines)[0]
        elif _is_list_of(value, int | float) and len(value) == len(POINTS):
            flat |= {f"{key} {point}": as_cell(time) for point, time in zip(POINTS, value, strict=True)}
        else:
            flat[key] = "" if value == [] else as_cell(value)
    if not operations:
        return [flat]
    # An operation's "name" or "id" must not replace the job's.
    renamed = {key: f"operation {key}" for key in flat}
    return [flat | {renamed.get(key, key): cell for key, cell in each.items()} for each in operations]
