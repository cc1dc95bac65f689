"""A shop as it was understood, in words: its stages, and its jobs with their times."""

from collections.abc import Sequence

from gpuvar._model.job import Job
from gpuvar._model.names import runs
from gpuvar._model.shop import ALWAYS, Period, Shop, Stage
from gpuvar._model.times import time_text
from gpuvar._support.tables import Table
from gpuvar._support.words import counted, number, percent

# A stage's further periods of overtime or downtime are only counted.
_MOST_PERIODS = 4
# The columns after the times, by the feature that brings each.
_DETAILS = {"release": "release", "due": "due", "family": "family", "weight": "weight", "group": "customer"}


def routing_text(shop: Shop) -> str:
    names = [stage.name for stage in shop.stages]
    return f"on routes through {', '.join(names)}" if "route" in shop.features else " then ".join(names)


def stage_facts(stages: Sequence[Stage]) -> list[tuple[str, str]]:
    """Each stage's name and how it works, or nothing if all are single machines that never stop."""
    facts = [(stage.name, "; ".join(_stage_phrases(stage))) for stage in stages]
    return facts if any(stage != Stage(stage.name) for stage in stages) else []


def _stage_phrases(stage: Stage) -> list[str]:
    phrases = ["any number of jobs at once" if stage.is_unlimited else counted(stage.machine_count, "machine")]
    if stage.batch > 1:
        waiting = f", waiting up to {number(stage.fill_wait)} to fill one" if stage.fill_wait else ""
        phrases.append(f"batches of up to {stage.batch}{waiting}")
    if times := stage.stated_times if stage.changeover else None:
        span = " to ".join(dict.fromkeys(map(number, (min(times), max(times)))))
        phrases.append(f"a changeover of {span} between families{', also while idle' * stage.changeover_ahead}")
    if stage.calendar:
        phrases.append("never closes" if stage.calendar == ALWAYS else f"works {stage.calendar}")
    for word, periods in (("overtime", stage.overtime), ("down", stage.down)):
        if periods:
            others = len(periods) - _MOST_PERIODS
            texts = [*map(_period_text, periods[:_MOST_PERIODS]), *[f"and {others:,} more"] * (others > 0)]
            phrases.append(f"{word} {', '.join(texts)}")
    if rework := stage.rework:
        most = {1: "once", 2: "twice"}.get(rework.rounds, f"{rework.rounds} times")
        phrases.append(f"{percent(rework.chance)} of jobs go back to {rework.back_to}, at most {most}")
    return phrases


def _period_text(period: Period) -> str:
    start, end = (each if isinstance(each, str) else number(each) for each in (period.start, period.end))
    return f"from {start} to {end}" + (f" ({counted(period.machines, 'machine')})" if period.machines else "")


def jobs_table(shop: Shop) -> Table:
    """The times and dates, with one row for a job or for its copies. A route is spelled out if it ever goes back."""
    names = [stage.name for stage in shop.stages]
    details = [field for field in _DETAILS if field in shop.features]
    routes = {job.route for job in shop.jobs if job.route}
    shows_routes = any(list(route) != sorted(set(route), key=names.index) for route in routes)
    rows = []
    for copies in _runs_of_copies(shop.jobs):
        job, times = copies[0], {name: list[str]() for name in names}
        for stage, time in zip(job.route or names, job.times, strict=True):
            times[stage].append(time_text(time))
        cells = [*map(", then ".join, times.values()), *(_detail_text(getattr(job, field)) for field in details)]
        rows.append([runs([copy.name for copy in copies]), *cells, *[", ".join(job.route or names)] * shows_routes])
    return Table(["job", *names, *(_DETAILS[field] for field in details), *["route"] * shows_routes], rows)


def _detail_text(value: float | str | None) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else number(value)


def _runs_of_copies(jobs: Sequence[Job]) -> list[list[Job]]:
    groups: list[list[Job]] = []
    for job in jobs:
        last = groups[-1][0] if groups else None
        if last and "#" in job.name and vars(last) | {"name": job.name} == vars(job):
            groups[-1].append(job)
        else:
            groups.append([job])
    return groups
