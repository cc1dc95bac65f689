"""The paper's study, with the exact answers that it lacked. docs/study.md has the readings taken and the figures.

`runs` solves the instances and gives a row for each. `tables` and `figures` set the rows beside what is `published`,
and `rows` has the selections that both use.
"""

from collections.abc import Callable
from pathlib import Path

from gpuvar._study.figures import draw_figures
from gpuvar._study.runs import Plan, gather
from gpuvar._study.tables import write_tables


def run_study(folder: Path, plan: Plan, say: Callable[[str], None]) -> Path:
    """Run the study and return its summary's path. Run again on the same folder, it solves only what is missing."""
    for name in ("instances", "raw", "tables", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    rows = gather(folder, plan, say)
    say("Drawing the figures")
    captions = draw_figures(folder, rows)
    return write_tables(folder, plan, rows, captions)
