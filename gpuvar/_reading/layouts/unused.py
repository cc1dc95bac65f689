"""Saying which columns were not used, and warning of those that look like a rule of the shop."""

import re
from collections.abc import Sequence

from gpuvar._model.calendar import SECONDS
from gpuvar._model.instance import WARNING
from gpuvar._reading.language.dates import looks_like_date
from gpuvar._reading.language.headings import NOT_TIME, POINTS, SPREADS
from gpuvar._reading.language.words import (
    DONE,
    OPEN,
    PRECEDENCE,
    STATUSES,
    constraint_named,
    hinted_role,
    is_description,
    key_of,
    looks_like_machine,
    squeezed,
    summary_label,
    words_of,
)
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.table.table import Table, column_flag
from gpuvar._support.patterns import pattern
from gpuvar._support.words import listed

_SEVERAL = "several machines at a stage"
_CHANGEOVERS = "setups that depend on the job before"
_IN_A_SHOP = (_SEVERAL, _CHANGEOVERS, "machines that stop")
_HINTED = {
    "setup": "setups that are not part of a job's time",
    "release": "release dates",
    "quantity": "quantities",
}
# More different words than this in a column are no states.
_MOST_STATES = 5
_EMPTY = {"", "-", "0", "none", "no", "n/a", "false"}
_COUNT_IN_NAME = pattern(r"[(\[ ](?:[x\u00d7] ?[2-9]|[2-9] ?[x\u00d7])\b", re.IGNORECASE)


def changeover_matrix(table: Table, names: Sequence[str]) -> None:
    """Set aside a block of columns that are headed by the jobs' own names, with a warning."""
    if len(table.headings) < 4 or len(names) > len(table.headings):
        return
    jobs = {squeezed(name) for name in names if name and not summary_label(name)}
    by_start: dict[str, dict[str, int]] = {}  # by what stands before the name, such as "to"
    for column, heading in enumerate(table.headings):
        for word in () if heading.part in POINTS else words_of(heading.name):  # a and b beside m are no jobs
            if column not in table.used and (job := squeezed(heading.name[word.start :])) in jobs:
                by_start.setdefault(heading.name[: word.start], {})[job] = column
    for start, columns in by_start.items():
        first = table.headings[min(columns.values())]
        # "Machine A" beside job A is a machine, and "Setup 1" beside job 1 is that of machine 1.
        is_machine = start and (looks_like_machine(first.name) or first.part) and not constraint_named(first.name)
        others = [c for c in range(len(table.headings)) if c not in {*table.used, *columns.values()}]
        if len(columns) == len(jobs) > 1 and not is_machine and any(map(table.holds_numbers, others)):
            table.used.update(columns.values())
            _warn(table, list(columns.values()), _CHANGEOVERS)


def report_unused(table: Table, layout: Layout) -> None:
    """Add a note of the columns that are left, and a warning for each kind of rule among them."""
    unused = table.unused()
    if unused:
        what = "Rows" if table.turned else "Columns"
        table.notes.append(f"{what} not used: {listed([table.headings[column].text for column in unused])}.")
    rules: dict[str, list[int]] = {}
    is_plan = bool(unused) and not (layout.has_repeats or layout.is_log)
    for column in unused:
        if table.headings[column].stated and table.headings[column].role != "job":
            table.warn(f"column {table.title(column)} was not used as {table.headings[column].stated}.")
            continue
        if is_plan:
            _warn_of_states(table, layout, column)
        is_precedence = not table.holds_numbers(column) and names_other_jobs(table, layout.job_column, column)
        if rule := PRECEDENCE if is_precedence else _rule_in(table, column):
            rules.setdefault(rule, []).append(column)
    for rule, columns in rules.items():
        _warn(table, columns, rule)
    named = " ".join(note for note in table.notes if note.startswith(WARNING))
    unknown = [column for column in unused if _is_unknown(table, column) and table.title(column) not in named]
    times = [table.headings[column] for stage in layout.distinct_stages for column in stage.get("time", ())]
    if unknown and (weeks := [each for each in times if not (each.name or each.stated or each.unit in SECONDS)]):
        table.warn(
            f"column {weeks[0].text!r:.40} was taken as the time, but may be a date. "
            f"Name the right column, as in {table.flag(unknown[0], 'time')}."
        )
    elif unknown and not layout.has_repeats:  # a history often records more than its times
        titles = listed([table.headings[column].text for column in unknown])
        roles = "=setup, =sd, =quantity" if layout.is_long else "=stage"
        remedy = f"Say what they are, as in {table.flag(unknown[0], 'ignore')}, or {roles}, =due or =release."
        table.warn(f"the numbers under {titles} were not used. {remedy}")
    for machine in layout.stages:
        has_count = "(" in machine and any(map(str.isdigit, machine)) and constraint_named(machine) == _SEVERAL
        if has_count or _COUNT_IN_NAME.search(machine):
            table.warn(f"{machine!r:.40} looks like {_SEVERAL}, which only --shop can give. It is one otherwise.")


def _warn_of_states(table: Table, layout: Layout, column: int) -> None:
    """A few words that come again and again may say which jobs are done, unless the heading says something else."""
    heading, states = table.headings[column], list(dict.fromkeys(table.names(column)))
    is_partly_dated = "" in states and len(states) > 1 and all(looks_like_date(state) for state in states if state)
    if is_partly_dated and not (heading.role or hinted_role(heading.text)):
        table.warn(
            f"column {table.title(column)} has a date for some jobs, which may mark them as done, and all were "
            f"planned. Give {table.flag(column, 'ignore')}, =due or =release, or delete their rows."
        )
        return
    if heading.role or len(states) > _MOST_STATES or OPEN.issuperset(map(key_of, filter(None, states))):
        return
    is_status = any(word.key in STATUSES or word.key in DONE for word in words_of(heading.text))
    is_known = is_description(heading.text) or constraint_named(heading.text) or hinted_role(heading.text)
    sorts_jobs = 1 < len(states) < len(layout.rows) and not (is_known or re.search(r"\d", "".join(states)))
    done = [state for state in states if key_of(state) in DONE]
    if done or sorts_jobs or (is_status and len(states) > 1):
        # Only a known word is named: whoever pastes a guess may lose the very jobs that are open.
        leave_out = column_flag(f"{heading.text}:{done[0] if done else 'WORD'}", "ignore")
        table.warn(
            f"column {table.title(column)} may mark jobs as done, with {listed([*filter(None, states)])}, and all were "
            f"planned. Give {table.flag(column, 'ignore')} if that is right, or leave some out with {leave_out}."
        )


def names_other_jobs(table: Table, job_column: int | None, column: int) -> bool:
    """Whether a column is empty for some jobs and has another job's name for the rest, as predecessors do."""
    if job_column is None or "" not in table.columns[column] or table.headings[column].role:
        return False
    jobs = table.names(job_column)
    pairs = {(job, name) for job, name in zip(jobs, table.names(column), strict=True) if name}
    return bool(pairs) and {name for _, name in pairs} <= set(jobs) and all(job != name for job, name in pairs)


def _is_unknown(table: Table, column: int) -> bool:
    """Whether a column holds numbers, and nothing in its heading says that they cannot change the answer."""
    heading = table.headings[column]
    if heading.role or heading.unit == NOT_TIME or not key_of(heading.text) or (heading.part and not heading.machine):
        return False
    is_known = is_description(heading.text) or summary_label(heading.text) or constraint_named(heading.text)
    is_about_machine = heading.part in ("mean", "start", "end", *SPREADS)
    return not (is_known or is_about_machine) and table.holds_numbers(column)


def _rule_in(table: Table, column: int) -> str | None:
    heading = table.headings[column]
    rule = constraint_named(heading.text)
    hint = "setup" if heading.part == "setup" else hinted_role(heading.text)
    if heading.role == "unit" and table.holds_numbers(column):
        rule = _HINTED["quantity"]
    if not rule and hint and not heading.role:
        rule = _HINTED.get(hint)
    if not rule:
        return None
    values = {name.casefold() for name in set(table.names(column))} - _EMPTY
    return rule if values - ({"1"} if rule == _SEVERAL else set()) else None


def _warn(table: Table, columns: list[int], rule: str) -> None:
    titles = listed([table.headings[column].text for column in columns])
    subject = f"column {titles} looks" if len(columns) == 1 else f"columns {titles} look"
    remedy = f"{table.flag(columns[0], 'ignore')} accepts it"
    reason = "gpuvar takes only from --shop" if rule in _IN_A_SHOP else "gpuvar cannot honour"
    if role := next((role for role in ("release", "quantity") if _HINTED[role] == rule), None):
        reason, remedy = "its heading does not make sure", f"give {table.flag(columns[0], role)}, or =ignore"
    table.warn(f"{subject} like {rule}, which {reason}. The answer ignores that; {remedy}.")
