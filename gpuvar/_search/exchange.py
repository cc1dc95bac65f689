"""The requests between the searches and the evaluator: those that wait to be sent, and the batches in flight."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpuvar._backends.protocol import NO_BACKLOG, BackendAnswer, Backlog, Evaluator, Flight
from gpuvar._search.running import Running
from gpuvar._search.steps import Ticket

_Entries = list[tuple[Running[Any], Ticket]]


class _SentRequests(NamedTuple):
    """Requests in flight."""

    entries: _Entries
    flight: Flight
    seconds: float  # that it took to send them


class Exchange:
    """Sends requests in batches, and charges the searches for the time that the host spends on that or waits for it.

    So all charges add up to the time on the clock, however much of the device's work was hidden behind the host's.
    """

    def __init__(self, evaluator: Evaluator, clock: Callable[[], float]) -> None:
        self._evaluator = evaluator
        self._clock = clock
        self.queue: _Entries = []
        self._in_flight: list[_SentRequests] = []

    def send(self, most_requests: int) -> None:
        """Submit batches from the queue, for as long as the evaluator has room."""
        while self.queue and len(self._in_flight) < self._evaluator.most_in_flight:
            started = self._clock()
            entries, self.queue = self.queue[:most_requests], self.queue[most_requests:]
            requests = [(running.shop, ticket.request) for running, ticket in entries]
            flight = self._evaluator.submit(requests, _backlog_of(entries))
            self._in_flight.append(_SentRequests(entries, flight, seconds=self._clock() - started))

    def receive(self) -> list[Running[Any]]:
        """Wait for one batch, if any is needed. Returns the searches that can go on because of it."""
        batch = self._needed_batch()
        if batch is None:
            return []
        started = self._clock() - batch.seconds
        while (answers := batch.flight.advance()) is None:
            seconds_each = (self._clock() - started) / len(batch.entries)
            if all(_is_overdue(running, ticket, seconds_each) for running, ticket in batch.entries):
                return self._give_up(batch, seconds_each)
        self._in_flight.remove(batch)
        return _delivered(batch.entries, answers, seconds=self._clock() - started)

    def withdraw(self, ended: list[Running[Any]]) -> None:
        """Drop what these searches had meant to send ahead. Their instances may not stay loaded."""
        if self.queue and ended:
            gone = set(ended)
            self.queue = [entry for entry in self.queue if entry[0] not in gone]

    def cancel(self) -> None:
        """Forget all requests."""
        self.queue = []
        while self._in_flight:
            self._in_flight.pop().flight.cancel()

    def _needed_batch(self) -> _SentRequests | None:
        """The oldest that a search waits for, or else the oldest if the queue needs its room."""
        for batch in self._in_flight:
            for running, ticket in batch.entries:
                if running.awaited is ticket:
                    return batch
        return self._in_flight[0] if self.queue else None

    def _give_up(self, batch: _SentRequests, seconds_each: float) -> list[Running[Any]]:
        self._in_flight.remove(batch)
        batch.flight.cancel()
        for running, _ in batch.entries:
            running.budget.seconds_spent += seconds_each
            running.stop("time_limit")
        return [running for running, _ in batch.entries]


def _backlog_of(entries: _Entries) -> Backlog:
    """What waits in the trees of these searches together. Easy searches have none."""
    backlogs = [running.budget.backlog for running, _ in entries if running.budget.backlog is not NO_BACKLOG]
    if not backlogs:
        return NO_BACKLOG
    return Backlog(sum(backlog.nodes for backlog in backlogs), sum(backlog.seconds for backlog in backlogs))


def _is_overdue(running: Running[Any], ticket: Ticket, seconds: float) -> bool:
    """Whether a search that has waited this long for the ticket is out of time, and can do without the answer."""
    return running.awaited is ticket and running.budget.seconds_left <= seconds and running.can_be_stopped


def _delivered(entries: _Entries, answers: list[BackendAnswer], seconds: float) -> list[Running[Any]]:
    """Hand out the answers, and the batch's time in proportion to their work. Returns those that were waiting."""
    # The extra unit gives a share to a request that needed no arithmetic.
    seconds_per_unit = seconds / (len(answers) + sum([answer.work for answer in answers]))
    ready = []
    for (running, ticket), (values, work) in zip(entries, answers, strict=True):
        ticket.values = values
        running.budget.seconds_spent += seconds_per_unit * (work + 1)
        if running.awaited is ticket:
            ready.append(running)
    return ready
