"""What is known so far of each instance of a stack."""

from typing import NamedTuple

import numpy as np

from gpuvar._model.grid import Stack
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._support.arrays import Flags, Floats, Ints, Orders


class Findings(NamedTuple):
    """What the first proofs have found for one instance."""

    order: Orders  # in the instance's own job numbers
    value: float
    lower_bound: float
    nodes: int
    leaves: int


class StackState:
    """Arrays by instance. Orders are in the stack's job numbers, and values in grid steps or probabilities."""

    def __init__(self, stack: Stack) -> None:
        count, jobs = stack.instances, stack.jobs
        first_jobs = np.arange(0, count * jobs, jobs, dtype=np.int32)
        self.stack = stack
        self.johnson = johnson_order(stack.grid.mean.reshape(count, jobs, 2)) + first_jobs[:, None]
        self.johnson_values = np.full(count, np.inf)
        self.floors = np.zeros(count)  # the first lower bounds
        self.lower_bounds = np.zeros(count)
        self.nodes = np.zeros(count, np.int64)
        self.leaves = np.zeros(count, np.int64)
        self.is_out_of_time = np.zeros(count, bool)  # set by whoever keeps the clock
        # An order and its value are one record, so that Ctrl-C cannot fall between them.
        self._incumbents = np.empty(count, np.dtype([("value", np.float64), ("order", np.int32, jobs)], align=True))
        self.values: Floats = self._incumbents["value"]
        self.orders: Orders = self._incumbents["order"]
        self.values[:], self.orders[:] = np.inf, self.johnson

    @property
    def is_proved(self) -> Flags:
        return self.lower_bounds >= self.values

    def findings(self, instance: int) -> Findings:
        return Findings(
            order=self.orders[instance] % self.stack.jobs,
            value=float(self.values[instance]),
            lower_bound=float(self.lower_bounds[instance]),
            nodes=int(self.nodes[instance]),
            leaves=int(self.leaves[instance]),
        )

    def begin(self, instances: slice, values: Floats, floors: Floats, nodes: int) -> None:
        """Note the values of Johnson's orders, and the floors."""
        self.floors[instances] = self.lower_bounds[instances] = floors
        self.johnson_values[instances] = values
        self.nodes[instances] = nodes
        self.values[instances] = values

    def improve(self, instances: Ints, orders: Orders, values: Floats) -> None:
        """Replace some incumbents."""
        better = np.empty(len(instances), self._incumbents.dtype)
        better["value"], better["order"] = values, orders
        self._incumbents[instances] = better
