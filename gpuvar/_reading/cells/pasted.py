"""Tables as they are pasted from a page: with spaces between the columns, or as a list for each name."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator

from gpuvar._model.instance import numbered_machines
from gpuvar._reading.cells.sheet import Row, Sheet
from gpuvar._reading.language.numbers import looks_numeric
from gpuvar._reading.language.words import looks_like_job, looks_like_machine
from gpuvar._support.patterns import pattern

_LIST = pattern(r"([^:=\[]{1,80})(?:\uff1a\s*|[:=]\s+|[:=](?=[\[(]))[\[(]?\s*([0-9][0-9.,;\s]*)[\])]?[,;]?")
# Rows that may be the header: it, a row of units and a rule.
_HEADER_ROWS = 3


def aligned_rows(lines: Iterable[str], start: str) -> Iterator[Row]:
    """Columns with spaces between them. Where every line has wide gaps, a single space is part of a name."""
    sample = [line.strip() for line in start.strip().split("\n") if line.strip()]
    wide_counts = {len(re.split(r"\s{2,}", line)) for line in sample[:-1]}
    is_wide = len(wide_counts) == 1 and wide_counts != {1}
    gap = re.compile(r"\s{2,}" if is_wide else r"\s+")
    first_words = Counter(line.split()[0] for line in sample)
    widths: deque[int] = deque(maxlen=_HEADER_ROWS)
    for number, line in enumerate(lines, 1):
        if not (line := line.strip()):
            continue
        cells = [line] if line.startswith("# ") else gap.split(line)
        if not is_wide and len(cells) not in widths:
            cells = _whole_names(cells, widths, is_numbered=2 * first_words[cells[0]] > len(sample))
        yield number, cells


def _whole_names(cells: list[str], widths: deque[int], is_numbered: bool) -> list[str]:
    """The row with each name in one cell. A row that may be a header adds its width to `widths`.

    `is_numbered` says that most rows start with this one's word, as "Job 1" and "Job 2" do.
    """
    words = next((place for place, cell in enumerate(cells) if looks_numeric(cell)), len(cells))
    counts_up = words == 1 and cells[1:] == list(map(str, range(1, len(cells))))
    if words and all(map(looks_numeric, cells[words:])) and words < len(cells) and not counts_up:
        for length in (words, words + 1) if is_numbered else (words,):
            if len(cells) - length + 1 in widths:
                return [" ".join(cells[:length]).removesuffix(":"), *cells[length:]]
    elif words:
        cells = _whole_headings(cells)
        widths.append(len(cells))
    return cells


def _whole_headings(cells: list[str]) -> list[str]:
    """Join what stands in brackets, and a word that every heading has, as in "Machine 1 Machine 2"."""
    cells = re.sub(r"\0(?=[(\[])", " ", "\0".join(cells)).split("\0")
    for first in (1, 2):  # the corner may have two words too
        pairs = list(zip(cells[first::2], cells[first + 1 :: 2], strict=False))
        if len(pairs) > 1 and first + 2 * len(pairs) == len(cells):
            befores, afters = map(set, zip(*pairs, strict=True))
            if sorted(map(len, (befores, afters))) == [1, len(pairs)]:
                return [" ".join(cells[:first]), *map(" ".join, pairs)]
    return cells


def listed_sheet(text: str, notes: list[str], has_layout: bool) -> Sheet | None:
    """The table in lines such as "M1: 20 17 6" or "Job 1: [10, 25]", if the text has only those under its title."""
    rows: list[Row] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if match := _LIST.fullmatch(line):
            separator = r",?[;\s]+" if re.search(r"[0-9],?[;\s]+[0-9]", match[2]) else r"[,\s]+"
            rows.append((number, [match[1].strip(), *re.split(separator, match[2].strip(",; \t"))]))
        elif (
            line
            and not line.startswith(("#", "//"))
            and (rows or sum(map(looks_numeric, re.split(r"[,;\s]+", line))) > 1)
        ):
            return None
    if len(rows) < 2 or len({len(cells) for _, cells in rows}) > 1 or len(rows[0][1]) < 3:
        return None
    names, count = [str(cells[0]) for _, cells in rows], len(rows[0][1]) - 1
    if not has_layout and all(map(looks_like_job, names)):
        rows.insert(0, (rows[0][0] - 1, ["job", *numbered_machines(count)]))
    elif not has_layout and all(map(looks_like_machine, names)):
        rows.insert(0, (rows[0][0] - 1, ["machine", *map(str, range(1, count + 1))]))
    return Sheet(iter(rows), notes=list(notes))
