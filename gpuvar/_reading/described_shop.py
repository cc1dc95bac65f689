"""Putting a shop's settings on the stages of an instance."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from gpuvar._model.instance import WARNING, Instance, check_machine_count
from gpuvar._model.job import Job
from gpuvar._model.options import TimeOptions
from gpuvar._model.shop import Routing, Stage, plain_routing
from gpuvar._model.steps import most_moved
from gpuvar._reading.jobs.estimates import CERTAIN
from gpuvar._reading.shop.settings import KEYS, Setting, ShopSettings, whole_rework
from gpuvar._support.errors import InputError
from gpuvar._support.words import folded, nearest


class DescribedShop:
    """The stages that the jobs name, with the settings on them. An error begins with its setting's source."""

    def __init__(self, machines: Sequence[str], shop: ShopSettings, options: TimeOptions, unit: str | None) -> None:
        if not isinstance(machines, Routing):
            check_machine_count(len(machines))
            machines = plain_routing(tuple(map(str, machines)))
        self._unit, self._files = unit, shop.files
        self._settings = [_on_its_stage(setting, machines) for setting in shop.settings]
        self.routing = machines
        if self._settings:
            with self._naming_the_source():
                stages = [self._with_settings(stage, machines) for stage in machines.stages]
                has_clock = options.start is not None and any(map(_needs_clock, stages))
                self.routing = Routing(stages, machines.clock or (options.clock(unit) if has_clock else None))

    @property
    def times(self) -> set[float]:
        """All of the stages' numbers that are in the unit of the jobs' times."""
        stages = self.routing.stages
        moments = (moment for stage in stages for period in (*stage.overtime, *stage.down) for moment in period[:2])
        return {moment for moment in moments if not isinstance(moment, str)}.union(
            *(each.stated_times for each in stages)
        )

    def is_on_grid(self, step: float) -> bool:
        """Whether a step that was chosen for the jobs alone also holds the stages' times."""
        return not most_moved(self.times, step)

    def instance(self, jobs: Sequence[Job], resolution: float | None, notes: Sequence[str]) -> Instance:
        if any(stage.rework and 0 < stage.rework.chance < 1 for stage in self.routing.stages):
            notes = [note for note in notes if note != CERTAIN]
        with self._naming_the_source():
            return Instance(jobs, self.routing, resolution=resolution, notes=[*notes, *self._notes()], unit=self._unit)

    def _with_settings(self, stage: Stage, machines: Sequence[str]) -> Stage:
        values: dict[str, Any] = {each.key: each.value for each in self._settings if each.stage == stage.name}
        if "rework" in values:
            rework = whole_rework(stage.name, (stage.rework._asdict() if stage.rework else {}) | values["rework"])
            values["rework"] = rework._replace(back_to=_spelled(rework.back_to, machines))
        return replace(stage, **values)

    def _notes(self) -> list[str]:
        if not self._settings:
            return [
                f"{WARNING}the shop in {file} sets nothing, so the stages stay as they are." for file in self._files
            ]
        sources = " and ".join(dict.fromkeys(setting.source for setting in self._settings))
        stages = {key: [each.stage for each in self._settings if each.key == key] for key in KEYS}
        what = "; ".join(f"{key} for {', '.join(names)}" for key, names in stages.items() if names)
        unit = f" Its times are in {self._unit}." if self._unit and self.times else ""
        return [f"The shop was read from {sources}: {what}.{unit}"]

    @contextmanager
    def _naming_the_source(self) -> Iterator[None]:
        """The model's errors begin with a stage and a key, which show whose setting is at fault."""
        try:
            yield
        except InputError as error:
            message = str(error)
            at_fault = (each.source for each in self._settings if message.startswith(f"{each.stage}.{each.key}"))
            counts = (
                each.source for each in self._settings if each.key == "machines" and "machines together" in message
            )
            if source := next(at_fault, None) or next(counts, None):
                raise InputError(f"{source}: {message}") from None
            raise


def _on_its_stage(setting: Setting, machines: Sequence[str]) -> Setting:
    stage = _spelled(setting.stage, machines)
    if stage not in machines:
        raise InputError(
            f"{setting.source}: {stage:.40}.{setting.key}: no job visits a stage {stage!r:.40}; "
            f"{nearest(stage, machines)}"
        )
    return setting._replace(stage=stage)


def _spelled(name: str, machines: Sequence[str]) -> str:
    """A stage's name as the jobs have it."""
    return name if name in machines else next((each for each in machines if folded(each) == folded(name)), name)


def _needs_clock(stage: Stage) -> bool:
    has_dates = any(isinstance(moment, str) for period in stage.down for moment in period[:2])
    return bool(stage.calendar or stage.overtime or has_dates)
