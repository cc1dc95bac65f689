"""Each layout in other words, languages and separators."""

import json

import numpy as np
import pandas as pd
import pytest

import gpuvar
from gpuvar import InputError
from tests.reading.conftest import lines, warnings_of

TWO = "| A 3 4 | B 5 6"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Auftrag;Drehen;Fräsen / A;3;4 / B;5;6", f"Drehen Fräsen {TWO}"),
        ("Tilausnumero\tSorvaus\tHionta / A\t3\t4 / B\t5\t6", f"Sorvaus Hionta {TWO}"),
        ("工件,切割,焊接 / A,3,4 / B,5,6", f"切割 焊接 {TWO}"),
        ("job M1 M2 / A 3 4 / B 5 6", f"M1 M2 {TWO}"),
        ("Job    Machine 1   Machine 2 / A   3   4 / B   5   6", f"Machine 1 Machine 2 {TWO}"),
        ("| job | M1 | M2 | / |---|---|---| / | A | 3 | 4 | / | B | 5 | 6 |", f"M1 M2 {TWO}"),
        (",Foo,Bar / A,3,4 / B,5,6", f"Foo Bar {TWO}"),
        (",job,M1,M2 / 0,A,3,4 / 1,B,5,6", f"M1 M2 {TWO}"),
        ("#,Work order,Foo,Bar,Unit cost,Kunde / 1,A,3,4,9,x / 2,B,5,6,9,y", f"Foo Bar {TWO}"),
        ("Pedido;Corte;Peso (kg);Pintura;Prioridad / A;3;70;4;1 / B;5;80;6;2", f"Corte Pintura {TWO}"),
        ("Plan,Week 12 / Shift,2 /  / Serial number,Cut,Finish / A,3,4 / B,5,6", f"Cut Finish {TWO}"),
        ("job,Prep,High pressure wash / A,3,4 / B,5,6", f"Prep High pressure wash {TWO}"),
        ("job,Time on M1,Time on M2,Lead time / A,3,4,20 / B,5,6,20", f"M1 M2 {TWO}"),
        ("job,Time (Cut),Time (Weld) / A,3,4 / B,5,6", f"Cut Weld {TWO}"),
        ("job,M2,M1,Total / A,4,3,7 / B,6,5,11", f"M1 M2 {TWO}"),
        ("job,Foo,Bar,Hours / A,3,4,7 / B,5,6,11", f"Foo Bar {TWO}"),
        ("```csv / job,M1,M2 / A,3,4 / B,5,6 / ```", f"M1 M2 {TWO}"),
        ("job,Foo,Bar,Baz / ,h,h,kg / A,3,4,9 / B,5,6,9", f"Foo Bar {TWO}"),
        ("Job No.,Machine 1 (hrs),Machine 2 (hrs) / A,3,4 / B,5,6 / Source: ERP", f"Machine 1 Machine 2 {TWO}"),
        ("job,Cut,Weld,Ready at,Pieces per hour / A,3,4,0,9 / B,5,6,0,9", f"Cut Weld {TWO}"),
        ("job,1,2 / A,3,4 / B,5,6", f"1 2 {TWO}"),
        ("Product,Work order,Cut,Weld / X,A,3,4 / X,B,5,6", f"Cut Weld {TWO}"),
        ("job,time_a,time_b,time_c,time_d / A,1,2,3,4", "a b c d | A 1 2 3 4"),
        ("job,Machine C,Machine D / A,3,4 / B,5,6", f"Machine C Machine D {TWO}"),
        ("Foo,Bar / 3,2 / 5,6 / 1,1 / 9,2", "Foo Bar | 1 3 2 | 2 5 6 | 3 1 1 | 4 9 2"),
        ("Sira,Foo,Bar / 1,3,4 / 2,5,6 / 3,1,1", "Foo Bar | 1 3 4 | 2 5 6 | 3 1 1"),
        ("Tâche;Durée / A;3,5 / B;5", "m1 | A 3.5 | B 5"),
        ("job,Weld / A,3 / B,5", "Weld | A 3 | B 5"),
    ],
)
def test_a_column_for_each_machine(shop, text, expected):
    assert shop(lines(text)) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Maschine;A;B / Foo;3;5 / Bar;4;6", {}, f"Foo Bar {TWO}"),
        ("Job,A,B / Cutting,3,5 / Welding,4,6 / Total,7,11", {}, f"Cutting Welding {TWO}"),
        (",J1,J2,Total / Foo,3,5,8 / Bar,4,6,10", {}, "Foo Bar | J1 3 4 | J2 5 6"),
        ("Job,1,2,3 / M1,3,5,1 / M2,4,6,1", {}, "M1 M2 | 1 3 4 | 2 5 6 | 3 1 1"),
        ("A,B,Job / 3,5,M1 / 4,6,M2", {}, f"M1 M2 {TWO}"),
        ("Job,A,B,Remarks / M1,3,5,old / M2,4,6,", {}, f"M1 M2 {TWO}"),
        ("Job,A,B,C / Sorvaus,3,5,1 / Hionta,4,6,1", {}, f"Sorvaus Hionta {TWO} | C 1 1"),
        ("Job,P1,P2 / M1,3,5 / M2,4,6", {}, "M1 M2 | P1 3 4 | P2 5 6"),
        ("Job,Pump,Valve / M1,3,5 / M2,4,6", {}, "M1 M2 | Pump 3 4 | Valve 5 6"),
        ("job,A,B / Cut min,1,2 / Cut mode,2,3 / Cut max,4,5", {}, "Cut | A 1/2/4 | B 2/3/5"),
        ("Job,A,B / X,3,5 / Y,4,6", {"layout": "columns"}, f"X Y {TWO}"),
        ("Job,X,Y,Z / A,3,4,1", {"layout": "rows"}, "X Y Z | A 3 4 1"),
        ("A,3,4 / B,5,6", {"layout": "rows"}, f"m1 m2 {TWO}"),
    ],
)
def test_a_column_for_each_job(shop, text, options, expected):
    assert shop(lines(text), **options) == expected


@pytest.mark.parametrize(
    "header",
    [
        "JobID,MachineName,ProcessingTime",
        "Work Order No.,Work Centre,Run time",
        "Auftragsnummer,Arbeitsplatz,Dauer",
        "N° OF,Poste de travail,Durée",
        "Orden de trabajo,Máquina,Tiempo de proceso",
        "Заказ,Станок,Время",
        "订单号,工序,加工时间",
        "job,Munkahely,time",
        "job,Munkahely,Idő",
        "Megrendelés,machine,Idő",
        "job,operation,Planned time",
        "job,machine,p",
    ],
)
def test_a_row_for_each_operation(shop, header):
    assert shop(lines(f"{header} / A,X,3 / A,Y,4 / B,X,5 / B,Y,6")) == f"X Y {TWO}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("job,Cut a,Cut m,Cut b,Weld a,Weld m,Weld b / A,1,2,3,4,5,6", "Cut Weld | A 1/2/3 4/5/6"),
        ("job,Cut (O),Cut (M),Cut (P),M2_o,M2_m,M2_p / A,1,2,3,4,5,6", "Cut M2 | A 1/2/3 4/5/6"),
        ("job,a1,m1,b1,a2,m2,b2 / A,1,2,3,4,5,6", "1 2 | A 1/2/3 4/5/6"),
        ("Job,Cut,,,Weld,, / ,O,M,P,O,M,P / A,1,2,3,4,5,6", "Cut Weld | A 1/2/3 4/5/6"),
        ("Job,Optimistic,,Likely,,Pessimistic, / ,X,Y,X,Y,X,Y / A,1,4,2,5,3,6", "X Y | A 1/2/3 4/5/6"),
        ("task,stage,o,m,p / A,X,1,2,3 / A,Y,4,5,6", "X Y | A 1/2/3 4/5/6"),
        ("Teil;Maschine;optimistisch;wahrscheinlich;pessimistisch / A;X;1;2;3", "X | A 1/2/3"),
        ("job,machine,min (min),time (min),max (min) / A,X,1,2,3", "X | A 1/2/3"),
        ("job,Cut min,Cut,Cut max,Weld min,Weld time,Weld max / A,1,2,3,4,5,6", "Cut Weld | A 1/2/3 4/5/6"),
        ("job,Cut min,Cut mode,Cut max,Inspection / A,1,2,3,4", "Cut Inspection | A 1/2/3 4"),
        ("job,machine,Durée minimale,Durée probable,Durée maximale / A,X,1,2,3", "X | A 1/2/3"),
        ("job,machine,mean time,std time / A,X,10,2", "X | A 10~2"),
        ("job,min,mode,max / A,1,2,3", "m1 | A 1/2/3"),
        ("job,machine,time,std dev / A,X,10,2 / A,Y,20,0", "X Y | A 10~2 20"),
        ("job,machine,mean,variance / A,X,10,4", "X | A 10~2"),
        ("job,machine,mean,cv / A,X,10,20%", "X | A 10~2"),
        ("Pieza;Corte media;Corte desviación típica / A;10;2,5", "Corte | A 10~2.5"),
        ("job,mu1,sigma1,mu2,sigma2 / A,10,2,20,3", "1 2 | A 10~2 20~3"),
        ("job,Cut,Cut std,Weld,Weld std / A,10,2,20,3", "Cut Weld | A 10~2 20~3"),
        ("Job,Cut,,Weld, / ,mean,sd,mean,sd / A,10,2,20,3", "Cut Weld | A 10~2 20~3"),
        ("Auftrag;Maschine;Zeit;Wahrscheinlichkeit / A;X;1;33,5 / ;;4;66,5 / ;Y;2;100", "X Y | A 1,4 2"),
        ("class,Cut,Weld / A,1,2 / A,3,4 / B,5,6 / B,7,8", "Cut Weld | A 1,3 2,4 | B 5,7 6,8"),
        ("Auftrag;Maschine;Rüstzeit;Stückzeit / A;X;1;2 / A;Y;;4", "X Y | A 3 4"),
        ("job,machine,setup (min),min (h),mode (h),max (h) / A,X,5,1,2,3", "X | A 65/125/185"),
        ("job,M1 setup,M1,M2 setup,M2 / A,1,2,3,4", "M1 M2 | A 3 7"),
        ("job,Setup 1,M1 run,Setup 2,M2 run / A,1,2,3,4", "M1 M2 | A 3 7"),
        ("job,machine,setup,time,probability / A,X,5,1,0.5 / A,X,,2,0.5", "X | A 6,7"),
    ],
)
def test_the_columns_of_one_time_are_put_together(shop, text, expected):
    assert shop(lines(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected", "unit"),
    [
        ("job,Cut [h],Weld [min] / A,1.1,4", "Cut Weld | A 66 4", "minutes"),
        ("job,cut_h,weld_min,pack_sec / A,1,2,3", "cut weld pack | A 3600 120 3", "seconds"),
        ("Teil;Drehen (Std.);Fräsen (Minuten) / A;1,5;4", "Drehen Fräsen | A 90 4", "minutes"),
        ("job,Cut time in hours,Weld time in minutes / A,1,4", "Cut Weld | A 60 4", "minutes"),
        (",hours,minutes / job,Foo,Bar / A,1,4", "Foo Bar | A 60 4", "minutes"),
        ("job,Foo,Bar / unit,h,min / A,1,4", "Foo Bar | A 60 4", "minutes"),
        (
            ",Hours,,,Minutes,, / job,X min,X mode,X max,Y min,Y mode,Y max / A,1,2,3,4,5,6",
            "X Y | A 60/120/180 4/5/6",
            "minutes",
        ),
        ("job,X min (h),X mode,X max,Y min (min),Y mode,Y max / A,1,2,3,4,5,6", "X Y | A 60/120/180 4/5/6", "minutes"),
        ("job,Cut,Weld / A,1 h 30 min,45min", "Cut Weld | A 90 45", "minutes"),
        ("job,Cut,Weld / A,26:15,0:00:30", "Cut Weld | A 1575 0.5", "minutes"),
        ("job,Cut (mm:ss) / A,1:30", "Cut | A 90", "seconds"),
        ("job,machine,hours,minutes / A,X,1,30 / A,Y,,45", "X Y | A 90 45", "minutes"),
        ("job,machine,hours,minutes / A,X,1.5,90 / A,Y,0.33,20", "X Y | A 90 20", "minutes"),
        ("Auftrag;Maschine;Dauer;Einheit / A;X;2;Std / A;Y;30;Min.", "X Y | A 120 30", "minutes"),
        ("job,machine,mean (h),variance (min) / A,X,1,100", "X | A 60~10", "minutes"),
        ("job,machine,time,unit / A,X,2,pcs", "X | A 2", None),
        ("job,Cut (days),Weld (days) / A,1,2", "Cut Weld | A 1 2", "days"),
    ],
)
def test_times_come_in_the_smallest_unit_present(read, shop, text, expected, unit):
    assert (shop(lines(text)), read(lines(text)).unit) == (expected, unit)


def test_a_unit_can_be_named_for_times_that_have_none(read, shop):
    assert read("job,M1\nA,3\n", unit="hrs").unit == "hours"
    assert shop("job,Cut (min),Weld\nA,3,1\n", unit="hours") == "Cut Weld | A 3 60"


@pytest.mark.parametrize(
    "text",
    [
        "job,Operation No.,machine,time / A,20,Y,4 / A,10,X,3 / B,0020,Y,6 / B,0010,X,5",
        "Auftrag;Vorgang;Arbeitsplatz;Zeit / A;20;Y;4 / A;10;X;3 / B;10;X;5 / B;20;Y;6",
        "job_id,task_id,machine_id,duration / A,1,Y,4 / A,0,X,3 / B,1,Y,6 / B,0,X,5",
        "job,seq,machine,time / A,2,Y,4 / A,1,X,3 / B,2,Y,6 / B,1,X,5",
        "job,order,machine,time / A,2,Y,4 / A,1,X,3 / B,2,Y,6 / B,1,X,5",
        "job,step,machine,time / A,OP100,Y,4 / A,OP20,X,3 / B,OP5,X,5 / B,OP7,Y,6",
        "job,sequence,machine,time / A,2,X,3 / A,2,Y,4 / B,1,X,5 / B,1,Y,6",
    ],
)
def test_operation_numbers_set_the_routing(shop, text):
    assert shop(lines(text)) == f"X Y {TWO}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,M1,M2,Predecessors / A,3,4, / B,5,6,A", "an order between jobs"),
        ("Auftrag;Drehen;Vorgänger / 1;3; / 2;5;1", "an order between jobs"),
        ("job,machine,time,parallel machines / A,X,3,2 / A,Y,4,1", "several machines"),
        ("job,Cut (2 machines),Weld / A,3,4", "several machines"),
        ("job,Cut,Weld / Number of machines,2,1 / A,3,4 / B,5,6", "about the machines"),
        ("job,machine,stage,time / A,S1,Saw,3 / A,D1,Drill,4 / B,S2,Saw,5 / B,D1,Drill,6", "side by side"),
        ("job,Cut,Weld,A,B / A,3,4,0,2 / B,5,6,1,0", "depend on the job before"),
        ("job,Cut,Weld,Setup after A,Setup after B / A,3,4,0,2 / B,5,6,1,0", "depend on the job before"),
        ("job,machine,time,Transport time / A,X,3,2", "waiting between machines"),
        ("job,Setup,M1,M2 / A,1,3,4", "names no machine"),
        ("job,M1,M2,Foo / A,3,4,9", "not taken as a machine"),
        ("job,machine,time,Asetusaika / A,X,3,1", "numbers under 'Asetusaika' were not used"),
        ("job,machine,time,Material available / A,X,3,1", "release dates"),
        ("job,M1 / Pump,3 / pump,4", "differ only in case"),
        ("job,machine,time / A,X,3 / A,Y,4 / B,Y,6 / B,X,5", "different orders"),
        ("work order,product,machine,time / 1,P,X,3 / 2,P,X,4", "past pieces"),
    ],
)
def test_what_gpuvar_cannot_honour_gets_a_warning(read, text, words):
    instance = read(lines(text))
    assert (words in warnings_of(instance), len(instance.machines) <= 2) == (True, True)


@pytest.mark.parametrize("style", ["{machine} {point}", "{point} {machine}", "{machine}_{point} (h)"])
@pytest.mark.parametrize("machines", [("Setup", "Run"), ("Processing", "Release"), ("Start", "End"), ("Process", "P")])
def test_a_machine_with_three_points_may_have_any_name(shop, style, machines):
    headings = (style.format(machine=machine, point=point) for machine in machines for point in ("min", "mode", "max"))
    text = lines(f"job,{','.join(headings)},Ready / Setup,1,2,3,4,5,6,yes")
    assert shop(text) == f"{' '.join(machines)} | Setup 1/2/3 4/5/6"


def test_a_table_may_hold_several_instances(shop):
    assert shop(lines("instance,job,M1 / a,A,3 / b,A,4 / b,B,5"), instance="b") == "M1 | A 4 | B 5"


def test_an_empty_rule_gets_no_warning_and_the_notes_say_what_was_taken(read):
    instance = read(lines("job,Cut,Weld,Predecessor,Capacity / A,3,4,,1 / B,5,6,-,1"))
    assert not warnings_of(instance)
    assert all(words in " ".join(instance.notes) for words in ("machines: 'Cut', 'Weld'", "'Capacity'", "--cv"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("job,M1,M2 / A,3,- / B,5,6", {}, "row 2, column 'M2': .*type 0"),
        ("job,Foo,Bar / A,3, / B,5,6", {}, "row 2, column 'Bar': the cell is empty.*type 0"),
        ("job,Foo,Bar / A,3,4 / B,5,six / C,1,1", {}, "row 3, column 'Bar': 'six' is not a number"),
        ("Job,A,B / M1,3,5 / M2,4,six", {}, "row 3, column 'B': 'six' is not a number"),
        ("job,M1,M2 / A,3,=B2+1", {}, "formula was never calculated"),
        ("job,M1,M2 / A,3,4 / A,5,6 / B,1,1", {}, "job 'A' is repeated from row 2"),
        ("job,time,Foo / A,3,1 / A,4,2 / B,5,1 / B,6,2", {}, "which columns are the machine and the time"),
        ("job,machine / A,X", {}, "no 'time' column|no times were found"),
        ("job,colour,size / A,red,3", {}, "none of the columns .* holds times.*job,M1,M2"),
        ("A,3,4 / B,5,6", {}, "job,M1,M2.*--layout"),
        ("Job,1,2,3 / A,3,5,1 / B,4,6,1", {}, "machine or a job.*--layout"),
        ("job,Cut (h),Weld (days) / A,1,2", {}, "how long days are"),
        ("job,Cut (h),Weld (AW) / A,1,2", {}, "'AW' is no unit that gpuvar knows"),
        ("job,machine,time,unit / A,X,1,h / A,Y,2,Schichten", {}, "how long Schichten are"),
        ("job,Cut (h),Weld (min),Pack / A,1,2,3", {}, "column 'Pack': this time has no unit"),
        ("job,Cut,Weld / A,1:30,2", {}, "column 'Weld': this time has no unit"),
        ("job,Cut (min) / A,1:30", {}, "h:mm or mm:ss"),
        ("job,Cut (min) / A,30", {"unit": "hours"}, "in minutes, not in hours"),
        ("job," + ",".join(f"M{k}" for k in range(21)) + " / A" + ",1" * 21, {}, "21 machines, over the limit of 20"),
        ("job,M1 / A,3", {"fit": "normal"}, "give --cv too"),
        ("job,min,mode,max / A,1,2,3", {"cv": 0.2}, "spread of their own"),
        ("job,machine,time / A,X,1 / A,X,2", {"cv": 0.2}, "spread of its own"),
        ("instance,job,M1 / a,A,3 / a,B,3 / b,A,4", {}, "2 instances.*--instance"),
        ('// jobs / [{"job": "A", "M1": 3}]', {}, "line 1, column 1: this is not JSON"),
        ("<html><table></table></html>", {}, "web page"),
    ],
)
def test_a_refusal_names_the_cause_and_the_remedy(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(lines(text), **options)


@pytest.mark.parametrize(
    ("text", "options", "family", "expected"),
    [
        ("job,M1 / A,10", {"cv": 0.3}, "lognormal", "M1 | A 10~3"),
        ("job,machine,time / A,X,10", {"cv": 0.3, "fit": "gamma"}, "gamma", "X | A 10~3"),
        ("job,machine,mean / A,X,10", {"fit": "exponential"}, "exponential", "X | A 10~10"),
        ("job,mean,sd / A,10,2", {"fit": "normal"}, "normal", "m1 | A 10~2"),
        ("job,machine,time / A,X,8 / A,X,10 / A,X,12", {"fit": "gamma"}, "gamma", "X | A 10~2"),
    ],
)
def test_fit_and_cv_choose_the_law(read, shop, text, options, family, expected):
    assert (shop(lines(text), **options), read(lines(text), **options).jobs[0].times[0].law.family) == (
        expected,
        family,
    )


@pytest.mark.parametrize(
    "document",
    [
        [{"job": "A", "X": 3, "Y": 4}, {"job": "B", "Y": 6, "X": 5}],
        {"version": 2, "jobs": [{"id": "A", "times": {"X": 3, "Y": 4}}, {"id": "B", "times": {"X": 5, "Y": 6}}]},
        {"machines": ["X", "Y"], "jobs": [{"name": "A", "durations": [3, 4]}, {"name": "B", "durations": [5, 6]}]},
        {"A": {"X": 3, "Y": 4}, "B": {"X": 5, "Y": 6}},
        {"job": ["A", "B"], "X": [3, 5], "Y": [4, 6]},
        {"job": {"0": "A", "1": "B"}, "X": {"0": 3, "1": 5}, "Y": {"0": 4, "1": 6}},
        [
            {"name": "A", "operations": [{"name": "X", "time": 3}, {"name": "Y", "time": 4}]},
            {"name": "B", "operations": [{"name": "X", "time": 5}, {"name": "Y", "time": 6}]},
        ],
    ],
    ids=lambda document: json.dumps(document)[:40],
)
def test_json_records_are_a_table(shop, document):
    assert shop(json.dumps(document, indent=1)) == f"X Y {TWO}"


def test_json_may_have_a_record_on_each_line_and_three_points_in_a_list(shop):
    assert shop('{"job": "A", "X": [1, 2, 3]}\n{"job": "B", "X": [4, 5, 6]}\n') == "X | A 1/2/3 | B 4/5/6"


def test_a_data_frame_is_read_as_its_file_would_be():
    frame = pd.DataFrame({"Cut": [3, 5], "Weld": pd.to_timedelta([4, 6], unit="h")}, index=["A", "B"])
    instance = gpuvar.build(frame, cv=0.1, unit="minutes")
    assert [[time.law.mean for time in job.times] for job in instance.jobs] == [[3, 240], [5, 360]]
    times = np.array([[3, 4, 1], [5, 6, 1]])
    assert gpuvar.build(pd.DataFrame(times)) == gpuvar.build(times) == gpuvar.build(times.T, layout="columns")


def test_six_numbers_are_two_machines_unless_six_are_named():
    rows = [[1, 2, 3, 4, 5, 6]]
    assert (len(gpuvar.build(rows).machines), "six machines" in gpuvar.build(rows).notes[0]) == (2, True)
    assert len(gpuvar.build(rows, machines=list("abcdef")).machines) == 6
