"""Times from observations."""

from collections import Counter
from collections.abc import Mapping, Sequence

from gpuvar._model.job import Job
from gpuvar._model.laws import fitted, observed
from gpuvar._model.resolution import settle
from gpuvar._reading.jobs.dependent import Times
from gpuvar._reading.language.words import key_of
from gpuvar._reading.layouts.shop import Shop
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError

_FREQUENCIES = ("count", "frequency", "freq", "occurrences", "haufigkeit", "frequence", "frecuencia", "frequenza")
# Shares that were rounded still sum to within this of their whole.
_SHARE_SLACK = 0.02


def history_times(table: Table, observations: Mapping[str, Sequence[Sequence[float]]], options: ReadOptions) -> Times:
    """`observations` has each job's observed times on each machine, in routing order."""
    if options.cv is not None:
        raise InputError("a history has a spread of its own, and cv is for single times; leave it out")
    times: Times = {job: [observed(each) for each in by_machine] for job, by_machine in observations.items()}
    if options.fit:
        step = None
        if options.fit == "triangular":  # its mode goes on the grid that the observations would have had
            step, _ = settle([Job(job, each) for job, each in times.items()], options.resolution)
        times = {job: [fitted(time, options.fit, step) for time in each] for job, each in times.items()}
    fewest = min(len(each) for by_machine in observations.values() for each in by_machine)
    use = f"fitted with {options.fit} distributions" if options.fit else "used as they are"
    table.notes.append(f"Observed times were {use}; the fewest for a job on a machine is {fewest}.")
    return times


def check_rows_weigh_alike(table: Table, shop: Shop) -> None:
    """A column of weights under an unknown heading would be ignored, and every row would count the same."""
    groups = [indexes for by_machine in shop.rows.values() for indexes in by_machine.values()]
    for column, heading in enumerate(table.headings):
        if column in table.used or not heading.text:
            continue
        if key_of(heading.text) in _FREQUENCIES or (heading.role != "quantity" and _has_shares(table, column, groups)):
            raise InputError(
                f"column {table.title(column)} may weigh the rows; name it 'probability' if it holds "
                "probabilities or 'quantity' if it counts identical jobs, and otherwise give one row per observation"
            )


def _has_shares(table: Table, column: int, groups: list[list[int]]) -> bool:
    wholes = [1, 100]
    for indexes in groups:
        counts = Counter(table.columns[column][index] for index in indexes)
        try:
            total = sum(table.numbers.probability(cell) * count for cell, count in counts.items())
        except InputError:
            return False
        if not (wholes := [whole for whole in wholes if abs(total / whole - 1) < _SHARE_SLACK]):
            return False
    return True
