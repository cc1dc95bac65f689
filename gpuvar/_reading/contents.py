"""What a bulk run hands to whoever reads an instance."""

from typing import TYPE_CHECKING, NamedTuple

from gpuvar._model.instance import Instance
from gpuvar._reading.choice import with_place
from gpuvar._reading.files import open_content, parse
from gpuvar._reading.options import ReadOptions
from gpuvar._support.errors import InputError

if TYPE_CHECKING:
    from gpuvar._reading.several.parts import Part
    from gpuvar._reading.tables import Reading


class FileContent(NamedTuple):
    """A file, or one instance's `part` of a table, not yet read. It travels whole, so workers need no shared disk."""

    name: str
    data: bytes
    reading: ReadOptions
    part: "Part | None" = None

    @property
    def place(self) -> str:
        """What its errors begin with, such as "a.csv, instance 3"."""
        if self.part:
            return f"{self._label} (from row {self.part.numbers[0]})"
        return self._label

    @property
    def _label(self) -> str:
        label = self.part.label if self.part else self.reading.instance
        return self.name if label is None else f"{self.name}, instance {label}"

    def instance(self) -> Instance:
        """The instance, by the general reader."""
        if self.part is None:
            return parse(self.data, self.place, self.reading)
        return self.traced()[0]

    def instance_or_error(self) -> Instance | InputError:
        try:
            return self.instance()
        except InputError as error:
            return error.with_traceback(None)  # which would keep the table alive

    def traced(self) -> "tuple[Instance, Reading | None]":
        """The instance, and how it was found in its table, if it has one."""
        from gpuvar._reading.tables import read_part, read_table

        try:
            if self.part:
                reading = read_part(self.part, self.reading)
            elif isinstance(opened := open_content(self.data, self.reading), Instance):
                return opened, None
            else:
                reading = read_table(opened, self.reading)
        except InputError as error:
            names_row = str(error).startswith("row ") or ", row " in str(error)
            raise with_place(self._label if names_row else self.place, error) from None
        return reading.instance, reading
