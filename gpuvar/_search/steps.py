"""The form in which a search talks to the driver."""

from collections.abc import Generator
from typing import TypeVar

from gpuvar._backends.protocol import Request
from gpuvar._support.arrays import Floats, Orders

T = TypeVar("T")

# A part of a search, which returns a T. It yields a request and is sent the answer. In long work on the host it yields
# None now and then, so that the driver can look at the clock.
Steps = Generator[Request | None, Floats, T]


def ask(request: Request) -> Steps[Floats]:
    """The steps that make one request and return its answer."""
    return (yield request)


class Ticket:
    """A request, and in time its answer.

    A search that yields a ticket sends its request and goes on at once. When it yields it again it is sent the answer.
    """

    __slots__ = ("is_sent", "request", "values")

    def __init__(self, request: Request) -> None:
        self.request = request
        self.is_sent = False
        self.values: Floats | None = None

    @property
    def orders(self) -> Orders:
        return self.request.orders


def sent_ahead(steps: Steps[T]) -> Steps[Steps[T]]:
    """Send the request that the steps begin with, and do not wait. Returns the rest of the steps."""
    request = next(steps)
    assert request is not None
    ticket = Ticket(request)
    yield ticket
    return _resumed(steps, ticket)


def _resumed(steps: Steps[T], ticket: Ticket) -> Steps[T]:
    values = yield ticket
    while True:
        try:
            request = steps.send(values)
        except StopIteration as end:
            result: T = end.value
            return result
        values = yield request
