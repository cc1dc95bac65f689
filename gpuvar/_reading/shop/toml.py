"""TOML, with errors that say what to change."""

import re
from typing import Any

from gpuvar._support.errors import InputError

# The parser takes quadratic time over the parts of one key, and a shop's keys have at most four.
_ENDLESS_KEY = r"""\.(?:[\w \t"'-]{1,200}+\.){100}"""


def parse_toml(text: str) -> dict[str, Any]:
    import tomllib

    # As pasted from a page: in a fence, and with spaces that do not break. The lines keep their numbers.
    text = re.sub(r"(?m)^```\w*$|\xa0(?=[=#{\[])|(?<==)\xa0", " ", text)
    try:
        if re.search(_ENDLESS_KEY, text):
            raise RecursionError
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), text) from None
    except (RecursionError, ValueError):
        raise InputError("this TOML is nested too deeply or has too long a number; check it") from None


def _explained(problem: str, text: str) -> InputError:
    lines = text.rstrip().split("\n")
    cause, _, place = problem.partition(" (at ")
    number = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", place)) else len(lines)
    remedy = 'write it as Weld.machines = 2, with quotes around words, dates and names such as "Heat treat"'
    if re.search("overwrite|twice|redefine|Duplicate", cause):
        remedy = "set each key once, or give the change as a later --shop"
    where = f"line {number}: " * (len(lines) > 1)
    return InputError(f"{where}{lines[number - 1].strip()!r:.80} is not TOML ({cause:.80}); {remedy}")
