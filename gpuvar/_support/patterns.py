"""Regular expressions that are compiled on first use.

The readers have about sixty, a file needs few of them, and compiling all would take longer than reading it.
"""

import re
from typing import Any, cast


class _Deferred:
    """A stand-in for a compiled pattern. It keeps each method that was asked for, so later calls cost nothing extra."""

    def __init__(self, text: str, flags: int) -> None:
        self._text, self._flags = text, flags

    def __getattr__(self, name: str) -> Any:
        method = getattr(re.compile(self._text, self._flags), name)
        setattr(self, name, method)
        return method


def pattern(text: str, flags: int = 0) -> re.Pattern[str]:
    """As `re.compile`, for a module's constants."""
    return cast("re.Pattern[str]", _Deferred(text, flags))
