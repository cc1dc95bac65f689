"""Seeded synthetic jobs for a shop with parallel machines, routes, a batch, changeovers and rework."""

from collections.abc import Iterator

from numpy.random import Generator

# All instances of the kind share it, so that one `batch` can solve them.
SHOP = """\
# A synthetic shop, for the jobs that gpuvar generate wrote beside it. Give it to --shop.
Grind.machines = 3
Weld.machines = 2
Weld.down = [{ from = 200, to = 320, machines = 1 }]
Check.rework = { chance = 0.15, back_to = "Grind", rounds = 2 }
Furnace.batch = 4
Furnace.fill_wait = 20
Coat.changeover = 15
Cure.machines = "unlimited"
"""
HEADER = "job,step,machine,min,mode,max,release,due,weight,family,customer"

# Each operation's stage and the range of its most likely time. A job that needs no welding skips the two in `_REPAIR`.
_ROUTE = (
    *(("Strip", 5, 15), ("Grind", 20, 60), ("Weld", 15, 55), ("Grind", 10, 30)),
    *(("Check", 5, 12), ("Furnace", 50, 70), ("Coat", 8, 16), ("Cure", 60, 60)),
)
_REPAIR = (2, 3)
_REPAIR_CHANCE = 0.7
_MIN_FACTORS, _MAX_FACTORS = (0.7, 1.0), (1.0, 1.8)
_FAMILIES = ("nickel", "cobalt", "steel")
_JOBS_OF_A_CUSTOMER = 4
# The shop needs about so long for its first job, and so much longer for each further one.
_LEAD_TIME, _TIME_FOR_A_JOB = 300, 22
# As shares of the time for all jobs: the range of a due date after the lead time, and of a release date.
_DUE_SHARES, _RELEASE_SHARES = (0.2, 1.1), (0.0, 0.15)


def shop_rows(random: Generator, jobs: int) -> Iterator[str]:
    """The CSV rows under `HEADER`."""
    for first in range(0, jobs, _JOBS_OF_A_CUSTOMER):
        release, due = (
            round(_TIME_FOR_A_JOB * jobs * random.uniform(*each)) for each in (_RELEASE_SHARES, _DUE_SHARES)
        )
        terms = f"{release},{_LEAD_TIME + due},{random.integers(1, 3, endpoint=True)}"
        for job in range(first, min(first + _JOBS_OF_A_CUSTOMER, jobs)):
            details = f"{terms},{random.choice(_FAMILIES)},C{first // _JOBS_OF_A_CUSTOMER + 1}"
            is_repaired = job == 0 or random.random() < _REPAIR_CHANCE  # the shop file names the welders
            for place, (stage, least, most) in enumerate(_ROUTE):
                if is_repaired or place not in _REPAIR:
                    yield f"J{job + 1},{10 * (place + 1)},{stage},{_three_points(random, least, most)},{details}"


def _three_points(random: Generator, least: int, most: int) -> str:
    mode = int(random.integers(least, most, endpoint=True))
    low, high = (round(mode * random.uniform(*each)) if least < most else mode for each in (_MIN_FACTORS, _MAX_FACTORS))
    return f"{low},{mode},{high}"
