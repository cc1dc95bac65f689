"""Hardware with a stated latency and width, on a simulated clock.

It tests the host's policies, and says nothing of any GPU's speed. The answers are real: the native kernels give them.
"""

import heapq
from collections import Counter
from typing import NamedTuple

import numpy as np

from gpuvar._backends import auto, flights
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._backends.protocol import NO_BACKLOG, Evaluator, Flight
from gpuvar._backends.requests.two_machines import Children
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search import driver
from gpuvar._search.engines import start_search


class Clock:
    """It moves when the host waits, and by a `tick` at every look, which stands for the host's own work."""

    def __init__(self, monkeypatch, tick=1e-5):
        self.now, self.tick = 0.0, tick
        for module in (driver, auto, flights):
            monkeypatch.setattr(module, "perf_counter", self)

    def __call__(self):
        self.now += self.tick
        return self.now


class Sent(NamedTuple):
    """A batch, as the hardware saw it."""

    tasks: Counter  # by kernel
    requests: list
    at: float
    done_at: float
    others_in_flight: int


class _Kernels(NativeEvaluator):
    """The native backend, which lists the kernel and the work of each task that it runs."""

    def run(self, shops, batch):
        out = super().run(shops, batch)
        names = np.array(batch.family.kernels)[batch.tasks["kind"]]
        self.tasks += zip(names.tolist(), out[batch.tasks["out"]].tolist(), strict=True)
        return out


class SimulatedDevice(Evaluator):
    """A batch arrives after the `latency`, and each task then goes to the first of `width` blocks that is free.

    A task takes `task_seconds`, plus `work_seconds` for each unit of its work. It costs the host `host_seconds`.
    A run of two-machine nodes counts as a task for each.
    """

    name, hardware, on_device = "cupy", "simulated", True

    def __init__(self, clock, *, width, latency=0.0, task_seconds=0.0, work_seconds=0.0, host_seconds=0.0, in_flight=2):
        self.clock, self.width, self.latency, self.most_in_flight = clock, width, latency, in_flight
        self.batch_size = (32 if self.on_device else 1024) * width  # as the real backends have it
        self.task_seconds, self.work_seconds, self.host_seconds = task_seconds, work_seconds, host_seconds
        self.log, self.flights, self.busy_seconds = [], set(), 0.0
        self.on_wait = None
        self._free_at = [0.0] * width
        self._kernels = _Kernels(1)
        self._kernels.width = width  # it decides how nodes are cut into runs
        if self.on_device:
            self._kernels.nodes_together = 1
            self._kernels.simulations_together = 128

    def load(self, grids):
        self._kernels.load(grids)

    def answer(self, requests):
        return self.submit(requests).finish()

    def submit(self, requests, backlog=NO_BACKLOG):
        self._kernels.tasks = tasks = []
        answers = self._kernels.answer(requests)
        counts = Counter(name for name, _ in tasks)
        nodes = sum(len(request.orders) for _, request in requests if isinstance(request, Children))
        lengths = [nodes / counts[name] if name == "children" else 1 for name, _ in tasks]
        self.clock.now += self.host_seconds * sum(lengths)
        done_at = arrives_at = self.clock.now + self.latency
        for (_, work), length in zip(tasks, lengths, strict=True):
            seconds = length * self.task_seconds + self.work_seconds * work
            ends_at = max(self._free_at[0], arrives_at) + seconds
            heapq.heapreplace(self._free_at, ends_at)
            done_at = max(done_at, ends_at)
            self.busy_seconds += seconds / self.width
        self.log.append(Sent(counts, [request for _, request in requests], self.clock.now, done_at, len(self.flights)))
        return _SimulatedFlight(self, answers, done_at)

    def sizes(self, kernel):
        """The tasks of this kernel in each batch that had any."""
        return [sent.tasks[kernel] for sent in self.log if kernel in sent.tasks]


class SimulatedCpu(SimulatedDevice):
    """The same for `width` threads, which work only while the host waits."""

    name, on_device = "native", False

    def __init__(self, clock, *, width=1, **times):
        super().__init__(clock, width=width, in_flight=1, **times)

    def answer(self, requests):
        return super().submit(requests).finish()

    submit = Evaluator.submit


class _SimulatedFlight(Flight):
    def __init__(self, device, answers, done_at):
        self._device, self._answers, self._done_at = device, answers, done_at
        device.flights.add(self)

    def advance(self):
        if self._device.on_wait:
            self._device.on_wait()
        self._device.flights.remove(self)
        self._device.clock.now = max(self._device.clock.now, self._done_at)
        return self._answers

    def cancel(self):
        self._device.flights.remove(self)


def run_on(evaluator, instances, watch=None, **options):
    """The results of these instances, which share batches, in their order."""
    searches = (start_search(pose(instance, Options(**options))) for instance in instances)
    results = dict(driver.Driver(evaluator, watch).run(enumerate(searches)))
    return [results[index] for index in range(len(results))]


def solve_on(evaluator, instance, watch=None, **options):
    return next(driver.Driver(evaluator, watch).run([(0, start_search(pose(instance, Options(**options))))]))[1]
