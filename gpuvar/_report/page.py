"""One self-contained page for a planner: which order to run, what date is safe, and how sure that is."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from gpuvar._analysis.compare import BEST, Comparison, compare_orders, question_behind
from gpuvar._analysis.schedule import Schedule, schedule_result
from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.question import Question
from gpuvar._model.result import Result
from gpuvar._report import figures
from gpuvar._support.files import FilePath, check_writable, write_atomically
from gpuvar._support.tables import escaped
from gpuvar._support.words import number, percent

_NOTHING_FROM_OUTSIDE = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white; max-width: 56rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; margin-bottom: 0 } h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }
.lead { font-size: 1.2rem; background: #e8f2f9; border-left: 4px solid #0072b2; padding: .7rem 1rem }
.aside { color: #555; font-size: .9rem } .scroll { overflow-x: auto } img { width: 100%; height: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .5rem 0; overflow-wrap: normal }
th, td { padding: .25rem .6rem; border-bottom: 1px solid #ddd; vertical-align: top }
.facts th { white-space: nowrap } .facts td { overflow-wrap: anywhere }
.small table { font-size: .85rem; width: 100% } summary { cursor: pointer; margin-top: 1rem }
@media print { img, tr { break-inside: avoid } }
"""


def write_report(
    path: FilePath, instance: Instance, result: Result, orders: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Write the page for a result, atomically. `orders` are further labelled sequences to compare with."""
    check_writable(path)
    report_on(path, question_behind(instance, result, backend="auto"), result, orders or {})


def report_on(path: FilePath, question: Question, result: Result, orders: Mapping[str, Sequence[str]]) -> None:
    """`write_report`, for the question that the result answers and on its backend."""
    comparison = compare_orders(question, result, orders)
    write_page(path, question, result, comparison, schedule_result(question, result))


def write_page(
    path: FilePath, question: Question, result: Result, comparison: Comparison, plan: Schedule, source: str = ""
) -> None:
    instance, best = question.instance, comparison[BEST]
    if best.measure == "makespan":
        lead = f"Promise {number(best.upper_bound)}: in this order all jobs are done by then"
    else:
        lead = f"In this order no job is late by more than {number(best.upper_bound)},"
    lead += f" with a probability of at least {percent(1 - best.risk)}."
    if best.deadline is not None and best.late is not None:
        missed = f"The deadline of {number(best.deadline)} is missed"
        if best.measure == "lateness":
            missed = f"A job is late by over {number(best.deadline)}"
        lead += f" {missed} with a probability of {'about ' * (best.method == 'sampled')}{percent(best.late)}."
    about = f"{source}: {instance._summary()}." if source else f"{instance._summary()}."
    parts = [
        "<h1>Repair order and safe dates</h1>",
        *map(_aside, (about, *(note for note in instance.notes if not note.startswith(WARNING)))),
        f'<p class="lead">{escaped(lead)}</p>',
        replace(result, _warnings=question.warnings)._facts().html(),
        "<h2>Safe dates</h2>",
        _aside("Dates count from the start of the plan, in the unit of the input."),
        _scrolling(best._safe_dates_table().html()),
        _picture(figures.distribution, best, 4, "The probability that all jobs are done by each date"),
        "<h2>What the order gains</h2>",
        _scrolling(comparison._table().html(whole=True)),
        _aside(
            "VaR is the safe date. CVaR is the mean date of the outcomes beyond it. Lower is better in every column."
        ),
        _picture(
            figures.comparison,
            comparison,
            figures.comparison_height(len(comparison)),
            "The makespans of the orders compared",
        ),
        "<h2>Schedule</h2>",
        _picture(figures.gantt, plan, figures.gantt_height(len(plan.rows)), "Each job's time on the machines"),
        _aside("The done columns give the date by which that job has left the last machine, with that confidence."),
        _scrolling(plan._table().html(whole=True), "small"),
        _scrolling(plan._bottleneck_table().html()),
        "<details><summary>The times that were used</summary>",
        _aside("Three numbers are the least, the most likely and the greatest time."),
        _scrolling(instance._table().html(whole=True), "small"),
        "</details><details><summary>The course of the search</summary>",
        _picture(figures.progress, result, 3.2, "The best value and the lower bound over time"),
        "</details>",
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_NOTHING_FROM_OUTSIDE}">'
        f"<title>Repair order and safe dates</title><style>{_STYLE}</style>"
    )
    body = "\n".join(parts)
    page = f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>\n{body}\n</body></html>\n'
    write_atomically(path, page.encode())


def _aside(words: str) -> str:
    return f'<p class="aside">{escaped(words)}</p>'


def _scrolling(table: str, style: str = "") -> str:
    return f'<div class="scroll {style}">{table}</div>'


def _picture(draw: Callable[..., object], item: Any, height: float, description: str) -> str:
    """SVG whose text stays text, so that the browser's fonts show names in any script."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(8, height), layout="constrained")
        draw(item, figure.subplots())
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}">'
