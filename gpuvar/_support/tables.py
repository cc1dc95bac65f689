"""Plain tables that render as text for a terminal, and as HTML for Jupyter and the report.

Anything that prints describes itself with these, and so needs no import from a layer above it.
"""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from gpuvar._support.words import printable

_TERMINAL_WIDTH = 110
# A notebook shows this many rows from each end of a long table.
_END_ROWS = 10
# These classes keep Jupyter from typesetting the user's text as formulas.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


def escaped(words: str) -> str:
    """Text that is safe in HTML. Jupyter typesets what stands between dollar signs, but not across elements."""
    import html  # its table of entities is slow to load, and a terminal needs none

    safe = html.escape(printable(words))
    return safe.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _cell(tag: str, words: str, side: str) -> str:
    return f'<{tag} style="text-align:{side}">{escaped(words)}</{tag}>'


def wrapped(words: str, indent: int = 0) -> str:
    """Text in lines that fit a terminal. The first is taken to start at `indent`, and the others are put there."""
    lines = textwrap.wrap(printable(words), _TERMINAL_WIDTH - indent, break_on_hyphens=False, break_long_words=False)
    return ("\n" + " " * indent).join(lines)


def _wrapped_items(items: list[str], indent: int) -> str:
    """As `wrapped`, with commas between the items. No item is broken, so the lines can be pasted into a command."""
    lines: list[str] = []
    for item in map(printable, items):
        if lines and indent + len(f"{lines[-1]}, {item},") <= _TERMINAL_WIDTH:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return (",\n" + " " * indent).join(lines)


class Facts(NamedTuple):
    """A list of names, each with a sentence or with a list of items."""

    entries: Sequence[tuple[str, str | list[str]]]

    def pairs(self) -> list[tuple[str, str]]:
        return [(name, words if isinstance(words, str) else ", ".join(words)) for name, words in self.entries]

    def text(self) -> str:
        indent = max(len(name) for name, _ in self.entries) + 2
        return "\n".join(
            name.ljust(indent) + (wrapped(words, indent) if isinstance(words, str) else _wrapped_items(words, indent))
            for name, words in self.entries
        )

    def html(self) -> str:
        rows = [f"<tr>{_cell('th', name, 'left')}{_cell('td', words, 'left')}</tr>" for name, words in self.pairs()]
        return f'<table class="facts {_NO_FORMULAS}">{"".join(rows)}</table>'


class Table(NamedTuple):
    """A header and rows of text. The first `name_columns` are set to the left, and the others to the right."""

    header: list[str]
    rows: list[list[str]]
    name_columns: int = 1
    note: str = ""  # a sentence under the table

    def text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [self._text_row(row, widths) for row in rows]
        return "\n".join([*lines, wrapped(self.note)] if self.note else lines)

    def html(self, whole: bool = False) -> str:
        """The table as HTML. Unless it is asked for `whole`, a long one shows only its two ends."""
        rows = self.rows if whole else self._ends()
        head = self._html_row("th", self.header)
        body = "".join(self._html_row("td", row) for row in rows)
        note = f'<p class="aside {_NO_FORMULAS}">{escaped(self.note)}</p>' if self.note else ""
        return f'<table class="{_NO_FORMULAS}"><thead>{head}</thead><tbody>{body}</tbody></table>{note}'

    def _ends(self) -> list[list[str]]:
        if len(self.rows) <= 3 * _END_ROWS:
            return self.rows
        left_out = len(self.rows) - 2 * _END_ROWS
        gap = [f"{left_out:,} more"] + [""] * (len(self.header) - 1)
        return [*self.rows[:_END_ROWS], gap, *self.rows[-_END_ROWS:]]

    def _text_row(self, row: list[str], widths: list[int]) -> str:
        cells = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            cells.append(cell.ljust(width) if column < self.name_columns else cell.rjust(width))
        return "  ".join(cells).rstrip()

    def _html_row(self, tag: str, row: list[str]) -> str:
        cells = [_cell(tag, cell, "left" if column < self.name_columns else "right") for column, cell in enumerate(row)]
        return f"<tr>{''.join(cells)}</tr>"
