"""Comparing what people typed with the vocabulary."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from gpuvar._model import calendar
from gpuvar._reading.language import vocabulary
from gpuvar._support.patterns import pattern

# The most words in a phrase of the vocabulary, where each Chinese or Japanese character is one.
LONGEST_PHRASE = 5
_PUNCTUATION = pattern(r"[\W_]+")
_PUNCTUATION_BUT_SPACES = pattern(r"[^\w\s]")
_SPACING = pattern(r"(?<!\d) | (?!\d)|[\xad\u200b\u2060\ufeff]")  # but not a space that parts two numbers
_RUNS = pattern(r"\d+|[^\W\d_]+")
_CODE = pattern(r".*\d.*|[A-Za-z]{1,2}", re.DOTALL)
_NUMBERED = pattern(r"(\D*)([0-9]{1,6})")
# A longer word counts at the end of a compound too, as "kosten" does in "Stückkosten".
_SHORTEST_COMPOUND_END = 6
# What may follow the start of an operation's name, as "-ing" follows "weld".
_LONGEST_ENDING = 5
# Bulk runs meet the same headings and names again and again.
_remembered = lru_cache(maxsize=8192)


class Word(NamedTuple):
    """A word of a text: its key, and where it stands."""

    key: str
    start: int
    end: int


@_remembered
def squeezed(text: str) -> str:
    """A name without its case, spacing and Unicode form. Marks stay, since "Drill 1.5" is not "Drill 15"."""
    return _SPACING.sub("", " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split()))


@_remembered
def key_of(text: str) -> str:
    """As `squeezed`, and without punctuation and accents: the form in which words are looked up."""
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKD", text.casefold()))


def _is_boundary(before: str, after: str) -> bool:
    """Whether a word starts between two letters. A pattern for this would be slow to compile at every start."""
    if before < "\u3040" and after < "\u3040":
        return after.isupper() and before.islower()
    return _is_kana_or_han(before) or _is_kana_or_han(after) or (after.isupper() and before.islower())


def _is_kana_or_han(letter: str) -> bool:
    return "\u3040" <= letter <= "\u30ff" or "\u4e00" <= letter <= "\u9fff"


def words_of(text: str) -> list[Word]:
    """The words of a text. A capital after a small letter starts one, and so does a number."""
    return list(_words_of(text))


@_remembered
def _words_of(text: str) -> tuple[Word, ...]:
    words = []
    # To a pattern, a Hindi or Thai vowel sign is no letter.
    letters = "".join("x" if unicodedata.category(each)[0] == "M" else each for each in text)
    for run in _RUNS.finditer(letters):
        start = run.start()
        for place in range(start + 1, run.end() + 1):
            if place == run.end() or _is_boundary(text[place - 1], text[place]):
                words.append(Word(key_of(text[start:place]), start, place))
                start = place
    return tuple(words)


def _keys(words: str) -> list[str]:
    """The `key_of` each word. Taking all at once is much quicker, and every start waits for it."""
    return _PUNCTUATION_BUT_SPACES.sub("", unicodedata.normalize("NFKD", words.casefold())).split()


def _meanings(groups: Mapping[str, str]) -> dict[str, str]:
    return {key: meaning for meaning, words in groups.items() for key in _keys(words)}


ROLES = _meanings(vocabulary.ROLES)
PARTS = _meanings(vocabulary.PARTS)
TIMES = dict.fromkeys(_keys(vocabulary.TIMES))
LINKS = set(_keys(vocabulary.LINKS))
IDENTIFIERS = _keys(vocabulary.IDENTIFIERS)
KINDS_OF_JOB = set(_keys(vocabulary.KINDS_OF_JOB))
TASKS = set(_keys(vocabulary.TASKS))
CLASSES = set(_keys(vocabulary.CLASSES))
STATUSES, DONE, OPEN = (set(_keys(each)) for each in (vocabulary.STATUSES, vocabulary.DONE, vocabulary.OPEN))
_LABELS = _meanings(vocabulary.LABELS)
LOCAL_UNITS = set(_keys(vocabulary.LOCAL_UNITS))
_MORE_UNITS = _meanings(vocabulary.MORE_UNITS)
BRACKETED_UNITS = _meanings(vocabulary.BRACKETED_UNITS)
ROUTES = set(_keys(vocabulary.ROUTES))
WEIGHTS = set(_keys(vocabulary.WEIGHTS))
ORDER_LINES = set(_keys(vocabulary.ORDER_LINES))
VERSIONS = set(_keys(vocabulary.VERSIONS))
LAWS = _meanings(vocabulary.LAWS)
PRECEDENCE = "an order between jobs"
_FOLLOWS = set(_keys(vocabulary.FOLLOWS))
_SUMMARIES = _meanings(vocabulary.SUMMARIES)
_ALSO_NAMES = set(_keys(vocabulary.ALSO_NAMES))
_CONSTRAINTS = _meanings(vocabulary.CONSTRAINTS)
_HINTS = _meanings(vocabulary.HINTS)
_ABOUT_STAGES = set(_keys(vocabulary.ABOUT_STAGES))
_DESCRIPTIONS = set(_keys(vocabulary.DESCRIPTIONS))
_COMPOUND_ENDS = tuple(word for word in _DESCRIPTIONS if len(word) >= _SHORTEST_COMPOUND_END)
_MACHINE_PREFIXES = set(_keys(vocabulary.MACHINE_PREFIXES))
_JOB_PREFIXES = set(_keys(vocabulary.JOB_PREFIXES))
_OPERATIONS = tuple(_keys(vocabulary.OPERATIONS))


@_remembered
def unit_named(text: str) -> str | None:
    """The unit of time that a text such as "in hrs." names. One that cannot be converted comes back as typed."""
    keys = [word.key for word in words_of(text)]
    key = "".join(keys[1:] if len(keys) > 1 and keys[0] in LINKS else keys)
    return calendar.unit_named(key) or _MORE_UNITS.get(key) or (text.strip("()[] ") if key in LOCAL_UNITS else None)


def units_mentioned(text: str) -> set[str]:
    """The units that a sentence gives for times, as in "Oven in hours" and "Cut (min)"."""
    found = words_of(text)
    mentions = set()
    for before, word in pairwise(found):
        unit = unit_named(word.key)
        is_set_off = bool(set(text[before.end : word.start]) & set("([:="))
        # "Plan for week 12" and "in day shift" are about something else.
        is_length = unit in calendar.SECONDS or (unit == "days" and word.key not in ("day", "tag", "d"))
        if unit and is_length and (is_set_off or before.key in LINKS):
            mentions.add(unit)
    return mentions


class Label(NamedTuple):
    """What a name says about being a summary: which `kind`, and whether it is `certain` or may be a job's name."""

    kind: str
    certain: bool


@_remembered
def summary_label(name: str) -> Label | None:
    """The label in a name such as "Total" or "Line 2 subtotal"."""
    if kind := _SUMMARIES.get(key_of(name)):
        return Label(kind, certain=kind in ("sum", "mean") and key_of(name) not in _ALSO_NAMES)
    for phrase in _phrases(name):
        if kind := _SUMMARIES.get(phrase):
            return Label(kind, certain=False)
    return None


@_remembered
def constraint_named(heading: str) -> str | None:
    """What a heading such as "Predecessors" asks for that a table of jobs cannot give."""
    if key_of(heading) in _FOLLOWS:
        return PRECEDENCE
    return next((_CONSTRAINTS[phrase] for phrase in _phrases(heading) if phrase in _CONSTRAINTS), None)


def hinted_role(heading: str) -> str | None:
    """What a heading such as "Material available" may be about."""
    return next((_HINTS[phrase] for phrase in _phrases(heading) if phrase in _HINTS), None)


@_remembered
def label_named(heading: str) -> tuple[str | None, int]:
    """What a heading such as "Customer no." says of a job, and its rank among those that say so. The lowest wins."""
    key = key_of(heading)
    spellings = [key, *(cut(word) for word in IDENTIFIERS for cut in (key.removesuffix, key.removeprefix))]
    for extra, spelling in enumerate(spellings):
        if (label := _LABELS.get(spelling)) and not (extra and label == "weight"):
            return label, list(_LABELS).index(spelling) * len(spellings) + extra
    return None, 0


def describes_stages(name: str) -> bool:
    """Whether a row's name is one such as "Number of machines"."""
    return key_of(name.partition("(")[0]) in _ABOUT_STAGES


@_remembered
def is_description(heading: str) -> bool:
    """Whether a heading such as "Unit cost" is known to stand over no times."""
    if machine_number(heading) is not None:
        return False
    if key_of(heading) in _LABELS:
        return True
    return any(phrase in _DESCRIPTIONS or phrase.endswith(_COMPOUND_ENDS) for phrase in _phrases(heading))


@_remembered
def machine_number(name: str) -> int | None:
    """The number in a name such as "M2" or "Stage no. 2"."""
    match = _NUMBERED.fullmatch(key_of(name))
    return int(match[2]) if match and re.sub("n[or]$", "", match[1]) in _MACHINE_PREFIXES else None


@_remembered
def looks_like_machine(name: str) -> bool:
    """Whether a name is one such as "M2", "Machine A" or "Welding"."""
    keys = [word.key for word in words_of(name)]
    if machine_number(name) is not None or any(ROLES.get(key) == "machine" for key in keys[: len(keys) - 1]):
        return True
    stems = ((key, stem) for key in keys if key.startswith(_OPERATIONS) for stem in _OPERATIONS)
    return any(key.startswith(stem) and len(key) - len(stem) <= _LONGEST_ENDING for key, stem in stems)


def is_code(name: str) -> bool:
    """Whether a name is one such as "J7" or "B", which no language has for a total."""
    return bool(_CODE.fullmatch(name))


def looks_like_job(name: str) -> bool:
    """Whether a name is one such as "J2" or "Order 17"."""
    words = words_of(name)
    return len(words) > 1 and words[0].key in _JOB_PREFIXES and (words[1].key.isdigit() or len(words[1].key) == 1)


def _phrases(text: str) -> list[str]:
    """The keys of all runs of words in a text."""
    keys = [word.key for word in words_of(text[:200])]
    starts = range(len(keys))
    return ["".join(keys[start : start + count]) for start in starts for count in range(1, LONGEST_PHRASE + 1)]
