"""The flights that `auto` wraps around another evaluator's."""

from collections.abc import Callable
from time import perf_counter

from gpuvar._backends.protocol import BackendAnswer, Flight
from gpuvar._support.errors import BackendError


class TimedFlight(Flight):
    """A flight that reports its answers, with the seconds that the host has spent on them."""

    def __init__(self, submit: Callable[[], Flight], report: Callable[[list[BackendAnswer], float], None]) -> None:
        started = perf_counter()
        self._flight = submit()
        self._seconds = perf_counter() - started
        self._report = report

    def advance(self) -> list[BackendAnswer] | None:
        started = perf_counter()
        answers = self._flight.advance()
        self._seconds += perf_counter() - started
        if answers is not None:
            self._report(answers, self._seconds)
        return answers

    def cancel(self) -> None:
        self._flight.cancel()


class GuardedFlight(Flight):
    """A flight on the GPU that goes over to the `fallback` if the GPU fails."""

    def __init__(self, submit: Callable[[], Flight], fallback: Flight, report: Callable[[BackendError], None]) -> None:
        self._fallback = fallback
        self._report = report
        try:
            self._flight = submit()
        except BackendError as error:
            self._fall_back(error)

    def advance(self) -> list[BackendAnswer] | None:
        try:
            return self._flight.advance()
        except BackendError as error:
            if self._flight is self._fallback:
                raise
            self._fall_back(error)
            return None

    def cancel(self) -> None:
        self._flight.cancel()

    def _fall_back(self, error: BackendError) -> None:
        self._report(error)
        self._flight = self._fallback
