"""Selecting from the study's results, which are a row for each instance and risk."""

from typing import Any

import numpy as np

Row = dict[str, Any]

# The orders that are set against the optimum: the prefix of their columns, and their name in tables and figures.
RIVALS = {"path_bound": "path-bound", "regret": "minimax regret", "johnson": "Johnson on means"}


def column(rows: list[Row], key: str) -> np.ndarray:
    """Each row's value for `key`."""
    return np.array([row[key] for row in rows])


def having(rows: list[Row], **wanted: object) -> list[Row]:
    """The rows with all the `wanted` values."""
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def values_of(rows: list[Row], key: str) -> list[Any]:
    """The distinct values for `key`, sorted."""
    return sorted({row[key] for row in rows})


def by_family(rows: list[Row]) -> dict[str, list[Row]]:
    """The rows of each family, in the order in which the families were run."""
    families = dict.fromkeys(row["family"] for row in rows)
    return {family: having(rows, family=family) for family in families}


def steps_lost(rows: list[Row], rival: str) -> tuple[np.ndarray, np.ndarray]:
    """How far a rival's order is over the optimum, and that optimum, where both searches ended."""
    proved = having(rows, exact_status="optimal")
    ended = [row for row in proved if row.get(f"{rival}_status") != "time_limit"]
    optimum = column(ended, "exact_value")
    return column(ended, f"{rival}_var") - optimum, optimum
