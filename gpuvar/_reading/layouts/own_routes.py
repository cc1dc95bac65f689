"""Saying where jobs leave the common routing, since a missing or misspelt row looks just the same."""

from itertools import combinations

from gpuvar._reading.layouts.job_names import alike_names
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.table.table import Table
from gpuvar._support.words import folded, listed

# The share of their letters in which two names agree, from which one may be a slip for the other: "Weld" and "Wled".
_ALIKE = 0.75


def report_routes(table: Table, layout: Layout) -> None:
    machines = layout.machines
    if not layout.routes and all(len(rows) == len(machines) for rows in layout.rows.values()):
        return
    skipping = {machine: [job for job, rows in layout.rows.items() if machine not in rows] for machine in machines}
    if skips := [f"{machine!r:.40} by {listed(jobs)}" for machine, jobs in skipping.items() if jobs]:
        _check_jobs_are_whole(table, layout)
        table.note(f"Stages without a row are skipped: {'; '.join(skips)}.")
        _warn_of_slips(table, {machine: set(layout.rows) - set(jobs) for machine, jobs in skipping.items()})
    if returning := [job for job, rows in layout.rows.items() if not layout.revisits.keys().isdisjoint(rows)]:
        table.note(f"These jobs visit a stage more than once: {listed(returning)}.")
        _warn_of_rare_visits(table, layout)
    if others := [job for job in layout.routes if job not in returning]:
        table.note(f"These jobs take the stages in an order of their own: {listed(others)}.")


def _check_jobs_are_whole(table: Table, layout: Layout) -> None:
    """A job whose rows have different names would pass for several, each of which skips the others' stages."""
    assert layout.job_column is not None
    for job in alike_names(list(layout.rows)):
        other = next(name for name in layout.rows if name != job and folded(name) == folded(job))
        if layout.rows[job].keys().isdisjoint(layout.rows[other]):
            message = f"{other!r:.40} is spelled nearly as job {job!r:.40}, and has the stages that it lacks"
            raise table.error(layout.rows_of(other)[0], layout.job_column, f"{message}; spell it one way")
    if all(len(rows) == 1 for rows in layout.rows.values()):
        table.warn(
            f"each name in column {table.title(layout.job_column)} visits only one stage. "
            "If those are operations, name their jobs' column with --column HEADING=job."
        )


def _warn_of_slips(table: Table, visitors: dict[str, set[str]]) -> None:
    from difflib import SequenceMatcher

    jobs = len(set().union(*visitors.values()))
    for one, other in combinations(visitors, 2):
        is_alike = SequenceMatcher(None, one[:100].casefold(), other[:100].casefold()).ratio() >= _ALIKE
        # So may a stage that a single job has in place of one that all the others have.
        rarer, commoner = sorted((len(visitors[one]), len(visitors[other])))
        stands_in = rarer == 1 and commoner == jobs - 1 > 1
        if (is_alike or stands_in) and visitors[one].isdisjoint(visitors[other]):
            table.warn(
                f"no job visits both {one!r:.40} and {other!r:.40}, which were taken as different stages. "
                "If they are one, spell it one way; --shop can give it several machines."
            )


def _warn_of_rare_visits(table: Table, layout: Layout) -> None:
    """In a history, a visit that only some past pieces made is rework."""
    for job, rows in layout.rows.items() if not table.columns_for("probability") else ():
        for visit, machine in layout.revisits.items():
            if visit in rows and len(rows[visit]) < len(rows[machine]):
                table.warn(
                    f"job {job!r:.40} has fewer rows for a later visit to {machine!r:.40} than for the first, and is "
                    "planned to make it every time. If it is a matter of chance, remove it and give a rework in --shop."
                )
                return
