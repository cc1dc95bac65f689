"""An instance as a JSON object, and back."""

from typing import Any

import numpy as np

from gpuvar._model.features import DEPENDENT_TIMES, feature_text
from gpuvar._model.instance import Instance, check_job_count
from gpuvar._model.job import Job
from gpuvar._model.result import FIRST_FORMAT_VERSION
from gpuvar._model.times import Joint, checked_chances, history_of, law_of
from gpuvar._reading.stored_entries import NUMBER, entry, optional_entry
from gpuvar._reading.stored_shop import routing_from_document, shop_entries
from gpuvar._reading.stored_times import time_entry, time_from_entry
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError

# In place of the times of a job that has those of the job before it, so that 400 blades of one class stay small.
_SAME = "same"
# A job's keys from format version 3, with their kinds.
_JOB_KEYS = {"family": str, "weight": NUMBER, "group": str, "route": list}
# The features that the format holds. A new one would be lost, and so is refused until it is added.
_STORED_FEATURES = {
    *("release", "due", DEPENDENT_TIMES, *_JOB_KEYS),
    *("machines", "batch", "fill_wait", "changeover", "changeover_ahead", "calendar", "overtime", "down", "rework"),
}


def instance_document(instance: Instance) -> dict[str, Any]:
    if unstored := instance._shop.features - _STORED_FEATURES:
        raise InputError(f"{feature_text(unstored)} cannot be saved as JSON; keep the files that it was read from")
    cases: dict[bytes, int] = {}  # the chances of joint times, which many share, with their numbers
    jobs = [_job_entry(job, before, cases) for job, before in zip(instance.jobs, (None, *instance.jobs), strict=False)]
    shop = shop_entries(instance._routing)
    needs_version_3 = shop or any(key in job for job in jobs for key in _JOB_KEYS)
    document = {
        "format_version": 3 if needs_version_3 else FIRST_FORMAT_VERSION if _fits_version_1(instance) else 2,
        "machines": instance.machines,
        **shop,
        "resolution": instance.resolution,
        "notes": instance._remarks,
        "jobs": jobs,
    }
    if instance.unit:
        document["unit"] = instance.unit
    if cases:
        document["cases"] = [np.frombuffer(chances).tolist() for chances in cases]
    return document


def _fits_version_1(instance: Instance) -> bool:
    if len(instance.machines) != 2 or instance.unit:
        return False
    if any(job.release or job.due is not None for job in instance.jobs):
        return False
    return not any(isinstance(time, Joint) or law_of(time) for job in instance.jobs for time in job.times)


def _job_entry(job: Job, before: Job | None, cases: dict[bytes, int]) -> dict[str, Any]:
    times = _SAME if before and _has_same_times(job, before) else [time_entry(time, cases) for time in job.times]
    stored: dict[str, Any] = {"name": job.name, "times": times}
    if job.release:
        stored["release"] = job.release
    if job.due is not None:
        stored["due"] = job.due
    return stored | {key: getattr(job, key) for key in _JOB_KEYS if getattr(job, key) != getattr(Job, key)}


def _has_same_times(job: Job, other: Job) -> bool:
    """Equal times may come from different histories, so those are compared too."""
    return job.times == other.times and list(map(history_of, job.times)) == list(map(history_of, other.times))


def instance_from_document(document: dict[str, Any]) -> Instance:
    entries = entry(document, "jobs", list, "the file")
    check_job_count(len(entries))
    cases = [checked_chances(chances) for chances in optional_entry(document, "cases", list, "the file", [])]
    jobs: list[Job] = []
    for index, stored in enumerate(entries):
        jobs.append(_job(stored, f"jobs[{index}]", jobs[-1] if jobs else None, cases))
    return Instance(
        jobs,
        routing_from_document(document),
        resolution=entry(document, "resolution", NUMBER, "the file"),
        notes=map(str, optional_entry(document, "notes", list, "the file", [])),
        unit=optional_entry(document, "unit", str, "the file"),
    )


def _job(stored: Any, where: str, before: Job | None, cases: list[Floats]) -> Job:
    name = entry(stored, "name", str, where)
    if before and stored.get("times") == _SAME:
        times = before.times
    else:
        stored_times = entry(stored, "times", list, where)
        try:
            times = tuple(time_from_entry(time, cases) for time in stored_times)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    release = optional_entry(stored, "release", NUMBER, where, 0)
    others = {key: optional_entry(stored, key, kind, where, getattr(Job, key)) for key, kind in _JOB_KEYS.items()}
    return Job(name, times, release=release, due=optional_entry(stored, "due", NUMBER, where), **others)
