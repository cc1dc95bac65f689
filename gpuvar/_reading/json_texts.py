"""Telling what a JSON text is: records, a benchmark or a saved instance."""

from typing import Any

from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.shop import Routing
from gpuvar._reading.benchmarks.instances import read_benchmark
from gpuvar._reading.benchmarks.lines import lines_of
from gpuvar._reading.cells.json_records import json_sheet, matrices_as_text, parse_json
from gpuvar._reading.choice import chosen_index
from gpuvar._reading.described_shop import DescribedShop
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.header import Found, find_header
from gpuvar._support.errors import InputError


def open_json(text: str, notes: list[str], options: ReadOptions) -> Instance | Found:
    """The table of records in a JSON text, or else its instance."""
    document = parse_json(text)
    if matrices := matrices_as_text(document):
        return read_benchmark(lines_of(matrices), notes, options)
    if not _is_stored(document):
        sheet = json_sheet(document, notes)
        return Found(sheet, find_header(sheet))
    from gpuvar._reading.storage import instance_from_text

    if options.cv is not None or options.together is not None or options.fit not in (None, "triangular"):
        raise InputError("a saved instance has its distributions already; leave cv, fit and together out")
    chosen_index([1], options.instance)
    saved = instance_from_text(text)._at_resolution(options.resolution)
    if saved.unit and options.unit not in (None, saved.unit):
        raise InputError(f"the times are in {saved.unit}, not in {options.unit}; leave the unit out")
    if saved._routing.clock and options.start is not None:
        routing = Routing(saved._routing.stages, saved._clock_under(options.clock(saved.unit)))
        saved = Instance(saved.jobs, routing, resolution=saved.resolution, notes=saved._remarks, unit=saved.unit)
    if not options.shop and options.unit in (None, saved.unit):
        return saved
    shop = DescribedShop(saved.machines, options.shop_settings, options, saved.unit or options.unit)
    notes = list(saved._remarks)
    has_dates = any(job.release or job.due is not None for job in saved.jobs)
    if has_dates and shop.routing.counts_clock_time and not saved._routing.counts_clock_time:
        notes.append(
            f"{WARNING}the saved release and due dates were taken as clock time since the start. "
            "If they were read as working time, read their table again with this shop."
        )
    is_step_kept = options.resolution or not options.shop or shop.is_on_grid(saved.resolution)
    return shop.instance(saved.jobs, saved.resolution if is_step_kept else None, notes)


def _is_stored(document: Any) -> bool:
    """Whether JSON is, or claims to be, what gpuvar saves."""
    if not isinstance(document, dict):
        return False
    return "format_version" in document or str(document.get("format")).startswith("gpuvar")
