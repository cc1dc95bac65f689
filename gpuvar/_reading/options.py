"""The keywords of `read`, checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Real

from gpuvar._model.calendar import Clock
from gpuvar._model.grid import check_resolution
from gpuvar._model.options import Options
from gpuvar._model.times import FAMILIES
from gpuvar._support.errors import InputError

FITS = FAMILIES
DECIMALS = (".", ",")
LAYOUTS = ("rows", "columns")
CHOOSE_LAYOUT = "give --layout rows if each row is a job, or --layout columns if each column is one"


@dataclass(frozen=True, repr=False)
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
        self._settle_clock()

    def clock(self, unit: str | None) -> Clock:
        """The clock for times in `unit`, which is the instance's. Its `dates` are the shop's calendar."""
        return self._clock_options().clock(unit or self.unit)

    def _clock_options(self) -> Options:
        """`solve` has the same four keywords, and checks them."""
        return Options(unit=self.unit, start=self.start, calendar=self.calendar, holiday=self.holiday)

    def _check_cv(self) -> None:
        if self.cv is None:
            return
        if isinstance(self.cv, bool) or not isinstance(self.cv, Real) or not 0 <= float(self.cv) < math.inf:
            raise InputError(f"cv {self.cv!r:.40} is not a share of the mean; give 0.3 for a deviation of 30%")
        if self.fit not in (None, "lognormal", "gamma", "normal"):
            raise InputError(f"fit {self.fit!r} takes no cv; leave one out, or give lognormal, gamma or normal")

    def _settle_clock(self) -> None:
        if self.unit is self.start is self.calendar is None and self.holiday == ():
            return
        checked = self._clock_options()
        object.__setattr__(self, "unit", checked.unit)
        object.__setattr__(self, "holiday", checked.holiday)
