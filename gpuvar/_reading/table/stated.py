"""The user's word on what a column or a row is. It goes before every guess."""

import re
from collections.abc import Sequence

from gpuvar._reading.language import vocabulary
from gpuvar._reading.language.headings import IGNORE, NOT_TIME, STAGE, Heading, read_heading
from gpuvar._reading.options import Stated
from gpuvar._reading.table.table import Table, column_flag
from gpuvar._support.errors import InputError
from gpuvar._support.words import folded, nearest

# The roles that no heading has by itself.
_ONLY_STATED = (STAGE, IGNORE, *vocabulary.LABELS, "distribution", "route")
_PARTS = ("time", *vocabulary.PARTS)
_ROLES = (*_ONLY_STATED, *vocabulary.ROLES, *_PARTS, "class", "serial", "lot size")
# Taken off a stated column's rank, so that it beats every guessed one.
_PRECEDENCE = 1 << 20
_ROWS_NAMED = 10


def meaning_of(role: str) -> Heading:
    """A role is a heading that gpuvar knows, or a stage's name and a part of its time, as in "Cut min"."""
    known = read_heading(role, units_first=role.endswith(")"))  # "time (min)" is in minutes
    if folded(known.name) in _ONLY_STATED:
        return Heading(role, role, role=folded(known.name), unit=known.unit)
    if known.role or (known.part and not known.machine):
        return known
    stage, _, part = role.rpartition(" ")
    if folded(part) in _PARTS:
        return Heading(role, role, part=folded(part), machine=stage.strip())
    raise InputError(f"--column: there is no role {role!r:.40}; {nearest(role, _ROLES)}")


def with_stated(headings: Sequence[Heading], columns: Stated) -> tuple[Heading, ...]:
    """The headings, with the roles that were stated for them."""
    settled = list(headings)
    for name, role in columns:
        meaning = meaning_of(role)
        for column in _matches(name, [heading.text for heading in headings]):
            old = headings[column]
            settled[column] = meaning._replace(
                text=old.text,
                name=old.machine if old.part == "time" and old.machine else old.name,
                rank=meaning.rank - _PRECEDENCE,
                unit=meaning.unit or (None if old.unit == NOT_TIME else old.unit),
                stated=role,
            )
    _name_stages(settled)
    return tuple(settled)


def _name_stages(headings: list[Heading]) -> None:
    """Where several columns are each a bare min, say, the first is of the first stage, and so on."""
    by_part: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        if folded(heading.stated) in _PARTS and heading.part not in ("start", "end"):  # a day and its clock time
            by_part.setdefault(heading.stated, []).append(column)
    counts = set(map(len, by_part.values()))
    for number, columns in enumerate(zip(*by_part.values(), strict=True), 1) if len(counts) == 1 < min(counts) else ():
        names = [re.split(r"[\s_]+", headings[column].name) for column in columns]
        stage = " ".join(word for word in names[0] if all(word in other for other in names)) or f"m{number}"
        for column in columns:
            headings[column] = headings[column]._replace(machine=stage)


def settle_rows(table: Table, columns: Stated, other_names: Sequence[str]) -> None:
    """A name that is no heading may stand in rows, which are then jobs or are left out.

    `other_names` are those of the file's sheets and columns that the table does not hold.
    """
    headings = [heading.text for heading in table.headings]
    for name, role in columns:
        if _matches(name, headings):
            continue
        marked = _marked_rows(table, name)
        if marked and meaning_of(role).role == IGNORE:
            _leave_out(table, name, marked)
        elif marked and meaning_of(role).role == "job":
            table.stated_jobs.add(folded(name))
        elif marked:
            raise InputError(f"--column: {name!r:.40} names a row; give it job or ignore, or give --layout columns")
        elif not _matches(name, other_names):
            known = [*headings, *other_names, *table.names(0)[:100]]
            known = list(dict.fromkeys(filter(None, known)))
            raise InputError(f"--column: there is no column {name!r:.40}; {nearest(name, known)}")


def _marked_rows(table: Table, name: str) -> dict[int, list[int]]:
    """The rows in which a text stands, by column. "Status:Done" looks only under that heading."""
    worded = [c for c, heading in enumerate(table.headings) if heading.role == "job" or not table.holds_numbers(c)]
    marked = {column: rows for column in worded if (rows := _matches(name, table.names(column)))}
    for column, heading in enumerate(table.headings):
        if not marked and name.startswith(f"{heading.text}:"):
            rows = _matches(name.removeprefix(f"{heading.text}:").strip(), table.names(column))
            marked = {column: rows} if rows else {}
    return marked


def _leave_out(table: Table, name: str, marked: dict[int, list[int]]) -> None:
    (column, rows), *others = marked.items()
    if others:
        choice = column_flag(f"{table.headings[column].text}:{name}", IGNORE)
        raise InputError(
            f"--column: {name!r:.40} stands under {table.title(column)} and {table.title(others[0][0])}; "
            f"say which is meant, as in {choice}"
        )
    places = ", ".join(table.row_name(index) for index in rows[:_ROWS_NAMED])
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    table.notes.append(f"What is marked {name!r:.40} was left out: {places}{more}.")
    if table.headings[column].role is None:  # the user has seen to this column's states
        table.used.add(column)
    table.drop(set(rows))


def _matches(name: str, texts: Sequence[str]) -> list[int]:
    """Where a name stands: just as typed, or else but for case and spacing."""
    spellings = {name} if name in texts else {text for text in set(texts) if folded(text) == folded(name)}
    return [place for place, text in enumerate(texts) if text in spellings]
