"""Local search for better orders. It proves nothing, so none of its choices can make a result wrong.

Several chains run iterated greedy (Ruiz and Stuetzle 2007) side by side: take a few jobs out, put each back at its best
position, and then do the same for every other job. They descend on a ramp of the outcome in a small sample of hard
scenarios. That sample is changed after each epoch, so that no chain can fit itself to it, and a judge with many more
scenarios then says which orders are truly better.

A chain is one task, so a device gets a chain for each block. The judge then sees only the most promising of them.
"""

import numpy as np

from gpuvar._backends.requests.scenarios import Ramp, Reinsertions, Sample
from gpuvar._search.budget import BatchSizer
from gpuvar._search.scenarios.goals.goal import Goal
from gpuvar._search.scenarios.judge import Judge
from gpuvar._search.search import Search
from gpuvar._search.steps import Steps, ask
from gpuvar._support.arrays import Floats, Orders

# Jobs that an iteration takes out at once.
_REMOVED = 4
# A worse order is accepted if it loses less than about this share of a mean time.
_TEMPERATURE = 0.04
# The jobs of all chains together, and the limits on their number.
_JOBS_IN_CHAINS, _FEWEST_CHAINS, _MOST_CHAINS = 200, 2, 8
# More chains than this would take the host longer to keep than a device to run.
_MOST_CHAINS_ON_DEVICE = 1024
# With one scenario a move is so quick that the host's share would be most of a round.
_MORE_CHAINS_WHEN_FIXED = 2
# The first orders come from one vector of scenarios, and all but one from a ranking that is disturbed by this share.
_START_SCENARIOS, _START_NOISE = 32, 0.1
# The moves of each chain in an epoch. An iteration counts as at least the second figure.
_MOVES_PER_EPOCH, _FEWEST_MOVES = 200, 10
# An epoch's sample starts small, and doubles after each epoch without a gain.
_FIRST_SCENARIOS, _MOST_SCENARIOS = 128, 2048
# A sample of this many times is read from a core's cache. A large shop gets a longer one all the same.
_CACHED_TIMES, _ENOUGH_SCENARIOS = 1 << 19, 512
# The hardest scenarios are picked from at most 1 / this times as many, however small the risk.
_LEAST_SHARE = 0.02


class Improver:
    """The chains, and how long they have gone without a gain."""

    def __init__(self, search: Search, goal: Goal, judge: Judge) -> None:
        self.judge = judge
        self.epochs = 0
        self.epoch_of_last_gain = 0
        self._search = search
        self._goal = goal
        self._random = np.random.default_rng(search.question.options.seed)
        self._sizer = BatchSizer(search.budget, items_per_task=0)  # of the moves in a request
        self._pinned = len(search.question.first)
        self._free_jobs = np.delete(np.arange(search.grid.jobs, dtype=np.int32), search.question.first)
        self._whole_range = goal.ramp(0, goal.model.horizon)
        self.chains = np.zeros((0, search.grid.jobs), np.int32)
        self._judged = 0  # the number of chains on the CPU, and of those that are judged after an epoch
        self._scenarios = _FIRST_SCENARIOS

    def start(self) -> Steps[None]:
        """Build the first orders by NEH: insert the jobs one by one, the longest first."""
        jobs = self._search.grid.jobs
        count = min(max(_JOBS_IN_CHAINS // jobs, _FEWEST_CHAINS), _MOST_CHAINS)
        if len(self.judge.sample.numbers) == 1:
            count *= _MORE_CHAINS_WHEN_FIXED
        self._judged = count
        work = self._search.grid.mean[self._free_jobs].sum(axis=1)
        noise = self._random.normal(1, _START_NOISE, (count, len(work)))
        noise[0] = 1
        moves = self._free_jobs[np.argsort(-work * noise, axis=1, kind="stable")]
        orders = np.column_stack([np.tile(self._search.question.first, (count, 1)), moves])
        sample = self.judge.subset(np.arange(min(_START_SCENARIOS, len(self.judge.sample.numbers))))
        self.chains, _ = yield from self._reinsert(sample, self._whole_range, orders, self._pinned, moves)
        ranks = yield from self.judge.ranks(self.chains)
        self.chains[ranks.argmax()] = self._search.incumbent.order

    def epoch(self) -> Steps[None]:
        """Run the chains on a new sample, and have their best orders judged."""
        judge, jobs = self.judge, self._search.grid.jobs
        count = max(self._judged, min(self._search.budget.share.blocks, _MOST_CHAINS_ON_DEVICE))
        self.chains = np.resize(self.chains, (count, jobs))  # copies soon part, since each has its own moves
        sample, ramp, temperature = self._epoch_setting()
        first_moves = self._sweeps()[:, :_MOVES_PER_EPOCH]
        current, scores = yield from self._reinsert(sample, ramp, self.chains, jobs, first_moves)
        best, best_scores = current.copy(), scores.copy()
        for _ in range(_MOVES_PER_EPOCH // max(len(self._free_jobs), _FEWEST_MOVES)):
            tried, tried_scores = yield from self._iteration(sample, ramp, current)
            accepted = tried_scores <= scores + temperature * self._random.exponential(size=len(scores))
            current[accepted], scores[accepted] = tried[accepted], tried_scores[accepted]
            better = scores <= best_scores
            best[better], best_scores[better] = current[better], scores[better]

        if count > self._judged:
            by_promise = best_scores.argsort(kind="stable")
            current, best = current[by_promise], best[by_promise]
        rank_before = judge.best_rank
        ranks = yield from judge.ranks(best[: self._judged])
        self.epochs += 1
        if judge.best_rank < rank_before - self._goal.least_gain(self._search.value):
            self.epoch_of_last_gain = self.epochs
        else:
            most = min(_MOST_SCENARIOS, max(_CACHED_TIMES // self._goal.model.cells, _ENOUGH_SCENARIOS))
            self._scenarios = min(2 * self._scenarios, most)
        self.chains = current if len(sample.numbers) == 1 else best
        # One in every so many starts again from the incumbent: the worst that was judged, and the least promising.
        self.chains[ranks.argmax()] = self._search.incumbent.order
        self.chains[count - count // self._judged + 1 :] = self._search.incumbent.order

    def _epoch_setting(self) -> tuple[Sample, Ramp, float]:
        """An epoch's scenarios, the ramp to descend on, and the temperature in the units of that ramp's mean."""
        judge = self.judge
        available = len(judge.sample.numbers)
        temperature = _TEMPERATURE * float(self._search.grid.mean.mean())
        if available == 1:
            return judge.sample, self._whole_range, temperature
        ramp = self._goal.search_ramp(judge.best)
        on_ramp = judge.best.tail(ramp.base) - judge.best.tail(ramp.base + ramp.cap)
        if available <= self._scenarios and judge.weights is None:
            return judge.sample, ramp, temperature * on_ramp
        share = max(self._goal.relevant_share(judge.best), _LEAST_SHARE)
        drawn = self._random.choice(available, round(self._scenarios / share), p=judge.weights)
        hardest = drawn[np.argsort(-judge.hardness[drawn], kind="stable")[: self._scenarios]]
        return judge.subset(hardest), ramp, temperature * on_ramp / share

    def _sweeps(self) -> Orders:
        """(chains, free jobs): every job that may move, in a random order for each chain."""
        return self._random.permuted(np.tile(self._free_jobs, (len(self.chains), 1)), axis=1)

    def _iteration(self, sample: Sample, ramp: Ramp, orders: Orders) -> Steps[tuple[Orders, Floats]]:
        """Take a few jobs out of each order, put them back, and then move every job once."""
        count = min(_REMOVED, len(self._free_jobs) - 1)
        removed = self._sweeps()[:, :count]
        is_removed = (orders[:, :, None] == removed[:, None, :]).any(axis=2)
        kept_first = np.take_along_axis(orders, is_removed.argsort(axis=1, kind="stable"), axis=1)
        moves = np.column_stack([removed, self._sweeps()])
        return (yield from self._reinsert(sample, ramp, kept_first, orders.shape[1] - count, moves))

    def _reinsert(
        self, sample: Sample, ramp: Ramp, orders: Orders, placed: int, moves: Orders
    ) -> Steps[tuple[Orders, Floats]]:
        """The orders after the moves, and their scores. The moves of jobs that are not placed come first."""
        count, jobs = orders.shape
        done = 0
        while done < moves.shape[1]:
            part = moves[:, done : done + self._sizer.size()]
            request = Reinsertions(
                sample=sample,
                orders=orders,
                placed=min(placed + done, jobs),
                moves=part,
                salts=np.asarray(self._random.integers(1 << 31, size=count)),
                pinned=self._pinned,
                whole=ramp,
                partial=self._whole_range,
            )
            answer = yield from self._sizer.timed(part.shape[1], ask(request))
            orders = answer[:, 1:].astype(np.int32)
            done += part.shape[1]
        return orders, answer[:, 0].copy()
