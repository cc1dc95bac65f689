"""Understanding a row of headings together: what each one means beside the others and under the rows above."""

from collections import Counter
from functools import lru_cache

from gpuvar._reading.language import vocabulary
from gpuvar._reading.language.headings import POINTS, SPREADS, Heading, as_point, read_heading
from gpuvar._reading.language.words import looks_like_machine, squeezed, unit_named, words_of

Texts = tuple[str, ...]
_LETTERS = [tuple(letters.split()) for letters in vocabulary.LETTERS]


@lru_cache(maxsize=256)  # bulk runs meet the same header again and again
def understand(texts: Texts, above: tuple[Texts, ...] = ()) -> tuple[Heading, ...]:
    """The headings of a header row. `above` has the rows over it, the nearest first."""
    for upper in above:  # a header of two rows leaves the lower cell of a column with one heading empty
        is_header = sum(map(bool, upper)) > 1
        over = (*upper, *[""] * len(texts))
        texts = (*texts, *[""] * (len(upper) - len(texts) if is_header else 0))
        texts = tuple(
            text or (cell if is_header or read_heading(cell).role else "")
            for text, cell in zip(texts, over, strict=False)
        )
    # In time_a to time_d, the d is a machine.
    letter_units = not any(text.casefold().endswith(("_c", " c", "_g", " g")) for text in texts)
    headings = [read_heading(text, letter_units=letter_units) for text in texts]
    headings = _with_letters(headings)
    headings = _with_any_names(headings)
    headings = _with_minutes(headings, letter_units)
    for upper in above:
        headings = _under(upper, headings)
    return tuple(headings)


def _with_letters(headings: list[Heading]) -> list[Heading]:
    """Read O, M and P as three points, where one machine has all three."""
    groups: dict[tuple[int, str], dict[str, list[int]]] = {}  # by the letter's end and the machine; then by letter
    for column, heading in enumerate(headings):
        text = heading.text if heading.aside or heading.text.endswith("(m)") else heading.name
        found = words_of(text)
        for end in (-1, 0) if found else ():
            rest = text[: found[-1].start] if end else text[found[0].end :]
            machine = rest.strip(" _-.:/()[]")
            groups.setdefault((end, machine), {}).setdefault(found[end].key, []).append(column)
    headings = list(headings)
    for (_, machine), columns in groups.items():
        for letters in _LETTERS:
            if set(letters) <= set(columns) and not {"c", "n"} & set(columns):  # not a run of the alphabet
                for letter, point in zip(letters, POINTS, strict=True):
                    for column in columns[letter]:
                        old = headings[column]
                        unit = None if old.text.endswith("(m)") else old.unit
                        headings[column] = Heading(old.text, old.name, part=point, machine=machine, unit=unit)
    return headings


def _with_any_names(headings: list[Heading]) -> list[Heading]:
    """Where several names each have a min, a mode and a max, they are machines, even "Processing" and "Release"."""
    for at_end in (True, False):
        groups: dict[str, dict[str, int]] = {}  # by machine and point
        for column, heading in enumerate(headings):
            if found := as_point(heading.name, at_end) or as_point(heading.text, at_end):
                groups.setdefault(found[1], {})[found[0]] = column
        complete = {machine: columns for machine, columns in groups.items() if len(columns) == len(POINTS)}
        if len(complete) < 2:
            continue
        headings = list(headings)
        for machine, columns in complete.items():
            for point, column in columns.items():
                old = headings[column]
                unit = old.unit if as_point(old.name, at_end) else None
                headings[column] = Heading(old.text, old.name, part=point, machine=machine, unit=unit, aside=old.aside)
        break
    return headings


def _with_minutes(headings: list[Heading], letter_units: bool) -> list[Heading]:
    """Read "min" as minutes where there is no mode or max beside it, and "Std" as hours where there is no mean."""
    parts = Counter((squeezed(each.machine if each.part else each.name), each.part) for each in headings if each.text)

    def has_siblings(heading: Heading) -> bool:
        siblings = ("mode", "max") if heading.part == "min" else ("mean", "time", "mode", None)
        return any(parts[squeezed(heading.machine), part] for part in siblings)

    has_points = any(heading.part == "min" and has_siblings(heading) for heading in headings)
    settled = []
    for heading in headings:
        if heading.part in ("min", "sd") and unit_named(heading.word) and heading.unit is None:
            other = read_heading(heading.text, units_first=True, letter_units=letter_units)
            in_brackets = heading.text.endswith((")", "]"))
            if has_siblings(heading):  # "duration (min)" beside "min" and "max"
                is_unit = bool(other.word) and parts[squeezed(heading.machine), heading.part] > 1
            else:  # among three-point estimates, a bare "m2_min" has lost its mode and max by a slip
                is_unit = in_brackets or bool(other.part) or not has_points
            heading = other if is_unit and other.unit else heading
        elif heading.word in ("stdtime", "stdhours") and parts[squeezed(heading.machine), "mean"]:
            heading = heading._replace(part="sd")  # beside a mean it is no standard time
        settled.append(heading)
    return settled


def _under(upper: Texts, headings: list[Heading]) -> list[Heading]:
    """Add what a merged cell above says: a machine's name, a part of the time, or a unit."""
    has_machine_column = any(heading.role == "machine" for heading in headings)
    is_title = sum(map(bool, upper)) == 1 and not read_heading(next(filter(None, upper)), units_first=True).part
    settled = []
    over, starts_at = Heading("", ""), 0
    for column, heading in enumerate(headings):
        if column < len(upper) and upper[column]:
            is_point = any(read_heading(text).part == "max" for text in upper)
            over, starts_at = read_heading(upper[column], units_first=not is_point), column
        if heading.role or heading.text in ("", over.text) or _is_named_like_a_part(heading):
            settled.append(heading)
            continue
        says_no_name = bool(over.part) and not over.machine
        is_over_times = starts_at > 0 or not (is_title or headings[0].role)
        if heading.part and not heading.machine and not has_machine_column and is_over_times and not says_no_name:
            heading = heading._replace(machine=over.machine if over.part == "time" else _name_of(over))
        elif not heading.part and says_no_name and is_over_times and over.part in (*POINTS, *SPREADS, "mean", "setup"):
            heading = heading._replace(part=over.part, machine=heading.name)
        elif not says_no_name and not (heading.part and is_over_times and not is_title):
            settled.append(heading)
            continue
        settled.append(heading._replace(unit=heading.unit or over.unit, aside=heading.aside or over.aside))
    return settled


def _is_named_like_a_part(heading: Heading) -> bool:
    """As the machines "Finish" and "Prep" are."""
    return heading.part in ("end", "setup") and looks_like_machine(heading.name)


def _name_of(heading: Heading) -> str:
    return heading.text if heading.aside else heading.name
