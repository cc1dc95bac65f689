"""`gpuvar doctor --benchmark`: a table of the GPU against the CPU, with their answers cross-checked."""

from itertools import permutations

import click

from gpuvar import Instance
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled.cuda import NoGpuError, one_line
from gpuvar._cli import trials
from gpuvar._cli.exit_codes import DONE, FAILED
from gpuvar._cli.trials import Run
from gpuvar._support.cores import usable_cores
from gpuvar._support.errors import BackendError
from gpuvar._support.tables import Facts, Table, wrapped

_COLUMNS = {"native": "CPU", "cupy": "GPU"}
_NOTE = (
    "The shops are synthetic. Each column is one process, without its start-up; gpuvar batch runs a process for each "
    "core, which is faster on easy shops. A wide batch can spend nodes that a narrow one saves, so read the gap too."
)


def run_benchmark() -> int:
    """Print the table, and return the exit code: FAILED if answers disagree, or a GPU is there and does not work."""
    backends, gpu_is_broken = _working_backends()
    if not backends:
        click.echo("\nThere is nothing to time: neither the native backend nor a GPU works here.")
        return FAILED
    has_pair = len(backends) == 2
    can_check = has_pair or _jax_works()
    for backend in backends:
        trials.warm_up(backend)

    rows, disagreements = [], []
    for trial in trials.TRIALS:
        click.echo(f"Solving: {trial.name}", err=True)
        shops = trial.shops()
        runs = [trials.run_trial(shops, trial.time_limit, backend) for backend in backends]
        found = _disagreements(shops, runs) if can_check else []
        verdict = "DISAGREE" if found else "agree" if can_check else "not checked"
        rows.append([trial.name, *map(_speed, runs), *([_ratio(*runs)] if has_pair else []), verdict])
        disagreements += [f"{trial.name}, {words}" for words in found]

    last_columns = ["GPU / CPU", "answers"] if has_pair else ["against JAX"]
    table = Table(["work", *(_COLUMNS[backend] for backend in backends), *last_columns], rows, note=_NOTE)
    click.echo("\n" + table.text())
    if disagreements:
        click.echo("\n" + "\n".join(wrapped(words, indent=2) for words in disagreements))
        click.echo("The backends disagree. Do not rely on their results here, and report this output.")
    return FAILED if disagreements or gpu_is_broken else DONE


def _working_backends() -> tuple[list[str], bool]:
    """Those that can be timed, and whether a GPU is there but fails. Prints the hardware, or why it is left out."""
    backends, facts, gpu_is_broken = [], [], False
    for backend, column in _COLUMNS.items():
        try:
            facts.append((column, open_evaluator(backend, usable_cores()).hardware.removeprefix("CPU, ")))
            backends.append(backend)
        except BackendError as error:
            facts.append((column, f"not timed: {one_line(error)}"))
            gpu_is_broken = backend == "cupy" and not isinstance(error, NoGpuError)
    click.echo(Facts(facts).text())
    return backends, gpu_is_broken


def _jax_works() -> bool:
    try:
        open_evaluator("jax", 1)
    except BackendError:
        return False
    return True


def _disagreements(shops: list[Instance], runs: list[Run]) -> list[str]:
    """Where each run's answers differ from the other's. A run that is alone has its orders evaluated by JAX."""
    if len(runs) == 1:
        return list(trials.other_values(shops, runs[0], "jax"))
    found: list[str] = []
    for run, other in permutations(runs):
        found += trials.crossed_bounds(run, other)
        found += trials.other_values(shops, run, other.backend)
    return found


def _speed(run: Run) -> str:
    if len(run.results) == 1:
        return f"{run.rate:,.0f} nodes/s, gap {run.results[0].gap:.2%}"
    unproved = sum(result.status != "optimal" for result in run.results)
    return f"{run.rate:,.0f} proofs/s" + (f", {unproved:,} unproved" if unproved else "")


def _ratio(cpu: Run, gpu: Run) -> str:
    return f"{gpu.rate / cpu.rate:.2f}x" if cpu.rate else "-"
