"""Putting the known questions to an evaluator."""

import numpy as np

from gpuvar._backends.known_answers.brackets import bracket_questions
from gpuvar._backends.known_answers.dispatch import dispatch_questions
from gpuvar._backends.known_answers.envelopes import envelope_questions
from gpuvar._backends.known_answers.scenarios import scenario_questions
from gpuvar._backends.known_answers.two_machines import two_machine_questions
from gpuvar._backends.protocol import Evaluator
from gpuvar._support.errors import BackendError


def check_known_answers(evaluator: Evaluator) -> None:
    """Raise BackendError unless every kernel gives the right answer on some synthetic instances."""
    grids, questions = two_machine_questions()
    questions += [(0, question) for question in scenario_questions() + dispatch_questions() + envelope_questions()]
    grid, about_it = bracket_questions()
    questions += [(len(grids), question) for question in about_it]
    evaluator.load([*grids, grid])
    answers = evaluator.answer([(shop, question.request) for shop, question in questions])
    for (_, (request, expected, agreement)), answer in zip(questions, answers, strict=True):
        known = ~np.isnan(expected)
        if not np.allclose(answer.values[0][known], expected[known], rtol=0, atol=agreement):
            raise BackendError(
                f"the {evaluator.name} backend gave a wrong answer in its check of {type(request).__name__.lower()}; "
                "use another backend, and report this with the output of gpuvar doctor"
            )
