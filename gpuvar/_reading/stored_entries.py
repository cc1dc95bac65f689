"""Taking a checked value out of stored JSON."""

from typing import Any

from gpuvar._support.errors import InputError

NUMBER = (int, float)


def entry(holder: object, key: str, kind: Any, where: str) -> Any:
    """The value under `key`, which must be of this kind. `where` names the holder in the error."""
    if isinstance(holder, dict) and key in holder and _is_of_kind(holder[key], kind):
        return holder[key]
    raise InputError(f"{where} has no valid {key!r}; write it with gpuvar.save, or see docs/formats.md")


def optional_entry(holder: dict[str, Any], key: str, kind: Any, where: str, default: Any = None) -> Any:
    """The same, or the default if the key is missing or null."""
    return default if holder.get(key) is None else entry(holder, key, kind, where)


def _is_of_kind(value: object, kind: Any) -> bool:
    """Whether the value is of this kind. JSON's true is only a bool, though Python also takes it for the number 1."""
    if value is True:
        return kind is bool
    return isinstance(value, kind)
