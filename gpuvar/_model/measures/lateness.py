"""The lateness: the most by which any job passes its due date. It is negative when every job is early."""

import numpy as np

from gpuvar._model.measures.measure import Measure, Show, Words
from gpuvar._model.measures.scoring import Scoring
from gpuvar._model.shop import Shop
from gpuvar._support.arrays import Ints
from gpuvar._support.words import number


class Lateness(Measure):
    name = "lateness"
    is_longest_path = True
    uses_due_dates = True
    is_signed = True
    format_version = 2
    default_deadline = 0  # so `late` is the chance that any job is late
    words = Words(
        help="the most by which a job passes its due date",
        suffix=" of lateness",
        meanings={
            "var": "no job passes its due date by more, with a probability of at least {level}",
            "cvar": "the mean of the greatest lateness in the worst {risk} of outcomes",
            "mean": "the expected greatest lateness",
        },
        aim="keeps the latest job least late",
        missed="a due date",
        deadline="how late a job may be",
        certain_heading="Lateness",
        var_heading="Lateness",
        safe_heading="Lateness at most",
        safe_value="The safe limit on lateness",
        section="How late the latest job can be",
        section_aside="A limit with a probability of 90% is kept nine times in ten. Under zero, every job is early.",
        axis="lateness of the latest job",
        chance_axis="chance that no job is later",
    )

    def scoring(self, shop: Shop) -> Scoring:
        assert shop.grid.due is not None
        dates, group = np.unique(shop.grid.due, return_inverse=True)
        return Scoring(group, dates.astype(np.float64))

    def deliveries(self, shop: Shop) -> tuple[Ints, int]:
        """The constant less the job's due date, so that an earlier due date gives a longer path."""
        due = shop.grid.due
        assert due is not None
        # A job that is due a whole makespan after the first is never the latest, however much later it is due.
        constant = int(min(due.max(), due.min() + shop.horizon))
        return (constant - due).clip(0), constant

    def late_name(self, deadline: str) -> str:
        return f"Any job late by over {deadline}" if deadline else "Any job late"

    def late_meaning(self, deadline: float | None) -> str:
        by_more = f" by more than {number(deadline)}" if deadline else ""
        return f"the probability that any job passes its due date{by_more}"

    def late_event(self, deadline: float, show: Show) -> str:
        if not deadline:
            return "that any job is late"
        if deadline > 0:
            return f"that any job is more than {show(deadline)} late"
        return f"that any job is less than {show(-deadline)} early"

    def deadline_label(self, deadline: float, show: Show) -> str:
        return super().deadline_label(deadline, show) if deadline else "due dates"

    def promise(self, value: float, show: Show) -> str:
        if value > 0:
            return f"Promise that no job is more than {show(value)} late."
        return f"Promise every due date, with {show(-value)} to spare." if value else "Promise every due date."

    def on_average(self, value: float, amount: str, date: str | None) -> str:
        return f"the latest job is {amount} {'late' if value > 0 else 'early'}"
