"""A pandas data frame as a sheet."""

from itertools import chain
from typing import Any

from gpuvar._reading.cells.sheet import Sheet, as_cell, has_content


def is_frame(data: object) -> bool:
    return hasattr(data, "columns") and hasattr(data, "itertuples")


def frame_sheet(frame: Any) -> Sheet:
    """Rows are numbered as in the frame's CSV: the header is row 1."""
    has_job_column = any(str(column).strip().lower() == "job" for column in frame.columns)
    if not any(frame.index.names) and not has_job_column and frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis("id")
    labels = list(frame.columns)
    if labels == list(range(len(labels))):  # pandas' own, for columns without names
        frame = frame.set_axis([f"m{label + 1}" for label in labels], axis="columns")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = ((number, list(map(as_cell, cells))) for number, cells in enumerate(values, 2))
    return Sheet(chain([(1, headings)], (row for row in rows if has_content(row[1]))))
