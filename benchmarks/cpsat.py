"""What a user would otherwise pick: a scenario model in OR-Tools CP-SAT, on one core for the same time.

It minimises the sample VaR of the makespan, starting from Johnson's order on the means. Its orders are then judged by
their exact VaR. Needs the `bench` extra.
"""

import numpy as np
from ortools.sat.python import cp_model

import gpuvar
from benchmarks.common import CASES, header, parser, row
from gpuvar._model.grid.arrays import Grid
from gpuvar._search.two_machines.johnson import johnson_order

RISK, SECONDS, SCENARIOS = 0.05, 5, (40, 200)
FILES = ["grid/10-07", "grid/30-08", "blades/18-0", "rework/12-1", "rework/18-3", "matched/12-0", "matched/30-0"]


def scenario_order(grid: Grid, count: int) -> list[int] | None:
    """A position model, in which a scenario's makespan is the longest of its n paths."""
    random, jobs = np.random.default_rng(0), range(grid.jobs)
    times = np.zeros((count, grid.jobs, 2), np.int64)
    for job, machine in np.ndindex(grid.jobs, 2):
        low, pmf = grid.time(job, machine)
        times[:, job, machine] = low + random.choice(len(pmf), count, p=pmf)
    start = johnson_order(grid.mean)
    start_spans = (times[:, start, 0].cumsum(axis=1) + times[:, start[::-1], 1].cumsum(axis=1)[:, ::-1]).max(axis=1)
    allowed = int(RISK * count)
    start_var = int(np.sort(start_spans)[-1 - allowed])

    model = cp_model.CpModel()
    at = [[model.new_bool_var("") for _ in jobs] for _ in jobs]  # by position and job
    var, missed = model.new_int_var(0, start_var, ""), [model.new_bool_var("") for _ in range(count)]
    for index in jobs:
        model.add_exactly_one(at[index])
        model.add_exactly_one(place[index] for place in at)
        for job in jobs:
            model.add_hint(at[index][job], int(start[index] == job))
    model.add_hint(var, start_var)
    for scenario, skipped, span in zip(times, missed, start_spans, strict=True):
        model.add_hint(skipped, int(span > start_var))
        first, second = scenario.T.tolist()
        path, hint = sum(second), sum(second)
        for position in jobs:
            step = cp_model.LinearExpr.weighted_sum(at[position], first)
            hint += first[start[position]]
            if position:
                step -= cp_model.LinearExpr.weighted_sum(at[position - 1], second)
                hint -= second[start[position - 1]]
            path, before = model.new_int_var(0, int(scenario.sum()), ""), path
            model.add(path == before + step)
            model.add_hint(path, hint)
            model.add(path <= var).only_enforce_if(~skipped)
    model.add(sum(missed) <= allowed)
    model.minimize(var)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 1
    solver.parameters.cp_model_presolve = False  # with 200 scenarios it would take all the time
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return [next(job for job in jobs if solver.value(place[job])) for place in at]


def main() -> None:
    backend = parser(__doc__).parse_args().backend
    header(
        "exact VaR", "gpuvar", "its status", "its seconds", *(f"CP-SAT, {n} scenarios" for n in SCENARIOS), "Johnson"
    )
    for file in FILES:
        instance = gpuvar.read(CASES / f"{file}.csv")
        result = gpuvar.solve(instance, risk=RISK, time_limit=SECONDS, threads=1, backend=backend, progress=False)
        orders = [
            *(scenario_order(instance._grid, count) for count in SCENARIOS),
            johnson_order(instance._grid.mean).tolist(),
        ]
        names = [[instance.jobs[job].name for job in order or ()] for order in orders]
        values = [gpuvar.evaluate(instance, order, risk=RISK).var if order else "no order" for order in names]
        row(f"`{file}`", result.value, result.status, result.seconds, *values)


if __name__ == "__main__":
    main()
