"""From sheets to an instance: the steps that every table goes through."""

from collections.abc import Iterable, Sequence

from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.job import Job
from gpuvar._reading.cells.sheet import Sheet
from gpuvar._reading.choice import chosen_index, with_place
from gpuvar._reading.jobs.details import copies_of, dates_of
from gpuvar._reading.jobs.durations import Durations
from gpuvar._reading.jobs.estimates import certainty_notes
from gpuvar._reading.jobs.events import has_timestamps
from gpuvar._reading.jobs.times import times_of
from gpuvar._reading.language.words import constraint_named, key_of
from gpuvar._reading.layouts import job_names
from gpuvar._reading.layouts.by_job import by_job
from gpuvar._reading.layouts.by_operation import by_operation
from gpuvar._reading.layouts.unused import report_unused
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.across import table_of, table_without_header
from gpuvar._reading.table.header import Header, find_header
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

_SETUP_TITLES = ("setup", "changeover", "rust", "reglage", "preparacion")


def best_split(splits: Iterable[Sheet]) -> tuple[Sheet, Header | None]:
    """Of the ways to split one text into cells, the one with the best header."""
    found: list[tuple[Sheet, Header | None]] = []
    problem = None
    for sheet in splits:
        # Split at spaces, any sentence has words, so that is the last resort.
        if sheet.is_aligned and (problem or any(header and header.score.width > 1 for _, header in found)):
            break
        try:
            header = find_header(sheet)
        except InputError as error:
            problem = problem or error
            continue
        if header and header.score.is_complete:
            return sheet, header
        found.append((sheet, header))
    headed = [(sheet, header) for sheet, header in found if header]
    if problem and not any(header.score.width > 1 for _, header in headed):
        raise problem
    return max(headed, key=lambda pair: (pair[1].score.width > 1, pair[1].score)) if headed else found[0]


def read_workbook(sheets: Sequence[Sheet], titles: Sequence[str], options: ReadOptions) -> Instance:
    """The instance on the one sheet that has a table of jobs. A header in known words goes before a guess."""
    ranked: dict[tuple[bool, ...], list[tuple[Sheet, Header | None]]] = {}
    for sheet in sheets:
        try:
            header = find_header(sheet)
        except InputError as error:
            raise with_place(f"sheet {sheet.title!r}", error) from None
        is_main = bool(header) and not _rule_on_sheet(sheet.title)
        rank = (*header.score[:2], header.score.width > 1, is_main) if header and header.score.has_data else ()
        ranked.setdefault(rank, []).append((sheet, header))
    if not ranked:
        raise InputError("the workbook has no visible sheet; choose one with --sheet")
    (sheet, header), *others = ranked[max(ranked)]
    if others and header:
        names = listed([sheet.title, *(other.title for other, _ in others)])
        raise InputError(f"the sheets {names} each hold a table of jobs; choose one with --sheet")
    if len(sheets) > 1:
        sheet.notes.insert(0, f"Read sheet {sheet.title!r}.")
    for title in titles:
        if title != sheet.title and (rule := _rule_on_sheet(title)):
            sheet.notes.append(f"{WARNING}sheet {title!r:.40} looks like {rule}, and was not read.")
    try:
        return read_sheet(sheet, header, options)
    except InputError as error:
        raise with_place(f"sheet {sheet.title!r}", error) from None


def _rule_on_sheet(title: str) -> str | None:
    if key_of(title).startswith(_SETUP_TITLES):
        return "setup times"
    return constraint_named(title)


def read_sheet(sheet: Sheet, header: Header | None, options: ReadOptions) -> Instance:
    """The instance in the rest of a sheet, after its header."""
    table = table_of(sheet, header, options) if header else table_without_header(sheet, options)
    _keep_one_instance(table, options)
    piece_column = None if options.together is None else job_names.together_column(table, options.together)
    shop = by_operation(table, piece_column) or by_job(table, piece_column)
    stages = {id(stage): stage for stage in shop.stages.values()}.values()
    durations = Durations(table, stages, options.unit, has_timestamps(table, shop))
    times = times_of(table, shop, durations, options)
    job_names.check_choice(table, shop)
    dates = dates_of(table, shop, durations, options)
    jobs = [
        Job(name, times[kind], **dates.get(kind, {}))
        for kind, names in copies_of(table, shop).items()
        for name in names
    ]
    report_unused(table, shop)
    notes = [*table.notes, *certainty_notes(jobs)]
    return Instance(jobs, list(shop.stages), resolution=options.resolution, notes=notes, unit=durations.unit)


def _keep_one_instance(table: Table, options: ReadOptions) -> None:
    """An `instance` column makes one table of several."""
    columns = table.columns_for("instance")
    is_numbering = bool(columns) and len(set(table.names(columns[0]))) == len(table)
    column = None if is_numbering else table.take("instance")
    if column is None:
        chosen_index([1], options.instance)
        return
    job_names.fill_down(table, column)
    names = table.names(column)
    if "" in names:
        raise table.error(names.index(""), column, "the instance is missing; fill it in on every row")
    labels = list(dict.fromkeys(names))
    chosen = labels[chosen_index(labels, options.instance)]
    table.drop({index for index, name in enumerate(names) if name != chosen})
