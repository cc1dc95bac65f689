"""Digests of what a run asks of every file. Journals store them, so a change here would stop those from resuming."""

import json
from typing import NamedTuple

from gpuvar._bulk.digests import digest
from gpuvar._model.declared import declarations
from gpuvar._model.options import Options
from gpuvar._reading.options import ReadOptions

# The first release digested these even at their defaults.
_ALWAYS_DIGESTED = ("objective", "risk", "method")


class QuestionDigests(NamedTuple):
    """The two digests under which a run finds and writes its lines.

    The methods `auto` and `exact` give the same exact answers, and so share those. But `auto` samples where `exact`
    refuses. Such lines go under the method's own digest, where the other neither takes nor replaces them.
    """

    shared: str
    own: str


def question_digests(options: Options, reading: ReadOptions) -> QuestionDigests:
    asked = _asked(options) | _asked(reading)
    if options.method not in ("auto", "exact"):
        return QuestionDigests(shared=_digest_of(asked), own=_digest_of(asked))
    shared = asked | {"method": "exact"}  # as version 1 wrote its default method
    return QuestionDigests(shared=_digest_of(shared), own=_digest_of(shared | {"only_for": options.method}))


def _asked(options: Options | ReadOptions) -> dict[str, object]:
    """The options that can change an answer. One at its default is left out, so a new option changes no digest."""
    kind: type = type(options)
    return {
        name: getattr(options, name)
        for name, declared in declarations(kind).items()
        if declared.changes_answer and (getattr(options, name) != declared.default or name in _ALWAYS_DIGESTED)
    }


def _digest_of(asked: dict[str, object]) -> str:
    return digest(json.dumps(asked, sort_keys=True, default=str).encode())
