"""What the host's Python costs beside the kernels: for a node in a GPU's batches, and for an easy search."""

from time import process_time

import gpuvar
from benchmarks.common import CASES, header, row
from gpuvar._backends.compiled.batch import TaskBatch
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._backends.compiled.two_machines import Shops
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search import driver
from gpuvar._search.driver import Driver
from gpuvar._search.engines import start_search
from gpuvar._search.steps import Steps, run_steps
from gpuvar._search.two_machines.dominance import dominance
from gpuvar._search.two_machines.goals.var import VarGoal
from gpuvar._search.two_machines.precedence import Precedence
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.tree import Tree
from gpuvar._support.arrays import Floats

BATCH_NODES = 8192
NODES = 3 * BATCH_NODES
# Nodes are packed as for a device of 64 multiprocessors, which takes such batches.
WIDTH = 1280
REPEATS = 7


class Replaying(NativeEvaluator):
    """Runs the kernels once, and on later passes hands out the same outputs, so that only the host's part is timed."""

    def __init__(self, width: int, batch_size: int) -> None:
        super().__init__(threads=1)
        self.width = width
        self.batch_size = batch_size
        self.outputs: list[Floats] = []
        self.played = 0

    def run(self, shops: Shops, batch: TaskBatch) -> Floats:
        if self.played == len(self.outputs):
            self.outputs.append(super().run(shops, batch))
        self.played += 1
        return self.outputs[self.played - 1]


class OneTree(TwoMachineSearch):
    """The start of the tree just under the best VaR, timed from its first full batch on."""

    def __init__(self, instance: gpuvar.Instance, best_var: float) -> None:
        super().__init__(pose(instance, Options(time_limit=1e9)))
        self.threshold = round(best_var / instance.resolution) - 1
        self.node_seconds = 0.0

    def steps(self) -> Steps[None]:
        goal = VarGoal(self)
        yield from goal.evaluate(self.johnson[None])
        tree = Tree(self, goal, Precedence(run_steps(dominance(self.grid)), self.pinned), self.threshold)
        while tree.is_open and len(tree.last_batch.scores) < BATCH_NODES:
            yield from tree.step()
        started, nodes_before = process_time(), tree.nodes
        while tree.is_open and tree.nodes < nodes_before + NODES:
            yield from tree.step()
        self.node_seconds = (process_time() - started) / (tree.nodes - nodes_before)


def node_cost() -> None:
    header("shop", "nodes in a batch", "host for each node, µs")
    for name in ("matched/18-1", "matched/30-2"):
        instance = gpuvar.read(CASES / f"{name}.csv")
        best_var = gpuvar.solve(instance, backend="native", time_limit=1, progress=False).value
        evaluator, times = Replaying(WIDTH, BATCH_NODES), []
        for _ in range(REPEATS):
            evaluator.played = 0
            search = OneTree(instance, best_var)
            list(Driver[None](evaluator).run([(None, search)]))
            times.append(search.node_seconds)
        row(f"`{name}`", BATCH_NODES, 1e6 * min(times[1:]))


def search_cost() -> None:
    """The driver, the search's steps, packing and the result, for instances that close at the root."""
    instances = [gpuvar.read(path) for path in sorted((CASES / "grid").glob("10-*.csv"))]
    easy = [instance for instance in instances if gpuvar.solve(instance, backend="native").nodes == 1]
    questions = [pose(instance, Options()) for instance in easy] * 100
    evaluator, times = Replaying(width=1, batch_size=1024), []
    for _ in range(REPEATS):
        evaluator.played = 0
        searches = [(None, start_search(question)) for question in questions]
        started = process_time()
        list(Driver[None](evaluator).run(searches))
        times.append(process_time() - started)
    header("easy searches", "host for each, µs")
    row(len(questions), 1e6 * min(times[1:]) / len(questions))


if __name__ == "__main__":
    driver.ROUND_SECONDS = 1e9  # so that the clock has no say in the batches, and every pass has the same
    node_cost()
    search_cost()
