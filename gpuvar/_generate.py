"""Seeded synthetic instances: the paper's generator, and three kinds that it lacks."""

import itertools
import os
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gpuvar._support.arrays import Floats, Ints
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath

USUAL_JOBS = {"grid": (10, 20, 30), "blades": (6, 12, 18), "matched": (8, 12, 18, 30), "rework": (8, 12, 18, 30)}
RISKS = (0.01, 0.05, 0.1)
ALPHA1, ALPHA2, BETAS = (1.0, 0.6, 0.2), (0.2, 0.6, 1.0), ((1.0, 1.0), (1.0, 1.2), (1.2, 1.0))

# The hardest cell of the paper's grid passes one draw of 30 jobs in about 10,000. This allows it 60 times as many.
_MOST_JOBS_DRAWN = 20_000_000
_REWORK_SHAPE = (0.2, 0.4, 0.3, 0.1)


@dataclass(frozen=True)
class Recipe:
    """One instance. Its random numbers depend on nothing else, so a subset of a set repeats the set's instances."""

    kind: str
    jobs: int
    number: int
    seed: int
    filtered: bool = True  # by the dominance rules; for `grid` and `blades`
    # For `grid` only. The risk does not shape the times, but the paper draws anew for each.
    risk: float = 0.05
    alpha1: float = 1.0
    alpha2: float = 1.0
    beta: tuple[float, float] = (1.0, 1.0)

    @property
    def name(self) -> str:
        if self.kind != "grid":
            return f"{self.kind}{'' if self.filtered else '-unfiltered'}-n{self.jobs}-{self.number}"
        shape = f"risk{self.risk:g}-a{self.alpha1:g}-w{self.alpha2:g}-b{self.beta[0]:g}x{self.beta[1]:g}"
        return f"{'grid' if self.filtered else 'unfiltered'}-n{self.jobs}-{shape}-{self.number}"

    def csv(self) -> str:
        random = np.random.default_rng([self.seed, zlib.crc32(self.name.encode())])
        if self.kind == "rework":
            rows = ["job,machine,time,probability", *_rework_rows(random, self.jobs)]
        else:
            points = {"grid": _grid, "blades": _blades, "matched": _matched}[self.kind](random, self)
            rows = ["job,m1_min,m1_mode,m1_max,m2_min,m2_mode,m2_max"]
            rows += [f"J{job},{','.join(map(str, row))}" for job, row in enumerate(points.reshape(-1, 6).tolist(), 1)]
        return "\n".join(rows) + "\n"


def recipes(
    kind: str,
    *,
    jobs: Sequence[int] = (),
    count: int = 10,
    seed: int = 0,
    filtered: bool = True,
    risks: Sequence[float] = (),
    alpha1: Sequence[float] = (),
    alpha2: Sequence[float] = (),
    betas: Sequence[tuple[float, float]] = (),
) -> list[Recipe]:
    """`count` instances for each combination. A factor that is left out takes all the paper's values."""
    cells = itertools.product(risks or RISKS, alpha1 or ALPHA1, alpha2 or ALPHA2, betas or BETAS)
    shapes = list(cells) if kind == "grid" else [()]
    sizes = jobs or USUAL_JOBS[kind]
    return [
        Recipe(kind, size, number, seed, filtered, *shape)
        for size in sizes
        for shape in shapes
        for number in range(count)
    ]


def write_instance(recipe: Recipe, folder: FilePath) -> str:
    """Returns the path. A file that is already there is never replaced by other content."""
    path, text = os.path.join(folder, f"{recipe.name}.csv"), recipe.csv().encode()
    if os.path.exists(path):
        with open(path, "rb") as file:
            if not text.startswith(file.read()):  # a start of it is what an interrupted run leaves
                raise InputError(f"{path}: it exists with other content; choose another folder, or remove it")
    with open(path, "wb") as file:
        file.write(text)
    return path


def _grid(random: Generator, recipe: Recipe) -> Ints:
    """Section 5.1. Interval ends that are not whole are rounded inward."""
    least = np.ceil(10 * np.array(recipe.beta) - 1e-9).astype(np.int64)
    most = np.floor((10 + 40 * recipe.alpha1) * np.array(recipe.beta) + 1e-9).astype(np.int64).clip(least)
    return _draw(random, recipe, least, most, lambda low: (low, (low * (1 + recipe.alpha2) + 1e-9).astype(np.int64)))


def _blades(random: Generator, recipe: Recipe) -> Ints:
    """Operations of about 6 days, as in section 6."""
    return _draw(random, recipe, np.full(2, 2), np.full(2, 6), lambda low: (low + 1, low + 7))


def _draw(
    random: Generator, recipe: Recipe, least: Ints, most: Ints, highs: Callable[[Ints], tuple[Ints, Ints]]
) -> Ints:
    """(jobs, machines, 3), with each machine's min from `least` to `most`, and the max in the range from `highs`."""
    drawn, draws = 0, 1
    while drawn < _MOST_JOBS_DRAWN:
        low = np.stack([random.integers(least[m], most[m] + 1, (draws, recipe.jobs)) for m in (0, 1)], axis=-1)
        if recipe.filtered:  # rule b, the cheaper, in two halves: most draws fall at the first
            low = low[low[:, :, 1].sum(axis=1) > low[:, :, 0].sum(axis=1)]
        high = random.integers(*highs(low), endpoint=True)
        for points in np.stack([low, random.integers(low, high + 1), high], axis=-1):
            if not recipe.filtered or (points[:, 1, 2].sum() > points[:, 0, 2].sum() and _passes_rule_a(points)):
                return points
        drawn += draws * recipe.jobs
        draws = min(4 * draws, max(1, 100_000 // recipe.jobs))
    raise InputError(f"{recipe.name}: next to no draw passes the dominance rules; give --no-filter, or other factors")


def _passes_rule_a(points: Ints) -> bool:
    """At most half of the jobs have a time on machine 2 that is stochastically at most that on machine 1."""
    low, mode, high = (points[:, :, index, None] for index in range(3))
    at = np.arange(low.min(), high.max() + 1)
    weights: Floats = np.minimum((at - low + 1) / (mode - low + 1), (high - at + 1) / (high - mode + 1)).clip(0)
    cdfs = weights.cumsum(axis=2) / weights.sum(axis=2, keepdims=True)
    return bool(2 * (cdfs[:, 1] >= cdfs[:, 0] - 1e-12).all(axis=1).sum() <= len(points))


def _matched(random: Generator, recipe: Recipe) -> Ints:
    """Each job takes about as long on both machines, so that every path can be critical."""
    mode = random.integers(15, 31, (recipe.jobs, 1)) + random.integers(-2, 3, (recipe.jobs, 2))
    reach = random.integers(1, 11, mode.shape)
    return np.stack([mode - reach, mode, mode + reach], axis=-1)


def _rework_rows(random: Generator, jobs: int) -> Iterator[str]:
    """A short repair, with a chance that it must be followed by a much longer one."""
    for job, machine in itertools.product(range(1, jobs + 1), ("m1", "m2")):
        base, delay, chance = random.integers(3, 12), random.integers(5, 21), random.choice([0, 0.05, 0.15, 0.3])
        for start, share in ((base, 1 - chance), (base + delay, chance)):
            if share:
                yield from (f"J{job},{machine},{start + i},{share * p:.6g}" for i, p in enumerate(_REWORK_SHAPE))
