"""Sets of jobs, as bit sets, and the arcs that add one job to a set. An order is a path from no job to all."""

from typing import NamedTuple

import numpy as np

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.envelopes import GROUP_JOBS, MOST_GROUPS
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Flags, Ints

# A set of jobs is one 64-bit number.
MOST_JOBS = GROUP_JOBS * MOST_GROUPS


class Moves(NamedTuple):
    """Arcs as one end sees them: each adds a job to that end's set."""

    sets: Ints
    job: Ints

    @property
    def targets(self) -> Ints:
        return self.sets | 1 << self.job

    def where(self, chosen: Flags | Ints) -> "Moves":
        return Moves(self.sets[chosen], self.job[chosen])


def members(sets: Ints, jobs: int) -> Flags:
    """(sets, jobs): whether each job is in each set."""
    low_bytes_first = sets.astype("<i8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(low_bytes_first, axis=1, count=jobs, bitorder="little").view(bool)


def bit_sets(flags: Flags) -> Ints:
    """The inverse of `members`."""
    return (flags << np.arange(flags.shape[1])).sum(axis=1)


class Graph:
    """The arcs that a better order may still use."""

    def __init__(self, before: Flags) -> None:
        """`before[i, j]` puts job i somewhere before job j. There are no arcs yet."""
        self.jobs = len(before)
        self.all_jobs = (1 << self.jobs) - 1
        # By end and job: the jobs that must be at that end before it.
        self._needed = {FRONT: bit_sets(before.T), BACK: bit_sets(before)}
        no_arcs = Moves(np.zeros(0, np.int64), np.zeros(0, np.int64))
        self._levels = [no_arcs] * self.jobs  # by position in the order, as the front sees them

    @property
    def is_empty(self) -> bool:
        """Whether no order is left."""
        return not all(len(level.job) for level in self._levels)

    def set_count(self) -> int:
        return sum(len(np.unique(level.sets)) for level in self._levels)

    def allowed_jobs(self, end: int, sets: Ints) -> Flags:
        """(sets, jobs): the jobs that the rules let each set of this end take next."""
        has_what_it_needs = self._needed[end] & ~sets[:, None] == 0
        return has_what_it_needs & ~members(sets, self.jobs)

    def moves(self, end: int, depth: int) -> Moves:
        """The arcs from this end's sets of `depth` jobs."""
        return self._seen_from(end, self._levels[self._position(end, depth)])

    def set_moves(self, end: int, depth: int, moves: Moves) -> None:
        self._levels[self._position(end, depth)] = self._seen_from(end, moves)

    def fill(self, most_sets: int) -> Steps[bool]:
        """Add every arc that the rules allow. Returns False, and stops, if that makes more than `most_sets` sets."""
        sets = np.zeros(1, np.int64)
        for depth in range(self.jobs):
            most_sets -= len(sets)
            allowed = self.allowed_jobs(FRONT, sets)
            # Every choice among the jobs that one set may take gives another set.
            if 1 << int(allowed.sum(axis=1).max()) > most_sets + 1:
                return False
            parent, job = allowed.nonzero()
            self._levels[depth] = Moves(sets[parent], job)
            sets = np.unique(self._levels[depth].targets)
            yield None
        return True

    def trim(self) -> None:
        """Drop the arcs that no whole order uses."""
        for end in (FRONT, BACK):
            reached = np.zeros(1, np.int64)
            for depth in range(self.jobs):
                moves = self.moves(end, depth)
                moves = moves.where(np.isin(moves.sets, reached))
                self.set_moves(end, depth, moves)
                reached = moves.targets

    def _position(self, end: int, depth: int) -> int:
        return depth if end == FRONT else self.jobs - 1 - depth

    def _seen_from(self, end: int, moves: Moves) -> Moves:
        """The front's moves as `end` sees them, or the other way round."""
        return moves if end == FRONT else Moves(self.all_jobs ^ moves.targets, moves.job)
