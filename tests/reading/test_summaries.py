"""Totals and averages are no jobs, and jobs that happen to equal one are."""

import numpy as np
import pytest

from gpuvar import InputError
from tests.reading.conftest import lines, warnings_of

JOBS = "Cut Weld | A 3 4 | B 5 9 | C 8 1"
ROWS = "A,3,4 / B,5,9 / C,8,1"


@pytest.mark.parametrize(
    "rows",
    [
        *(f"{ROWS} / {label},16,14" for label in ("Summe", "TOTAL:", "Итого", "合計", "Gesamt (h)", "Razem", "Σ")),
        f"Totale,16,14 / {ROWS}",
        f"{ROWS} / Promedio,5.3,4.7 / Max,8,9 / Min,3,1 / Total,16,",
        f"{ROWS} / Moyenne,5,5",
        "A,3,4 / B,5,9 / Zwischensumme,8,13 / C,8,1 / Zwischensumme,8,1 / Gesamtsumme,16,14",
        "Line 1 total,8,13 / A,3,4 / B,5,9 / Line 2 total,8,1 / C,8,1",
    ],
)
def test_labelled_summaries_are_left_out_with_a_note(read, shop, rows):
    text = lines(f"job,Cut,Weld / {rows}")
    assert (shop(text), warnings_of(read(text))) == (JOBS, "")
    assert any("left out" in note for note in read(text).notes)


@pytest.mark.parametrize(
    "rows", [f"{ROWS} / Gjithsej,16,14", f"Iomlán,16,14 / {ROWS}", f"{ROWS} / ,16,14", f"{ROWS} / Vidurkis,5.33,4.67"]
)
def test_a_summary_in_an_unknown_language_is_left_out_with_a_warning(read, shop, rows):
    text = lines(f"job,Cut,Weld / {rows}")
    assert (shop(text), "was left out" in warnings_of(read(text))) == (JOBS, True)


@pytest.mark.parametrize("rows", [f"{ROWS} / D,16,14", "Pump,3,4 / Valve,5,9 / Rotor,8,1 / Casing,16,14"])
def test_a_job_that_equals_a_sum_stays_with_a_warning(read, rows):
    instance = read(lines(f"job,Cut,Weld / {rows}"))
    assert (len(instance.jobs), "equals a sum" in warnings_of(instance)) == (4, True)


@pytest.mark.parametrize(
    "rows",
    [
        "leicht,1,2 / mittel,2,3 / schwer,3,4",
        "Light,1,2 / Average,2,3 / Heavy,3,4",
        "A,1,2 / B,1,2 / C,2,4",
        "Total Energies pump,3,4 / Max,5,9 / C,8,1",
    ],
)
def test_jobs_that_merely_resemble_a_summary_stay(read, rows):
    instance = read(lines(f"job,Cut,Weld / {rows}"))
    assert (len(instance.jobs), warnings_of(instance)) == (3, "")


@pytest.mark.parametrize("label", ["Total", "Summe Woche 12"])
def test_a_total_that_does_not_add_up_is_refused(read, label):
    with pytest.raises(InputError, match=f"row 5: '{label}' looks like a summary"):
        read(lines(f"job,Cut,Weld / {ROWS} / {label},30,30"))


LONG = "A,Cut,3 / A,Weld,4 / B,Cut,5 / B,Weld,9 / C,Cut,8 / C,Weld,1"


@pytest.mark.parametrize(
    "text",
    [
        f"job,machine,time / {LONG} / Total,Cut,16 / Total,Weld,14",
        f"job,machine,time / {LONG} / Gjithsej,Cut,16 / Gjithsej,Weld,14",
        f"job,machine,time / {LONG} / Summe,,30",
        f"job,machine,time / {LONG} / ,,30",
        f"job,machine,time / {LONG} / A,Total,7 / B Total,,14 / C,,9",
        f"job,machine,time / {LONG} / A,Gjithsej,7 / B,Gjithsej,14 / C,Gjithsej,9",
        "job,Cut,Weld,Gjithsej / A,3,4,7 / B,5,9,14 / C,8,1,9 / Total,16,14,30",
    ],
)
def test_totals_of_machines_and_of_jobs_are_left_out_in_every_layout(shop, text):
    assert shop(lines(text)) == JOBS


def test_a_total_may_count_quantities_and_may_follow_a_history(shop):
    assert shop(lines("job,qty,Cut / A,2,3 / B,1,5 / Total,3,11")) == "Cut | A#1 3 | A#2 3 | B 5"
    assert shop(lines("class,machine,time / A,X,1 / A,X,2 / B,X,4 / B,X,5 / Total,X,12")) == "X | A 1,2 | B 4,5"


def test_a_class_named_average_is_a_job_in_a_history(shop):
    assert shop(lines("class,X,Y / A,1,1 / A,3,3 / Average,2,2 / Average,5,5")) == "X Y | A 1,3 1,3 | Average 2,5 2,5"


def test_no_job_of_a_random_table_vanishes(read):
    random = np.random.default_rng(0)
    for _ in range(200):
        times = random.integers(1, 4, (random.integers(2, 8), random.integers(1, 4)))
        header = ",".join(["job", *(f"M{machine + 1}" for machine in range(times.shape[1]))])
        rows = (",".join([f"J{job}", *map(str, row)]) for job, row in enumerate(times))
        instance = read("\n".join([header, *rows]))
        assert np.array_equal(instance._grid.low[:, : times.shape[1]], times) or "sum of" in warnings_of(instance)
        assert len(instance.jobs) == len(times)


@pytest.mark.parametrize(
    "rows",
    [
        "A,3,4 / B,5,9 / Bay 1,8,13 / C,8,1 / D,2,2 / Bay 2,10,3 / Gjithsej,18,16",
        "Cell north,8,13 / A,3,4 / B,5,9 / Cell south,10,3 / C,8,1 / D,2,2",
        f"{ROWS} / D,2,2 / Total,18,16 / Kapasiteetti,40,40 / Spare time,22,24",
        f"{ROWS} / D,2,2 / Available (min),480,480 / Machine rate,70,90",
    ],
)
def test_subtotals_and_footers_under_unknown_labels_are_left_out_with_a_warning(read, shop, rows):
    text = lines(f"job,Cut,Weld / {rows}")
    assert (shop(text), "left out" in warnings_of(read(text))) == (f"{JOBS} | D 2 2", True)


@pytest.mark.parametrize(
    ("rows", "jobs"),
    [
        ("J1,3,4 / J2,5,9 / J3,8,13 / J4,8,1 / J5,2,2 / J6,10,3", 6),
        ("Pump,3,4 / Valve,5,9 / Rotor,7,2 / Usual,5,5", 4),
        ("Pump,3,4 / Valve,5,9 / Total,8,13 / Rotor,7,2", 3),
        (f"{ROWS} / Kapasiteetti,480,480", 4),
    ],
)
def test_a_row_that_may_be_a_job_stays_with_a_warning(read, rows, jobs):
    instance = read(lines(f"job,Cut,Weld / {rows}"))
    assert (len(instance.jobs), " kept" in warnings_of(instance)) == (jobs, True)


@pytest.mark.parametrize("quantity", ["", "3"])
def test_a_total_under_an_unknown_label_may_count_quantities(shop, quantity):
    text = lines(f"job,qty,Cut,Weld / Pump,2,3,4 / Valve,1,5,9 / Burden,{quantity},11,17")
    assert shop(text) == "Cut Weld | Pump#1 3 4 | Pump#2 3 4 | Valve 5 9"
