"""A shop's stages and its clock as JSON, and back. The stages have the keys of a shop file."""

from dataclasses import asdict
from typing import Any

from gpuvar._model.calendar import Clock
from gpuvar._model.features import fields_in_use
from gpuvar._model.instance import check_machine_count
from gpuvar._model.options import TimeOptions
from gpuvar._model.shop import Period, Routing, Stage
from gpuvar._reading.shop.settings import KEYS, by_family, setting_of, whole_rework
from gpuvar._reading.stored_entries import entry, optional_entry
from gpuvar._support.errors import InputError


def shop_entries(routing: Routing) -> dict[str, Any]:
    """What an instance's object has beside the names of its machines. A plain line has nothing."""
    entries: dict[str, Any] = {}
    if routing.features:
        entries["shop"] = {stage.name: keys for stage in routing.stages if (keys := _stage_entry(stage))}
    if routing.clock:
        entries["clock"] = {key: value for key, value in asdict(routing.clock).items() if key != "is_wall_clock"}
    return entries


def _stage_entry(stage: Stage) -> dict[str, Any]:
    in_use = fields_in_use([stage])
    keys = {key: getattr(stage, key) for key in KEYS if key in in_use}
    if isinstance(stage.changeover, tuple):
        keys["changeover"] = by_family(stage.changeover)
    if stage.rework:
        keys["rework"] = stage.rework._asdict()
    for key in in_use & {"overtime", "down"}:
        keys[key] = list(map(_period_entry, keys[key]))
    return keys


def _period_entry(period: Period) -> dict[str, Any]:
    return {"from": period.start, "to": period.end} | ({"machines": period.machines} if period.machines else {})


def routing_from_document(document: dict[str, Any]) -> Routing:
    names = list(map(str, entry(document, "machines", list, "the file")))
    check_machine_count(len(names))
    shop = optional_entry(document, "shop", dict, "the file", {})
    if unknown := [name for name in shop if name not in names]:
        raise InputError(f"the file's shop has {unknown[0]!r:.40}, which is not among its 'machines'; correct either")
    stages = [_stage(name, optional_entry(shop, name, dict, "the file's shop", {})) for name in names]
    clock = optional_entry(document, "clock", dict, "the file")
    return Routing(stages, None if clock is None else _clock(clock))


def _stage(name: str, stored: dict[str, Any]) -> Stage:
    values = {key: setting_of(name, key, value, "").value for key, value in stored.items()}
    if "rework" in values:
        values["rework"] = whole_rework(name, values["rework"])
    return Stage(name, **values)


def _clock(stored: dict[str, Any]) -> Clock:
    place = "the file's clock"
    unit, start, calendar = (optional_entry(stored, key, str, place) for key in ("unit", "start", "calendar"))
    holiday = optional_entry(stored, "holiday", list, place, [])
    return TimeOptions(unit=unit, start=start, calendar=calendar, holiday=holiday).clock(None)
