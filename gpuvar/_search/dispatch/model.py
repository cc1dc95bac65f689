"""A question in the terms of the dispatch kernels: a plant, its scoring, and its samples."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gpuvar._backends.choose import runs_on_jax
from gpuvar._backends.requests.dispatch import UNLIMITED, ListOutcomes, Plant
from gpuvar._backends.requests.scenarios import Laws, Sample
from gpuvar._model.measures import MAKESPAN
from gpuvar._model.question import Question
from gpuvar._model.shop import Property, Shop
from gpuvar._model.steps import to_steps
from gpuvar._search.dispatch.laws import drawn_plant_laws, listed_plant_laws
from gpuvar._search.scenarios.model import Model
from gpuvar._support.arrays import Floats, Ints, Orders

# JAX takes several hundred times as long for the priority rule as the kernel. With the usual scenarios, one estimate
# would take it minutes. Its bounds are wider for having fewer, and hold all the same.
_SLOWNESS_OF_JAX = 128


class DispatchModel(Model):
    """The plant of a question, and its samples. A lateness is shifted, so that no outcome is negative."""

    def __init__(self, question: Question) -> None:
        shop = question.shop
        self.plant = plant_of(shop)
        super().__init__(question, self.plant, cells=self.plant.routes.size)
        if runs_on_jax(question.options.backend) and not self.plant.in_order:
            self.slowness = _SLOWNESS_OF_JAX
        self.scoring = question.measure.scoring(shop)
        # No measure falls when a job finishes later.
        shortest_route = np.where(shop.operations.round == 0, shop.unrolled(shop.grid.low), 0).sum(axis=1)
        least = self._outcome_of(shop.release + shortest_route)
        self.shift, self.floor = max(-least, 0), max(least, 0)
        self.scoring = replace(self.scoring, date=self.scoring.date - self.shift)
        self.horizon = self._outcome_of(np.full(shop.grid.jobs, shop.horizon))

    def _outcome_of(self, finishes: Ints) -> int:
        return int(self.scoring.outcomes(np.arange(len(finishes), dtype=np.int32), finishes[:, None])[0])

    def outcomes(self, sample: Sample[Plant], orders: Orders) -> ListOutcomes:
        return ListOutcomes(sample, orders, self.scoring, first=0, count=len(sample.numbers))

    def makespans(self, sample: Sample[Plant], orders: Orders) -> ListOutcomes:
        return replace(self.outcomes(sample, orders), scoring=MAKESPAN.scoring(self.shop))

    @cached_property
    def listed_laws(self) -> tuple[Laws, Floats]:
        return listed_plant_laws(self.shop)

    @cached_property
    def drawn_laws(self) -> Laws:
        return drawn_plant_laws(self.shop)


def plant_of(shop: Shop) -> Plant:
    shop.require(Property.DISPATCHABLE, "the dispatch engine")
    shop.check_size()
    stages, in_order = shop.stages, shop.is_plain_line
    never_closed = ((np.zeros((0, 2), np.int64),),) * len(stages)
    return Plant(
        routes=shop.operations.stage,
        release=shop.release,
        family=shop.changeovers.family,
        machines=np.array([UNLIMITED if stage.is_unlimited else stage.machines for stage in stages]),
        batch=np.array([stage.batch for stage in stages]),
        fill_wait=np.array([to_steps(stage.fill_wait, shop.step) for stage in stages]),
        changeover=shop.changeovers.times,
        ahead=np.array([int(stage.changeover_ahead) for stage in stages]),
        closed=never_closed if in_order else shop.closed,
        ready=shop.ready if in_order else np.zeros(len(stages), np.int64),
        horizon=shop.horizon,
        in_order=in_order,
    )


def given_sample(shop: Shop, times: Ints) -> Sample[Plant]:
    """A sample of just these times, (jobs, columns of `shop.operations`, scenarios). They may pass the grid's own."""
    grid, origin = shop.grid, shop.operations.origin
    longest = grid.high.copy()
    np.maximum.at(longest, (np.arange(grid.jobs)[:, None], origin.clip(0)), times.max(axis=2))
    stretched = grid.times.copy()
    stretched[:, :, 1] = longest - grid.low + 1
    plant = plant_of(replace(shop, grid=replace(grid, times=stretched)))

    cells, scenarios = origin.size, times.shape[2]
    no_cell = np.zeros(cells, np.int64)
    by_cell = [no_cell, np.arange(cells) * scenarios, no_cell + scenarios, no_cell + 1]
    entries = np.zeros((times.size, 3), np.int32)
    entries[:, 1] = times.ravel()
    laws = Laws(cells=np.column_stack(by_cell).astype(np.int32), entries=entries, listed=True)
    return Sample(plant, laws, np.arange(scenarios, dtype=np.uint32), reused=False)
