"""The two layouts of Ying's robust flow shop instances. Their jobs are named 1, 2, ..."""

import re

from gpuvar._model.instance import Instance, check_machine_count
from gpuvar._model.job import Job
from gpuvar._model.times import Triangular
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS

Line = tuple[int, list[str]]

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
# Taillard's own files open with a caption where the repository's layout has a comment.
_CAPTION = re.compile(r"\s*(#|number of jobs|processing times)", re.IGNORECASE)
_SIZES = re.compile(r"\s*(#.*jobs|number of jobs)", re.IGNORECASE)


def read_benchmark(text: str, resolution: float | None) -> Instance | None:
    """None if the text does not begin like either layout."""
    lines: list[Line] = []
    declares_sizes = False
    for number, match in enumerate(re.finditer(r"[^\n]*\n?", text), 1):
        fields = match[0].split()
        if _CAPTION.match(match[0]):
            declares_sizes |= not lines and bool(_SIZES.match(match[0]))
        elif fields:
            # One slip among Ying's four values should get its own error, not that of a table without a header.
            if not lines and sum(bool(_NUMBER.fullmatch(field)) for field in fields) < max(
                2, len(fields) - (len(fields) == 4)
            ):
                return None
            lines.append((number, fields))
            if len(lines) > 2 * MAX_JOBS + 1:
                raise InputError(
                    f"line {number}: there are more than the limit of {MAX_JOBS:,} jobs; split the instance"
                )
    if not lines:
        return None
    if declares_sizes or len(lines[0][1]) == 2:
        rows = _taillard_rows(lines)
    elif len(lines[0][1]) == 4:
        rows = [(line[0], _numbers(line, 4, "two nominal times and their two deviations")) for line in lines]
    else:
        return None
    jobs = [_job(index + 1, *row) for index, row in enumerate(rows)]
    # The published answers are for whole units, which is also the grain of the nominal times.
    whole = all(value.is_integer() and value < 1000 for _, values in rows for value in values[:2])
    return Instance(jobs, resolution=resolution or (1 if whole else None))


def _numbers(line: Line, count: int, what: str) -> list[float]:
    number, fields = line
    if len(fields) != count:
        raise InputError(f"line {number}: there are {len(fields)} values; give {what}")
    for column, text in enumerate(fields, 1):
        if not _NUMBER.fullmatch(text) or not 0 <= float(text) < float("inf"):
            raise InputError(f"line {number}, column {column}: {text!r:.40} is not a time; give a number from 0")
    return [float(text) for text in fields]


def _taillard_rows(lines: list[Line]) -> list[tuple[int, list[float]]]:
    """The sizes, a line of times for each job, and optionally a line of deviations for each."""
    (number, fields), *body = lines
    jobs, machines = _numbers((number, fields[:2]), 2, "the numbers of jobs and machines")
    check_machine_count(int(machines))
    if len(body) == machines and jobs != 2 and all(len(line[1]) == jobs for line in body):  # a line for each machine
        columns = [_numbers(line, int(jobs), "a time for each job") for line in body]
        return [(body[0][0], [*times, *[0] * len(times)]) for times in zip(*columns, strict=True)]
    if len(body) not in (jobs, 2 * jobs):
        raise InputError(
            f"line {number}: {jobs:g} jobs are announced and {len(body)} lines follow; give one for each job"
        )
    rows = [(line[0], _numbers(line, int(machines), "a time for each machine")) for line in body]
    deviations = rows[int(jobs) :] or [(line, [0.0] * int(machines)) for line, _ in rows]
    return [(line, times + spread) for (_, times), (line, spread) in zip(rows, deviations, strict=False)]


def _job(name: int, line: int, values: list[float]) -> Job:
    times = []
    for nominal, deviation in zip(values[: len(values) // 2], values[len(values) // 2 :], strict=True):
        if deviation > nominal:
            raise InputError(f"line {line}: the deviation {deviation:g} is above its time {nominal:g}; make it smaller")
        times.append(Triangular(round(nominal - deviation, 12), nominal, round(nominal + deviation, 12)))
    return Job(str(name), times)
