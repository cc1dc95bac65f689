"""Taking a checked value out of stored JSON."""

from typing import Any

from gpuvar._support.errors import InputError

NUMBER = (int, float)


def entry(holder: object, key: str, kind: Any, where: str) -> Any:
    """The value under `key`, which must be of this kind. `where` names the holder in the error."""
    # JSON's true would pass for the number 1.
    if isinstance(holder, dict) and key in holder and isinstance(holder[key], kind) and holder[key] is not True:
        return holder[key]
    raise InputError(f"{where} has no valid {key!r}; write it with gpuvar.save, or see docs/formats.md")


def optional_entry(holder: dict[str, Any], key: str, kind: Any, where: str, default: Any = None) -> Any:
    """The same, or the default if the key is missing or null."""
    return default if holder.get(key) is None else entry(holder, key, kind, where)
