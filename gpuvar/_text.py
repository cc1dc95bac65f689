"""Layout for a terminal."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from gpuvar import _wording
from gpuvar._wording import Facts, Table, printable

if TYPE_CHECKING:
    from gpuvar._compare import Comparison
    from gpuvar._evaluate import Evaluation
    from gpuvar._result import Result
    from gpuvar._schedule import Schedule

_WIDTH = 110


def facts_text(facts: Facts) -> str:
    indent = max(len(name) for name, _ in facts) + 2
    layout = textwrap.TextWrapper(
        _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False, break_long_words=False
    )
    return "\n".join(layout.fill(name.ljust(indent) + printable(text)) for name, text in facts)


def table_text(table: Table, names: int = 1) -> str:
    """The first `names` columns are set to the left, and the others to the right."""
    table = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = (
        "  ".join(cell.ljust(widths[at]) if at < names else cell.rjust(widths[at]) for at, cell in enumerate(row))
        for row in table
    )
    return "\n".join(line.rstrip() for line in lines)


def result_text(result: Result) -> str:
    return facts_text(_wording.result_facts(result))


def evaluation_text(evaluation: Evaluation) -> str:
    return f"{facts_text(_wording.evaluation_facts(evaluation))}\n\n{table_text(_wording.safe_dates_table(evaluation))}"


def comparison_text(comparison: Comparison) -> str:
    return table_text(_wording.comparison_table(comparison))


def schedule_text(schedule: Schedule) -> str:
    return table_text([row[:2] + row[6:] for row in _wording.schedule_table(schedule)], names=2)
