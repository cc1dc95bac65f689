"""The study's tables, ours beside the published ones, as CSV files and one Markdown page."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuvar._study.anova import two_way
from gpuvar._study.published import EQ_13, EQ_14, TABLE_1, TABLE_2, TABLE_3
from gpuvar._study.rows import RIVALS, Row, by_family, column, having, steps_lost, values_of
from gpuvar._study.runs import METHODS, Plan
from gpuvar._support.arrays import Floats
from gpuvar._support.files import write_atomically
from gpuvar._support.sheets import write_csv

Table = list[list[str]]  # the first row is the header
Published = Mapping[tuple[int, float], tuple[ArrayLike, ArrayLike]]  # Table 1 or 3 of the paper

_ELSEWHERE = "The published times are from another machine, a 2.6 GHz Core i5."
# An error that equals a claim but for rounding does not exceed it.
_CLAIM_SLACK = 1e-9
# What the paper's "almost none" is read as.
_NEGLIGIBLE_CHANCE = 1e-3


class _Section(NamedTuple):
    """A table with the name of its CSV file, and its heading and remark on the page."""

    name: str
    heading: str
    table: Table
    remark: str = ""


def write_tables(folder: Path, plan: Plan, rows: list[Row], captions: Mapping[str, str]) -> Path:
    """Write the results, each table, and the page that shows them with the figures. Returns the page's path."""
    sections = _sections(plan, rows)
    header = list(rows[0])
    write_csv(folder / "results.csv", [header, *(list(row.values()) for row in rows)], plain=True)
    for section in sections:
        write_csv(folder / "tables" / f"{section.name}.csv", section.table, plain=True)
    page = folder / "study.md"
    write_atomically(page, _page(plan, sections, captions).encode())
    return page


def _sections(plan: Plan, rows: list[Row]) -> list[_Section]:
    """All the tables, in the order of the page."""
    grid = having(rows, family="grid")
    blades = having(rows, family="blades")
    return [
        _Section("table1-time", "Table 1: seconds on the grid", _times(grid, TABLE_1), remark=_ELSEWHERE),
        _Section("table1-leaves", "Table 1: leaves, in percent of the nodes", _leaves(grid, TABLE_1)),
        _Section("table2-anova", "Table 2: analysis of variance of the seconds", _anova(grid)),
        _Section(
            "table3-time",
            "Table 3: seconds on synthetic sets like the industrial ones",
            _times(blades, TABLE_3),
            remark=_ELSEWHERE,
        ),
        _Section("table3-leaves", "Table 3: leaves, in percent of the nodes", _leaves(blades, TABLE_3)),
        _Section("eq13-14", "Eq. 13 and 14: the error of the estimate on the grid, in percent", _errors(grid, plan)),
        _Section("eq15", "Eq. 15: the worst case against that of minimax regret, on the grid", _worst_cases(grid)),
        _Section(
            "eq16-17",
            "Eq. 16 and 17: path-bound's seconds t1 against minimax regret's t2, on the grid",
            _against_regret(grid),
        ),
        _Section("proved", f"Searches that ended within {plan.time_limit:g} s", _ended(rows)),
        _Section("orders", "The exact VaR of each method's order against the proved optimum", _losses(rows)),
    ]


def _page(plan: Plan, sections: list[_Section], captions: Mapping[str, str]) -> str:
    """The Markdown page. `captions` are those of the figures, by the names of their files."""
    size = "A quick run, too small to judge the paper by" if plan.quick else "The full study"
    blocks = ["# gpuvar study", f"{size}. All instances are synthetic, from seed {plan.seed}."]
    for section in sections:
        blocks.append(f"## {section.heading}")
        if section.remark:
            blocks.append(section.remark)
        blocks.append(_markdown(section.table))
    blocks.append("## Figures")
    for name, caption in captions.items():
        blocks += [caption, f"![{name}](figures/{name}.png)"]
    return "\n\n".join(blocks) + "\n"


def _markdown(table: Table) -> str:
    """A table in Markdown."""
    header, *body = table
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *body])


def _figures(values: ArrayLike) -> str:
    """One number or several to three digits, with slashes between them."""
    return " / ".join(f"{value:.3g}" for value in np.ravel(values))


def _spread(values: Floats) -> str:
    """The mean, min, max and standard deviation."""
    deviation = values.std(ddof=1).round(12)  # so that equal values show 0, not rounding noise
    return _figures([values.mean(), values.min(), values.max(), deviation])


def _share(flags: np.ndarray) -> str:
    """How many are true, as in "3 of 4 (75.0%)"."""
    return f"{flags.sum()} of {len(flags)} ({flags.mean():.1%})" if len(flags) else "none"


def _times(rows: list[Row], paper: Published) -> Table:
    """The seconds of path-bound and of the exact search by jobs and risk, beside the published ones."""
    table = [["jobs", "risk", "published: mean / min / max / SD", "path-bound", "its median", "cut off", "exact"]]
    for (jobs, risk), (seconds, _) in paper.items():
        cell = having(rows, jobs=jobs, risk=risk)
        ours, exact = column(cell, "path_bound_seconds"), column(cell, "exact_seconds")
        cut = len(having(cell, path_bound_status="time_limit"))
        table.append(
            [
                str(jobs),
                f"{risk:g}",
                _figures(seconds),
                _spread(ours),
                _figures(np.median(ours)),
                str(cut),
                _spread(exact),
            ]
        )
    return table


def _leaves(rows: list[Row], paper: Published) -> Table:
    """The percentage of path-bound's nodes that are leaves by jobs and risk, beside the published one."""
    table = [["jobs", "risk", "published: mean / min / max / SD", "path-bound"]]
    for (jobs, risk), (_, leaves) in paper.items():
        cell = having(rows, jobs=jobs, risk=risk)
        share = 100 * column(cell, "path_bound_leaves") / column(cell, "path_bound_nodes").clip(1)
        table.append([str(jobs), f"{risk:g}", _figures(leaves), _spread(share)])
    return table


def _anova(rows: list[Row]) -> Table:
    """Whether the jobs, the risk or their interaction explain the seconds."""

    def seconds(method: str) -> Floats:
        """Shape (numbers of jobs, risks, instances)."""
        risks = values_of(rows, "risk")
        sizes = [having(rows, jobs=jobs) for jobs in values_of(rows, "jobs")]
        return np.array([[column(having(size, risk=risk), f"{method}_seconds") for risk in risks] for size in sizes])

    results = (
        TABLE_2,
        two_way(seconds("path_bound")),
        two_way(np.log(seconds("path_bound"))),
        two_way(seconds("exact")),
    )
    table = [["factor", "published: F / p", "path-bound", "path-bound, log seconds", "exact"]]
    for index, factor in enumerate(("jobs", "risk", "jobs x risk")):
        table.append([factor, *(_figures(result[index]) for result in results)])
    return table


def _errors(rows: list[Row], plan: Plan) -> Table:
    """How far the estimate of Eq. 7 is from other values of the VaR, against the paper's claims."""
    rows = [row for row in rows if row["path_bound_status"] != "time_limit"]
    estimate = column(rows, "eq7")
    table = [["measure", "claimed at most", "mean", "max", "instances over the claim", "claim holds"]]
    for name, other, claim in (
        ("Eq. 13: Eq. 8 over Eq. 7", "eq8", EQ_13),
        (f"Eq. 14: against {plan.scenarios:,} simulated scenarios", "simulated_var", EQ_14),
        ("Eq. 14: against the exact VaR", "path_bound_var", EQ_14),
    ):
        error = 100 * np.abs(column(rows, other) - estimate) / estimate
        over = error > claim + _CLAIM_SLACK
        table.append(
            [
                name,
                f"{claim:g}",
                _figures(error.mean()),
                _figures(error.max(initial=0)),
                _share(over),
                "no" if over.any() else "yes",
            ]
        )
    return table


def _worst_cases(rows: list[Row]) -> Table:
    """How the worst case of path-bound's order compares with that of minimax regret's."""
    chance = column(rows, "reaches_regret_worst")
    ours = column(rows, "path_bound_worst")
    theirs = column(rows, "regret_worst")
    return [
        ["reading", "published", "ours"],
        [
            "P(path-bound's makespan reaches regret's worst case): median / max",
            "about 0",
            _figures([np.median(chance), chance.max()]),
        ],
        [f"instances where that is over {_NEGLIGIBLE_CHANCE:g}", "almost none", _share(chance > _NEGLIGIBLE_CHANCE)],
        ["instances where path-bound's worst case is as long or longer", "", _share(ours >= theirs)],
        ["instances where it is longer", "", _share(ours > theirs)],
    ]


def _against_regret(rows: list[Row]) -> Table:
    """The seconds of path-bound against those of minimax regret, for each number of jobs."""
    table = [
        [
            "jobs",
            "median t1 - t2, s",
            "median (t1 - t2) / t2",
            "regret quicker",
            "published",
            "regret proved",
            "published",
        ]
    ]
    for jobs in values_of(rows, "jobs"):
        cell = having(rows, jobs=jobs)
        ours, theirs = column(cell, "path_bound_seconds"), column(cell, "regret_seconds")
        quicker, proved = ("about half", "not stated") if jobs == 10 else ("a small share", "under 10% in an hour")
        gaps = [f"{np.median(ours - theirs):.3g}", f"{np.median((ours - theirs) / theirs):.0%}"]
        table.append(
            [
                str(jobs),
                *gaps,
                _share(theirs < ours),
                quicker,
                _share(column(cell, "regret_status") == "optimal"),
                proved,
            ]
        )
    return table


def _ended(rows: list[Row]) -> Table:
    """How many searches of each family and method ended within the time limit."""
    table = [["family", "exact", "path-bound", "minimax regret"]]
    for family, members in by_family(rows).items():
        statuses = (column(members, f"{method}_status") for method in METHODS)
        table.append([family, *(_share(status != "time_limit") for status in statuses)])
    return table


def _losses(rows: list[Row]) -> Table:
    """How much worse than the optimum each rival's order is. None is judged by an unfinished search."""
    table = [["family", "order from", "worse than the optimum", "mean loss, %", "max loss, %", "max loss, steps"]]
    for family, members in by_family(rows).items():
        for method, name in RIVALS.items():
            loss, best = steps_lost(members, method)
            if len(loss):
                percent = 100 * loss / best
                sizes = [_figures(percent.mean()), _figures(percent.max()), _figures(loss.max())]
                table.append([family, name, _share(loss > 0), *sizes])
    return table
