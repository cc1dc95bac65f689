"""From sheets to an instance: the steps that every table goes through."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from gpuvar._model.instance import Instance
from gpuvar._model.job import Job
from gpuvar._reading.cells.sheet import SHOP_SHEET, Sheet
from gpuvar._reading.choice import chosen_index, on_sheet
from gpuvar._reading.described_shop import DescribedShop
from gpuvar._reading.jobs.details import copies_of, dates_of
from gpuvar._reading.jobs.durations import Durations
from gpuvar._reading.jobs.estimates import certainty_notes
from gpuvar._reading.jobs.labels import labels_of
from gpuvar._reading.jobs.named_laws import warn_of_unused_laws
from gpuvar._reading.jobs.times import times_of
from gpuvar._reading.language.headings import Heading
from gpuvar._reading.layouts import job_names, routing
from gpuvar._reading.layouts.by_job import by_job
from gpuvar._reading.layouts.by_operation import by_operation
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.layouts.own_routes import report_routes
from gpuvar._reading.layouts.stacked import unstack
from gpuvar._reading.layouts.unused import report_unused
from gpuvar._reading.layouts.weights import find_scenario_weights
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.shop.settings import KEYS, ShopSettings
from gpuvar._reading.table.across import table_of, table_without_header
from gpuvar._reading.table.below import cut_off_matrix
from gpuvar._reading.table.header import Found, Header
from gpuvar._reading.table.stated import settle_rows
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError

if TYPE_CHECKING:
    from gpuvar._reading.several.parts import Part


class Reading(NamedTuple):
    """An instance, and how it was found in its table."""

    instance: Instance
    table: Table
    layout: Layout


def read_table(found: Found, options: ReadOptions) -> Reading:
    """The instance in a table, or the one of several that the options choose."""
    with on_sheet(found.sheet.title):
        if found.header:
            cut_off_matrix(found.sheet)
        if found.instance_column is None:
            return _read_one(found, found.header, options)
        from gpuvar._reading.several.split import chosen_part

        part = chosen_part(found, options.instance)
    return read_part(part, options)


def read_part(part: "Part", options: ReadOptions) -> Reading:
    """The instance in its part of a table of several."""
    with on_sheet(part.head.title):
        return _read_one(part.found(), part.head.header, replace(options, instance=None))


def _read_one(found: Found, whole: Header | None, options: ReadOptions) -> Reading:
    """`whole` is the header in the file, which may have more columns than one of its instances."""
    sheet, header = found
    if header and _describes_stages(header.headings):
        raise InputError("this table describes stages, and no jobs; give it to --shop")
    table = table_of(sheet, header, options) if header else table_without_header(sheet, options)
    settle_rows(table, options.columns, [*whole.sheets, *(each.text for each in whole.headings)] if whole else [])
    _keep_one_instance(table, options)
    piece_column = None if options.together is None else job_names.together_column(table, options.together)
    if piece_column is None:
        unstack(table)
    find_scenario_weights(table)
    layout = by_operation(table, piece_column) or by_job(table, piece_column)
    routing.route_by_lists(table, layout, sheet.routing)
    if sheet.unit and options.unit not in (None, sheet.unit):
        raise InputError(f"the times are in {sheet.unit}, not in {options.unit}; leave the unit out")
    unit = options.unit or sheet.unit
    has_timestamps = layout.is_log and _settle_clock(table, layout, unit)
    durations = Durations(table, layout.distinct_stages, unit, has_timestamps)
    settings = _shop_settings(sheet, options)
    times = times_of(table, layout, durations, replace(options, shop=settings) if sheet.shop_rows else options)
    job_names.check_choice(table, layout, has_shop=bool(settings.settings))
    shop = DescribedShop(layout.machines, settings, options, durations.unit)
    if len(durations.units) > 1 and shop.times:
        table.warn(f"the jobs' times have several units, and the shop's were taken as {durations.unit}.")
    details: dict[str, dict[str, Any]] = dates_of(table, layout, durations, options, shop.routing.counts_clock_time)
    details |= labels_of(table, layout, has_changeovers="changeover" in shop.routing.features)
    jobs = []
    for kind, names in copies_of(table, layout).items():
        own = {keyword: values[kind] for keyword, values in details.items() if kind in values}
        jobs += [Job(name, times[kind], route=layout.own_route(kind), **own) for name in names]
    warn_of_unused_laws(table, layout, options.fit)
    report_routes(table, layout)
    report_unused(table, layout)
    notes = [*table.notes, *certainty_notes(jobs)]
    return Reading(shop.instance(jobs, options.resolution, notes), table, layout)


def _describes_stages(headings: Sequence[Heading]) -> bool:
    first, *others = headings
    return first.role == "machine" and bool(others) and all(each.text.casefold() in KEYS for each in others)


def _shop_settings(sheet: Sheet, options: ReadOptions) -> ShopSettings:
    """Those of the workbook, and over them those of the options."""
    if not sheet.shop_rows:
        return options.shop_settings
    from gpuvar._reading.shop.table import settings_in_rows

    with on_sheet(SHOP_SHEET):
        own = settings_in_rows(sheet.shop_rows, f"sheet {SHOP_SHEET!r}", options.decimal)
    return ShopSettings.of([*own, *options.shop_settings.settings])


def _settle_clock(table: Table, layout: Layout, unit: str | None) -> bool:
    """Spell an event log's times of day as such, and say whether it has timestamps."""
    from gpuvar._reading.jobs.clock_numbers import spell_clock_numbers
    from gpuvar._reading.jobs.events import has_timestamps

    if unit is None:
        spell_clock_numbers(table, layout)
    return has_timestamps(table, layout)


def _keep_one_instance(table: Table, options: ReadOptions) -> None:
    """In a table that was turned round, an `instance` row says whose each job is."""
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
