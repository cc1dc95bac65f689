"""What all figures share: colours, labels, legends and the axis of time."""

from __future__ import annotations

import math
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuvar._support.errors import InputError
from gpuvar._support.words import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from gpuvar._model.calendar import Calendar, Clock
    from gpuvar._model.terms import Terms

# From Okabe and Ito's palette, which stays distinct for colour-blind readers.
BLUE, ORANGE, RED, GREEN, SKY = "#0072b2", "#e69f00", "#d55e00", "#009e73", "#56b4e9"
PINK, YELLOW, GREY = "#cc79a7", "#f0e442", "#555555"
_COLOURS = (BLUE, ORANGE, GREEN, SKY, PINK, YELLOW, "#999999")
# In inches: a figure's usual width, and one whose text can still be read on a phone.
WIDE, NARROW = 8.0, 3.8
_LONGEST_LABEL, _LONGEST_NARROW_LABEL = 24, 16
# In inches: the room for a date on an axis, and for a character of a legend or for its key.
_DATE_WIDTH, _CHARACTER_WIDTH, _KEY_WIDTH = 1.3, 0.07, 0.5
# In inches: the ticks of an x axis, two lines of a date, and its title.
_AXIS_HEIGHT = 0.55


def expect(item: object, kind: str, maker: str) -> None:
    if type(item).__name__ != kind:
        raise InputError(
            f"this plot draws a gpuvar.{kind}, not a {type(item).__name__}; give what gpuvar.{maker} returns"
        )


def prepared(ax: Axes | None, height: float) -> Axes:
    """The given axes or those of a new figure, without a frame."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(WIDE, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def colour(number: int, count: int) -> Any:
    """One of so many colours that are told apart, of which there are at most 20."""
    from matplotlib import colormaps

    return _COLOURS[number] if count <= len(_COLOURS) else colormaps["tab20"](number)


def label(ax: Axes, text: str) -> str:
    """The user's words, short, and with the dollar signs that would start a formula escaped."""
    text = printable(text)
    longest = _LONGEST_LABEL if width(ax) > NARROW else _LONGEST_NARROW_LABEL
    if len(text) > longest:
        text = f"{text[: longest - 7]}\u2026{text[-6:]}"
    return text.replace("$", r"\$")


def legend(ax: Axes, entries: list[tuple[Artist, str]]) -> None:
    """A legend under the x axis, where it hides nothing and leaves room for a title, in as few rows as fit."""
    from matplotlib.transforms import ScaledTranslation

    handles, texts = zip(*entries, strict=True)
    most_columns = max(int(width(ax) / (_KEY_WIDTH + _CHARACTER_WIDTH * max(map(len, texts)))), 1)
    columns = math.ceil(len(texts) / math.ceil(len(texts) / most_columns))
    under_the_axis = ax.transAxes + ScaledTranslation(0, -_AXIS_HEIGHT, ax.figure.dpi_scale_trans)
    ax.legend(
        handles,
        [f" {text}" if text.startswith("_") else text for text in texts],  # Matplotlib would leave those out
        loc="upper right",
        bbox_to_anchor=(1, 0),
        bbox_transform=under_the_axis,
        ncols=columns,
        fontsize="small",
        frameon=False,
        handlelength=1.6,
        columnspacing=1.2,
    )


def measure_axis(ax: Axes, terms: Terms) -> None:
    """Name the x axis after the question's measure. Its limits must be set."""
    title = terms.measure.words.axis
    if terms.measure.is_date:
        time_axis(ax, terms.clock, title)
    else:
        ax.set_xlabel(terms.clock.titled(title))
        if not terms.measure.is_longest_path:  # a sum has long numbers
            ax.locator_params(axis="x", nbins=round(width(ax)), integer=not terms.measure.is_time)


def time_axis(ax: Axes, clock: Clock, title: str) -> None:
    """Name an x axis of working time, and mark calendar dates on it if there are any. Its limits must be set."""
    if clock.dates is None:
        ax.set_xlabel(clock.titled(title))
        ax.locator_params(axis="x", nbins=round(width(ax)) + 1)
        return
    low, high = ax.get_xlim()
    count = max(round(width(ax) / _DATE_WIDTH), 3)
    if clock.is_wall_clock and (starts := _starts_of_days(clock.dates, max(low, 0), high, count)):
        texts = [clock.dates.start_text(time).split() for time in starts]
        ax.set_xticks(starts, ["{} {} {}\n{}".format(*text) for text in texts], fontsize="small")
        ax.set_xlabel("start of the day")
    elif not clock.is_wall_clock and (ends := _ends_of_days(clock.dates, max(low, 0), high, count)):
        ax.set_xticks(ends, [_tick_text(clock.end_text(time), with_time=False) for time in ends], fontsize="small")
        ax.set_xlabel("end of the working day")
    else:
        evenly = [low + (high - low) * (tick + 0.5) / count for tick in range(count)]
        on_the_minute = {clock.dates.working_time(clock.dates.shown_end(max(time, 0))) for time in evenly}
        times = sorted(time for time in on_the_minute if time <= high)
        ax.set_xticks(times, [_tick_text(clock.end_text(time), with_time=True) for time in times], fontsize="small")
        ax.set_xlabel("date")


def _starts_of_days(dates: Calendar, low: float, high: float, most: int) -> list[float]:
    """The clock times of some evenly spaced midnights, which in a long range begin Mondays. None unless two fit."""
    first, last = dates.end_date(low).date(), dates.end_date(high).date()
    stride = (last - first).days // most + 1
    if (last - first).days >= 3 * 7:
        stride = 7 * math.ceil(stride / 7)
        first += timedelta(days=-first.weekday() % 7)
    times = (dates.working_time(first + timedelta(days=day)) for day in range(0, (last - first).days + 1, stride))
    starts = [time for time in times if low <= time <= high]
    return starts if len(starts) > 1 else []


def _ends_of_days(dates: Calendar, low: float, high: float, most: int) -> list[float]:
    """The working times at which some evenly spaced days end, or none if the range has fewer than two."""
    first, last = dates.end_date(low).date(), dates.end_date(high).date()
    span = (last - first).days
    days = [first + timedelta(days=day) for day in range(0, span + 1, span // most + 1)]
    ends = sorted({time for day in days if low < (time := dates.working_time(day, end_of_day=True)) <= high})
    spaced = [end for before, end in zip([-high, *ends], ends, strict=False) if end - before > (high - low) / most / 2]
    return spaced if len(spaced) > 1 else []


def _tick_text(date_text: str, with_time: bool) -> str:
    weekday, day, month, year, time = date_text.split()
    return f"{weekday} {day} {month}\n{time}" if with_time else f"{day} {month}\n{year}"


def width(ax: Axes) -> float:
    """The inches that the axes have with their labels: their columns' share of the figure."""
    inches = ax.figure.bbox.width / ax.figure.dpi
    if (place := ax.get_subplotspec()) is None:
        return inches * ax.get_position().width
    ratios = np.asarray(place.get_gridspec().get_width_ratios(), float)
    return inches * float(ratios[place.colspan].sum() / ratios.sum())
