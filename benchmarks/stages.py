"""What each stage of the two-machine proof is worth: synthetic shops, solved on one core with it and without it."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

import gpuvar
from benchmarks.common import by_risk, header, made, parser, row
from benchmarks.hard_shops import LIMIT, around, hard_cases, small_cases
from benchmarks.large import large_shops
from benchmarks.proofs import KINDS, blades_in_classes
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import Evaluator
from gpuvar._generate import Recipe, recipes
from gpuvar._model.grid import stack_of
from gpuvar._model.options import Options
from gpuvar._model.question import Question, pose
from gpuvar._search.driver import Driver
from gpuvar._search.steps import run_steps
from gpuvar._search.two_machines.exact import ExactSearch
from gpuvar._search.two_machines.for_bulk import StackState, prove_stack, search_after
from gpuvar._search.two_machines.stages import ProofStage, ProofStages

# Without a stage, a shop gets this long and `--patience` times what it took with all of them, but at most LIMIT.
_LEAST_SECONDS = 1.0
# The most by which two proved values may differ.
_SLACK = 1e-6

# The values of some shops, with these stages and this time limit. It is NaN where there is no proof.
Solver = Callable[[Evaluator, ProofStages, float], list[float]]
Cases = Iterator[tuple[str, Solver]]


class Switches:
    """All stages but those that are `off`. It notes which ones a search had work for."""

    def __init__(self, *off: ProofStage) -> None:
        self.reached: set[object] = set()
        self._off = off

    def __contains__(self, stage: object) -> bool:
        self.reached.add(stage)
        return stage not in self._off


class Run(NamedTuple):
    seconds: float
    values: list[float]


def _proved_value(result: gpuvar.Result) -> float:
    return result.value if result.status == "optimal" else np.nan


def _alone(shop: gpuvar.Instance, **options: Any) -> Solver:
    question = pose(shop, Options(**options))

    def solve(evaluator: Evaluator, stages: ProofStages, limit: float) -> list[float]:
        search = ExactSearch(question, stages=stages)
        search.budget.time_limit = limit
        return [_proved_value(result) for _, result in Driver[None](evaluator).run([(None, search)])]

    return solve


def _stacked(questions: list[Question], evaluator: Evaluator, stages: ProofStages, limit: float) -> list[float]:
    """As a bulk run solves shops of one size."""
    state = StackState(stack_of([question.grid for question in questions]))
    evaluator.load([state.stack.grid])
    steps = prove_stack(state, questions[0], evaluator.batch_size, stages)
    run_steps(steps, lambda request: evaluator.answer([(0, request)])[0].values)
    values = [questions[0].in_unit(value) for value in state.values.tolist()]
    still_open = np.flatnonzero(~state.is_proved).tolist()
    searches = {number: search_after(state, number, questions[number], 0.0, stages) for number in still_open}
    for search in searches.values():
        search.budget.time_limit = limit
    for number, result in Driver[int](evaluator).run(searches.items()):
        values[number] = _proved_value(result)
    return values


def _grid_shapes(seed: int, jobs: list[int]) -> list[Recipe]:
    return list(recipes("grid", jobs=jobs, count=1, risks=[0.05], seed=seed, filtered=False))


def hard(seed: int) -> Cases:
    for name, cases in hard_cases(seed):
        for number, (shop, options) in enumerate(cases):
            yield f"{name} {number}", _alone(shop, **options)


def small(seed: int) -> Cases:
    for name, (shop, options) in small_cases(np.random.default_rng(seed)):
        if len(shop.jobs) <= 10:
            yield name, _alone(shop, **options)


def grids(seed: int) -> Cases:
    for filtered in (True, False):
        for jobs in (10, 20, 30):
            for risk, shops in by_risk(recipes("grid", jobs=[jobs], seed=seed, filtered=filtered)).items():
                questions = [pose(shop, Options(risk=risk)) for shop in shops]
                yield f"{jobs} jobs, {risk=}, {filtered=}", partial(_stacked, questions)


def fine(seed: int) -> Cases:
    for recipe in _grid_shapes(seed, [10, 30]):
        yield recipe.name, _alone(made(recipe, resolution=0.1))


def pinned(seed: int) -> Cases:
    for recipe in _grid_shapes(seed, [10, 30]):
        shop = made(recipe)
        yield recipe.name, _alone(shop, first=tuple(job.name for job in shop.jobs[:2]))


def smooth(seed: int) -> Cases:
    for recipe in _grid_shapes(seed, [20]):
        shop = made(recipe)
        deadline = gpuvar.solve(shop, risk=0.1, progress=False).value
        yield f"{recipe.name} late", _alone(shop, objective="late", deadline=deadline)
        for objective in ("cvar", "mean"):
            yield f"{recipe.name} {objective}", _alone(shop, objective=objective)


def long_job(seed: int) -> Cases:
    random = np.random.default_rng(seed)
    for jobs in (12, 24):
        for length in (50, 150):
            shop = around(np.vstack([[length, length], random.integers(11, 30, (jobs - 1, 2))]), random)
            for objective in ("var", "cvar"):
                yield f"{jobs} jobs, one of {length}, {objective}", _alone(shop, objective=objective)


def large(seed: int) -> Cases:
    """These are the shops of `large` and `proofs`, whatever the seed."""
    for kind in KINDS:
        yield f"2,000 {kind}", _alone(made(Recipe(kind, 2000, 0, 0, filtered=False)))
        for number in range(2):
            yield f"400 {kind} {number}", _alone(blades_in_classes(kind, number))
    for name, shop in large_shops():
        yield name, _alone(shop)


SHOPS = {cases.__name__: cases for cases in (hard, grids, large, small, fine, pinned, smooth, long_job)}


def _run(solver: Solver, evaluator: Evaluator, stages: ProofStages, limit: float) -> Run:
    started = perf_counter()
    values = solver(evaluator, stages, limit)
    return Run(perf_counter() - started, values)


def measured(solver: Solver, evaluator: Evaluator, stages: list[ProofStage], patience: float) -> dict[str, Any]:
    """The seconds with all stages, and the seconds and lost proofs without each one that had work to do."""
    switches = Switches()
    whole = _run(solver, evaluator, switches, LIMIT)
    proved = int(np.isfinite(whole.values).sum())
    if whole.seconds < _LEAST_SECONDS:  # a first run pays for cold caches, and the others would not
        whole = _run(solver, evaluator, switches, LIMIT)
    without = {}
    for stage in (stage for stage in stages if proved and stage in switches.reached):
        run = _run(solver, evaluator, Switches(stage), min(_LEAST_SECONDS + patience * whole.seconds, LIMIT))
        if (abs(np.subtract(run.values, whole.values)) > _SLACK).any():
            raise SystemExit(f"Without {stage}, another value is proved.")
        without[stage] = run.seconds, proved - int(np.isfinite(run.values).sum())
    return {"shops": len(whole.values), "proved": proved, "seconds": whole.seconds, "asked": stages, "without": without}


def _stages_left(stages: list[ProofStage], earlier: list[dict[str, Any]]) -> list[ProofStage]:
    """Those that one shop's earlier records do not cover. None is left if it has no proof to lose."""
    if earlier and not earlier[0]["proved"]:
        return []
    return [stage for stage in stages if not any(stage in record["asked"] for record in earlier)]


def report(records: list[dict[str, Any]]) -> None:
    """A row for each kind of shop. A cell has the time without a stage against that with it, and the proofs lost."""
    by_kind = defaultdict(list)
    for record in records:
        by_kind[record["case"][0]].append(record)
    header("shops", "proved", "seconds", *ProofStage)
    for kind, own in by_kind.items():
        one_each = {tuple(record["case"]): record for record in reversed(own)}.values()
        shops, proved = (sum(record[key] for record in one_each) for key in ("shops", "proved"))
        seconds = sum(record["seconds"] for record in one_each if record["proved"])
        row(kind, f"{proved:,} of {shops:,}", seconds, *(_worth(stage, own) for stage in ProofStage))


def _worth(stage: ProofStage, records: list[dict[str, Any]]) -> str:
    records = [record for record in records if record["proved"] and stage in record["asked"]]
    if not any(stage in record["without"] for record in records):
        return ""
    seconds, lost = np.sum([record["without"].get(stage, (record["seconds"], 0)) for record in records], axis=0)
    ratio = seconds / sum(record["seconds"] for record in records)
    return f"{ratio:.2f}, loses {lost:.0f}" if lost else f"{ratio:.2f}"


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--shops", nargs="+", choices=SHOPS, default=list(SHOPS))
    arguments.add_argument("--stages", nargs="+", type=ProofStage, choices=list(ProofStage), default=list(ProofStage))
    arguments.add_argument("--seeds", nargs="+", type=int, help="default: 1 to 5 for the hard shops, and otherwise 1")
    arguments.add_argument("--patience", type=float, default=4, help="how many times as long a shop may take")
    arguments.add_argument("--log", type=Path, help="a file for each shop's figures; a run skips what it holds")
    chosen = arguments.parse_args()
    import_module("gpuvar._search.two_machines.thresholds")  # or the first shop that needs trees would pay for that
    evaluator = open_evaluator(chosen.backend, 1)
    records = list(map(json.loads, chosen.log.read_text().splitlines())) if chosen.log and chosen.log.exists() else []
    for kind in chosen.shops:
        for seed in chosen.seeds or (range(1, 6) if kind == "hard" else [1]):
            for name, solver in SHOPS[kind](seed):
                case = [kind, seed, name]
                stages = _stages_left(chosen.stages, [record for record in records if record["case"] == case])
                if not stages:
                    continue
                records.append({"case": case, **measured(solver, evaluator, stages, chosen.patience)})
                if chosen.log:
                    with chosen.log.open("a") as file:
                        print(json.dumps(records[-1]), file=file)
    report(records)


if __name__ == "__main__":
    main()
