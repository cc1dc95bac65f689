"""`gpuvar check`: how a file was read."""

from typing import Any

import click

from gpuvar._cli import common
from gpuvar._cli.exit_codes import DONE
from gpuvar._cli.flags import flags
from gpuvar._model.declared import Use
from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.shop_tables import jobs_table, stage_facts
from gpuvar._reading.choice import with_place
from gpuvar._reading.files import open_file
from gpuvar._reading.language.headings import Heading
from gpuvar._reading.language.words import label_named
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.tables import Reading, read_table
from gpuvar._support.errors import InputError
from gpuvar._support.tables import Facts, Table, wrapped
from gpuvar._support.words import printable

_FIRST_JOBS = 5
# A table with a job in each column may have thousands.
_MOST_COLUMNS = 100
_HOW_TO_CORRECT = (
    "To correct a column, give --column HEADING=ROLE. The roles are job, stage, ignore, machine, step, time, min, "
    "mode, max, mean, sd, setup, quantity, release, due, family, weight, customer and more, or one such as 'Cut min'."
)


@click.command()
@click.argument("file")
@flags(Use.READING)
def check(file: str, **arguments: Any) -> int:
    """Show how FILE and the shop are read, and solve nothing."""
    options = ReadOptions.among(arguments)
    opened = open_file(file, options)
    if isinstance(opened, Instance):
        _echo(_parts(file, opened, columns=None))
        return DONE
    try:
        reading = read_table(opened, options)
    except InputError as error:
        if header := opened.header:
            rows = [[each.text, _role_by_heading(each)] for each in header.headings[:_MOST_COLUMNS] if each.text]
            columns = Table(["column", "by its heading alone"], rows, name_columns=2, note=_HOW_TO_CORRECT)
            _echo([printable(f"{file}: refused, with its header in row {header.row}"), columns.text()])
        raise with_place(file, error) from None
    _echo(_parts(file, reading.instance, _columns(reading)))
    return DONE


def _echo(parts: list[str]) -> None:
    with common.reader_may_leave():
        click.echo("\n\n".join(parts))


def _parts(file: str, instance: Instance, columns: Table | None) -> list[str]:
    stages = stage_facts(instance._shop.stages) or [(name, "1 machine") for name in instance.machines]
    facts = [("Unit", instance.unit or "not stated"), *((printable(f"Stage {name}"), text) for name, text in stages)]
    jobs = jobs_table(instance._shop)
    if (more := len(jobs.rows) - _FIRST_JOBS - 1) > 0:  # the last is shown too, since totals stand there
        jobs = jobs._replace(rows=[*jobs.rows[:_FIRST_JOBS], jobs.rows[-1]], note=f"and {more:,} more before the last")
    warnings = [note for note in instance.notes if note.startswith(WARNING)]
    notes = [f"Note: {note}" for note in instance.notes if not note.startswith(WARNING)]
    return [
        printable(f"{file}: {instance._summary()}"),
        *([columns.text()] if columns else []),
        Facts(facts).text(),
        jobs.text(),
        "\n".join(wrapped(line) for line in [*notes, *(warnings or ["There are no warnings."])]),
    ]


def _columns(reading: Reading) -> Table:
    _, table, layout = reading
    roles: dict[int | None, str] = {layout.piece_column: "serial", layout.job_column: "job"}
    for name, stage in layout.stages.items():
        for part, columns in stage.items():
            role = part if layout.is_long else "stage" if part == "time" and len(stage) == 1 else f"{name} {part}"
            roles |= dict.fromkeys(columns, role)
    rows = []
    for column, heading in enumerate(table.headings[:_MOST_COLUMNS]):
        role = roles.get(column) or (_used_as(heading) if column in table.used else "not used")
        if heading.text or column in roles:
            first = next(filter(None, table.names(column)), "")[:40]
            rows.append([heading.text, role, "--column" if heading.stated else "", heading.unit or "", first])
    header = ["row" if table.turned else "column", "role", "set by", "unit", "first cell"]
    return Table(header, rows, name_columns=len(header), note=_HOW_TO_CORRECT)


def _used_as(heading: Heading) -> str:
    """The role of a column that is neither the jobs' names nor a time."""
    label = None if heading.stated else label_named(heading.text)[0]
    return label or ("family" if heading.role == "job" else heading.role) or "see the notes"


def _role_by_heading(heading: Heading) -> str:
    part = f"{heading.machine} {heading.part}".strip() if heading.part else None
    label = None if heading.stated else label_named(heading.text)[0]
    return label or heading.role or part or "not known; a stage, if it holds times"
