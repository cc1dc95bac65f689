"""The results of `solve_many`: in the order of its input, whatever the order in which they are found."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from itertools import chain, count

from gpuvar._bulk.items import Item, Outcome
from gpuvar._model.instance import Instance
from gpuvar._model.raw import RawInstance
from gpuvar._model.result import Result
from gpuvar._support.errors import InputError

# While this many results wait behind a slow instance, no more are begun. Each takes a kilobyte or two.
_MOST_WAITING = 10_000


class InInputOrder(Iterator[Result]):
    """The results of the instances, from the outcomes that `solve` gives for a stream of items.

    A bad instance raises at its turn, after those before it. The next call goes on with the instance after it.
    """

    def __init__(
        self, instances: Iterable[Instance | RawInstance], solve: Callable[[Iterable[Item]], Iterator[Outcome]]
    ) -> None:
        self._early: dict[int, Result | InputError] = {}
        self._turn = 0
        items = map(Item, count(), instances)
        first_run = solve(_while_there_is_room(items, self._early))  # at once, for the error of a bad backend
        self._outcomes = _all_runs(first_run, items, self._early, solve)

    def __next__(self) -> Result:
        turn = self._turn
        while turn not in self._early:
            outcome = next(self._outcomes)
            self._early[outcome.key] = outcome.result
        result = self._early.pop(turn)
        self._turn += 1
        if isinstance(result, InputError):
            raise InputError(f"instance {turn}: {result}")
        return result

    def close(self) -> None:
        """Stop the work that is left, as closing a generator does."""
        self._early.clear()
        self._outcomes.close()


def _while_there_is_room(items: Iterator[Item], early: Sized) -> Iterator[Item]:
    for item in items:
        yield item
        if len(early) >= _MOST_WAITING:
            return


def _all_runs(
    first_run: Iterator[Outcome],
    items: Iterator[Item],
    early: Sized,
    solve: Callable[[Iterable[Item]], Iterator[Outcome]],
) -> Generator[Outcome, None, None]:
    """The outcomes of one run after another. When a run has ended, all results that waited have had their turn."""
    yield from first_run
    for item in items:
        yield from solve(_while_there_is_room(chain([item], items), early))
