"""`gpuvar generate`: write seeded synthetic instances."""

import os
from typing import Any

import click
import numpy as np

from gpuvar._cli.exit_codes import DONE
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS, MAX_MACHINES

_KINDS = ("grid", "blades", "matched", "rework", "spread", "repair", "shop")
_FACTOR = click.FloatRange(0, 10)
# The arguments that no other kind of instance has a use for.
_GRID_ONLY = ("risks", "alpha1", "alpha2", "betas")


@click.command()
@click.argument("kind", type=click.Choice(_KINDS), default="grid")
@click.option("--out", required=True, metavar="FOLDER", help="Where the CSV files go. With --table, a file.")
@click.option("--table", is_flag=True, help="Write one table with an instance column, for gpuvar batch.")
@click.option(
    "--jobs", type=click.IntRange(1, MAX_JOBS), multiple=True, help="A size. Repeatable. Default: the kind's own."
)
@click.option(
    "--machines", type=click.IntRange(1, MAX_MACHINES), multiple=True, help="spread, repair. Repeatable. Default: 5."
)
@click.option("--count", type=click.IntRange(1, 1000), default=10, help="Instances for each combination. Default: 10.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Default: 0.")
@click.option(
    "--filter/--no-filter", "filtered", default=True, help="grid, blades: apply the paper's two dominance rules."
)
@click.option("--risk", "risks", type=click.FloatRange(0, 1), multiple=True, help="grid: only these risk levels' sets.")
@click.option("--alpha1", type=_FACTOR, multiple=True, help="grid: how much the least times differ between jobs.")
@click.option("--alpha2", type=_FACTOR, multiple=True, help="grid: how wide each time is.")
@click.option("--beta", "betas", type=(_FACTOR, _FACTOR), multiple=True, help="grid: the scales of the two machines.")
def generate(kind: str, out: str, table: bool, **arguments: Any) -> int:
    """Write seeded synthetic instances.

    \b
    grid     the paper's generator; by default its whole grid of 2,430
    blades   operations of about 6 days, like its industrial case
    matched  balanced machines, the hardest
    rework   a chance of a much longer repair
    spread   any number of machines, and times that can run well over
    repair   any number of machines, and a chance that a time is far longer
    shop     parallel machines, routes, a batch and rework, with a shop file
    """
    from tqdm import tqdm

    from gpuvar._generate import USUAL_MACHINES, recipes, write_instance, write_shop, write_table

    _check_factors(kind, arguments)
    if kind == "shop" and arguments["machines"]:
        raise InputError("the kind shop has stages of its own; leave --machines out, and edit the shop file")
    if kind not in USUAL_MACHINES and set(arguments["machines"]) - {2}:
        raise InputError(f"the kind {kind} has two machines; leave --machines out, or choose spread or repair")
    if kind not in ("grid", "blades"):
        arguments["filtered"] = True  # they have no rules to switch off, so their names and times stay the same
    if not table and os.path.exists(out) and not os.path.isdir(out):
        raise InputError(f"{out}: this is a file; name a folder")
    wanted = recipes(kind, **arguments)
    with tqdm(total=len(wanted), unit=" instances", disable=None, leave=False, delay=1) as bar:
        if table:
            write_table(wanted, out, on_each=bar.update)
        else:
            os.makedirs(out, exist_ok=True)
            for recipe in wanted:
                write_instance(recipe, out)
                bar.update()
    click.echo(f"Wrote {len(wanted):,} synthetic instances to {out}.")
    if kind == "shop":
        shop = f"{os.path.splitext(out)[0]}-shop.toml" if table else os.path.join(out, "shop.toml")
        write_shop(shop)
        click.echo(f"Solve them with --shop {shop}.")
    return DONE


def _check_factors(kind: str, arguments: dict[str, Any]) -> None:
    """Refuse the grid's factors for another kind, and nan, which passes click's ranges."""
    if kind != "grid" and any(arguments[name] for name in _GRID_ONLY):
        raise InputError(f"--risk, --alpha1, --alpha2 and --beta shape only the grid; leave them out for {kind}")
    if any(np.isnan(arguments[name]).any() for name in _GRID_ONLY):
        raise InputError("a factor is nan; give a number")
