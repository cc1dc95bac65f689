"""The progress line of one search. It appears only on a run that lasts, and only where a person can see it."""

import math
import sys
from typing import Any

from gpuvar._search.base import Search

_DELAY_SECONDS = 1.0


def wanted(progress: bool | None) -> bool:
    if progress is not None:
        return progress
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class ProgressLine:
    def __init__(self) -> None:
        self._bar: Any = None

    def __call__(self, search: Search) -> None:
        if search.seconds < _DELAY_SECONDS:
            return
        value, bound = search.in_unit(search.value), search.in_unit(search.bound)
        gap = (value - bound) / value if value else 0
        text = f"incumbent {value:.7g}  bound {bound:.7g}  gap {gap:.2%}  nodes {search.nodes:,}"
        if self._bar is None:
            from tqdm import tqdm

            limit = search.options.time_limit
            layout = "{desc} |{bar}| {n:.0f}/{total:g} s" if math.isfinite(limit) else "{desc} | {n:.0f} s"
            total = limit if math.isfinite(limit) else None
            self._bar = tqdm(desc=text, total=total, bar_format=layout, leave=False, miniters=0)
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(search.seconds - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
