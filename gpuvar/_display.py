"""Layout as HTML, for Jupyter and the report. All text passes through `text`."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING

from gpuvar import _wording
from gpuvar._wording import Facts, Table

if TYPE_CHECKING:
    from gpuvar._compare import Comparison
    from gpuvar._evaluate import Evaluation
    from gpuvar._model import Instance
    from gpuvar._result import Result
    from gpuvar._schedule import Schedule

# A notebook shows this many rows from each end of a longer table.
_END_ROWS = 10


def text(words: str) -> str:
    """Jupyter typesets what stands between dollar signs, but not across elements."""
    return html.escape(_wording.printable(words)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _cell(tag: str, words: str, side: str) -> str:
    return f'<{tag} style="text-align:{side}">{text(words)}</{tag}>'


def facts_html(facts: Facts) -> str:
    rows = (f"<tr>{_cell('th', name, 'left')}{_cell('td', words, 'left')}</tr>" for name, words in facts)
    return f'<table class="facts tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


def table_html(table: Table, names: int = 1, whole: bool = False) -> str:
    """The first `names` columns are set to the left, and the others to the right."""
    header, *body = table
    if not whole and len(body) > 3 * _END_ROWS:
        gap = [f"{len(body) - 2 * _END_ROWS:,} more"] + [""] * (len(header) - 1)
        body = [*body[:_END_ROWS], gap, *body[-_END_ROWS:]]

    def row(tag: str, cells: list[str]) -> str:
        return (
            f"<tr>{''.join(_cell(tag, cell, 'left' if at < names else 'right') for at, cell in enumerate(cells))}</tr>"
        )

    rows = "".join(row("td", cells) for cells in body)
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><thead>{row("th", header)}</thead><tbody>{rows}</tbody></table>'
    )


def instance_html(instance: Instance) -> str:
    lines = "".join(f"<p>{text(line)}</p>" for line in (_wording.instance_line(instance), *instance.notes))
    return lines + table_html(_wording.instance_table(instance))


def result_html(result: Result) -> str:
    return facts_html(_wording.result_facts(result))


def evaluation_html(evaluation: Evaluation) -> str:
    return facts_html(_wording.evaluation_facts(evaluation)) + table_html(_wording.safe_dates_table(evaluation))


def comparison_html(comparison: Comparison) -> str:
    return table_html(_wording.comparison_table(comparison))


def schedule_html(schedule: Schedule) -> str:
    return table_html(_wording.schedule_table(schedule), names=2)
