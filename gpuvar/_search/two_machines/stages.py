"""The stages of the two-machine proof that a search can do without. The trees alone give the same value, but later."""

from collections.abc import Container
from enum import StrEnum, auto


class ProofStage(StrEnum):
    """`benchmarks/stages.py` shows what each is worth, and the tests leave some out so that the others must decide."""

    # One after another, before the trees.
    FLOOR = auto()
    NARROW_TREE = auto()
    ROOT_BOUNDS = auto()
    PIVOT = auto()
    PROBE = auto()
    DOMINANCE = auto()
    # In turns with the trees.
    LOCAL_SEARCH = auto()
    LATTICE = auto()
    SWEEP = auto()  # the lattice's first part
    LAGS = auto()  # in place of the lattice, for the mean
    EVERY_ORDER = auto()


# The stages that are switched on. A search looks one up only when it has work for it.
ProofStages = Container[ProofStage]
ALL_STAGES: ProofStages = frozenset(ProofStage)
