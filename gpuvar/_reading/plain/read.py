"""Reading many files, or parts of a table: the plain ones as arrays, and the others one by one."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from gpuvar._model.instance import Instance
from gpuvar._model.raw import RawInstance
from gpuvar._reading.cells.sheet import CELL_END
from gpuvar._reading.contents import FileContent
from gpuvar._reading.plain.columns import Columns
from gpuvar._reading.plain.forms import Form, Sample, learn
from gpuvar._reading.plain.names import Arrangement, Route, by_operation, one_row_each
from gpuvar._reading.plain.texts import plain_text
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError

# The index of a content, and its instance or the reason why it has none.
Read = tuple[int, RawInstance | Instance | InputError]

# What this process has learned, by the tables' head and route. Past this many it starts afresh.
_forms: dict[tuple[Hashable, Route], Form] = {}
_MOST_FORMS = 1024


def read_many(contents: Sequence[FileContent]) -> Iterator[Read]:
    """Each content's instance, in no fixed order."""
    by_head: dict[tuple[Hashable, Columns], dict[int, str]] = {}
    for index, content in enumerate(contents):
        if text := plain_text(content):
            by_head.setdefault((text.head, text.columns), {})[index] = text.rows
        else:
            yield index, content.instance_or_error()
    for (head, columns), texts in by_head.items():
        numbers, samples = _parsed(list(texts.values()), columns)
        alike: dict[tuple[Route, int], dict[int, Sample]] = {}  # by route and number of jobs
        for index, sample in zip(texts, samples, strict=True):
            if sample is None:
                yield index, contents[index].instance_or_error()
            else:
                alike.setdefault((sample.arrangement.route, len(sample.arrangement.jobs)), {})[index] = sample
        for (route, _), group in alike.items():
            yield from _read_alike(contents, group, numbers, columns, (head, route))


def _read_alike(
    contents: Sequence[FileContent],
    samples: dict[int, Sample],
    numbers: Floats,
    columns: Columns,
    key: tuple[Hashable, Route],
) -> Iterator[Read]:
    """Tables that share a form. The general reader takes them until one has taught it."""
    form = _forms.get(key)
    waiting = iter(samples)
    while form is None:
        if (index := next(waiting, None)) is None:
            return
        content = contents[index]
        try:
            instance, reading = content.traced()
        except InputError as error:
            yield index, error.with_traceback(None)
            continue
        yield index, instance
        if reading:
            form = learn(reading, columns, samples[index], numbers, content.reading.resolution)
    if len(_forms) >= _MOST_FORMS:
        _forms.clear()
    _forms[key] = form
    if indexes := list(waiting):
        instances = form.instances([samples[index] for index in indexes], numbers)
        for index, quick in zip(indexes, instances, strict=True):
            yield index, contents[index].instance_or_error() if quick is None else quick


def _parsed(texts: list[str], columns: Columns) -> tuple[Floats, list[Sample | None]]:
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
    return numbers, [Sample(found, start) if (found := arrangement(start, end)) else None for start, end in bounds]
