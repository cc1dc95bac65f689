"""Where a time meets the grid, and what `optimal` can tell apart there."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import gpuvar
from gpuvar import Instance, Job
from gpuvar._model.calendar.units import unit_named
from gpuvar._model.steps import all_to_steps, last_step_by, most_moved, to_steps


@pytest.mark.parametrize("step", ["0.001", "0.01", "0.025", "0.1", "0.2", "15"])
def test_decimal_times_of_any_size_meet_their_grid_point(step):
    for point in np.random.default_rng(0).integers(1, 500_000_000, 2000).tolist():
        time, half, under = (float((point - less) * Fraction(step)) for less in (0, Fraction(1, 2), Fraction(1, 1000)))
        assert last_step_by(time, float(step)) == -last_step_by(-time, float(step)) == point
        assert last_step_by(under, float(step)) == point - 1
        assert to_steps(half, float(step)) == all_to_steps(np.array([half]), float(step))[0] == point
        assert most_moved([time], float(step)) == 0


def test_a_time_is_not_late_for_itself():
    instance = gpuvar.build({"A": [18318.349, 0]})
    assert instance.notes == ()
    assert [gpuvar.solve(instance, objective="late", deadline=date).value for date in (18318.349, 18318.3489)] == [0, 1]
    dated = Instance([Job("A", [18318.349, 0], due=18318.349)])
    assert (dated.notes, dated._grid.due.tolist()) == ((), [18_318_349])


def exact_cvar(rows, order, risk):
    """In fractions, over every scenario."""
    chances = {}
    for scenario in itertools.product(*(time.items() for job in order for time in rows[job])):
        first, second, chance = 0, 0, 1
        for (a, a_chance), (b, b_chance) in zip(scenario[::2], scenario[1::2], strict=True):
            first, chance = first + a, chance * a_chance * b_chance
            second = max(first, second) + b
        chances[second] = chances.get(second, 0) + chance
    tail = 0
    for var in sorted(chances, reverse=True):
        tail += chances[var]
        if tail > risk + Fraction(1, 10**9):
            break
    return var + sum(chance * (time - var) for time, chance in chances.items() if time > var) / risk


@pytest.mark.parametrize("risk", [Fraction(1, 20), Fraction(1, 10**6)])
@pytest.mark.parametrize("seed", range(4))
def test_cvar_is_optimal_within_its_stated_tolerance_at_a_large_step(seed, risk):
    """A CDF that is off by 1e-12 over a range L moves a CVaR by 1e-12 L / risk, and a proof compares two CVaRs."""
    random, step = np.random.default_rng(seed), 1_000_000

    def time():
        rare = Fraction(1, 10 ** int(random.choice([1, 6, 7, 13])))
        return {step * int(random.integers(1, 6)): 1 - rare, step * int(random.integers(6, 60)): rare}

    rows = [[time(), time()] for _ in range(4)]
    instance = gpuvar.build([[{t: float(p) for t, p in time.items()} for time in row] for row in rows], resolution=step)
    result = gpuvar.solve(instance, objective="cvar", risk=float(risk))
    values = {order: exact_cvar(rows, order, risk) for order in itertools.permutations(range(4))}
    found = values[tuple(int(name) - 1 for name in result.sequence)]
    longest = max(sum(max(row[machine]) for row in rows) for machine in (0, 1))  # the longest makespan is no less
    tolerance = 1e-6 + 2e-12 * longest / float(risk)
    assert result.status == "optimal"
    assert abs(result.value - found) <= tolerance / 2
    assert found - min(values.values()) <= tolerance


@pytest.mark.parametrize(
    ("text", "unit"),
    [("Hrs.", "hours"), (" min", "minutes"), ("s", "seconds"), ("DAYS", "days"), ("wk", "weeks"), ("m", None)],
)
def test_units_are_known_by_their_short_names(text, unit):
    assert unit_named(text) == unit
