"""Units, dates and working hours. The rest of gpuvar imports them from here, and not from the files.

A `clock` knows the unit of the times, one of `units`, and the start of the plan. `working_time` turns its times into
`dates` and back, by the shop's weekly `shifts`.
"""

from gpuvar._model.calendar.clock import Clock
from gpuvar._model.calendar.dates import is_date, parse_date
from gpuvar._model.calendar.shifts import added_up, parse_week
from gpuvar._model.calendar.units import SECONDS, UNITS, unit_named
from gpuvar._model.calendar.working_time import Calendar

__all__ = ["SECONDS", "UNITS", "Calendar", "Clock", "added_up", "is_date", "parse_date", "parse_week", "unit_named"]
