"""Seeded synthetic instances: the paper's generator, and six kinds that it lacks."""

import itertools
import os
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from gpuvar._generate_shop import HEADER, SHOP, shop_rows
from gpuvar._model.instance import numbered_machines
from gpuvar._support.arrays import Floats, Ints
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, replacing

USUAL_JOBS = {"grid": (10, 20, 30), "blades": (6, 12, 18), "matched": (8, 12, 18, 30), "rework": (8, 12, 18, 30)}
USUAL_JOBS |= {"spread": (10, 20, 50), "repair": (10, 20, 50), "shop": (12, 40)}
# The kinds that can have any number of machines, and the number that they have unless it is given. `shop` has
# stages of its own, and the others have two.
USUAL_MACHINES = {"spread": 5, "repair": 5}
# The factors of the paper's grid (section 5.1).
RISKS = (0.01, 0.05, 0.1)
ALPHA1 = (1.0, 0.6, 0.2)  # how much the least times differ between jobs
ALPHA2 = (0.2, 0.6, 1.0)  # how wide each time is
BETAS = ((1.0, 1.0), (1.0, 1.2), (1.2, 1.0))  # the scales of the two machines

# The hardest cell of the paper's grid passes one draw of 30 jobs in about 10,000. This allows it 60 times as many.
_MOST_JOBS_DRAWN = 20_000_000
# Most recipes pass at once, so the draws start with one and grow by this factor, up to this many jobs at a time.
_DRAW_GROWTH = 4
_MOST_JOBS_AT_ONCE = 100_000
# A product that is whole on paper, such as 50 x 1.2, must not be rounded past that number.
_ROUNDING_SLACK = 1e-9
# Two CDFs that differ only by rounding are equal.
_CDF_SLACK = 1e-12
# The probabilities of a repair's four consecutive times, and the chances of rework that an operation can have.
_REWORK_SHAPE = (0.2, 0.4, 0.3, 0.1)
_REWORK_CHANCES = (0, 0.05, 0.15, 0.3)
# For `spread` and `repair`: the range of a usual time, as in Taillard's benchmarks.
_SHORTEST_USUAL, _LONGEST_USUAL = 1, 99
# As multiples of the usual time: the range of a min, of a max, and of a repair that has gone wrong.
_MIN_FACTORS, _MAX_FACTORS, _MISHAP_FACTORS = (0.5, 1.0), (1.0, 2.0), (2.0, 4.0)
_MISHAP_CHANCES = (0, 0.05, 0.1, 0.2)


@dataclass(frozen=True)
class Recipe:
    """All that decides one instance. A subset of a set therefore repeats the set's instances."""

    kind: str
    jobs: int
    number: int
    seed: int
    filtered: bool = True  # by the dominance rules; for `grid` and `blades`
    machines: int = 2
    # For `grid` only. The risk does not shape the times, but the paper draws anew for each.
    risk: float = 0.05
    alpha1: float = 1.0
    alpha2: float = 1.0
    beta: tuple[float, float] = (1.0, 1.0)

    @property
    def name(self) -> str:
        """The file's name without its suffix. It also seeds the times."""
        if self.kind in USUAL_MACHINES:
            return f"{self.kind}-n{self.jobs}-m{self.machines}-{self.number}"
        if self.kind != "grid":
            return f"{self.kind}{'' if self.filtered else '-unfiltered'}-n{self.jobs}-{self.number}"
        shape = f"risk{self.risk:g}-a{self.alpha1:g}-w{self.alpha2:g}-b{self.beta[0]:g}x{self.beta[1]:g}"
        return f"{'grid' if self.filtered else 'unfiltered'}-n{self.jobs}-{shape}-{self.number}"

    def csv(self) -> str:
        """The text of the instance's file."""
        random = np.random.default_rng([self.seed, zlib.crc32(self.name.encode())])
        if self.kind == "shop":
            rows = [HEADER, *shop_rows(random, self.jobs)]
        elif tabulate := {"rework": _rework_rows, "repair": _repair_rows}.get(self.kind):
            rows = ["job,machine,time,probability", *tabulate(random, self)]
        else:
            draw = {"grid": _grid, "blades": _blades, "matched": _matched, "spread": _spread}[self.kind]
            points = draw(random, self)
            rows = [",".join(["job", *(f"{m}_min,{m}_mode,{m}_max" for m in numbered_machines(self.machines))])]
            for job, times in enumerate(points.reshape(self.jobs, -1).tolist(), 1):
                rows.append(f"J{job},{','.join(map(str, times))}")
        return "\n".join(rows) + "\n"


def recipes(
    kind: str,
    *,
    jobs: Sequence[int] = (),
    machines: Sequence[int] = (),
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
    shapes: list[dict[str, Any]] = [{}]
    if kind == "grid":
        shapes = [dict(zip(("risk", "alpha1", "alpha2", "beta"), cell, strict=True)) for cell in cells]
    if kind in USUAL_MACHINES:
        shapes = [{"machines": stages} for stages in machines or (USUAL_MACHINES[kind],)]
    sizes = jobs or USUAL_JOBS[kind]
    return [
        Recipe(kind, jobs=size, number=number, seed=seed, filtered=filtered, **shape)
        for size in sizes
        for shape in shapes
        for number in range(count)
    ]


def write_instance(recipe: Recipe, folder: FilePath) -> str:
    """Write a recipe's file and return its path."""
    return _write(os.path.join(folder, f"{recipe.name}.csv"), recipe.csv().encode())


def write_shop(path: str) -> None:
    """Write the shop file that the kind `shop` needs."""
    _write(path, SHOP.encode())


def _write(path: str, text: bytes) -> str:
    """A file that is there is never replaced by other content."""
    if os.path.exists(path):
        with open(path, "rb") as file:
            if not text.startswith(file.read()):  # a start of it is what an interrupted run leaves
                raise InputError(f"{path}: it exists with other content; choose another folder, or remove it")
    with open(path, "wb") as file:
        file.write(text)
    return path


def write_table(wanted: Sequence[Recipe], path: FilePath, on_each: Callable[[], object] = lambda: None) -> None:
    """Write the recipes as one table with an instance column. A file that is there is never replaced."""
    header = max(wanted, key=lambda recipe: recipe.machines).csv().partition("\n")[0]

    def pieces() -> Iterator[bytes]:
        yield f"instance,{header}\n".encode()
        for recipe in dict.fromkeys(wanted):
            name = recipe.name
            own_header, *rows = recipe.csv().splitlines()
            absent = "," * (header.count(",") - own_header.count(","))  # the machines that only others have
            yield "".join(f"{name},{row}{absent}\n" for row in rows).encode()
            on_each()

    if not os.path.isfile(path):
        with replacing(path) as file:
            file.writelines(pieces())
        return
    with open(path, "rb") as file:
        if any(file.read(len(piece)) != piece for piece in pieces()) or file.read(1):
            raise InputError(f"{os.fspath(path)}: it exists with other content; choose another path, or remove it")


def _grid(random: Generator, recipe: Recipe) -> Ints:
    """The times of section 5.1, as `_draw` gives them. Interval ends that are not whole are rounded inward."""
    scale = np.array(recipe.beta)
    least = np.ceil(10 * scale - _ROUNDING_SLACK).astype(np.int64)
    most = np.floor((10 + 40 * recipe.alpha1) * scale + _ROUNDING_SLACK).astype(np.int64)

    def high_range(low: Ints) -> tuple[Ints, Ints]:
        highest = low * (1 + recipe.alpha2) + _ROUNDING_SLACK
        return low, highest.astype(np.int64)

    return _draw(random, recipe, least=least, most=most.clip(least), high_range=high_range)


def _blades(random: Generator, recipe: Recipe) -> Ints:
    """Times of about 6 days, as in section 6: a min from 2 to 6, and a max from 1 to 7 above it."""
    return _draw(random, recipe, least=np.full(2, 2), most=np.full(2, 6), high_range=lambda low: (low + 1, low + 7))


def _draw(
    random: Generator, recipe: Recipe, *, least: Ints, most: Ints, high_range: Callable[[Ints], tuple[Ints, Ints]]
) -> Ints:
    """The min, mode and max of each time, shape (jobs, machines, 3), from the first draw that passes the rules.

    Each machine's mins are from its `least` to its `most`. `high_range` gives the range of the maxes for those mins.
    Rule b asks that machine 2 has the larger sum of mins, and of maxes.
    """
    jobs_drawn = 0
    draws = 1
    while jobs_drawn < _MOST_JOBS_DRAWN:
        shape = (draws, recipe.jobs)
        by_machine = [random.integers(least[machine], most[machine] + 1, shape) for machine in (0, 1)]
        low = np.stack(by_machine, axis=-1)
        if recipe.filtered:  # rule b on the mins is the cheapest test, and most draws fall at it
            low = low[_second_sum_is_larger(low)]
        high = random.integers(*high_range(low), endpoint=True)
        mode = random.integers(low, high + 1)
        for points in np.stack([low, mode, high], axis=-1):
            if not recipe.filtered or (_second_sum_is_larger(points[:, :, 2]) and _passes_rule_a(points)):
                return points
        jobs_drawn += draws * recipe.jobs
        most_draws = max(1, _MOST_JOBS_AT_ONCE // recipe.jobs)
        draws = min(_DRAW_GROWTH * draws, most_draws)
    raise InputError(f"{recipe.name}: next to no draw passes the dominance rules; give --no-filter, or other factors")


def _second_sum_is_larger(times: Ints) -> np.ndarray:
    """Whether machine 2 has more work than machine 1, for times of shape (..., jobs, machines)."""
    return times[..., 1].sum(axis=-1) > times[..., 0].sum(axis=-1)


def _passes_rule_a(points: Ints) -> bool:
    """Whether at most half of the jobs have a time on machine 2 that is stochastically at most that on machine 1."""
    low, mode, high = (points[:, :, index, None] for index in range(3))
    times = np.arange(low.min(), high.max() + 1)
    rising = (times - low + 1) / (mode - low + 1)
    falling = (high - times + 1) / (high - mode + 1)
    weights: Floats = np.minimum(rising, falling).clip(0)
    cdfs = weights.cumsum(axis=2) / weights.sum(axis=2, keepdims=True)
    second_is_shorter = (cdfs[:, 1] >= cdfs[:, 0] - _CDF_SLACK).all(axis=1)
    return bool(2 * second_is_shorter.sum() <= len(points))


def _matched(random: Generator, recipe: Recipe) -> Ints:
    """Times that are about as long on both machines, so that every path can be critical. Shape (jobs, machines, 3)."""
    job_length = random.integers(15, 31, (recipe.jobs, 1))
    mode = job_length + random.integers(-2, 3, (recipe.jobs, 2))
    half_width = random.integers(1, 11, mode.shape)
    return np.stack([mode - half_width, mode, mode + half_width], axis=-1)


def _spread(random: Generator, recipe: Recipe) -> Ints:
    """Very unequal times, each of which can run well over. Shape (jobs, machines, 3)."""
    mode = random.integers(_SHORTEST_USUAL, _LONGEST_USUAL, (recipe.jobs, recipe.machines), endpoint=True)
    low, high = (np.ceil(mode * random.uniform(*factors, mode.shape)) for factors in (_MIN_FACTORS, _MAX_FACTORS))
    return np.stack([low, mode, high], axis=-1).astype(np.int64)


def _repair_rows(random: Generator, recipe: Recipe) -> Iterator[str]:
    """The CSV rows of very unequal times that are fixed, but for a chance of taking several times as long."""
    for job, machine in itertools.product(range(1, recipe.jobs + 1), numbered_machines(recipe.machines)):
        usual = random.integers(_SHORTEST_USUAL, _LONGEST_USUAL, endpoint=True)
        after_mishap = round(usual * random.uniform(*_MISHAP_FACTORS))
        chance = random.choice(_MISHAP_CHANCES)
        yield f"J{job},{machine},{usual},{1 - chance:g}"
        if chance:
            yield f"J{job},{machine},{after_mishap},{chance:g}"


def _rework_rows(random: Generator, recipe: Recipe) -> Iterator[str]:
    """The CSV rows of short repairs, each with a chance that it must be followed by a much longer one."""
    for job, machine in itertools.product(range(1, recipe.jobs + 1), ("m1", "m2")):
        shortest = random.integers(3, 12)
        delay = random.integers(5, 21)
        chance = random.choice(_REWORK_CHANCES)
        for start, share in ((shortest, 1 - chance), (shortest + delay, chance)):
            if share:
                for offset, probability in enumerate(_REWORK_SHAPE):
                    yield f"J{job},{machine},{start + offset},{share * probability:.6g}"
