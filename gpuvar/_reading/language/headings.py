"""Taking one heading apart, as "Grinding max (h)" into a machine, a part of its time and a unit."""

import re
import unicodedata
from collections.abc import Container
from functools import lru_cache
from typing import NamedTuple

from gpuvar._reading.language import vocabulary, words
from gpuvar._reading.language.words import Word, key_of, unit_named, words_of
from gpuvar._support.patterns import pattern

POINTS = ("min", "mode", "max")
SPREADS = ("sd", "variance", "cv")
# Roles that only the user can give: a column of one machine's times, and one that is left out.
STAGE, IGNORE = "stage", "ignore"
# The unit of a column that holds something other than time, and of one whose "1:30" is a minute and a half.
NOT_TIME, MINUTES_AND_SECONDS = "not time", "mm:ss"
# The units of columns whose 1.30 is one and thirty sixtieths, each with the unit of its sixtieths.
SIXTIETHS = {"h.mm": "minutes", "mm.ss": "seconds"}

_BRACKETS = pattern(r"\s*[(\[]([^()\[\]]*)[)\]]\W*$")
_CLOCKS = {
    "hours": pattern(r"(h+|hrs?|hours?|std) ?: ?(mm?|min\w*)(:(ss?|sec\w*))?"),
    MINUTES_AND_SECONDS: pattern(r"(mm?|min\w*) ?: ?(ss?|se[ckg]\w*)"),
    "h.mm": pattern(r"(h+|hrs?|std)[.,](mm|min)"),
    "mm.ss": pattern(r"(mm?|min)[.,](ss|se[ck])"),
}
_SQUARED = pattern(r"(\^|\*\*)?2$|^sq(uare)?\b|\bsquared$")
_PERCENT = pattern(r"%|pct|percent|prozent", re.IGNORECASE)
_PER = rf"(?:\s*/\s*|[ _](?:{'|'.join(vocabulary.PER.split())})[ _])"
_PIECE = rf"(?:{'|'.join(vocabulary.PIECES.split())})\.?"
_PER_PIECE = pattern(rf"{_PER}{_PIECE}(?=[ )\]]*($|[(\[]))", re.IGNORECASE)
_RATE = pattern(rf"(?:\b{_PIECE}|[(\[][^()\[\]/]+){_PER}(\w+)\W*$", re.IGNORECASE)
_FILLERS = ("time", "duration", "estimate", "zeit", "dauer", "temps", "duree", "tiempo", "tempo")
_ROLE_RANKS = {key: rank for rank, key in enumerate(words.ROLES)}
_TIME_RANKS = {key: rank for rank, key in enumerate(words.TIMES)}


class Heading(NamedTuple):
    """What a heading says. It has a `role`, or a `part` of a time, or neither."""

    text: str
    name: str  # the text without its unit
    role: str | None = None  # a key of `vocabulary.ROLES`, or one that the user gave
    part: str | None = None  # a key of `vocabulary.PARTS`, or "time"
    machine: str = ""  # whose time the part belongs to, if the heading says
    word: str = ""  # the vocabulary's word for the role or the time
    rank: int = 0  # the lowest wins among columns that say the same
    unit: str | None = None
    aside: str = ""  # what stands in brackets and was not understood
    stated: str = ""  # the role as the user gave it, if it is no guess

    def plain(self) -> "Heading":
        """The same heading, taken as a mere name."""
        return Heading(self.text, self.name, unit=self.unit, aside=self.aside)


@lru_cache(maxsize=4096)
def read_heading(text: str, units_first: bool = False, letter_units: bool = True) -> Heading:
    """Understand a heading by itself.

    "min" and "std" are parts of a time, or with `units_first` minutes and hours. With `letter_units`, the last letter
    of "time_d" is a unit and not a machine's name.
    """
    if text == "%":
        return Heading(text, text, role="probability", word=text, rank=len(_ROLE_RANKS))
    name = unicodedata.normalize("NFKC", text)
    if _has_per(name):
        name = _PER_PIECE.sub("", name)
    if role := _with_role(Heading(text, name)):
        return role
    heading = _without_brackets(Heading(text, name), units_first)
    if heading.unit is None:
        heading = _without_last_unit(heading, units_first, letter_units)
    heading = _with_role(heading) or _with_part(heading)
    if heading.part in ("sd", "cv") and is_percentage(text):  # a deviation in percent is one of the mean
        return heading._replace(part="cv", aside="")
    return heading


def is_percentage(text: str) -> bool:
    return bool(_PERCENT.search(text))


def is_per_piece(heading: Heading) -> bool:
    """Whether a heading is one such as "time per piece" or "Cut (min/pc)"."""
    return bool(_has_per(heading.text) and _PER_PIECE.search(heading.text)) or heading.word == key_of("Stückzeit")


def is_rate(heading: Heading) -> bool:
    """Whether a heading is one such as "Fill (pcs/h)". "Time / min" is none."""
    match = _has_per(heading.text) and _RATE.search(heading.text)
    return bool(match and unit_named(match[1]))


@lru_cache(maxsize=4096)
def _has_per(text: str) -> bool:
    """Whether a heading has a slash or a word for "per". Few do, and the patterns for those are slow to compile."""
    return "/" in text or any(word in text.casefold() for word in vocabulary.PER.split())


def as_point(text: str, at_end: bool) -> tuple[str, str] | None:
    """The point at one end of a heading, and all the rest as a machine's name, whatever else its words may mean."""
    found = words_of(text)
    _take(found, _FILLERS, at_end=True)
    point = words.PARTS.get(_take(found, words.PARTS, at_end))
    _take(found, _FILLERS, at_end)
    if not at_end and len(found) > 1 and text[found[0].start].islower():
        _take(found, words.LINKS, at_end=False)
    return (point, _text_of(found, text)) if point in POINTS and found else None


def _without_brackets(heading: Heading, units_first: bool) -> Heading:
    if not (match := _BRACKETS.search(heading.name)):
        return heading
    rest, inside = heading.name[: match.start()], match[1].strip()
    before = _with_part(Heading(rest, rest))
    may_be_part = key_of(inside) in words.PARTS and before.part not in (*POINTS, *SPREADS, "mean")
    unit = _unit_in_brackets(_SQUARED.sub("", inside) if before.part == "variance" else inside)
    if may_be_part and not (unit and (units_first or _with_role(Heading(rest, rest)))):
        return heading
    return heading._replace(name=rest, unit=unit, aside="" if unit else inside)


def _unit_in_brackets(inside: str) -> str | None:
    if inside.casefold() in vocabulary.OTHER_UNITS.split() and not words.machine_number(inside):
        return NOT_TIME
    for unit, spelling in _CLOCKS.items():
        if spelling.fullmatch(inside.casefold()):
            return unit
    first = re.split(r"/| per ", inside)[0]
    # A capital letter rather names a variant, as in "Press (M)".
    is_letter = len(first) == 1 and first.isupper()
    return unit_named(first) or (None if is_letter else words.BRACKETED_UNITS.get(key_of(first)))


def _without_last_unit(heading: Heading, units_first: bool, letter_units: bool) -> Heading:
    """For a unit without brackets, as in "time_h" and "Duration in minutes"."""
    found = words_of(heading.name)
    if not found:
        return heading
    last = heading.name[found[-1].start : found[-1].end]
    unit = unit_named(last)
    if _phrase_length(found, words.TIMES, at_end=True):  # such as "standard hours"
        return heading._replace(unit=unit if last.isascii() else None)
    rest = found[:-2] if len(found) > 2 and found[-2].key in words.LINKS else found[:-1]
    name = heading.name[: rest[-1].end] if rest else ""
    if not unit or (found[-1].key in words.PARTS and not units_first and not _with_role(Heading(name, name))):
        return heading
    if len(last) == 1 and last.isascii():
        # Only a small h is a unit after any name. "Machine D" and "Strip s" are no times in days or seconds.
        is_known = _with_part(Heading(name, name)).part or _with_role(Heading(name, name))
        is_unit = last == "h" or (last in "dsw" and is_known) or (last in "HD" and _with_part(Heading(name, name)).word)
        if not (letter_units and is_unit) or words.ROLES.get(key_of(name)) == "machine":
            return heading
    if not rest and (words.is_description(last) or found[-1].key in words.LOCAL_UNITS):
        return heading  # a column of days of the week, say
    return heading._replace(name=name, unit=unit)


def _with_role(heading: Heading) -> Heading | None:
    keys = [word.key for word in words_of(heading.name)]
    whole = "".join(keys)
    # Each spelling with how much it has beside the role's word.
    spellings = [(whole, 0)]
    if keys[1:] and keys[-1] in words.LINKS and words.ROLES.get(bare := "".join(keys[:-1])) in ("release", "due"):
        spellings.append((bare, 0))  # "Ready at"
    for extra, identifier in enumerate(words.IDENTIFIERS, 1):
        if whole.endswith(identifier):
            spellings.append((whole.removesuffix(identifier), extra))
        if keys[:1] == [identifier]:
            spellings.append(("".join(key for key in keys[1:] if key not in words.LINKS), extra))
    for word, extra in spellings:
        role = words.ROLES.get(word)
        if role and (not extra or role in ("job", "machine", "step", "position", "scenario", "instance")):
            return heading._replace(role=role, word=word, rank=_ROLE_RANKS[word] * len(words.IDENTIFIERS) * 2 + extra)
    if len(keys) > 1 and words.ROLES.get(keys[-1]) == "unit":
        before = heading.name[: words_of(heading.name)[-2].end]
        if _with_part(Heading(before, before)).part or words.looks_like_machine(before):
            return heading._replace(role="unit", word=whole)
    return None


def _with_part(heading: Heading) -> Heading:
    found = words_of(heading.name)
    if not found:  # a unit alone, such as "Hours", is the last choice for a time
        is_time = heading.unit not in (None, NOT_TIME)
        return heading._replace(part="time", rank=len(_TIME_RANKS)) if is_time else heading
    count, first = len(found), found[0]
    # A phrase such as "std time" or "time in" must not be split by a shorter one of the other kind.
    is_time_last = _phrase_length(found, words.TIMES, at_end=True) >= _phrase_length(found, words.PARTS, at_end=True)
    time_word = _take(found, words.TIMES, at_end=True) if is_time_last else ""
    part_word = _take(found, words.PARTS, at_end=True)
    if not part_word:
        if leading := _take(found, words.TIMES, at_end=False):
            time_word = leading
            _take(found, words.LINKS, at_end=False)
        part_word = _take(found, words.PARTS, at_end=False)
    if len(found) == count:
        return heading
    if found and found[0] is not first:
        time_word = _take(found, words.TIMES, at_end=False) or time_word
        if len(found) > 1:
            _take(found, words.LINKS, at_end=False)
    elif part_word and found:
        time_word = _take(found, words.TIMES, at_end=True) or time_word
        if len(found) == 2 and found[0].key in words.TIMES and found[1].key in words.LINKS:  # "temps de réglage"
            found.clear()
    machine = _text_of(found, heading.name)
    part = words.PARTS[part_word] if part_word else "time"
    return heading._replace(part=part, machine=machine, word=part_word or time_word, rank=_TIME_RANKS.get(time_word, 0))


def _text_of(found: list[Word], text: str) -> str:
    """The stretch of the text that these words cover, with the brackets that they open."""
    if not found:
        return ""
    stretch = " ".join(text[found[0].start : found[-1].end].split())
    return stretch + ")" * (stretch.count("(") > stretch.count(")"))


def _phrase_length(found: list[Word], phrases: Container[str], at_end: bool) -> int:
    """How many words the longest known phrase at one end has."""
    for count in range(min(len(found), words.LONGEST_PHRASE), 0, -1):
        if "".join(word.key for word in (found[-count:] if at_end else found[:count])) in phrases:
            return count
    return 0


def _take(found: list[Word], phrases: Container[str], at_end: bool) -> str:
    """Remove the longest known phrase from one end of the words, and return its key."""
    count = _phrase_length(found, phrases, at_end)
    span = slice(len(found) - count, None) if at_end else slice(count)
    key = "".join(word.key for word in found[span])
    del found[span]
    return key
