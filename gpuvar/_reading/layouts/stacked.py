"""Tables with a row for each part of a time, such as a setup and a run. Those rows are put side by side."""

from gpuvar._reading.language.headings import POINTS, SPREADS, STAGE, Heading, read_heading
from gpuvar._reading.language.numbers import is_blank
from gpuvar._reading.language.words import WEIGHTS, is_description, key_of
from gpuvar._reading.layouts import job_names
from gpuvar._reading.table.table import Table
from gpuvar._support.words import listed

_CENTRES = {"time", "mean", "mode"}
_PARTS = {*_CENTRES, *POINTS, *SPREADS, "setup"}
_SAMPLE = 200


def unstack(table: Table) -> None:
    """If a column says which part of a time each row gives, leave one row for each time and a column for each part."""
    keys = [columns[0] for role in ("job", "machine", "scenario") if (columns := table.columns_for(role))]
    candidates = (column for column in range(len(table.columns)) if column not in keys and _parts(table, column))
    label_column = next(candidates, None)
    # With their probabilities, a best and a worst case are outcomes.
    has_chances = table.columns_for("probability") or any(key_of(each.name) in WEIGHTS for each in table.headings)
    if label_column is None or has_chances or not table.columns_for("job"):
        return
    for column in keys:
        job_names.fill_down(table, column)
    parts = _parts(table, label_column)
    groups = _grouped(table, label_column, keys)
    if sum(map(len, groups.values())) < len(table):  # a job may visit a machine twice
        groups = _grouped(table, label_column, keys + table.columns_for("step")[:1])
    if all(len(rows) == 1 for rows in groups.values()):
        return  # the column describes the jobs
    title = table.title(label_column)
    if sum(map(len, groups.values())) < len(table):
        table.warn(
            f"rows for {listed(list(parts))} in column {title} were all taken as whole times. "
            "If they are parts of one time, give each part a column."
        )
        return
    _side_by_side(table, label_column, parts, list(groups.values()))
    table.note(f"Rows for {listed(list(parts))} in column {title} were read as the parts of one time.")


def _grouped(table: Table, label_column: int, keys: list[int]) -> dict[tuple[str, ...], dict[str, int]]:
    """The row of each label, by the cells in the `keys`, such as job and machine."""
    groups: dict[tuple[str, ...], dict[str, int]] = {}
    for index, (label, *key) in enumerate(zip(*map(table.names, (label_column, *keys)), strict=True)):
        groups.setdefault(tuple(key), {})[label] = index
    return groups


def _parts(table: Table, column: int) -> dict[str, Heading]:
    """What each label in a column says, or nothing unless they are the different parts of a time."""
    if len(set(table.columns[column][:_SAMPLE])) > len(_PARTS):
        return {}
    labels = dict.fromkeys(table.names(column))
    if not 1 < len(labels) <= len(_PARTS) or any(map(str.isdecimal, labels)):
        return {}
    parts = {label: read_heading(label) for label in labels}
    found = {heading.part for heading in parts.values() if not heading.machine}
    # "Low", "average" and "high" are a whole time too, but "low" and "average" are not.
    is_whole = bool(found & _CENTRES) and ("min" in found) == ("max" in found)
    return parts if is_whole and found <= _PARTS and len(found) == len(parts) else {}


def _side_by_side(table: Table, label_column: int, parts: dict[str, Heading], groups: list[dict[str, int]]) -> None:
    stacked = [column for column in range(len(table.columns)) if column != label_column and _is_stacked(table, column)]
    added: list[tuple[Heading, list[object]]] = []
    for label, part in parts.items():
        for column in stacked:
            heading, cells = table.headings[column], table.columns[column]
            if heading.role != "unit":
                machine = heading.machine if heading.part or table.columns_for("machine") else heading.name
                heading = part._replace(text=f"{heading.text} {label}", machine=machine, unit=part.unit or heading.unit)
            added.append((heading, [cells[rows[label]] if label in rows else "" for rows in groups]))
    for column, cells in enumerate(table.columns):
        if column == label_column or column in stacked:
            table.headings[column] = Heading("", "")
            table.used.add(column)
        elif table.headings[column].role not in ("job", "machine", "scenario"):
            table.set_column(column, _stated_once(cells, groups))
    table.drop(set(range(len(table))) - {min(rows.values()) for rows in groups})
    for heading, cells in added:
        table.add_column(heading, cells)


def _stated_once(cells: list[object], groups: list[dict[str, int]]) -> list[object]:
    """The cells, with each group's first one that is filled in its first row, as for a release date."""
    cells = list(cells)
    for rows in groups:
        filled = (cells[index] for index in rows.values() if not is_blank(cells[index]))
        cells[min(rows.values())] = next(filled, "")
    return cells


def _is_stacked(table: Table, column: int) -> bool:
    """Whether a column holds times or their units."""
    heading = table.headings[column]
    if heading.role or not table.holds_numbers(column):
        return heading.role in ("unit", STAGE)
    has_times = any(other.part == "time" and table.holds_numbers(at) for at, other in enumerate(table.headings))
    return bool(heading.part) or not (is_description(heading.text) or (has_times and table.columns_for("machine")))
