"""The synthetic files in doubtful/ are easy to misread, and answers.jsonl says what each must give.

That is its `value`. Where a line has a `doubt`, a warning or a refusal with that text will do instead. With the flags
in `corrected` it must be the `value`, and the doubt must be gone.
"""

import json
from pathlib import Path

import pytest

import gpuvar
from gpuvar._cli.reading import read_instance
from tests.reading.conftest import warnings_of
from tests.reading.test_questions import flags

DOUBTFUL = Path(__file__).parent / "doubtful"
CASES = {case["file"]: case for case in map(json.loads, (DOUBTFUL / "answers.jsonl").read_text("utf-8").splitlines())}


def read_case(case, *more_flags):
    return read_instance(str(DOUBTFUL / case["file"]), flags.main([*case["flags"], *more_flags], standalone_mode=False))


def gives_value(instance, case):
    return "value" in case and gpuvar.solve(instance).value == pytest.approx(
        case["value"], rel=case.get("tolerance", 0)
    )


@pytest.mark.parametrize("file", CASES)
def test_no_file_is_misread_in_silence(file):
    case = CASES[file]
    if "doubt" not in case:
        assert gives_value(read_case(case), case)
        return
    try:
        instance = read_case(case)
        said = warnings_of(instance)
    except gpuvar.InputError as error:
        instance, said = None, str(error).removeprefix(str(DOUBTFUL / file))
    assert (said and case["doubt"] in said) or (instance and gives_value(instance, case))
    if "corrected" in case:
        corrected = read_case(case, *case["corrected"])
        assert gives_value(corrected, case)
        assert case["doubt"] not in warnings_of(corrected)
