"""Whether tables of numbers may hold totals, averages or numbers of an unlike size, for many tables at once.

These tests are a little wider than the general reader's, so that a table that passes them has nothing for it to find.
"""

import numpy as np

from gpuvar._reading.language.headings import POINTS
from gpuvar._reading.layouts.doubtful_machines import UNLIKE_AT_THE_END
from gpuvar._support.arrays import Flags, Floats

# Ten times the general reader's relative tolerance, which covers any difference in the order of the additions.
_CLOSE = 1e-5
# An average with decimals may have been rounded to one.
_ROUNDING = 0.051


def may_have_summary_rows(values: Floats) -> Flags:
    """Whether a row may be the sum of those above, those below or all others, or an average at either end.

    `values` is (tables, rows, columns). Of several subtotals, the first is the sum of all the rows above it.
    """
    rows = values.shape[1]
    if rows < 3:
        return np.zeros(len(values), bool)
    running = values.cumsum(axis=1)  # each row with those above it
    total = running[:, -1:]
    doubled, slack = 2 * values, _CLOSE * total
    sums = [running, total - running + values, total]
    is_sum = [(np.abs(doubled - each) <= slack).all(axis=2) for each in sums]
    has_sum = is_sum[0][:, 2:].any(axis=1) | is_sum[1][:, :-2].any(axis=1) | is_sum[2].any(axis=1)
    ends = values[:, [0, -1]]
    is_mean = np.abs(ends - total / rows) <= _CLOSE * ends + _ROUNDING * (ends != np.floor(ends))
    found: Flags = has_sum | is_mean.all(axis=2).any(axis=1)
    return found


def may_have_total_machine(times: Floats) -> Flags:
    """Whether a machine may always take the sum of two or more others. `times` is (tables, jobs, machines)."""
    if times.shape[2] < 3:
        return np.zeros(len(times), bool)
    total = times.sum(axis=2, keepdims=True)
    found: Flags = (np.abs(2 * times - total) <= _CLOSE * total).all(axis=1).any(axis=1)
    return found


def may_have_unlike_machine(times: Floats) -> Flags:
    """Whether a machine's times may be of another size than the others', or the max of a three-point estimate."""
    longest = times.max(axis=1)
    found: Flags = longest.max(axis=1) >= UNLIKE_AT_THE_END * longest.min(axis=1)
    for machine in range(times.shape[2]):
        found |= (times <= times[:, :, machine, None]).all(axis=1).sum(axis=1) >= len(POINTS)
    return found


def may_have_alternatives(times: Floats) -> Flags:
    """Whether two machines are each skipped by several jobs."""
    found: Flags = ((times == 0).sum(axis=1) > 1).sum(axis=1) > 1
    return found
