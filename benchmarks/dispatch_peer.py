"""Runs dispatch.cpp, the usual scalar simulation inside simulated annealing, on a shop of the tests' oracle."""

import subprocess
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tests import dispatch_oracle
from tests.dispatch_oracle import Shop

# In the order of dispatch.cpp's numbers for them.
MEASURES = ["makespan", "lateness", "flowtime", "tardiness", "tardy"]
SEARCH_SCENARIOS = 100


class PeerRun(NamedTuple):
    sequence: list[str]  # the best that it found
    nanoseconds: float  # for an operation


def anneal(
    program: str, shop: Shop, measure: str, sequence: Sequence[str], seconds: float, risk: float = 0, seed: int = 1
) -> PeerRun:
    """Search from `sequence`. `program` is dispatch.cpp, compiled. A risk of 0 asks for the mean."""
    names = list(shop.jobs)
    families = list(dict.fromkeys(job.family for job in shop.jobs.values()))
    groups = list(dict.fromkeys(job.group for job in shop.jobs.values()))
    sizes = len(names), len(shop.stages), len(families), len(groups)
    head = *sizes, MEASURES.index(measure), risk, SEARCH_SCENARIOS, seconds, seed
    text = " ".join(map(str, [*head, *map(names.index, sequence), *_words(shop, families, groups)]))
    done = subprocess.run([program], input=text, capture_output=True, text=True, check=True)
    order, pace, _ = done.stdout.split("\n")
    return PeerRun([names[int(job)] for job in order.split()], float(pace))


def _words(shop: Shop, families: list[str], groups: list[str]) -> Iterator[object]:
    for stage in shop.stages.values():
        yield from (len(stage.closed), stage.batch, stage.fill_wait, int(stage.changeover_ahead))
        yield from (stage.change(before, after) for before in families for after in families)
        for closed in stage.closed:
            yield from (len(closed), *np.ravel(closed))
    for job in shop.jobs.values():
        routes = dispatch_oracle.routes(shop, job)
        yield from (job.release, job.due, round(job.weight), families.index(job.family), groups.index(job.group))
        yield len(routes)
        for route, chance in routes:
            yield from (chance, len(route))
            for name, times, probabilities in route:
                yield from (list(shop.stages).index(name), len(times))
                yield from (word for pair in zip(times, probabilities, strict=True) for word in pair)
