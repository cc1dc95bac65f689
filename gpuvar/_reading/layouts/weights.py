"""In a table of scenarios: their probabilities under another heading."""

import math
from itertools import accumulate

from gpuvar._reading.language.words import WEIGHTS, key_of, looks_like_machine
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError

# The word of a column of probabilities that need not sum to 1.
RELATIVE = "weight"


def find_scenario_weights(table: Table) -> None:
    """Give the role of probabilities to a column with one number for each scenario, if it is meant as such."""
    scenarios = table.columns_for("scenario")
    if not scenarios or table.columns_for("probability"):
        return
    for column in table.unused():
        heading = table.headings[column]
        if heading.role or heading.part or looks_like_machine(heading.name):
            continue
        weights = _by_scenario(table, scenarios[0], column)
        if len(weights) < 2 or not any(weights):
            continue
        taken = f"{table.title(column)} was taken as the scenarios' probabilities"
        if key_of(heading.name) in WEIGHTS:
            table.note(f"Column {taken}, in proportion.")
        elif math.isclose(sum(weights), 1):
            table.warn(
                f"column {taken}, since it sums to 1. If it is something else, give {table.flag(column, 'ignore')}."
            )
        else:
            if math.isclose(sum(weights), 100):
                table.warn(f"if a column has the scenarios' percentages, say so: {table.flag(column, 'probability')}.")
            continue
        table.headings[column] = heading._replace(role="probability", word=RELATIVE)
        return


def _by_scenario(table: Table, scenario_column: int, column: int) -> list[float]:
    """Each scenario's one number in a column. There are none if any has several, as with the jobs' weights."""
    scenarios = accumulate(table.names(scenario_column), _or_above)
    pairs = {pair for pair in zip(scenarios, table.names(column), strict=True) if all(pair)}
    if len(pairs) > len(dict(pairs)):
        return []
    try:
        return [table.numbers.probability(text) for _, text in pairs]
    except InputError:
        return []


def _or_above(above: str, name: str) -> str:
    return name or above
