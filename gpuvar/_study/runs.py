"""Solving the study's instances with each method, and judging every order exactly."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gpuvar._bulk.batch import BatchRun, Tally
from gpuvar._bulk.journal import read_lines
from gpuvar._generate import RISKS, Recipe, recipes, write_instance
from gpuvar._model.instance import Instance
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._reading.files import read
from gpuvar._reading.options import ReadOptions
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._study.rows import Row
from gpuvar._support.cores import usable_cores
from gpuvar._views.evaluation import Evaluation, evaluate

# The searches: the prefix of their columns, and their objective and method.
METHODS = {"exact": ("var", "exact"), "path_bound": ("var", "path-bound"), "regret": ("regret", "exact")}
# What a row takes from each search's result.
_RESULT_KEYS = ("status", "value", "lower_bound", "seconds", "nodes", "leaves")
# The one risk of the families that the paper does not have.
_USUAL_RISK = 0.05
# A quick run takes one cell of the grid's factors, and few instances of each size.
_QUICK_CELL: dict[str, Any] = {"alpha1": [1.0], "alpha2": [0.6], "betas": [(1.0, 1.2)]}
_QUICK_COUNT = 2


@dataclass(frozen=True)
class Plan:
    """The size of a study and how it is run. `time_limit` is in seconds for each search."""

    quick: bool
    seed: int
    time_limit: float
    backend: str
    workers: int | None

    @property
    def scenarios(self) -> int:
        """How many scenarios are simulated for each path-bound order."""
        return 2_000 if self.quick else 100_000

    def questions(self) -> dict[tuple[str, float], list[Recipe]]:
        """The instances by family and risk. Section 6 asks each of its own at every risk; the grid draws anew."""
        cell = _QUICK_CELL if self.quick else {}
        questions = {}
        for risk in RISKS:
            questions["grid", risk] = recipes("grid", count=self._count(10), seed=self.seed, risks=[risk], **cell)
            questions["blades", risk] = recipes("blades", count=self._count(10), seed=self.seed)
        questions["unfiltered", _USUAL_RISK] = recipes(
            "grid", count=1, seed=self.seed, risks=[_USUAL_RISK], filtered=False, **cell
        )
        sizes = [6] if self.quick else []
        for kind in ("matched", "rework"):
            questions[kind, _USUAL_RISK] = recipes(kind, jobs=sizes, count=self._count(5), seed=self.seed)
        return questions

    def _count(self, full: int) -> int:
        """The instances for each combination, of which the full study has `full`."""
        return _QUICK_COUNT if self.quick else full


def gather(folder: Path, plan: Plan, say: Callable[[str], None]) -> list[Row]:
    """Write and solve all the plan's instances in `folder`, and return a row for each. `say` gets progress lines."""
    rows: list[Row] = []
    for (family, risk), instances in plan.questions().items():
        files = [write_instance(recipe, folder / "instances") for recipe in instances]
        lines: dict[str, dict[str, Row]] = {}  # by method and file name
        for method in METHODS:
            out = str(folder / "raw" / f"{family}-risk{risk:g}-{method}.jsonl")
            tally = _solve_files(files, out=out, method=method, risk=risk, plan=plan)
            say(f"{family}, risk {risk:g}, {method}: {tally.files} instances in {tally.seconds:.1f} s")
            lines[method] = {os.path.basename(line["file"]): line for line in read_lines(out)}
        answers = [{method: lines[method][os.path.basename(file)] for method in METHODS} for file in files]
        with ThreadPoolExecutor(plan.workers or usable_cores()) as pool:  # the simulations release the GIL
            rows += pool.map(partial(_judge, family=family, plan=plan), files, answers)
    return rows


def _solve_files(files: list[str], *, out: str, method: str, risk: float, plan: Plan) -> Tally:
    """Run one of `METHODS` as a batch into `out`, each search on one thread."""
    objective, search_method = METHODS[method]
    options = Options(
        objective=objective,
        risk=risk,
        method=search_method,
        backend=plan.backend,
        time_limit=plan.time_limit,
        threads=1,
    )
    default_workers = 1 if plan.quick else None
    run = BatchRun(files, out=out, options=options, reading=ReadOptions(), workers=plan.workers or default_workers)
    return run.run()


def _judge(file: str, answers: dict[str, Row], family: str, plan: Plan) -> Row:
    """The row of one instance: each method's answer, and the exact measures of its order."""
    instance = read(file)
    risk = answers["exact"]["risk"]

    def judged(sequence: list[str], simulate: int | None = None) -> Evaluation:
        return evaluate(instance, sequence, risk=risk, simulate=simulate, seed=plan.seed, backend=plan.backend)

    path_bound = judged(answers["path_bound"]["sequence"], simulate=plan.scenarios)
    regret = judged(answers["regret"]["sequence"])
    johnson = judged([instance.jobs[job].name for job in johnson_order(instance._grid.mean)])
    assert path_bound.simulation is not None
    regret_worst = _worst_makespan(instance, regret.sequence)
    row: Row = {"file": os.path.basename(file), "family": family, "jobs": len(instance.jobs), "risk": risk}
    for method, answer in answers.items():
        row |= {f"{method}_{key}": answer[key] for key in _RESULT_KEYS}
    return row | {
        "eq7": path_bound.var_path_lower,
        "eq8": path_bound.var_path_upper,
        "simulated_var": path_bound.simulation.var,
        "path_bound_var": path_bound.var,
        "regret_var": regret.var,
        "johnson_var": johnson.var,
        "path_bound_worst": _worst_makespan(instance, path_bound.sequence),
        "regret_worst": regret_worst,
        "reaches_regret_worst": path_bound._cdfs[0].tail(regret_worst - 1),
        "path_bound_sequence": " ".join(path_bound.sequence),
        "regret_sequence": " ".join(regret.sequence),
    }


def _worst_makespan(instance: Instance, sequence: list[str]) -> int:
    """The makespan of a sequence when every time is at its max, in grid steps."""
    order = pose(instance, Options()).order_of(sequence, "the sequence")
    high = instance._grid.high[order]
    first_machine_up_to = high[:, 0].cumsum()
    second_machine_from = high[::-1, 1].cumsum()[::-1]
    return int(np.max(first_machine_up_to + second_machine_from))
