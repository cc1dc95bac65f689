"""Whether a person is watching the run."""

import sys


def is_watched() -> bool:
    """True in Jupyter and on a terminal, where a progress line is seen and does not end up in a log."""
    if "ipykernel" in sys.modules:
        return True
    return sys.stderr is not None and sys.stderr.isatty()
