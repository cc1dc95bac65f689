"""A plain SimPy model of the priority rule, for shops without batches and closed hours."""

from collections.abc import Generator, Sequence
from typing import Any

import simpy

from tests.dispatch_oracle import Shop, Stage

Process = Generator[simpy.Event, Any, None]
# A free machine chooses this long after the moment, when all that arrives at it has arrived. Times are whole numbers.
_CHOOSING = 0.25


def can_model(shop: Shop) -> bool:
    """Whether it has no batch, no closed hours, and no changeover that is done ahead or has a choice of machines."""
    return not any(
        stage.batch > 1 or any(stage.closed) or stage.changeover_ahead or (stage.changeover and len(stage.closed) > 1)
        for stage in shop.stages.values()
    )


def finishes(shop: Shop, sequence: Sequence[str], scenario: dict[str, list[tuple[str, int]]]) -> dict[str, int]:
    """When each job is done, in a scenario of {job: [(stage, time)]}."""
    environment = simpy.Environment()
    queues = {name: simpy.PriorityStore(environment) for name in shop.stages}
    arrivals = {name: simpy.Store(environment) for name in shop.stages}
    done = {}

    def job(position: int, name: str) -> Process:
        yield environment.timeout(shop.jobs[name].release)
        for stage, time in scenario[name]:
            if time:
                ended = environment.event()
                queues[stage].put((position, shop.jobs[name].family, time, ended))
                arrivals[stage].put(None)
                yield ended
        done[name] = round(environment.now)

    def machine(name: str, stage: Stage) -> Process:
        last_family = None
        while True:
            yield arrivals[name].get()
            yield environment.timeout(_CHOOSING)
            _, family, time, ended = yield queues[name].get()
            yield environment.timeout(stage.change(last_family, family) + time - _CHOOSING)
            last_family = family
            ended.succeed()

    for position, name in enumerate(sequence):
        environment.process(job(position, name))
    for name, stage in shop.stages.items():
        for _ in stage.closed:
            environment.process(machine(name, stage))
    environment.run()
    return done
