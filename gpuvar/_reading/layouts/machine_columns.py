"""In a table with a row for each job: which columns are machines, and which belong together."""

from gpuvar._reading.language import words
from gpuvar._reading.language.headings import NOT_TIME, POINTS, SPREADS, STAGE, Heading, read_heading
from gpuvar._reading.layouts import job_names, summaries
from gpuvar._reading.layouts.layout import Stage
from gpuvar._reading.layouts.stage import stage_of
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

# The columns of each machine, by its name. "" has those that name none.
Groups = dict[str, list[int]]


def find_stages(table: Table) -> dict[str, Stage]:
    groups = _groups(table)
    nameless = groups.pop("", [])
    _attach_setups(table, groups)
    _settle_strays(table, groups)
    plain = _plain_columns(table)
    nameless_parts = {table.headings[column].part for column in nameless}
    if groups and nameless_parts >= {*POINTS}:
        raise InputError("some of min, mode and max have no machine; name it, as in --column 'HEADING=Cut min'")
    has_own_time = bool(nameless_parts & {"time", "mean", "mode"} or nameless_parts >= {"min", "max"})
    if not groups and has_own_time and not _are_machines(table, plain, nameless):
        groups, nameless = {"": nameless}, []
    groups |= _fixed_machines(table, groups, plain)
    if not groups or any(table.headings[column].stated for column in table.columns_for("machine")):
        raise _no_times(table)
    setups = [column for column in nameless if table.headings[column].part == "setup"]
    if len(groups) == 1:
        next(iter(groups.values())).extend(setups)
    for column in setups if len(groups) > 1 else ():
        table.used.add(column)
        remedy = f"name it, as in {table.flag(column, f'{next(iter(groups))} setup')}"
        table.warn(f"column {table.title(column)} names no machine, and was left out; {remedy}.")
    in_order = sorted(groups.items(), key=lambda group: min(group[1]))
    table.numeric.update(column for columns in groups.values() for column in columns)
    return {name or "m1": stage_of(table, columns, name, is_observed=False) for name, columns in in_order}


def has_points(table: Table) -> bool:
    return any(heading.part == "mode" for heading in table.headings)


def _is_machine(heading: Heading) -> bool:
    return heading.role == STAGE or words.looks_like_machine(heading.name)


def _groups(table: Table) -> Groups:
    """The columns that give a part of a time, by machine. Totals are left out."""
    groups: Groups = {}
    spellings: dict[str, str] = {}
    for column, heading in enumerate(table.headings):
        if not heading.part or heading.unit == NOT_TIME or column in table.used:
            continue
        if not heading.machine and heading.aside:  # "Time (Grinding)"
            heading = table.headings[column] = heading._replace(machine=heading.aside, aside="")
        label = words.summary_label(heading.machine)
        if heading.stated or not (label and label.certain):
            name = spellings.setdefault(words.squeezed(heading.machine), heading.machine)
            groups.setdefault(name, []).append(column)
    # "Finish" and "Prep" are machines too, unless they stand beside a start or a single time.
    nameless = groups.get("", [])
    parts = {table.headings[column].part for column in nameless}
    if has_points(table):
        return groups
    for column in list(nameless):
        heading = table.headings[column]
        is_alone = "start" not in parts if heading.part == "end" else not parts & {"time", "mean", "mode"}
        if heading.part in ("end", "setup") and is_alone and not heading.stated and _is_machine(heading):
            table.headings[column] = heading.plain()
            nameless.remove(column)
    return groups


def _attach_setups(table: Table, groups: Groups) -> None:
    """Join "M1 setup" to the plain column "M1", and "Setup 1" to "Time M1"."""
    plain = {words.squeezed(table.headings[column].name): column for column in _plain_columns(table)}
    for name, columns in list(groups.items()):
        parts = {table.headings[column].part for column in columns}
        inner = read_heading(name)
        if inner.part == "setup" and any(words.squeezed(inner.machine) == words.squeezed(other) for other in groups):
            raise InputError(f"the setup of {inner.machine!r:.40} is uncertain; add it into that machine's times")
        if parts & {"time", "mean", "mode"}:
            continue
        number = int(name) if name.isdecimal() else words.machine_number(name)
        namesakes = [other for other in groups if other != name and number and words.machine_number(other) == number]
        numbered = [key for key in plain if number and words.machine_number(key) == number]
        key = next((key for key in (words.squeezed(name), *numbered) if key in plain), None)
        if key is not None and parts & {"setup", *SPREADS, "min", "max"}:
            column = plain.pop(key)
            heading = table.headings[column]
            table.headings[column] = heading._replace(part="time", machine=heading.name)
            groups[heading.name] = [column, *groups.pop(name)]
        elif namesakes and parts == {"setup"}:
            groups[namesakes[0]] += groups.pop(name)


def _settle_strays(table: Table, groups: Groups) -> None:
    """Take "Max temperature" and "High pressure wash" for mere names, and "Lead time" for no machine."""
    complete = sum({*POINTS} <= {table.headings[column].part for column in columns} for columns in groups.values())
    for name, columns in list(groups.items()):
        headings = [table.headings[column] for column in columns]
        is_machine = words.looks_like_machine(name)
        is_other = words.is_description(name) or words.constraint_named(headings[0].text)
        if any(heading.stated for heading in headings):
            continue
        if len(columns) > 1:
            if {heading.part for heading in headings} <= {"start", "end"} and (complete or not is_machine):
                del groups[name]
        elif (is_other and not is_machine) or words.hinted_role(headings[0].text) == "setup":
            del groups[name]
        elif headings[0].part in ("time", "mean", "mode") and not complete:
            continue
        elif headings[0].part in POINTS and (complete == 1 or (complete and words.machine_number(name))):
            continue  # a machine whose other headings have slips, which `stage_of` refuses
        elif headings[0].part not in SPREADS or complete:
            table.headings[columns[0]] = _without_part(headings[0])
            del groups[name]


def _without_part(heading: Heading) -> Heading:
    return heading.plain()._replace(name=heading.machine, word="time") if heading.part == "time" else heading.plain()


def _plain_columns(table: Table) -> list[int]:
    """The columns of numbers that nothing but a name stands over."""
    columns = []
    for column, heading in enumerate(table.headings):
        if heading.role == STAGE and not heading.part:
            columns.append(column)
        if heading.role or heading.part or column in table.used or heading.unit == NOT_TIME:
            continue
        is_machine = words.looks_like_machine(heading.name)
        if not (table.holds_numbers(column) or words.machine_number(heading.name) is not None):
            continue
        if column < min(table.used, default=0) and job_names.is_numbering(table, column):
            continue
        label = words.summary_label(heading.name)
        is_other = words.is_description(heading.name) or words.constraint_named(heading.name)
        is_about_machine = is_other and len(words.words_of(heading.name)) > 1 and _ends_in_description(heading.name)
        if not (label and label.kind == "sum") and (not is_other or (is_machine and not is_about_machine)):
            columns.append(column)
    return columns


def _ends_in_description(name: str) -> bool:
    """As "Welding cost" and "Grinding machines" do, and "Colour coating" does not."""
    last = name[words.words_of(name)[-1].start :]
    return not words.looks_like_machine(last) and bool(words.is_description(last) or words.constraint_named(last))


def _are_machines(table: Table, plain: list[int], nameless: list[int]) -> bool:
    """Whether plain columns hold the times, so that a column such as "Hours" beside them is their total."""
    if any(table.headings[column].stated for column in nameless):
        return False
    if any(_is_machine(table.headings[column]) for column in plain):
        return True
    if len(plain) < 2 or len(nameless) > 1:
        return False
    total, *others = (summaries.rough_values(table, column) for column in (*nameless, *plain))
    return all(summaries.is_close(stated, sum(row)) for stated, *row in zip(total, *others, strict=True))


def _fixed_machines(table: Table, groups: Groups, plain: list[int]) -> Groups:
    """Those of the plain columns that are machines. Where other headings show more, a mere name is not enough."""
    headings = table.headings
    numbered = [column for column in plain if words.machine_number(headings[column].name) is not None]
    are_rich = any(len(columns) > 2 or not name for name, columns in groups.items())
    is_selective = len(numbered) > 1 or len(groups) > 1 or are_rich
    machines: Groups = {}
    for column in plain:
        heading = headings[column]
        is_timed = bool(heading.unit or heading.word)
        if is_selective and not (_is_machine(heading) or (is_timed and not are_rich)):
            if heading.text and (is_timed or not are_rich):
                table.doubt(column, "was not taken as a machine")
            continue
        if not heading.text:
            raise InputError(f"column {column + 1} has numbers and no heading; name its machine, or remove it")
        name = heading.text if heading.aside else heading.name
        earlier = next((other for other in (*groups, *machines) if words.squeezed(other) == words.squeezed(name)), name)
        if earlier not in groups:
            machines.setdefault(earlier, []).append(column)
    return machines


def _no_times(table: Table) -> InputError:
    headings = listed([heading.text for heading in table.headings if heading.text])
    if table.columns_for("machine"):
        return InputError(f"the header has no 'time' column among {headings}; name it with --column HEADING=time")
    return InputError(
        f"none of the columns {headings} holds times; give one for each machine, as in job,M1,M2, or use --column"
    )
