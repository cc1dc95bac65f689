"""Digests of what a run asks of every file. Journals store them, so a change here would stop those from resuming."""

import json
from dataclasses import asdict
from typing import NamedTuple

from gpuvar._bulk.digests import digest
from gpuvar._model.options import Options
from gpuvar._reading.options import ReadOptions


class QuestionDigests(NamedTuple):
    """The two digests under which a run finds and writes its lines.

    The methods `auto` and `exact` give the same exact answers, and so share those. But `auto` samples where `exact`
    refuses. Such lines go under the method's own digest, where the other neither takes nor replaces them.
    """

    shared: str
    own: str


def question_digests(options: Options, reading: ReadOptions) -> QuestionDigests:
    # How an answer is computed is not part of the question, and the time limit is judged apart.
    question = asdict(options) | asdict(reading) | {"backend": None, "threads": None, "time_limit": None}
    # Version 1 knew none of these, nor any option that is None or empty when it is left out.
    for name in ("measure", "confidence", "seed"):
        if question[name] == getattr(Options, name):
            del question[name]
    asked = {name: value for name, value in question.items() if value not in (None, ())}
    if options.method not in ("auto", "exact"):
        return QuestionDigests(shared=_digest_of(asked), own=_digest_of(asked))
    shared = asked | {"method": "exact"}  # as version 1 wrote its default method
    return QuestionDigests(shared=_digest_of(shared), own=_digest_of(shared | {"only_for": options.method}))


def _digest_of(asked: dict[str, object]) -> str:
    return digest(json.dumps(asked, sort_keys=True, default=str).encode())
