"""How much of a booking in an event log was work, where its stage keeps hours."""

import datetime

from gpuvar._model.calendar import Calendar
from gpuvar._model.shop import ALWAYS
from gpuvar._reading.options import ReadOptions
from gpuvar._support.words import folded

# A log's moments are seconds since this. It is a Tuesday, so times of day without a date fall within a working week.
EPOCH = datetime.datetime(2000, 1, 4)
# In seconds. A longer booking is rather a slip in its end, or a piece that lay overnight.
LONGEST_SHIFT = 12 * 3600


def stage_calendars(machines: list[str], options: ReadOptions) -> dict[str, Calendar]:
    """The working hours in seconds of each stage that ever closes."""
    clock = options.clock("seconds")
    own = {folded(each.stage): each.value for each in options.shop_settings.settings if each.key == "calendar"}
    hours = {machine: own.get(folded(machine)) or clock.calendar for machine in machines}
    return {
        machine: Calendar("seconds", EPOCH, text, clock.holiday)
        for machine, text in hours.items()
        if text != ALWAYS and (text or clock.holiday)
    }


def worked(calendar: Calendar | None, start: float, end: float) -> tuple[float, bool]:
    """The work in a booking, and whether it starts or ends while the stage is closed.

    That was overtime, which the calendar does not show. So such a booking counts in full, unless it is too long for
    one shift and has open hours to go by.
    """
    if calendar is None:
        return end - start, False

    def open_between(first: float, last: float) -> float:
        return calendar.work_between(*(EPOCH + datetime.timedelta(seconds=each) for each in (first, last)))

    work = open_between(start, end)
    if work > end - start - 1:  # a calendar counts whole seconds
        return end - start, False
    is_outside = not (open_between(start, start + 1) and open_between(end - 1, end))
    return (end - start if is_outside and (end - start <= LONGEST_SHIFT or not work) else work), is_outside
