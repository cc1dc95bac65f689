"""The form in which a search talks to the driver."""

from collections.abc import Callable, Generator
from typing import Any, Generic, Self, TypeVar

from gpuvar._backends.protocol import Request
from gpuvar._support.arrays import Floats, Orders

T = TypeVar("T")

# A part of a search, which returns a T. It yields a request and is sent the answer. In long work on the host it yields
# None now and then, so that the driver can look at the clock.
Steps = Generator[Request | None, Floats, T]


def ask(request: Request) -> Steps[Floats]:
    """The steps that make one request and return its answer."""
    return (yield request)


class Stepper(Generic[T]):
    """Steps as an iterator of their requests, for code that has to act between them and so cannot use `yield from`.

        for request in stepper:
            stepper.answer = yield request

    A loop that is left can be taken up again.
    """

    __slots__ = ("_steps", "answer", "has_ended", "result")
    result: T  # what the steps return, once they have ended

    def __init__(self, steps: Steps[T]) -> None:
        self._steps = steps
        self.answer: Any = None  # to the last request
        self.has_ended = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Request | None:
        answer, self.answer = self.answer, None
        try:
            return self._steps.send(answer)
        except StopIteration as end:
            self.has_ended, self.result = True, end.value
            raise


def run_steps(steps: Steps[T], answer_to: Callable[[Request], Floats] | None = None) -> T:
    """Run steps to their end without a driver. Those that only pause need no `answer_to`."""
    stepper = Stepper(steps)
    for request in stepper:
        if request is not None:
            assert answer_to is not None
            stepper.answer = answer_to(request)
    return stepper.result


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
    stepper = Stepper(steps)
    request = next(stepper)
    assert request is not None
    ticket = Ticket(request)
    yield ticket
    return _resumed(stepper, ticket)


def _resumed(stepper: Stepper[T], ticket: Ticket) -> Steps[T]:
    stepper.answer = yield ticket
    for request in stepper:
        stepper.answer = yield request
    return stepper.result
