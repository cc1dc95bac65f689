"""Times as a planner reads and types them: with their unit, and as calendar dates where the plan has a start."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from gpuvar._model.calendar.working_time import Calendar
from gpuvar._support.errors import InputError
from gpuvar._support.words import number


@dataclass(frozen=True)
class Clock:
    """The unit of the times, and the keywords `start`, `calendar` and `holiday` as text. Any of them may be unknown."""

    unit: str | None = None
    start: str | None = None
    calendar: str | None = None
    holiday: tuple[str, ...] = ()
    # Times count every hour since the start, and not only those that are worked, since stages have hours of their own.
    is_wall_clock: bool = False

    @cached_property
    def dates(self) -> Calendar | None:
        """The shop's calendar. There is none without a start."""
        if self.start is None:
            return None
        if self.is_wall_clock:
            return Calendar(self.unit, self.start)
        return Calendar(self.unit, self.start, self.calendar, self.holiday)

    @property
    def working_unit(self) -> str | None:
        """The unit, such as "working hours" if the shop is not always open."""
        is_working_time = (self.calendar or self.holiday) and not self.is_wall_clock
        return f"working {self.unit}" if is_working_time else self.unit

    def over(self, earlier: "Clock") -> "Clock":
        """This clock, with what it leaves out taken from an earlier one. The holidays of both count."""
        return Clock(
            unit=self.unit or earlier.unit,
            start=self.start or earlier.start,
            calendar=self.calendar or earlier.calendar,
            holiday=tuple(dict.fromkeys(earlier.holiday + self.holiday)),
        )

    def with_unit(self, figure: str) -> str:
        """Such as "163 hours", or the figure alone if there is no unit."""
        if self.working_unit is None:
            return figure
        return f"{figure} {self.working_unit.removesuffix('s') if figure in ('1', '-1') else self.working_unit}"

    def titled(self, title: str) -> str:
        """The title of an axis or a column, with the unit."""
        return f"{title} ({self.working_unit})" if self.unit else title

    def end_text(self, time: float) -> str:
        """When something is done, for a table whose heading or note has the unit."""
        return self.dates.end_text(time) if self.dates else number(time)

    def working_time(self, when: str | date, what: str, *, end_of_day: bool) -> float:
        """A typed date as the working time from the start. `what` names it in errors."""
        if self.dates is None:
            raise InputError(
                f"{what} {str(when)!r:.40} is a date, which needs the start of the plan; "
                "give one, such as --start '2027-03-01 08:00'"
            )
        try:
            return self.dates.working_time(when, end_of_day=end_of_day)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None

    def notes(self) -> list[str]:
        """What a reader might not expect of the calendar."""
        if self.is_wall_clock and self.dates:
            return [f"Stages keep their own hours, so numbers are clock time since {self.dates.start_text(0)}."]
        if self.dates and self.dates.has_unequal_days:
            return ["Each working day counts as one day, however short it is. Give times in hours to count its hours."]
        return []

    def text(self) -> str:
        """What times count, as a sentence."""
        if self.dates is None:
            return f"Times count from the start of the plan, in {self.unit or 'the unit of the input'}."
        who = "A stage without hours of its own" if self.is_wall_clock else "The shop"
        text = f"The plan starts on {self.dates.start_text(0)}. {who} works {self.calendar or 'around the clock'}"
        return f"{text}, except on {', '.join(self.holiday)}." if self.holiday else f"{text}."
