"""Tables with a job in each column, and tables without a header."""

from collections.abc import Callable, Sequence
from itertools import chain, islice, zip_longest

from gpuvar._model.instance import WARNING, numbered_machines
from gpuvar._reading.cells.sheet import Row, Sheet, has_content, text_of
from gpuvar._reading.language.headings import IGNORE, POINTS, Heading, read_heading
from gpuvar._reading.language.numbers import looks_numeric
from gpuvar._reading.language.words import is_description, looks_like_job, looks_like_machine, summary_label, words_of
from gpuvar._reading.options import CHOOSE_LAYOUT, ReadOptions
from gpuvar._reading.table.clean import clean_table
from gpuvar._reading.table.context import understand
from gpuvar._reading.table.header import Header
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS, MAX_MACHINES
from gpuvar._support.words import listed

# A table with a job in each column has a few rows for each machine, and some for dates and totals.
_MOST_ROWS = 5 * MAX_MACHINES


def table_of(sheet: Sheet, header: Header, options: ReadOptions) -> Table:
    """The table under a header, with a job in each row whichever way the file has them."""
    # A column of machines alone leaves the direction open: the jobs may stand across.
    stated = [each for each in header.headings if each.stated and each.role not in (IGNORE, "machine")]
    is_stated = bool(stated) and options.layout != "columns"
    if header.score.is_complete or is_stated:
        return clean_table(header.headings, sheet, options)
    rows = list(islice(sheet.rows, _MOST_ROWS + 1))
    if options.layout == "columns" and len(rows) > _MOST_ROWS:
        raise InputError(f"there are too many rows for the limit of {MAX_MACHINES} machines; give --layout rows")
    if 0 < len(rows) <= _MOST_ROWS and options.layout != "rows":
        headings, labelled = _labels_first(header.headings, rows)
        is_turned, is_sure = (True, True) if options.layout else _has_jobs_across(headings, labelled)
        if not is_sure:
            read = "column" if is_turned else "row"
            sheet.notes.append(f"{WARNING}each {read} was read as a job, which its name leaves open; {CHOOSE_LAYOUT}.")
        if is_turned:
            return _turned(sheet, headings, labelled, options)
    sheet.rows = chain(rows, sheet.rows)
    return clean_table(header.headings, sheet, options)


def table_without_header(sheet: Sheet, options: ReadOptions) -> Table:
    """A bare matrix, perhaps with a name at the start of each row. Only `options.layout` can tell its direction."""
    rows = list(islice(sheet.rows, MAX_JOBS + 2))
    timed = [cells for _, cells in rows if any(map(looks_numeric, cells))]
    if not timed:
        raise InputError(
            "no times were found; give a table with a row for each job and a column of times for each machine, "
            "such as job,M1,M2"
        )
    filled = [column for column, cell in enumerate(timed[0]) if text_of(cell)]
    has_names = not looks_numeric(timed[0][filled[0]])
    if not options.layout:
        raise InputError(
            f"the times have no headings; add a row such as {'job,' * has_names}M1,M2. If the first row is that, start "
            f"it with 'job'. If every row holds times, {CHOOSE_LAYOUT}"
        )
    count = len(filled) - has_names
    names = numbered_machines(count) if options.layout == "rows" else map(str, range(1, count + 1))
    texts = (*[""] * filled[0], *["job"] * has_names, *names)
    if options.layout == "columns" and not has_names:
        machines = numbered_machines(len(rows))
        rows = [(row, [machine, *cells]) for (row, cells), machine in zip(rows, machines, strict=True)]
        texts = ("job", *texts)
    if options.layout == "columns":
        return _turned(sheet, understand(texts), rows[: _MOST_ROWS + 1], options)
    sheet.rows = chain(rows, sheet.rows)
    return clean_table(understand(texts), sheet, options)


def is_surely_not_turned(headings: Sequence[Heading]) -> bool:
    """Whether these headings stand over a job in each row, whatever the rows say."""
    if {heading.part for heading in headings} >= {*POINTS}:
        return True
    across = [heading.text for heading in headings[1:]]
    return headings[0].role == "job" and all(_says_what_it_holds(text) and not _is_doubtful(text) for text in across)


def _labels_first(headings: Sequence[Heading], rows: Sequence[Row]) -> tuple[Sequence[Heading], Sequence[Row]]:
    """The table with its last column in front, if only that one has words."""
    last = len(headings) - 1
    if not headings[last].role or not all(len(cells) > last and looks_numeric(cells[0]) for _, cells in rows):
        return headings, rows
    if headings[0].role or any(looks_numeric(cells[last]) for _, cells in rows):
        return headings, rows
    return [headings[last], *headings[:last]], [(row, [cells[last], *cells[:last]]) for row, cells in rows]


def _label_column(rows: Sequence[Row]) -> int:
    return min(next(column for column, cell in enumerate(cells) if text_of(cell)) for _, cells in rows)


def _has_jobs_across(headings: Sequence[Heading], rows: Sequence[Row]) -> tuple[bool, bool]:
    """The guess, and whether it is sure. The names of machines and jobs tell, and bare letters or numbers do not."""
    first = _label_column(rows)
    if first >= len(headings) or {heading.part for heading in headings} >= {*POINTS}:
        return False, True
    corner = headings[first]
    timed = [cells for _, cells in rows if any(map(looks_numeric, cells[first + 1 :]))]
    down = [text for cells in timed if (text := text_of(cells[first])) and not summary_label(text)]
    across = [heading.text for heading in headings[first + 1 :] if heading.text]
    across = [text for text in across if not (summary_label(text) or (is_description(text) and not _is_code(text)))]
    if not down or not across or len(set(down)) < len(down):
        return False, True
    # P1 may be a product or a processing time. Beside M1 or Welding it is the product.
    has_machines_down = _mostly(down, _names_a_time) and not _mostly(down, _is_doubtful)
    if _mostly(across, _says_what_it_holds):
        return _mostly(across, _is_doubtful) and has_machines_down and _mostly(down, looks_like_machine), True
    if corner.role == "machine" and not any(heading.role == "job" for heading in headings):
        return True, True
    if _mostly(down, looks_like_job):
        return False, True
    if _mostly(across, looks_like_job) or (_mostly(down, _names_a_time) and _mostly(across, _is_code)):
        is_turned = _mostly(across, _is_code) or _mostly(down, _is_code)
        return is_turned, has_machines_down or _mostly(across, looks_like_job)
    if _mostly(down, _names_a_time):
        # Jobs may be named after the work, as "Paint door" is. Then the headings are words too.
        return has_machines_down and _mostly(down, _is_code), corner.role == "job" and not has_machines_down
    if len(across) <= len(down) or not all(map(_is_bare, across)):
        return False, len(across) <= len(down) or corner.role == "job"
    if _mostly(down, _is_code):
        raise InputError(f"nothing shows whether {across[0]!r:.40} is a machine or a job; {CHOOSE_LAYOUT}")
    return True, False  # a few words down the side, and many letters or numbers across


def _mostly(names: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(name)) for name in names) >= len(names)


def _says_what_it_holds(text: str) -> bool:
    heading = read_heading(text)
    return bool(heading.part or heading.unit or (heading.role and len(text) > 2) or looks_like_machine(text))


def _names_a_time(text: str) -> bool:
    heading = read_heading(text)
    return looks_like_machine(text) or heading.part in (*POINTS, "time", "mean", "sd") or bool(heading.unit)


def _is_doubtful(text: str) -> bool:
    return text[:1] in "PpTtSs" and text[1:].isdigit()


def _is_bare(text: str) -> bool:
    return len(text) == 1 or text.isdigit()


def _is_code(text: str) -> bool:
    return any(_is_bare(word.key) for word in words_of(text))


def _turned(sheet: Sheet, headings: Sequence[Heading], rows: Sequence[Row], options: ReadOptions) -> Table:
    first = _label_column(rows)
    # A remark below the table would become a column without times.
    rows = [(number, cells) for number, cells in rows if has_content(cells[first + 1 :]) or _is_one_word(cells[first])]
    jobs = [heading.text for heading in headings]
    labels, *columns = list(zip_longest(jobs, *(cells for _, cells in rows), fillvalue=""))[first:]
    # A column such as "Remarks" is about the machines.
    others = [cells for cells in columns if is_description(str(cells[0])) and not any(map(looks_numeric, cells[1:]))]
    numbered = (
        (at, cells) for at, cells in enumerate(columns, first + 1) if has_content(cells) and cells not in others
    )
    hidden = sheet.hidden_rows & {number for number, _ in rows} or sheet.hidden_columns
    notes = [*sheet.notes, "Each column was read as a job; if each row is one, give --layout rows."]
    notes += [f"Columns not used: {listed([str(cells[0]) for cells in others])}."] * bool(others)
    notes += ["Hidden rows and columns were treated like the others."] * bool(hidden)
    turned = Sheet(numbered, notes=notes, remarks=sheet.remarks, point_is_decimal=sheet.point_is_decimal)
    names = [text_of(label) for label in labels[1:]]
    names = [f"m{name}" if name.isdigit() else name for name in names]
    corner_unit = headings[first].unit if first < len(headings) else None
    new_headings = [each._replace(unit=each.unit or corner_unit) for each in understand(("job", *names))]
    table = clean_table(new_headings, turned, options)
    table.turned = [rows[0][0] - 1, *(number for number, _ in rows)], [*jobs, *[""] * (first + 1 + len(columns))]
    return table


def _is_one_word(cell: object) -> bool:
    return len(text_of(cell).split()) == 1
