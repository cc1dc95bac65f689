"""Solving the study's instances with each method, and judging every order exactly."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpuvar._analysis.evaluate import Evaluation, evaluate
from gpuvar._bulk.batch import BatchRun
from gpuvar._bulk.journal import read_lines
from gpuvar._generate import RISKS, Recipe, recipes, write_instance
from gpuvar._model.instance import Instance
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._reading.files import read
from gpuvar._reading.options import ReadOptions
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._support.cores import usable_cores

METHODS = {"exact": ("var", "exact"), "path_bound": ("var", "path-bound"), "regret": ("regret", "exact")}
RIVALS = {"path_bound": "path-bound", "regret": "minimax regret", "johnson": "Johnson on means"}
Row = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    quick: bool
    seed: int
    time_limit: float
    backend: str
    workers: int | None

    @property
    def scenarios(self) -> int:
        return 2_000 if self.quick else 100_000

    def questions(self) -> dict[tuple[str, float], list[Recipe]]:
        """By family and risk. Section 6 asks each of its instances at every risk; the grid draws anew for each."""
        cell: dict[str, Any] = {"alpha1": [1.0], "alpha2": [0.6], "betas": [(1.0, 1.2)]} if self.quick else {}
        questions = {}
        for risk in RISKS:
            questions["grid", risk] = recipes("grid", count=self._count(10), seed=self.seed, risks=[risk], **cell)
            questions["blades", risk] = recipes("blades", count=self._count(10), seed=self.seed)
        questions["unfiltered", 0.05] = recipes("grid", count=1, seed=self.seed, risks=[0.05], filtered=False, **cell)
        for kind in ("matched", "rework"):
            questions[kind, 0.05] = recipes(kind, jobs=[6] if self.quick else (), count=self._count(5), seed=self.seed)
        return questions

    def _count(self, full: int) -> int:
        return 2 if self.quick else full


def gather(folder: Path, plan: Plan, say: Callable[[str], None]) -> list[Row]:
    rows: list[Row] = []
    for (family, risk), instances in plan.questions().items():
        files = [write_instance(recipe, folder / "instances") for recipe in instances]
        lines: dict[str, dict[str, Row]] = {}
        for method, (objective, how) in METHODS.items():
            out = str(folder / "raw" / f"{family}-risk{risk:g}-{method}.jsonl")
            options = Options(
                objective=objective, risk=risk, method=how, backend=plan.backend, time_limit=plan.time_limit, threads=1
            )
            tally = BatchRun(files, out, options, ReadOptions(), plan.workers or (1 if plan.quick else None)).run()
            say(f"{family}, risk {risk:g}, {method}: {tally.files} instances in {tally.seconds:.1f} s")
            lines[method] = {os.path.basename(line["file"]): line for line in read_lines(out)}
        with ThreadPoolExecutor(plan.workers or usable_cores()) as pool:  # the simulations release the GIL
            answers = [{method: lines[method][os.path.basename(file)] for method in METHODS} for file in files]
            rows += pool.map(_judge, files, answers, [family] * len(files), [plan] * len(files))
    return rows


def _judge(file: str, answers: dict[str, Row], family: str, plan: Plan) -> Row:
    instance, risk = read(file), answers["exact"]["risk"]

    def judged(sequence: list[str], simulate: int | None = None) -> Evaluation:
        return evaluate(instance, sequence, risk=risk, simulate=simulate, seed=plan.seed, backend=plan.backend)

    path_bound, regret = (
        judged(answers["path_bound"]["sequence"], plan.scenarios),
        judged(answers["regret"]["sequence"]),
    )
    assert path_bound.simulation is not None
    regret_worst = _worst_makespan(instance, regret.sequence)
    row: Row = {"file": os.path.basename(file), "family": family, "jobs": len(instance.jobs), "risk": risk}
    for method, answer in answers.items():
        row |= {
            f"{method}_{key}": answer[key] for key in ("status", "value", "lower_bound", "seconds", "nodes", "leaves")
        }
    return row | {
        "eq7": path_bound.var_path_lower,
        "eq8": path_bound.var_path_upper,
        "simulated_var": path_bound.simulation.var,
        "path_bound_var": path_bound.var,
        "regret_var": regret.var,
        "johnson_var": judged([instance.jobs[job].name for job in johnson_order(instance._grid.mean)]).var,
        "path_bound_worst": _worst_makespan(instance, path_bound.sequence),
        "regret_worst": regret_worst,
        "reaches_regret_worst": path_bound._cdfs[0].tail(regret_worst - 1),
        "path_bound_sequence": " ".join(path_bound.sequence),
        "regret_sequence": " ".join(regret.sequence),
    }


def _worst_makespan(instance: Instance, sequence: list[str]) -> int:
    high = instance._grid.high[pose(instance, Options()).order_of(sequence, "the sequence")]
    return int(np.max(high[:, 0].cumsum() + high[::-1, 1].cumsum()[::-1]))


def column(rows: list[Row], key: str) -> np.ndarray:
    return np.array([row[key] for row in rows])


def having(rows: list[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def values_of(rows: list[Row], key: str) -> list[Any]:
    return sorted({row[key] for row in rows})


def steps_lost(rows: list[Row], rival: str) -> tuple[np.ndarray, np.ndarray]:
    """How far a rival's order is over the optimum, and that optimum, where both searches ended."""
    ended = [row for row in having(rows, exact_status="optimal") if row.get(f"{rival}_status") != "time_limit"]
    return column(ended, f"{rival}_var") - column(ended, "exact_value"), column(ended, "exact_value")
