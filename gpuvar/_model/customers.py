"""The `groups` of a result or an evaluation, as a table."""

from typing import Any

from gpuvar._model.terms import TOO_SURE, Terms
from gpuvar._support.tables import Table
from gpuvar._support.words import percent

Group = dict[str, Any]

# A terminal or a notebook shows no more customers than this.
MOST_CUSTOMERS_SHOWN = 30


def by_due_date(groups: list[Group]) -> list[Group]:
    """Those without one come last."""
    return sorted(groups, key=lambda group: (group["due"] is None, group["due"] or 0, group["promise"]))


def customers_table(groups: list[Group], terms: Terms, most: int | None = MOST_CUSTOMERS_SHOWN) -> Table:
    """Each one's due date, safe date and chance of being late. Of over `most`, those with the greatest chance."""
    setting, clock = terms.setting, terms.setting.clock
    shown = by_due_date(sorted(groups, key=lambda group: -(group["late"] or 0))[:most])
    header = ["Customer", "Due", "Done" if setting.is_certain else f"Safe date ({percent(1 - terms.risk)})"]
    rows = [
        [
            group["name"],
            "" if group["due"] is None else clock.end_text(group["due"]),
            clock.end_text(group["promise"]),
            "" if group["late"] is None else setting.chance_cell(group["late"], terms.is_estimate),
        ]
        for group in shown
    ]
    notes = [f"Times are in {clock.unit}."] if clock.unit and not clock.dates else []
    if len(shown) < len(groups):
        notes.append(f"The other {len(groups) - len(shown):,} are no likelier to be late; `groups` has them all.")
    if setting.from_history:
        notes.append(TOO_SURE)
    if all(group["due"] is None for group in groups):
        return Table(header[::2], [row[::2] for row in rows], note=" ".join(notes))
    return Table([*header, "Chance late"], rows, note=" ".join(notes))
