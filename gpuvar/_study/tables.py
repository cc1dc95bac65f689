"""The study's tables, ours beside the published ones, as CSV files and one Markdown page."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gpuvar._study import published
from gpuvar._study.anova import two_way
from gpuvar._study.runs import RIVALS, Plan, Row, column, having, steps_lost, values_of
from gpuvar._support.arrays import Floats
from gpuvar._support.files import write_atomically
from gpuvar._support.sheets import write_csv

Table = list[list[str]]  # the first row is the header

_ELSEWHERE = "The published times are from another machine, a 2.6 GHz Core i5."


def write_tables(folder: Path, plan: Plan, rows: list[Row], figures: Mapping[str, str]) -> Path:
    grid, blades = having(rows, family="grid"), having(rows, family="blades")
    sections = [
        ("table1-time", f"Table 1: seconds on the grid. {_ELSEWHERE}", _times(grid, published.TABLE_1)),
        ("table1-leaves", "Table 1: leaves, in percent of the nodes", _leaves(grid, published.TABLE_1)),
        ("table2-anova", "Table 2: analysis of variance of the seconds", _anova(grid)),
        (
            "table3-time",
            f"Table 3: seconds on synthetic sets like the industrial ones. {_ELSEWHERE}",
            _times(blades, published.TABLE_3),
        ),
        ("table3-leaves", "Table 3: leaves, in percent of the nodes", _leaves(blades, published.TABLE_3)),
        ("eq13-14", "Eq. 13 and 14: the error of the estimate on the grid, in percent", _errors(grid, plan)),
        ("eq15", "Eq. 15: the worst case against that of minimax regret, on the grid", _worst_cases(grid)),
        (
            "eq16-17",
            "Eq. 16 and 17: path-bound's seconds t1 against minimax regret's t2, on the grid",
            _against_regret(grid),
        ),
        ("proved", f"Searches that ended within {plan.time_limit:g} s", _ended(rows)),
        ("orders", "The exact VaR of each method's order against the proved optimum", _losses(rows)),
    ]
    write_csv(folder / "results.csv", [list(rows[0]), *(list(row.values()) for row in rows)], plain=True)
    size = "A quick run, too small to judge the paper by" if plan.quick else "The full study"
    page = ["# gpuvar study", f"{size}. All instances are synthetic, from seed {plan.seed}."]
    for name, title, table in sections:
        write_csv(folder / "tables" / f"{name}.csv", table, plain=True)
        heading, _, remark = title.partition(". The ")
        page += [f"## {heading}", *([f"The {remark}"] if remark else []), _markdown(table)]
    page += ["## Figures", *(f"{caption}\n\n![{name}](figures/{name}.png)" for name, caption in figures.items())]
    write_atomically(folder / "study.md", ("\n\n".join(page) + "\n").encode())
    return folder / "study.md"


def _markdown(table: Table) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [table[0], ["---"] * len(table[0]), *table[1:]])


def _figures(values: object) -> str:
    return " / ".join(f"{value:.3g}" for value in np.ravel(values))  # type: ignore[call-overload]


def _spread(values: Floats) -> str:
    return _figures([values.mean(), values.min(), values.max(), values.std(ddof=1).round(12)])


def _share(flags: np.ndarray) -> str:
    return f"{flags.sum()} of {len(flags)} ({flags.mean():.1%})" if len(flags) else "none"


def _times(rows: list[Row], paper: Mapping[tuple[int, float], tuple[object, object]]) -> Table:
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


def _leaves(rows: list[Row], paper: Mapping[tuple[int, float], tuple[object, object]]) -> Table:
    table = [["jobs", "risk", "published: mean / min / max / SD", "path-bound"]]
    for (jobs, risk), (_, leaves) in paper.items():
        cell = having(rows, jobs=jobs, risk=risk)
        share = 100 * column(cell, "path_bound_leaves") / column(cell, "path_bound_nodes").clip(1)
        table.append([str(jobs), f"{risk:g}", _figures(leaves), _spread(share)])
    return table


def _anova(rows: list[Row]) -> Table:
    def seconds(method: str) -> Floats:
        cells = [
            [having(rows, jobs=jobs, risk=risk) for risk in values_of(rows, "risk")] for jobs in values_of(rows, "jobs")
        ]
        return np.array([[column(cell, f"{method}_seconds") for cell in line] for line in cells])

    results = (
        published.TABLE_2,
        two_way(seconds("path_bound")),
        two_way(np.log(seconds("path_bound"))),
        two_way(seconds("exact")),
    )
    table = [["factor", "published: F / p", "path-bound", "path-bound, log seconds", "exact"]]
    for index, factor in enumerate(("jobs", "risk", "jobs x risk")):
        table.append([factor, *(_figures(result[index]) for result in results)])
    return table


def _errors(rows: list[Row], plan: Plan) -> Table:
    rows = [row for row in rows if row["path_bound_status"] != "time_limit"]
    estimate = column(rows, "eq7")
    table = [["measure", "claimed at most", "mean", "max", "instances over the claim", "claim holds"]]
    for name, other, claim in (
        ("Eq. 13: Eq. 8 over Eq. 7", "eq8", published.EQ_13),
        (f"Eq. 14: against {plan.scenarios:,} simulated scenarios", "simulated_var", published.EQ_14),
        ("Eq. 14: against the exact VaR", "path_bound_var", published.EQ_14),
    ):
        error = 100 * np.abs(column(rows, other) - estimate) / estimate
        over = error > claim + 1e-9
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
    chance, ours, theirs = (column(rows, key) for key in ("reaches_regret_worst", "path_bound_worst", "regret_worst"))
    return [
        ["reading", "published", "ours"],
        [
            "P(path-bound's makespan reaches regret's worst case): median / max",
            "about 0",
            _figures([np.median(chance), chance.max()]),
        ],
        ["instances where that is over 0.001", "almost none", _share(chance > 1e-3)],
        ["instances where path-bound's worst case is as long or longer", "", _share(ours >= theirs)],
        ["instances where it is longer", "", _share(ours > theirs)],
    ]


def _against_regret(rows: list[Row]) -> Table:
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


def _families(rows: list[Row]) -> list[tuple[str, list[Row]]]:
    return [(family, having(rows, family=family)) for family in dict.fromkeys(row["family"] for row in rows)]


def _ended(rows: list[Row]) -> Table:
    table = [["family", "exact", "path-bound", "minimax regret"]]
    for family, members in _families(rows):
        statuses = (column(members, f"{method}_status") for method in ("exact", "path_bound", "regret"))
        table.append([family, *(_share(status != "time_limit") for status in statuses)])
    return table


def _losses(rows: list[Row]) -> Table:
    """Only where the optimum is proved and the method ended, so that no method is judged by an unfinished search."""
    table = [["family", "order from", "worse than the optimum", "mean loss, %", "max loss, %", "max loss, steps"]]
    for family, members in _families(rows):
        for method, name in RIVALS.items():
            loss, best = steps_lost(members, method)
            if len(loss):
                shares = 100 * loss / best
                table.append(
                    [family, name, _share(loss > 0), *map(_figures, (shares.mean(), shares.max(), loss.max()))]
                )
    return table
