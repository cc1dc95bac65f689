"""The keywords of `read`, checked."""

from dataclasses import dataclass

from gpuvar._model.resolution import check_resolution
from gpuvar._support.errors import InputError

FITS = ("triangular",)
DECIMALS = (".", ",")


@dataclass(frozen=True)
class ReadOptions:
    resolution: float | None = None
    fit: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    together: str | None = None

    def __post_init__(self) -> None:
        if self.resolution is not None:
            check_resolution(self.resolution)
        if self.fit not in (None, *FITS):
            raise InputError(f"fit {self.fit!r} is not known; give 'triangular', or leave it out")
        if self.decimal not in (None, *DECIMALS):
            raise InputError(f"decimal {self.decimal!r} is not a decimal mark; give '.' or ','")
        try:
            "".encode(self.encoding or "ascii")
        except (LookupError, TypeError):
            raise InputError(f"encoding {self.encoding!r} is not known; give one such as utf-8 or cp1250") from None
