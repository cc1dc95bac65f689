"""Local search moves: every position is scored at once, from the states before and after it."""

import jax
import jax.numpy as jnp
import numpy as np

from gpuvar._backends.jax.scenarios.flow import DrawnLine, finishes_of, ramp_of, sweep
from gpuvar._backends.requests.scenarios import Reinsertions
from gpuvar._support.arrays import Floats


def reinsertions(line: DrawnLine, request: Reinsertions) -> Floats:
    count, jobs = request.orders.shape
    scenarios = len(request.sample.numbers)
    answer = np.full((count, 1 + jobs), -1.0)
    for row, start, moves, salt in zip(answer, request.orders, request.moves, request.salts.tolist(), strict=True):
        order = start[: request.placed].tolist()
        for number, job in enumerate(moves.tolist(), 1):
            order = [other for other in order if other != job]
            ramp = request.whole if len(order) + 1 == jobs else request.partial
            filled = np.array(order + [job] * (jobs - len(order)))
            sums = np.asarray(_sums(line, filled, len(order), job, np.array(ramp), scenarios))
            positions = np.arange(request.pinned, len(order) + 1)
            positions = np.roll(positions, -(salt * number % 2**32))
            best = positions[sums[positions].argmin()]
            order.insert(best, job)
            row[0] = sums[best] / scenarios
        row[1 : 1 + len(order)] = order
    return answer


@jax.jit
def _sums(line: DrawnLine, order: jax.Array, placed: int, job: int, ramp: jax.Array, scenarios: int) -> jax.Array:
    """For each position up to `placed`: the sum of the ramp over the first `scenarios`, with the job put there."""
    from_the_end = (placed - jnp.arange(len(order) + 1)).clip(0)
    free, latest_before = sweep(line, order, placed)
    to_go, longest_after = sweep(line.reversed(), order[from_the_end[1:]], placed)
    finish = finishes_of(line.times[job], free, line.release[job])
    through_job = (finish + to_go[from_the_end, ::-1]).max(axis=1)
    others = jnp.maximum(latest_before, longest_after[from_the_end])
    outcome = jnp.maximum(jnp.maximum(through_job, finish[:, -1] + line.delivery[job]), others)
    counts = jnp.arange(outcome.shape[1]) < scenarios
    return (ramp_of(outcome, ramp) * counts).sum(axis=1)
