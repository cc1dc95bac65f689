"""The lists that the dispatch search finds in 10 s on one core, beside its peers.

shops      the large synthetic shops, beside simulated annealing in C++
published  public instances with fixed times, beside PyJobShop with CP-SAT
growth     80 and 800 jobs through the blade shop, beside the spreadsheet's sort
"""

import csv
import json
import statistics
import tempfile
from collections import defaultdict
from itertools import pairwise, permutations
from pathlib import Path
from typing import Any

import gpuvar
from benchmarks import dispatch_peer
from benchmarks.common import GPUVAR, compiled, header, parser, process, row
from tests import dispatch_oracle
from tests.dispatch_support import DISPATCH, dispatch_answers

LIMIT = 10
LARGE = DISPATCH / "large"
# Each copy of the blade shop's jobs is due this many minutes after the one before: two weeks, so the shop stays behind.
BETWEEN_COPIES = 2 * 7 * 24 * 60


def spreadsheet_order(shop: dispatch_oracle.Shop) -> list[str]:
    """By due date, and then by family where that can matter."""
    has_changeovers = any(stage.changeover for stage in shop.stages.values())
    return sorted(shop.jobs, key=lambda name: (shop.jobs[name].due, shop.jobs[name].family * has_changeovers))


def shops(chosen: Any) -> None:
    """All lists of a shop are judged on the same scenarios, which none of the searches has seen."""
    header("shop", "objective", "best known", "gpuvar over it", "annealing over it", "the sort over it", "gap")
    with tempfile.TemporaryDirectory() as folder:
        program = compiled("dispatch.cpp", folder)
        for answer in dispatch_answers("large"):
            path, objective = LARGE / answer["file"], answer["objective"]
            if chosen.only and path.stem not in chosen.only:
                continue
            clock = {key: answer[key] for key in ("start", "unit") if key in answer}
            instance = gpuvar.read(path, shop=path.with_suffix(".toml"), **clock)
            asked = {"measure": answer["measure"], "backend": chosen.backend, "seed": chosen.seed}
            result = gpuvar.solve(instance, objective=objective, time_limit=LIMIT, threads=1, progress=False, **asked)
            shop = dispatch_oracle.read(path)
            sort = spreadsheet_order(shop)
            peer = dispatch_peer.anneal(program, shop, answer["measure"], sort, LIMIT, answer.get("risk", 0), seed=2)
            lists = answer["sequence"], result.sequence, peer.sequence, sort
            known, *others = (getattr(gpuvar.evaluate(instance, each, **asked), objective) for each in lists)
            excess = [f"{value / known - 1:+.2%}" for value in others]
            row(f"`{path.stem}`", f"{objective} of {answer['measure']}", known, *excess, f"{result.gap:.1%}")


def published(chosen: Any) -> None:
    """The folder has the instances, and an answers.jsonl with each one's file, kind, measure and best known value."""
    header("instance", "jobs x stages", "best known", "gpuvar over it", "PyJobShop over it")
    excesses = defaultdict(list)
    for answer in map(json.loads, (Path(chosen.folder) / "answers.jsonl").read_text().splitlines()):
        if chosen.only and answer["kind"] not in chosen.only:
            continue
        instance = gpuvar.read(Path(chosen.folder) / answer["file"])
        asked = {"measure": answer["measure"], "backend": chosen.backend, "seed": chosen.seed}
        result = gpuvar.solve(instance, time_limit=LIMIT, threads=1, progress=False, **asked)
        ours, theirs = (value / answer["value"] - 1 for value in (result.value, by_cp_sat(instance, answer)))
        excesses[answer["kind"]].append((ours, theirs))
        size = f"{len(instance.jobs)} x {len(instance.machines)}"
        row(f"`{answer['file']}`", size, answer["value"], f"{ours:+.2%}", f"{theirs:+.2%}")
    header("kind", "instances", "gpuvar's mean excess", "PyJobShop's")
    for kind, pairs in excesses.items():
        row(kind, len(pairs), *(f"{statistics.mean(each):+.2%}" for each in zip(*pairs, strict=True)))


def by_cp_sat(instance: gpuvar.Instance, answer: dict[str, Any]) -> float:
    """PyJobShop's best value on one worker, or infinity. It may choose any schedule, and not only a list's.

    Unless it is told to interleave its strategies, one worker uses a single one, and ends far worse with setups.
    """
    from pyjobshop import Model

    model, stages = Model(), instance._routing.stages
    machines = [[model.add_machine() for _ in range(int(stage.machines))] for stage in stages]
    tasks = {}
    for job in instance.jobs:
        added = model.add_job(due_date=None if job.due is None else int(job.due))
        tasks[job.family or job.name] = route = [model.add_task(added) for _ in stages]
        for task, time, alike in zip(route, job.times, machines, strict=True):
            for machine in alike:
                model.add_mode(task, machine, int(time.mode))
        for before, after in pairwise(route):
            model.add_end_before_start(before, after)
    for number, stage in enumerate(stages):
        times = {(before, after): time for before, after, time in stage.changeover or ()}
        for before, after in permutations(tasks, 2) if times else ():
            pair = tasks[before][number], tasks[after][number]
            model.add_setup_time(machines[number][0], *pair, int(times[before, after]))
    weights = {
        "makespan": "weight_makespan",
        "flowtime": "weight_total_flow_time",
        "tardiness": "weight_total_tardiness",
    }
    model.set_objective(**{weights[answer["measure"]]: 1})
    return model.solve(time_limit=LIMIT, num_workers=1, interleave_search=True, display=False).objective


def write_copies(copies: int, path: Path) -> None:
    """The 80 blades so many times, each copy with customers of its own."""
    with open(LARGE / "blades-80.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        for copy in range(copies):
            for each in rows:
                names = {key: f"{each[key]}-{copy}" for key in ("job", "customer")}
                writer.writerow(each | names | {"due": int(each["due"]) + copy * BETWEEN_COPIES})


def growth(chosen: Any) -> None:
    header("jobs", "mean tardiness", "under the sort's", "moves tried", "the whole command, s", "peak, MB")
    clock = {"start": "2027-03-01 00:00", "unit": "minutes"}
    shop = LARGE / "blades-80.toml"
    flags = [f"--{key}={value}" for key, value in (clock | {"shop": shop, "backend": chosen.backend}).items()]
    flags += ["--measure=tardiness", "--objective=mean", f"--time-limit={LIMIT}", "--threads=1", "--json"]
    with tempfile.TemporaryDirectory() as folder:
        for copies in (1, 10):
            write_copies(copies, path := Path(folder, "jobs.csv"))
            output, seconds, megabytes = process([*GPUVAR, "solve", path, *flags])
            result = json.loads(output)
            instance = gpuvar.read(path, shop=shop, **clock)
            jobs = sorted(instance.jobs, key=lambda job: (job.due, job.family))
            sort = gpuvar.evaluate(instance, [job.name for job in jobs], measure="tardiness", backend=chosen.backend)
            row(
                len(jobs),
                result["value"],
                f"{1 - result['value'] / sort.mean:.0%}",
                result["nodes"],
                seconds,
                megabytes,
            )


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("part", choices=["shops", "published", "growth"])
    arguments.add_argument("--folder", help="of the published instances")
    arguments.add_argument("--only", nargs="*", help="some shops, or some kinds of published instance")
    arguments.add_argument("--seed", type=int, default=0)
    chosen = arguments.parse_args()
    {"shops": shops, "published": published, "growth": growth}[chosen.part](chosen)


if __name__ == "__main__":
    main()
