import io

import openpyxl
import pytest

import gpuvar
from gpuvar._model.instance import WARNING


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "jobs.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return gpuvar.read(path, **options)

    return read


@pytest.fixture
def shop(read):
    """A file's machines, and each job's times as text, such as "Strip Grind | A 20 24 | B 2/3/5 7"."""

    def shop(content, **options):
        instance = read(content, **options)
        jobs = (" ".join([job.name, *map(time_text, job.times)]) for job in instance.jobs)
        return " | ".join([" ".join(instance.machines), *jobs])

    return shop


def time_text(time):
    """Three points have slashes between them, a table's values commas, and a law's mean and deviation a tilde."""
    if isinstance(time, gpuvar.Triangular):
        return f"{time.min:g}" if time.min == time.max else f"{time.min:g}/{time.mode:g}/{time.max:g}"
    if hasattr(time, "law"):
        return f"{time.law.mean:g}~{time.law.sd:g}"
    if hasattr(time, "outcomes"):
        return "&".join(f"{value:g}" for value in time.outcomes)
    return ",".join(f"{value:g}" for value in time.times)


def lines(text):
    """A file's text from one line, in which a slash between spaces stands for a line end."""
    return text.replace(" / ", "\n") + "\n"


def warnings_of(instance):
    return " ".join(note for note in instance.notes if note.startswith(WARNING))


def workbook(change=lambda book: None, **sheets):
    """The bytes of an xlsx file with these rows on these sheets."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
