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
NOT_YET = """
changeover-sheet.xlsx
corner-time.csv
counts-row-2.csv
counts-row.csv
counts-sheet.xlsx
due-as-machine.csv
erp-week-number.csv
log-task.csv
odd-column.csv
setup-letters.csv
sizes-as-machines.csv
space-column.csv
stage-machine-columns.csv
stage-objects.json
status.csv
turned-round.csv
weight-as-machine.csv
""".split()  # noqa: SIM905


def read_case(case, *more_flags):
    return read_instance(str(DOUBTFUL / case["file"]), flags.main([*case["flags"], *more_flags], standalone_mode=False))


def gives_value(instance, case):
    return "value" in case and gpuvar.solve(instance).value == pytest.approx(
        case["value"], rel=case.get("tolerance", 0)
    )


@pytest.mark.parametrize(
    "file", [pytest.param(file, marks=pytest.mark.xfail(file in NOT_YET, reason="", strict=True)) for file in CASES]
)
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
