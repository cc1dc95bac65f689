"""Which spellings are one machine or one job."""

import unicodedata

import pytest

from tests.reading.conftest import lines, warnings_of

DIFFERENT = [
    ("Drill 1.5", "Drill 15"),
    ("Saw 1-2", "Saw 12"),
    ("Saw 1 2", "Saw 12"),
    ("काटा", "काटी"),
    ("ตัด", "ติด"),
    ("Cote", "Côté"),
]


@pytest.mark.parametrize(("one", "other"), DIFFERENT)
def test_machines_that_differ_by_a_mark_stay_apart(shop, one, other):
    assert shop(lines(f"job,machine,time / A,{one},1 / A,{other},2")) == f"{one} {other} | A 1 2"
    assert shop(lines(f"job,{one},{other} / A,1,2")) == f"{one} {other} | A 1 2"
    header = ",".join(f"{name} {part}" for name in (one, other) for part in ("min", "mode", "max"))
    assert shop(lines(f"job,{header} / A,1,2,3,4,5,6")) == f"{one} {other} | A 1/2/3 4/5/6"


def test_case_spacing_and_unicode_form_do_not_part_a_machine(shop):
    rows = f"A,Ébarbage 1,1 / B,ébarbage1,2 / C,{unicodedata.normalize('NFD', 'Ébarbage  1')},3"
    assert shop(lines(f"job,machine,time / {rows}")) == "Ébarbage 1 | A 1 | B 2 | C 3"


@pytest.mark.parametrize("name", ["Pièce", "부품", "ギア"])
def test_a_job_in_two_unicode_forms_is_one_job(shop, name):
    decomposed = unicodedata.normalize("NFD", name)
    assert shop(lines(f"job,machine,time / {name},X,1 / {decomposed},Y,2")) == f"X Y | {name} 1 2"


def test_a_machine_that_is_now_and_then_spelled_with_a_mark_gets_a_warning(read):
    assert "'Weld.' were taken as two" in warnings_of(
        read(lines("class,machine,time / A,Weld,1 / A,Weld,2 / A,Weld.,3"))
    )
