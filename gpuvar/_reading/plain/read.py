"""Reading many files, or parts of a table: the plain ones as arrays, and the others one by one."""

from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from gpuvar._model.instance import Instance
from gpuvar._model.raw import RawInstance
from gpuvar._reading.cells.sheet import CELL_END
from gpuvar._reading.contents import FileContent
from gpuvar._reading.plain.columns import Columns
from gpuvar._reading.plain.names import Arrangement, MachineOrder, by_operation, one_row_each
from gpuvar._reading.plain.templates import PlainTable, learn
from gpuvar._reading.plain.texts import plain_text
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError

# The index of a content, and its instance or the reason why it has none.
Read = tuple[int, RawInstance | Instance | InputError]


def read_many(contents: Sequence[FileContent]) -> Iterator[Read]:
    """Each content's instance, in no fixed order."""
    by_head: dict[tuple[Hashable, Columns], dict[int, str]] = {}
    for index, content in enumerate(contents):
        if text := plain_text(content):
            by_head.setdefault((text.head, text.columns), {})[index] = text.rows
        else:
            yield index, content.instance_or_error()
    for (_, columns), texts in by_head.items():
        numbers, tables = _parsed(list(texts.values()), columns)
        by_order: dict[MachineOrder, dict[int, PlainTable]] = {}
        for index, table in zip(texts, tables, strict=True):
            if table is None:
                yield index, contents[index].instance_or_error()
            else:
                by_order.setdefault(table.arrangement.machine_order, {})[index] = table
        for alike in by_order.values():
            yield from _read_alike(contents, alike, numbers, columns)


def _read_alike(
    contents: Sequence[FileContent], tables: dict[int, PlainTable], numbers: Floats, columns: Columns
) -> Iterator[Read]:
    """Tables with one head and one order of machines. The general reader takes them until one gives a template."""
    unread = deque(tables)
    template = None
    while unread and template is None:
        index = unread.popleft()
        content = contents[index]
        try:
            instance, reading = content.traced()
        except InputError as error:
            yield index, error.with_traceback(None)
            continue
        yield index, instance
        if reading:
            template = learn(reading, columns, tables[index], numbers, content.reading.resolution)
    if template is None:
        return
    by_job_count: dict[int, list[int]] = {}
    for index in unread:
        by_job_count.setdefault(len(tables[index].arrangement.jobs), []).append(index)
    for indexes in by_job_count.values():
        instances = template.instances([tables[index] for index in indexes], numbers)
        for index, quick in zip(indexes, instances, strict=True):
            yield index, contents[index].instance_or_error() if quick is None else quick


def _parsed(texts: list[str], columns: Columns) -> tuple[Floats, list[PlainTable | None]]:
    """The numbers of all tables, as (rows, columns of numbers), and each table unless its names are not plain."""
    named = [column for column in (columns.job, columns.machine) if column is not None]
    fields = np.dtype([("names", object, (len(named),)), ("numbers", np.float64, (len(columns.numbers),))])
    lines = "\n".join(texts).replace(CELL_END, ",").split("\n")  # no comma is left in a plain text
    rows = np.loadtxt(lines, fields, comments=None, delimiter=",", usecols=(*named, *columns.numbers), ndmin=1)
    numbers, names = np.ascontiguousarray(rows["numbers"]), rows["names"].T.tolist()

    def arrangement(start: int, end: int) -> Arrangement | None:
        if columns.job is None:
            return one_row_each(tuple(map(str, range(1, end - start + 1))), columns)
        jobs = tuple(names[0][start:end])
        if columns.machine is None:
            return one_row_each(jobs, columns)
        return by_operation(jobs, tuple(names[1][start:end]), columns)

    bounds = pairwise(accumulate((text.count("\n") + 1 for text in texts), initial=0))
    return numbers, [PlainTable(found, start) if (found := arrangement(start, end)) else None for start, end in bounds]
