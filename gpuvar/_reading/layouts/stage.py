"""Which of one machine's columns make its time."""

from collections.abc import Sequence

from gpuvar._reading.language.headings import POINTS, SPREADS
from gpuvar._reading.layouts.layout import Stage
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError


def stage_of(table: Table, columns: Sequence[int], machine: str, is_observed: bool) -> Stage:
    """The columns that count, which are then used. `is_observed` says that each row is one outcome of the time."""
    found: Stage = {}
    for column in columns:
        found.setdefault(table.headings[column].part or "time", []).append(column)
    sources = _sources(found, machine, is_observed)
    if sources.get("mode") in ("time", "mean"):
        table.note(f"The {sources['mode']} between min and max was taken as the most likely time.")
    if "setup" in found and "start" not in sources:
        sources["setup"] = "setup"
    stage = {part: _best(table, found[source], source) for part, source in sources.items()}
    for chosen in stage.values():
        table.used.update(chosen)
    return stage


def _sources(found: Stage, machine: str, is_observed: bool) -> dict[str, str]:
    """For each part of the time, the part of the heading that gives it."""
    whose = f" for machine {machine!r:.40}" if machine else ""
    centre = next((part for part in ("mean", "time") if part in found), None)
    spread = next((part for part in SPREADS if part in found), None)
    if "time" in found and is_observed:
        return {"time": "time"}
    if all(point in found for point in POINTS):
        return {point: point for point in POINTS}
    if centre and spread:
        return {"time": centre, spread: spread}
    if centre and "min" in found and "max" in found:
        return {"min": "min", "mode": "time" if "time" in found else centre, "max": "max"}
    points = [point for point in POINTS if point in found]
    if len(points) > 1 or (points and not centre and points != ["mode"]):
        missing = " or ".join(point for point in POINTS if point not in found)
        role = f"{machine} {missing.split()[0]}".strip()
        raise InputError(f"there is no {missing} column{whose}; add it, or name it with --column 'HEADING={role}'")
    if centre or points:
        source = "time" if "time" in found else centre or "mode"
        return {"time": source, spread: spread} if spread else {"time": source}
    if "start" in found and "end" in found:
        return {"start": "start", "end": "end"}
    missing = "mean" if spread else "end" if "start" in found else "time"
    raise InputError(f"there is no {missing!r} column{whose}; add one, as in job,machine,time or job,M1,M2")


def _best(table: Table, columns: list[int], part: str) -> list[int]:
    """One column of several for the same part, or two that belong together."""
    if len(columns) == 1:
        return columns
    headings = table.headings
    if part in ("start", "end") and len(columns) == 2:
        return columns
    least = min(headings[column].rank for column in columns)
    best = [column for column in columns if headings[column].rank == least]
    units = [headings[column].unit for column in best]
    if len(best) == 1 or (None not in units and len(set(units)) == len(units)):
        return best
    raise InputError(
        f"columns {best[0] + 1} and {best[1] + 1} both give the same machine's {part}; remove one, or "
        f"say whose each is, as in {table.flag(best[0], f'Cut {part}')}"
    )
