"""The keywords of `read`, checked."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Real

from gpuvar._model.calendar import Calendar
from gpuvar._model.laws import FAMILIES
from gpuvar._model.resolution import check_resolution
from gpuvar._model.units import UNITS, unit_named
from gpuvar._support.errors import InputError

FITS = FAMILIES
DECIMALS = (".", ",")
LAYOUTS = ("rows", "columns")


@dataclass(frozen=True)
class ReadOptions:
    """What a file leaves open. Each is None or empty when it is left out, which `batch` relies on to resume."""

    resolution: float | None = None
    fit: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    cv: float | None = None
    together: str | None = None
    layout: str | None = None
    instance: str | int | None = None
    unit: str | None = None
    start: str | date | None = None
    calendar: str | None = None
    holiday: str | date | Sequence[str | date] = ()

    def __post_init__(self) -> None:
        if self.resolution is not None:
            check_resolution(self.resolution)
        for name, choices in (("fit", FITS), ("layout", LAYOUTS)):
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} {value!r} is not known; give one of {', '.join(choices)}, or leave it out")
        if self.decimal not in (None, *DECIMALS):
            raise InputError(f"decimal {self.decimal!r} is not a decimal mark; give '.' or ','")
        try:
            "".encode(self.encoding or "ascii")
        except (LookupError, TypeError):
            raise InputError(f"encoding {self.encoding!r} is not known; give one such as utf-8 or cp1250") from None
        self._check_cv()
        self._settle_unit()
        self._settle_calendar()

    @property
    def only_resolution(self) -> bool:
        """Whether everything else is left out."""
        return all(value in (None, ()) for name, value in vars(self).items() if name != "resolution")

    def calendar_in(self, unit: str | None) -> Calendar | None:
        """The shop's calendar for times in `unit`, which is the instance's. There is none without a `start`."""
        if self.start is None:
            return None
        return Calendar(unit or self.unit, self.start, self.calendar, self._holidays())

    def _holidays(self) -> tuple[str | date, ...]:
        if isinstance(self.holiday, Iterable) and not isinstance(self.holiday, str):
            return tuple(self.holiday)
        return () if self.holiday is None else (self.holiday,)

    def _check_cv(self) -> None:
        if self.cv is None:
            return
        if isinstance(self.cv, bool) or not isinstance(self.cv, Real) or not 0 <= float(self.cv) < math.inf:
            raise InputError(f"cv {self.cv!r:.40} is not a share of the mean; give 0.3 for a deviation of 30%")
        if self.fit not in (None, "lognormal", "gamma", "normal"):
            raise InputError(f"fit {self.fit!r} takes no cv; leave one out, or give lognormal, gamma or normal")

    def _settle_unit(self) -> None:
        if self.unit is None:
            return
        if not (unit := unit_named(str(self.unit))):
            raise InputError(f"unit {self.unit!r:.40} is not known; give one of {', '.join(UNITS)}")
        object.__setattr__(self, "unit", unit)

    def _settle_calendar(self) -> None:
        object.__setattr__(self, "holiday", self._holidays())
        if self.start is None and (self.calendar is not None or self.holiday):
            raise InputError("a calendar needs the start of the plan; give one, such as --start '2026-03-02 08:00'")
        self.calendar_in("hours")  # a slip in it is refused before any file is read
