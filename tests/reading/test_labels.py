"""The columns of families, weights and customers."""

import pytest

import gpuvar
from tests.reading.conftest import lines, warnings_of

BOTH = [("A", "steel", 2, "Acme"), ("B", "brass", 0.5, "Bolt")]


def labels_of(instance):
    return [(job.name, job.family, job.weight, job.group) for job in instance.jobs]


@pytest.mark.parametrize(
    "text",
    [
        "job,Cut,Weld,family,weight,customer / A,1,2,steel,2,Acme / B,3,4,brass,0.5,Bolt",
        "job,machine,time,family,weight,customer / A,X,1,steel,,Acme / A,Y,2,,2, / B,X,3,brass,0.5,Bolt / B,Y,4,,,",
        "Kunde;Auftrag;Sägen;Rüstgruppe;Gewichtung / Acme;A;1;steel;2 / Bolt;B;3;brass;0,5",
        "commande,découpe,famille,poids,nom du client,client / A,1,steel,2,x,Acme / B,3,brass,0.5,y,Bolt",
        "job,Cut,Setup family,Customer no.,wj / A,1,steel,Acme,2 / B,3,brass,Bolt,0.5",
        "订单,切割,产品族,权重,客户 / A,1,steel,2,Acme / B,3,brass,0.5,Bolt",
        "job,J1,J2 / Cut,1,3 / Weld,2,4 / family,steel,brass / weight,2,0.5 / customer,Acme,Bolt",
    ],
)
def test_the_columns_are_read_in_any_layout_and_language(read, text):
    assert [labels[1:] for labels in labels_of(read(lines(text)))] == [labels[1:] for labels in BOTH]


def test_copies_share_them(read):
    instance = read(lines("class,Cut,quantity,family,weight,customer / A,1,2,steel,2,Acme"))
    assert labels_of(instance) == [("A#1", "steel", 2, "Acme"), ("A#2", "steel", 2, "Acme")]


def test_an_empty_weight_is_the_customers_or_else_one(read):
    instance = read(lines("job,Cut,weight,customer / A,1,3,Acme / B,2,,Acme / C,4,,"))
    assert labels_of(instance) == [("A", None, 3, "Acme"), ("B", None, 3, "Acme"), ("C", None, 1, None)]
    assert {"A job without a weight has the weight 1: 'C'.", "A job without a customer counts by itself: 'C'."} <= {
        *instance.notes
    }


@pytest.mark.parametrize(
    "text",
    [
        "family,machine,time / A,Cut,1 / A,Cut,2 / B,Cut,3 / B,Cut,5",
        "customer,Cut,Weld / A,1,2 / B,3,4",
        "scenario,job,Cut,weight / s,A,1,3 / s,B,2,3 / t,A,3,1 / t,B,4,1",
        "job,Cut,weight (kg) / A,1,20 / B,3,40",
    ],
)
def test_a_column_with_another_meaning_keeps_it(read, text):
    assert labels_of(read(lines(text))) == [("A", None, 1, None), ("B", None, 1, None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,Cut,Weld,weight / A,1,5,heavy / B,4,2,2", "row 2, column 'weight': 'heavy' is not a number"),
        ("job,Cut,Weld,weight / A,1,5,1 / B,4,2,-2", "row 3, column 'weight': -2 is negative"),
        ("job,Cut,Weld,weight,customer / A,1,5,12,Acme / B,4,2,15,Acme", "'Acme' has the weight 12 on job 'A' and 15"),
        (
            "job,machine,time,customer / A,Cut,1,Acme / A,Weld,5,Bolt / B,Cut,4, / B,Weld,2,",
            "row 3, column 'customer': job 'A' has the customer 'Acme' in row 2",
        ),
    ],
)
def test_bad_weights_and_customers_stop_only_the_measures_that_use_them(read, tmp_path, text, message):
    instance = read(lines(text))
    result = gpuvar.solve(instance)
    assert (result.value, result.status, result.rule) == (8, "optimal", "in-order")
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.solve(instance, measure="flowtime", resolution=0.5)


def test_two_families_for_a_job_stop_only_a_shop_with_changeovers(read):
    text = lines("job,machine,min,mode,max,family / A,Cut,1,2,3,steel / A,Weld,1,2,3,brass")
    assert "The families were left out" in " ".join(read(text).notes)
    with pytest.raises(gpuvar.InputError, match="row 3, column 'family': job 'A' has the family 'steel' in row 2"):
        read(text, shop="Cut.changeover=2")


def test_a_class_is_the_family_where_there_are_changeovers(read):
    text = lines("job,class,Cut / A,x,1 / B,y,2 / C,x,4")
    assert gpuvar.solve(read(text, shop="Cut.changeover=10")).value == 17
    without = read(lines("job,Cut / A,1 / B,2 / C,4"), shop="Cut.changeover=10")
    assert gpuvar.solve(without).value == 27
    assert "is a family of its own: 'A', 'B', 'C'." in " ".join(without.notes)


def test_customers_that_are_spelled_nearly_alike_get_a_warning(read):
    assert "'Acme', 'ACME' in column 'customer'" in warnings_of(read(lines("job,Cut,customer / A,1,Acme / B,2,ACME")))
