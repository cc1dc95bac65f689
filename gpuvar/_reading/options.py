"""The keywords of `read`, declared and checked."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from gpuvar._model.declared import Form, Use, declared_among, option
from gpuvar._model.options import TimeOptions
from gpuvar._model.times import FAMILIES
from gpuvar._reading.shop.settings import ShopSettings
from gpuvar._support.errors import InputError

# A file, a line of TOML, or a dict by stage and key.
ShopSource = str | os.PathLike[str] | Mapping[str, Any]
# Headings, each with the role that the user gave it.
Stated = tuple[tuple[str, str], ...]

FITS = FAMILIES
DECIMALS = (".", ",")
LAYOUTS = ("rows", "columns")
CHOOSE_LAYOUT = "give --layout rows if each row is a job, or --layout columns if each column is one"
_NO_SHOP = ShopSettings()


@dataclass(frozen=True, repr=False)
class ReadOptions(TimeOptions):
    """What a file leaves open."""

    # Whatever is given is read at once, so this holds `ShopSettings` unless it is empty.
    shop: Any = option(
        (),
        Use.READING,
        Form.REPEATED,
        "The stages: a TOML or CSV file, or a setting such as Weld.machines=2. Repeatable; a later one wins.",
        metavar="FILE_OR_SETTING",
    )
    # Whatever is given is checked at once, so this holds `Stated`.
    columns: Any = option(
        (),
        Use.READING,
        Form.REPEATED,
        "What a column is, such as job, stage, due, 'Cut min' or ignore. Repeatable. `gpuvar check` shows the guesses.",
        metavar="HEADING=ROLE",
        flag="column",
    )
    fit: str | None = option(None, Use.READING, FITS, "The kind of distribution for a history, means or three points.")
    cv: float | None = option(
        None, Use.READING, float, "Give single times this standard deviation, as a share of their mean."
    )
    together: str | None = option(
        None, Use.READING, str, "In a history, draw the rows of one past piece together.", metavar="COLUMN"
    )
    layout: str | None = option(None, Use.READING, LAYOUTS, "Whether a matrix has its jobs in rows or in columns.")
    instance: str | int | None = option(
        None, Use.READING, str, "Which one, if a file has several. Numbered from 1.", metavar="NAME_OR_NUMBER"
    )
    sheet: str | None = option(None, Use.READING, str, "The workbook's sheet, if several hold jobs.")
    decimal: str | None = option(None, Use.READING, DECIMALS, "The decimal mark, if the file leaves it open.")
    encoding: str | None = option(None, Use.READING, str, "The code page of a text file that is not UTF-8 or UTF-16.")

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        """The options among the arguments of a public call or a command."""
        return cls(**declared_among(cls, keywords))

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, choices in (("fit", FITS), ("layout", LAYOUTS)):
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} {value!r} is not known; give one of {', '.join(choices)}, or leave it out")
        if self.decimal not in (None, *DECIMALS):
            raise InputError(f"decimal {self.decimal!r} is not a decimal mark; give '.' or ','")
        try:
            "".encode(self.encoding or "ascii")
        except (LookupError, TypeError):
            raise InputError(f"encoding {self.encoding!r} is not known; give one such as utf-8 or cp1250") from None
        self._check_cv()
        object.__setattr__(self, "columns", _stated(self.columns))
        if not (isinstance(self.shop, ShopSettings) or (isinstance(self.shop, tuple) and not self.shop)):
            from gpuvar._reading.shop.sources import read_shop

            object.__setattr__(self, "shop", read_shop(self.shop, self.decimal))

    @property
    def shop_settings(self) -> ShopSettings:
        return self.shop or _NO_SHOP

    def _check_cv(self) -> None:
        if self.cv is None:
            return
        if isinstance(self.cv, bool) or not isinstance(self.cv, Real) or not 0 <= float(self.cv) < math.inf:
            raise InputError(f"cv {self.cv!r:.40} is not a share of the mean; give 0.3 for a deviation of 30%")
        if self.fit not in (None, "lognormal", "gamma", "normal"):
            raise InputError(f"fit {self.fit!r} takes no cv; leave one out, or give lognormal, gamma or normal")


def _stated(given: Any) -> Stated:
    """From a dict, or from texts such as "Kesim=stage". A later word on a heading wins."""
    entries = given.items() if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else [given]
    roles = {}
    for entry in entries:
        pair = entry.rsplit("=", 1) if isinstance(entry, str) else entry
        if not (isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[1], str)):
            raise InputError(f"--column: {entry!r:.40} is no heading with a role; give one such as 'Oven=stage'")
        roles[str(pair[0]).strip()] = pair[1].strip()
    return tuple(sorted(roles.items()))
