"""The paper's Figures 2 to 7 from our runs, and one that it could not draw."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gpuvar._reading.files import read
from gpuvar._study.published import TABLE_1
from gpuvar._study.rows import RIVALS, Row, by_family, column, having, steps_lost, values_of
from gpuvar._support.files import write_atomically
from gpuvar._views.evaluation import evaluate

_PUBLISHED = "published mean (another machine)"
# Smaller probabilities would only stretch the axis with a flat line.
_LEAST_SHOWN_CHANCE = 1e-5
# Three bars side by side, with a gap to the next family.
_BAR_WIDTH = 0.27


def draw_figures(folder: Path, rows: list[Row]) -> dict[str, str]:
    """Write the figures as PNG files, and return each one's caption by the name of its file."""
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
    """An empty figure, `width` inches wide."""
    return Figure(figsize=(width, 3.8), layout="constrained")


def _time_by_nodes(rows: list[Row]) -> Figure:
    """Figure 2: a dot for each of path-bound's searches."""
    figure = _figure()
    ax = figure.subplots()
    for jobs in values_of(rows, "jobs"):
        cell = having(rows, jobs=jobs)
        nodes, seconds = column(cell, "path_bound_nodes"), column(cell, "path_bound_seconds")
        ax.loglog(nodes, seconds, ".", alpha=0.4, label=f"{jobs} jobs")
    ax.set(xlabel="nodes evaluated", ylabel="seconds")
    ax.legend()
    return figure


def _time_per_node(rows: list[Row]) -> Figure:
    """Figure 3: a box for each number of jobs."""
    figure = _figure()
    ax = figure.subplots()
    cells = {f"{jobs} jobs": having(rows, jobs=jobs) for jobs in values_of(rows, "jobs")}
    microseconds = [
        1e6 * column(cell, "path_bound_seconds") / column(cell, "path_bound_nodes").clip(1) for cell in cells.values()
    ]
    ax.boxplot(microseconds, tick_labels=list(cells), sym=".")
    ax.set(ylabel="microseconds for each node", yscale="log")
    return figure


def _time_by_factor(rows: list[Row]) -> Figure:
    """Figure 4: a box for each number of jobs and risk, with the published mean beside it."""
    figure = _figure(width=8)
    ax = figure.subplots()
    cells = list(TABLE_1)
    seconds = [column(having(rows, jobs=jobs, risk=risk), "path_bound_seconds") for jobs, risk in cells]
    ax.boxplot(seconds, tick_labels=[f"{jobs} jobs\n{risk:.0%}" for jobs, risk in cells], sym=".")
    published_means = [seconds_spread[0] for seconds_spread, _ in TABLE_1.values()]
    beside_boxes = np.arange(len(cells)) + 1.3  # the boxes stand at 1, 2, ...
    ax.plot(beside_boxes, published_means, "D", label=_PUBLISHED)
    ax.set(xlabel="jobs and risk", ylabel="seconds", yscale="log")
    ax.legend(loc="lower right")
    return figure


def _densities(folder: Path, rows: list[Row]) -> Figure:
    """Figure 5: the makespan distributions of both orders, on the instance where their VaRs differ most."""
    figure = _figure()
    ax = figure.subplots()
    row = max(rows, key=lambda row: abs(row["regret_var"] / row["path_bound_var"] - 1))
    instance = read(folder / "instances" / row["file"])
    for method, name in (("path_bound", "path-bound"), ("regret", "minimax regret")):
        evaluation = evaluate(instance, row[f"{method}_sequence"].split(), risk=row["risk"])
        times, chances = evaluation.distribution["times"], evaluation.distribution["probabilities"]
        shown = chances > _LEAST_SHOWN_CHANCE
        label = f"{name}: VaR {evaluation.var}, worst {row[f'{method}_worst']}"
        (line,) = ax.plot(times[shown], chances[shown], label=label)
        ax.axvline(evaluation.var, color=line.get_color(), linestyle=":")
    ax.set(xlabel="makespan", ylabel="probability", ylim=(0, 1.3 * ax.get_ylim()[1]))
    ax.set_title(row["file"], fontsize="medium")
    ax.legend(loc="upper left")
    return figure


def _ten_jobs(rows: list[Row]) -> tuple[np.ndarray, np.ndarray]:
    """The seconds of path-bound and of minimax regret on the instances of 10 jobs."""
    cell = having(rows, jobs=10)
    return column(cell, "path_bound_seconds"), column(cell, "regret_seconds")


def _times_of_both(rows: list[Row]) -> Figure:
    """Figure 6: the seconds of both approaches, and their difference (Eq. 16)."""
    figure = _figure(width=9)
    left, right = figure.subplots(1, 2)
    path_bound, regret = _ten_jobs(rows)
    left.semilogy(np.sort(path_bound), label="path-bound, t1")
    left.semilogy(np.sort(regret), label="minimax regret, t2")
    left.set(xlabel="instances, each curve sorted", ylabel="seconds")
    left.legend()
    right.plot(np.sort(path_bound - regret))
    right.axhline(0, color="grey", linewidth=0.5)
    right.set_yscale("symlog", linthresh=1e-2)
    right.set(xlabel="instances, sorted", ylabel="t1 - t2, seconds")
    return figure


def _gaps(rows: list[Row]) -> Figure:
    """Figure 7: the relative difference in seconds (Eq. 17)."""
    figure = _figure()
    ax = figure.subplots()
    path_bound, regret = _ten_jobs(rows)
    ax.plot(np.sort(100 * (path_bound - regret) / regret))
    ax.axhline(0, color="grey", linewidth=0.5)
    ax.set_yscale("symlog", linthresh=100)
    ax.set(xlabel="instances, sorted", ylabel="(t1 - t2) / t2, percent")
    return figure


def _losses(rows: list[Row]) -> Figure:
    """A bar for each family and rival: how often its order is worse than the optimum."""
    figure = _figure(width=8)
    ax = figure.subplots()
    families = by_family(rows)
    for index, (method, name) in enumerate(RIVALS.items()):
        losses = [steps_lost(members, method)[0] for members in families.values()]
        shares = [100 * (loss > 0).mean() if len(loss) else np.nan for loss in losses]
        positions = np.arange(len(families)) + _BAR_WIDTH * (index - 1)
        bars = ax.bar(positions, shares, width=_BAR_WIDTH, label=name)
        ax.bar_label(bars, fmt="%.0f")
    ax.set_xticks(range(len(families)), list(families))
    ax.set(ylabel="percent of instances", ylim=(0, 120), yticks=range(0, 101, 20))
    ax.legend(loc="upper left", ncols=3)
    return figure
