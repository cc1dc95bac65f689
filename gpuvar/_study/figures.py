"""The paper's Figures 2 to 7 from our runs, and one that it could not draw."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gpuvar._analysis.evaluate import evaluate
from gpuvar._reading.files import read
from gpuvar._study import published
from gpuvar._study.runs import RIVALS, Row, column, having, steps_lost, values_of
from gpuvar._support.files import write_atomically

_PUBLISHED = "published mean (another machine)"


def draw_figures(folder: Path, rows: list[Row]) -> dict[str, str]:
    """Returns each figure's caption, by the name of its file."""
    grid = having(rows, family="grid")
    drawings = {
        "figure2": (_time_by_nodes(grid), "Figure 2: path-bound's time against its nodes."),
        "figure3": (_time_per_node(grid), "Figure 3: path-bound's time for each node."),
        "figure4": (_time_by_factor(grid), "Figure 4: path-bound's time by jobs and risk."),
        "figure5": (_densities(folder, grid), "Figure 5: both orders' makespans, where their VaRs differ most."),
        "figure6": (_times_of_both(grid), "Figure 6: the times of both approaches on 10 jobs, and Eq. 16."),
        "figure7": (_gaps(grid), "Figure 7: Eq. 17 on 10 jobs."),
        "orders": (_losses(rows), "How often each method's order has a higher VaR than the proved optimum."),
    }
    for name, (figure, _) in drawings.items():
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=100)
        write_atomically(folder / "figures" / f"{name}.png", buffer.getvalue())
    return {name: caption for name, (_, caption) in drawings.items()}


def _figure(width: float = 7) -> Figure:
    return Figure(figsize=(width, 3.8), layout="constrained")


def _time_by_nodes(rows: list[Row]) -> Figure:
    ax = (figure := _figure()).subplots()
    for jobs in values_of(rows, "jobs"):
        cell = having(rows, jobs=jobs)
        ax.loglog(
            column(cell, "path_bound_nodes"), column(cell, "path_bound_seconds"), ".", alpha=0.4, label=f"{jobs} jobs"
        )
    ax.set(xlabel="nodes evaluated", ylabel="seconds")
    ax.legend()
    return figure


def _time_per_node(rows: list[Row]) -> Figure:
    ax = (figure := _figure()).subplots()
    cells = {f"{jobs} jobs": having(rows, jobs=jobs) for jobs in values_of(rows, "jobs")}
    each = [
        1e6 * column(cell, "path_bound_seconds") / column(cell, "path_bound_nodes").clip(1) for cell in cells.values()
    ]
    ax.boxplot(each, tick_labels=list(cells), sym=".")
    ax.set(ylabel="microseconds for each node", yscale="log")
    return figure


def _time_by_factor(rows: list[Row]) -> Figure:
    ax = (figure := _figure(8)).subplots()
    cells = list(published.TABLE_1)
    seconds = [column(having(rows, jobs=jobs, risk=risk), "path_bound_seconds") for jobs, risk in cells]
    ax.boxplot(seconds, tick_labels=[f"{jobs} jobs\n{risk:.0%}" for jobs, risk in cells], sym=".")
    ax.plot(np.arange(len(cells)) + 1.3, [published.TABLE_1[cell][0][0] for cell in cells], "D", label=_PUBLISHED)
    ax.set(xlabel="jobs and risk", ylabel="seconds", yscale="log")
    ax.legend(loc="lower right")
    return figure


def _densities(folder: Path, rows: list[Row]) -> Figure:
    ax = (figure := _figure()).subplots()
    row = max(rows, key=lambda row: abs(row["regret_var"] / row["path_bound_var"] - 1))
    instance = read(folder / "instances" / row["file"])
    for method, name in (("path_bound", "path-bound"), ("regret", "minimax regret")):
        evaluation = evaluate(instance, row[f"{method}_sequence"].split(), risk=row["risk"])
        times, chances = evaluation.distribution["times"], evaluation.distribution["probabilities"]
        shown = chances > 1e-5
        (line,) = ax.plot(
            times[shown], chances[shown], label=f"{name}: VaR {evaluation.var}, worst {row[f'{method}_worst']}"
        )
        ax.axvline(evaluation.var, color=line.get_color(), linestyle=":")
    ax.set(xlabel="makespan", ylabel="probability", ylim=(0, 1.3 * ax.get_ylim()[1]))
    ax.set_title(row["file"], fontsize="medium")
    ax.legend(loc="upper left")
    return figure


def _ten_jobs(rows: list[Row]) -> tuple[np.ndarray, np.ndarray]:
    cell = having(rows, jobs=10)
    return column(cell, "path_bound_seconds"), column(cell, "regret_seconds")


def _times_of_both(rows: list[Row]) -> Figure:
    left, right = (figure := _figure(9)).subplots(1, 2)
    ours, theirs = _ten_jobs(rows)
    left.semilogy(np.sort(ours), label="path-bound, t1")
    left.semilogy(np.sort(theirs), label="minimax regret, t2")
    left.set(xlabel="instances, each curve sorted", ylabel="seconds")
    left.legend()
    right.plot(np.sort(ours - theirs))
    right.axhline(0, color="grey", linewidth=0.5)
    right.set_yscale("symlog", linthresh=1e-2)
    right.set(xlabel="instances, sorted", ylabel="t1 - t2, seconds")
    return figure


def _gaps(rows: list[Row]) -> Figure:
    ax = (figure := _figure()).subplots()
    ours, theirs = _ten_jobs(rows)
    ax.plot(np.sort(100 * (ours - theirs) / theirs))
    ax.axhline(0, color="grey", linewidth=0.5)
    ax.set_yscale("symlog", linthresh=100)
    ax.set(xlabel="instances, sorted", ylabel="(t1 - t2) / t2, percent")
    return figure


def _losses(rows: list[Row]) -> Figure:
    ax = (figure := _figure(8)).subplots()
    families = list(dict.fromkeys(row["family"] for row in rows))
    for index, (method, name) in enumerate(RIVALS.items()):
        losses = [steps_lost(having(rows, family=family), method)[0] for family in families]
        shares = [100 * (loss > 0).mean() if len(loss) else np.nan for loss in losses]
        ax.bar_label(ax.bar(np.arange(len(families)) + 0.27 * (index - 1), shares, 0.27, label=name), fmt="%.0f")
    ax.set_xticks(range(len(families)), families)
    ax.set(ylabel="percent of instances", ylim=(0, 120), yticks=range(0, 101, 20))
    ax.legend(loc="upper left", ncols=3)
    return figure
