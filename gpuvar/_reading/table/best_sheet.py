"""Which of a workbook's sheets holds the jobs, and what the others say about them."""

from collections.abc import Sequence

from gpuvar._model.instance import WARNING
from gpuvar._reading.cells.sheet import Sheet
from gpuvar._reading.choice import on_sheet
from gpuvar._reading.language.headings import Heading
from gpuvar._reading.language.words import constraint_named, is_description, key_of, looks_like_machine
from gpuvar._reading.table.header import Found, Header, find_header
from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

_SETUP_TITLES = ("setup", "changeover", "rust", "reglage", "preparacion")


def best_sheet(sheets: Sequence[Sheet], titles: Sequence[str]) -> Found:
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
    details = {each.title: _details_of_jobs(other, header) for each, other in zip(sheets, headers, strict=True)}
    for title in titles:
        if title != sheet.title and (rule := _rule_on_sheet(title)):
            sheet.notes.append(f"{WARNING}sheet {title!r:.40} looks like {rule}, and was not read.")
        elif title != sheet.title and details.get(title):
            sheet.notes.append(
                f"{WARNING}sheet {title!r:.40} has {listed(details[title])} for the jobs, and was not read. "
                f"Copy what should count to sheet {sheet.title!r:.40}."
            )
    return Found(sheet, header)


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
