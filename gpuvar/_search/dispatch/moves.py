"""The neighbours of a list. A move exchanges two blocks of it, so it covers a swap and the shift of a run of jobs.

before | first block | between | second block | after    ->    before | second block | between | first block | after
"""

from typing import NamedTuple

import numpy as np

from gpuvar._support.arrays import Ints, Orders

# The shares of the moves that swap two blocks, and that keep whole runs of a family or a group together.
_SWAPS, _OF_WHOLE_RUNS = 0.35, 0.3
# A block ends after each of its jobs with this chance.
_BLOCK_ENDS = 0.7
# With 1, each doubling of a move's reach would be as likely. This favours the longer ones a little.
_REACH = 0.6


class Moves(NamedTuple):
    """The first block is from `first` up to `first_end`, and the second from `second` up to `second_end`."""

    first: Ints
    first_end: Ints
    second: Ints
    second_end: Ints

    def applied(self, orders: Orders, rows: Ints) -> Orders:
        """For each move, the list in that row of `orders` after it."""
        jobs = orders.shape[1]
        start = np.zeros_like(self.first)
        # The five parts in their new order: where each comes from, and its length.
        sources = np.column_stack([start, self.second, self.first_end, self.first, self.second_end])
        lengths = np.column_stack([self.first, self.second_end, self.second, self.first_end, start + jobs]) - sources
        targets = lengths.cumsum() - lengths.ravel()
        places = ((sources + (rows * jobs)[:, None]).ravel() - targets).repeat(lengths.ravel())
        places += np.arange(len(places))
        return orders.take(places).reshape(len(rows), jobs)


def random_moves(random: np.random.Generator, orders: Orders, rows: Ints, pinned: int, labels: list[Ints]) -> Moves:
    """A move for each of these rows of `orders`. Near moves are the likelier.

    Each of `labels` is (jobs,), such as their families. Some moves cut only between runs of one label.
    """
    count, jobs = len(rows), orders.shape[1]
    free = jobs - pinned
    span = (2 * ((free + 1) / 2) ** random.random(count) ** _REACH).astype(np.int64).clip(2, free)
    first = pinned + (random.random(count) * (free - span + 1)).astype(np.int64)
    second_end = first + span
    one, other = random.geometric(_BLOCK_ENDS, (2, count))
    one = np.minimum(one, span - 1)
    kind = random.random(count)
    is_swap, goes_forward = kind < _SWAPS, kind < (1 + _SWAPS) / 2
    first_end = np.where(goes_forward, first + one, second_end - one)
    second = np.where(is_swap, np.maximum(second_end - other, first_end), first_end)
    moves = Moves(first, first_end, second, second_end)
    if not labels:
        return moves
    label = labels[random.integers(len(labels))]
    whole = _of_whole_runs(moves, label[orders], rows, pinned, goes_forward)
    is_taken = (random.random(count) < _OF_WHOLE_RUNS) & (whole.first_end <= whole.second)
    return Moves(*(np.where(is_taken, own, cut) for own, cut in zip(whole, moves, strict=True)))


def _of_whole_runs(moves: Moves, labelled: Ints, rows: Ints, pinned: int, goes_forward: np.ndarray) -> Moves:
    """The moves with the run at each end for their blocks. Where that is one run, the blocks overlap."""
    places = np.arange(labelled.shape[1])
    begins_run = np.ones(labelled.shape, bool)
    begins_run[:, pinned + 1 :] = labelled[:, pinned + 1 :] != labelled[:, pinned:-1]
    ends_run = np.roll(begins_run, -1, axis=1)
    starts = np.maximum.accumulate(places * begins_run, axis=1)
    ends = np.minimum.accumulate(np.where(ends_run, places + 1, len(places))[:, ::-1], axis=1)[:, ::-1]
    first, first_end = starts[rows, moves.first], ends[rows, moves.first]
    second, second_end = starts[rows, moves.second_end - 1], ends[rows, moves.second_end - 1]
    is_shift = (moves.first_end == moves.second) & (first_end <= second)
    cut = np.where(goes_forward, first_end, second)
    return Moves(first, np.where(is_shift, cut, first_end), np.where(is_shift, cut, second), second_end)
