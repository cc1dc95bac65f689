"""Which of a workbook's sheets holds the jobs, and which others may matter."""

from collections.abc import Sequence
from itertools import islice

from gpuvar._model.instance import WARNING
from gpuvar._reading.cells.sheet import Sheet
from gpuvar._reading.choice import on_sheet
from gpuvar._reading.language.headings import Heading
from gpuvar._reading.language.numbers import looks_numeric
from gpuvar._reading.language.words import constraint_named, is_description, key_of, looks_like_machine
from gpuvar._reading.table.header import Found, Header, find_header, texts_of
from gpuvar._reading.table.table import column_flag
from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

# Enough of another sheet to tell what it holds.
_ROWS_SEEN = 30
_SETUP_TITLES = ("setup", "changeover", "rust", "reglage", "preparacion")


def best_sheet(sheets: Sequence[Sheet]) -> Found:
    """The one sheet that has a table of jobs. A header in known words goes before a guess."""
    if not sheets:
        raise InputError("the workbook has no visible sheet; choose one with --sheet")
    headers = []
    for sheet in sheets:
        with on_sheet(sheet.title):
            headers.append(find_header(sheet))
    ranks = list(map(_rank, sheets, headers))
    sheet, header = sheets[ranks.index(max(ranks))], headers[ranks.index(max(ranks))]
    if header and ranks.count(max(ranks)) > 1:
        names = listed([each.title for each, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)])
        raise InputError(f"the sheets {names} each hold a table of jobs; choose one with --sheet")
    if len(sheets) > 1:
        sheet.notes.insert(0, f"Read sheet {sheet.title!r}.")
    return Found(sheet, header)


def warn_of_unread(found: Found, others: Sequence[Sheet], titles: Sequence[str]) -> None:
    """Warn of each other sheet that may be about this shop. One with the same columns is another plan."""
    rules = {title: f"looks like {rule}" for title in titles if (rule := _rule_on_sheet(title))}
    own = [heading.text for heading in found.header.headings] if found.header else []
    for sheet in others:
        rows = [texts_of(cells) for _, cells in islice(sheet.rows, _ROWS_SEEN)]
        numbered = [texts for texts in rows if any(map(looks_numeric, texts))]
        is_matrix = len(numbered) > 1 and {texts[0] for texts in numbered} <= set(own)
        has_same_columns = any([*texts, *[""] * len(own)][: len(own)] == own for texts in rows)
        is_table = len(numbered) > 1 or any(texts[0] == own[0] for texts in rows[:1] if own and numbered)
        if is_table and (is_matrix or not has_same_columns):
            rules.setdefault(sheet.title, "looks like a changeover matrix" if is_matrix else "holds numbers")
    for title in (title for title in titles if title in rules):
        found.sheet.notes.append(
            f"{WARNING}sheet {title!r:.40} {rules[title]}, and was not read. Copy what should count beside the jobs, "
            f"or give it with --shop; {column_flag(title, 'ignore')} accepts that it is left out."
        )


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


def _rule_on_sheet(title: str) -> str | None:
    if key_of(title).startswith(_SETUP_TITLES):
        return "setup times"
    return constraint_named(title)
