"""The progress line of one search."""

import math
from typing import Any

from gpuvar._search.search import Search

# A search that ends sooner than this shows no line.
_DELAY_SECONDS = 1.0


class ProgressLine:
    """Shows a search's incumbent, bound and gap. The driver calls it after each round."""

    def __init__(self) -> None:
        self._bar: Any = None

    def __call__(self, search: Search) -> None:
        seconds = search.budget.seconds_spent
        if seconds < _DELAY_SECONDS or not search.incumbent.exists:
            return
        text = _description(search)
        if self._bar is None:
            self._bar = _open_bar(text, search.budget.time_limit)
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(seconds - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _description(search: Search) -> str:
    value = search.in_unit(search.value)
    bound = search.in_unit(search.lower_bound)
    return f"incumbent {value:.7g}  bound {bound:.7g}  gap {search.gap():.2%}  nodes {search.nodes:,}"


def _open_bar(text: str, time_limit: float) -> Any:
    from tqdm import tqdm

    if math.isinf(time_limit):
        return tqdm(desc=text, bar_format="{desc} | {n:.0f} s", leave=False, miniters=0)
    return tqdm(desc=text, total=time_limit, bar_format="{desc} |{bar}| {n:.0f}/{total:g} s", leave=False, miniters=0)
