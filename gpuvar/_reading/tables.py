"""From sheets to an instance: the steps that every table goes through."""

from collections.abc import Iterable, Sequence

from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.job import Job
from gpuvar._reading.cells.sheet import Sheet
from gpuvar._reading.choice import chosen_index, with_place
from gpuvar._reading.jobs.clock_numbers import spell_clock_numbers
from gpuvar._reading.jobs.details import copies_of, dates_of
from gpuvar._reading.jobs.durations import Durations
from gpuvar._reading.jobs.estimates import certainty_notes
from gpuvar._reading.jobs.events import has_timestamps
from gpuvar._reading.jobs.named_laws import warn_of_unused_laws
from gpuvar._reading.jobs.times import times_of
from gpuvar._reading.language.headings import Heading
from gpuvar._reading.language.words import constraint_named, is_description, key_of, looks_like_machine
from gpuvar._reading.layouts import job_names, routing
from gpuvar._reading.layouts.by_job import by_job
from gpuvar._reading.layouts.by_operation import by_operation
from gpuvar._reading.layouts.stacked import unstack
from gpuvar._reading.layouts.unused import report_unused
from gpuvar._reading.layouts.weights import find_scenario_weights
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
    if not sheets:
        raise InputError("the workbook has no visible sheet; choose one with --sheet")
    headers = []
    for sheet in sheets:
        try:
            headers.append(find_header(sheet))
        except InputError as error:
            raise with_place(f"sheet {sheet.title!r}", error) from None
    ranks = list(map(_rank, sheets, headers))
    sheet, header = sheets[ranks.index(max(ranks))], headers[ranks.index(max(ranks))]
    if header and ranks.count(max(ranks)) > 1:
        names = listed([each.title for each, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)])
        raise InputError(f"the sheets {names} each hold a table of jobs; choose one with --sheet")
    if len(sheets) > 1:
        sheet.notes.insert(0, f"Read sheet {sheet.title!r}.")
    details = {each.title: _details_of_jobs(other, header) for each, other in zip(sheets, headers, strict=True)}
    for title in titles:
        if title != sheet.title and (rule := _rule_on_sheet(title)):
            sheet.notes.append(f"{WARNING}sheet {title!r:.40} looks like {rule}, and was not read.")
        elif title != sheet.title and details.get(title):
            sheet.notes.append(
                f"{WARNING}sheet {title!r:.40} has {listed(details[title])} for the jobs, and was not read. "
                f"Copy what should count to sheet {sheet.title!r:.40}."
            )
    try:
        return read_sheet(sheet, header, options)
    except InputError as error:
        raise with_place(f"sheet {sheet.title!r}", error) from None


def _rank(sheet: Sheet, header: Header | None) -> tuple[bool, ...]:
    """How much a sheet looks like the table of jobs. The highest wins."""
    if not (header and header.score.has_data):
        return ()
    others = [heading for heading in header.headings if heading.text and heading.role != "job"]
    has_only_details = bool(others) and all(_is_detail(each) or is_description(each.text) for each in others)
    score = header.score
    return (
        not has_only_details,
        score.is_complete,
        score.has_known_words,
        score.width > 1,
        not _rule_on_sheet(sheet.title),
    )


def _is_detail(heading: Heading) -> bool:
    """Whether a column says something about a job that could change the answer, beside its times."""
    is_setup = heading.part == "setup" and not looks_like_machine(heading.text)
    return heading.role in ("release", "due", "quantity", "lot") or is_setup or bool(constraint_named(heading.text))


def _details_of_jobs(other: Header | None, main: Header | None) -> list[str]:
    """The headings of such columns on another sheet with jobs, unless the main one has them too."""
    if not (other and main and any(heading.role == "job" for heading in other.headings)):
        return []
    known = {heading.role or heading.text for heading in main.headings}
    return [each.text for each in other.headings if _is_detail(each) and (each.role or each.text) not in known]


def _rule_on_sheet(title: str) -> str | None:
    if key_of(title).startswith(_SETUP_TITLES):
        return "setup times"
    return constraint_named(title)


def read_sheet(sheet: Sheet, header: Header | None, options: ReadOptions) -> Instance:
    """The instance in the rest of a sheet, after its header."""
    table = table_of(sheet, header, options) if header else table_without_header(sheet, options)
    _keep_one_instance(table, options)
    piece_column = None if options.together is None else job_names.together_column(table, options.together)
    if piece_column is None:
        unstack(table)
    find_scenario_weights(table)
    shop = by_operation(table, piece_column) or by_job(table, piece_column)
    routing.route_by_lists(table, shop, sheet.routing)
    if sheet.unit and options.unit not in (None, sheet.unit):
        raise InputError(f"the times are in {sheet.unit}, not in {options.unit}; leave the unit out")
    unit = options.unit or sheet.unit
    if unit is None:
        spell_clock_numbers(table, shop)
    durations = Durations(table, shop.distinct_stages, unit, has_timestamps(table, shop))
    times = times_of(table, shop, durations, options)
    job_names.check_choice(table, shop)
    dates = dates_of(table, shop, durations, options)
    jobs = [
        Job(name, times[kind], **dates.get(kind, {}))
        for kind, names in copies_of(table, shop).items()
        for name in names
    ]
    warn_of_unused_laws(table, shop, options.fit)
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
