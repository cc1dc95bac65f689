"""The bounds of a node's children in every scenario, and their scores look by look."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from gpuvar._backends.jax.scenarios.flow import DrawnLine, finishes_of, ramp_of, sweep
from gpuvar._backends.jax.shapes import padded_size
from gpuvar._backends.protocol import BACK, FRONT, NEVER
from gpuvar._backends.requests.scenarios import Branches, FixedBranches
from gpuvar._support.arrays import Floats

# Scenarios in one call. One fixed number means one compilation for all looks.
_SCENARIOS_AT_ONCE = 512
_MOST_NODES_AT_ONCE = 256


def _bounds_at_the_front(
    line: DrawnLine, order: jax.Array, first: jax.Array, end: jax.Array, dated: jax.Array, ready_behind: jax.Array
) -> jax.Array:
    """(positions, scenarios). `ready_behind` has the ready times of the reversed shop."""
    position = jnp.arange(len(order))
    is_open = ((position >= first) & (position < end))[:, None, None]
    times, delivery = line.times[order], line.delivery[order, None, None]
    free, latest = (state[-1] for state in sweep(line, order, first))
    behind = line.reversed()._replace(ready=ready_behind)
    to_go, longest = (state[-1] for state in sweep(behind, order[::-1], len(order) - end))
    still_needed = times.sum(axis=1, keepdims=True) - times.cumsum(axis=1) + delivery
    quickest = jnp.where(is_open, still_needed, jnp.iinfo(jnp.int32).max).min(axis=0)
    after = jnp.maximum(to_go[::-1], jnp.where(dated | (end == len(order)), quickest, 0))
    finish = finishes_of(times, free, line.release[order, None, None])
    through_load = (finish - times + (times * is_open).sum(axis=0) + after).max(axis=1)
    return jnp.maximum(jnp.maximum(through_load, finish[:, -1] + delivery[:, 0]), jnp.maximum(latest, longest))


def _bounds(line: DrawnLine, order: jax.Array, prefix: jax.Array, suffix: jax.Array, dated: jax.Array) -> jax.Array:
    """(2, positions, scenarios). The back is the front of the reversed shop."""
    jobs = len(order)
    front = _bounds_at_the_front(line, order, prefix, jobs - suffix, dated, jnp.zeros_like(line.ready))
    back = _bounds_at_the_front(line.reversed(), order[::-1], suffix, jobs - prefix, dated, line.ready)
    return jnp.stack([front, back[::-1]])


_bounds_of_nodes = jax.jit(jax.vmap(_bounds, in_axes=(None, 0, 0, 0, None)))


@jax.jit
def _ramp_sums(
    line: DrawnLine, order: jax.Array, prefix: int, suffix: int, dated: bool, ramps: jax.Array, weights: jax.Array
) -> jax.Array:
    """(ramps, 2, positions)."""
    bounds = _bounds(line, order, *map(jnp.asarray, (prefix, suffix, dated)))
    return jax.vmap(lambda ramp: ramp_of(bounds, ramp) @ weights)(ramps)


def fixed_branches(line: DrawnLine, request: FixedBranches) -> Floats:
    count, jobs = request.orders.shape
    width = min(padded_size(count, least=16), _MOST_NODES_AT_ONCE)
    parts = []
    for start in range(0, count, width):
        chosen = np.arange(start, start + width) % count
        nodes = request.orders[chosen], request.prefix[chosen], request.suffix[chosen]
        parts.append(np.asarray(_bounds_of_nodes(line, *nodes, request.sample.shop.dated))[..., 0])
    position = np.arange(jobs)
    is_open = (position >= request.prefix[:, None]) & (position < jobs - request.suffix[:, None])
    return np.where(is_open[:, None], np.concatenate(parts)[:count], NEVER)


def branches(line_between: Callable[[int, int], DrawnLine], request: Branches) -> Floats:
    """`line_between(start, count)` gives the shop in those scenarios of the sample, filled up to that count."""
    return np.array([_scores(line_between, request, node) for node in range(len(request.orders))])


def _scores(line_between: Callable[[int, int], DrawnLine], request: Branches, node: int) -> Floats:
    order, prefix, suffix = request.orders[node], int(request.prefix[node]), int(request.suffix[node])
    undecided = request.marks[node] >> np.array([[FRONT], [BACK]]) & 1 == 1
    undecided[:, :prefix] = undecided[:, len(order) - suffix :] = False
    scores = np.full(undecided.shape, NEVER)
    sums = np.zeros((len(request.ramps), *undecided.shape))
    seen = 0
    for look in request.looks:
        if not undecided.any():
            break
        for start in range(seen, look.end, _SCENARIOS_AT_ONCE):
            end = min(start + _SCENARIOS_AT_ONCE, look.end)
            weights = np.zeros(_SCENARIOS_AT_ONCE)
            weights[: end - start] = 1 if request.weights is None else request.weights[start:end]
            line = line_between(start, _SCENARIOS_AT_ONCE)
            dated = request.sample.shop.dated
            sums += np.asarray(_ramp_sums(line, order, prefix, suffix, dated, np.array(request.ramps), weights))
        seen = look.end
        found = (np.array(look.offsets)[:, None, None] + look.scale * sums).min(axis=0)
        scores[undecided] = np.where(found > look.prune_above, NEVER, found)[undecided]
        undecided &= (scores >= look.keep_below) & (scores < NEVER)
        undecided &= (scores < NEVER).any(axis=1).all()
    return scores
