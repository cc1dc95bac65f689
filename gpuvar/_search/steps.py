"""The form in which a search talks to the driver."""

from collections.abc import Generator
from typing import TypeVar

from gpuvar._backends.protocol import Request
from gpuvar._support.arrays import Floats

T = TypeVar("T")

# A part of a search, which returns a T. It yields a request and is sent the answer. In long work on the host it yields
# None now and then, so that the driver can look at the clock.
Steps = Generator[Request | None, Floats, T]


def ask(request: Request) -> Steps[Floats]:
    """The steps that make one request and return its answer."""
    return (yield request)
