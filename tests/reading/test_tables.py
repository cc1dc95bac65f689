import pytest

import gpuvar
from gpuvar import InputError, Job, Tabulated, Triangular
from tests.support import HEADER

ROWS = "007,1.5,2,4,3,3,5\nRöhre,2,2.5,3,1,2,2\n"
CLEAN = HEADER + ROWS
JOBS = (
    Job("007", [Triangular(1.5, 2, 4), Triangular(3, 3, 5)]),
    Job("Röhre", [Triangular(2, 2.5, 3), Triangular(1, 2, 2)]),
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        GERMAN,
        "sep=;\n" + GERMAN,
        "Repair plan, week 12, line 2, shift 1, day 3, all, in, hours\n\n;;;\n" + GERMAN + ";;;\n\n",
        HEADER.upper().replace("_", "  ") + ROWS,
        HEADER + ",h,h,h,h,h,h\n" + ROWS,
        HEADER + ROWS.replace("007", '="007"').replace("\nR", "\n,,,,,,\n" + HEADER + "R"),
        CLEAN + "Total,3.5,4.5,7,4,5,7\n",
        CLEAN + "\nExported on Monday\n",
        "Owner," + HEADER.replace("\n", ",Max temperature\n") + "".join(f'"a, b",{r},900\n' for r in ROWS.split()),
        "m2_min,m2_mode,m2_max,job,m1_max,m1_mode,m1_min\n3,3,5,007,4,2,1.5\n1,2,2,Röhre,3,2.5,2\n",
        "job,machine,min,mode,max\n007,m2,3,3,5\n007,M1,1.5,2,4\nRöhre,m1,2,2.5,3\nRöhre,m2,1,2,2\n",
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_files_as_people_save_them_give_the_clean_files_jobs(read, content):
    assert read(content).jobs == JOBS


@pytest.mark.parametrize(
    "header",
    [
        "Job,Welding min,Welding most likely,Welding max,Grinding min,Grinding most likely,Grinding max",
        "Blade ID,Welding optimistic (h),Welding likely,Welding pessimistic,Grinding_Low,Grinding_Mode,Grinding_High",
        "Name,Min Welding,Most likely Welding,Max Welding,Min Grinding,Most likely Grinding,Max Grinding",
        "job,Welding (min),Welding (mode),Welding (max),GrindingMin,GrindingMode,GrindingMax",
        "job,Welding min (min),Welding mode (min),Welding max (min),Grinding min [min],Grinding mode,Grinding max",
        "job,Welding time min,Welding mode time,Welding max hours,Grinding best case,Grinding typical,Grinding worst",
        "Job,Welding,,,Grinding,,\n,min,mode,max,min,mode,max",
    ],
)
def test_machines_keep_their_names_and_their_order_is_the_routing(read, header):
    instance = read(f"{header}\n{ROWS}")
    assert (instance.machines, instance.jobs) == (("Welding", "Grinding"), JOBS)


def test_what_was_guessed_or_left_out_is_said(read):
    text = HEADER.replace("\n", ",Owner\n") + ROWS + "Total,3.5,4.5,7,4,5,7\n"
    notes = " ".join(read(text.encode("cp1252"), resolution=1).notes)
    assert all(words in notes for words in ("cp1252", "'Owner'", "Row 4", "rounded to multiples of 1, by at most 0.5"))
    assert read(CLEAN).notes == ()


def test_one_pasted_letter_does_not_garble_the_rest(read):
    data = f"{HEADER}Röhre für Öfen und Kühler,1,1,1,1,1,1\n".encode() + "Düse,1,1,1,1,1,1".encode("cp1252")
    assert [job.name for job in read(data).jobs] == ["Röhre für Öfen und Kühler", "Düse"]


def test_a_code_page_can_be_named(read):
    assert read(f"{HEADER}Łoś,1,1,1,1,1,1".encode("cp1250"), encoding="cp1250").jobs[0].name == "Łoś"


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ("1.200;1.300,5;2.000", {}, (1200, 1300.5, 2000)),
        ("1.200;1.35;2.000", {}, (1.2, 1.35, 2)),
        ("1 200;1'300;2\u00a0000", {}, (1200, 1300, 2000)),
        ("1,200;1,300;2,000", {"decimal": "."}, (1200, 1300, 2000)),
        ("1,200;1,300;2,000", {"decimal": ","}, (1.2, 1.3, 2)),
        ("0,125;.5;1E1", {}, (0.125, 0.5, 10)),
    ],
)
def test_thousands_and_decimals_are_told_apart(read, cells, options, expected):
    instance = read(f"{HEADER.replace(',', ';')}A;{cells};1;1;1", **options)
    assert instance.jobs[0].times[0] == Triangular(*expected)


PROBABILITIES = "job,machine,time,probability\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "A,1,2,3,1,2,3\nB,5,4,6,1,2,3", "row 3, column 'm1_min': the min 5 is above the mode 4"),
        (HEADER + "A,1,2,3,1,4,3", "row 2, column 'm2_max': the max 3 is below"),
        (HEADER + "\nA,1,2,3,-1,2,3", "row 3, column 'm2_min': -1 is negative"),
        (HEADER + "A,1,,3,1,2,3", "row 2, column 'm1_mode': the cell is empty"),
        (HEADER + "A,1,2,3,1,2,3\nB\nC,1,2,3,1,2,3", "row 3, column 'm1_min': the cell is empty"),
        (HEADER + "A,1,2,3,1,2,3\n\nBlade two\nC,1,2,3,1,2,3", "row 4, column 'm1_min': the cell is empty"),
        (HEADER + "A,1,2,nan,1,2,3", "row 2, column 'm1_max': 'nan' is not a number"),
        (HEADER + "A,1,2,1e999,1,2,3", "not a finite number"),
        (HEADER + "A,1,2,1e300,1,2,3", "over the limit"),
        (HEADER + "A,1,2,3,1,2,3\nA,1,2,3,1,2,3", "row 3, column 'job': job 'A' is repeated from row 2"),
        (HEADER + ",1,2,3,1,2,3", "row 2, column 'job': the job has no name"),
        (HEADER + "A,1,5,6,7,8,9,10", "row 2: there are numbers to the right"),
        (HEADER + 'A,"1,200","1,300","1,400",1,2,3', "row 2, column 'm1_min': '1,200' may be 1200"),
        (HEADER + '"A,1,2,3,1,2,3\nB,1,2,3,1,2,3\n"C",1,2,3,1,2,3', "row 2: .*quote is not closed"),
        (
            HEADER + "A,1,2,3,1,2,3\nB,1,2,3,1,2,3\nAverage,4,5,6,1,2,3",
            "row 4: 'Average' looks like a summary",
        ),
        (HEADER.replace("m2_mode", "m2_mdoe") + ROWS, "there is no mode column for machine 'm2'"),
        (HEADER.replace("m1_min", "m1_min (h)").replace("m2_min", "m2_min (days)") + ROWS, "different units"),
        (HEADER, "a header but no jobs"),
        ("", "the file is empty"),
        ("a,b\nc,d", "no times were found"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file|not .* text"),
        (PROBABILITIES + "A,m1,1,0.5\nA,m1,2,0.4\nA,m2,1,1", "row 2, column 'probability': .* sum to 0.9"),
        ("job,machine,time,Anteil\nA,m1,1,0.9\nA,m1,2,0.1\nA,m2,1,1", "column 'Anteil' may weigh the rows"),
        ("job,machine,time,count\nA,m1,1,2\nA,m1,2,2\nA,m2,1,2", "column 'count' may weigh the rows"),
        ("blade,class,machine,time\n7,worn,m1,1\n7,worn,m2,2", "the column 'class' could also name the jobs"),
        ("quantity," + HEADER + "1.5,A,1,2,3,1,2,3", "row 2, column 'quantity': 1.5 is not a whole number"),
        ("quantity," + HEADER + "1e12,A,1,2,3,1,2,3", "row 2, column 'quantity': this passes the limit of 5,000 jobs"),
        (HEADER + "".join(f"J{job},1,2,3,1,2,3\n" for job in range(6000)), "row 5003: .* limit of 5,000 jobs"),
    ],
    ids=lambda value: ascii(value)[-40:],
)
def test_bad_input_gets_one_line_with_the_place_and_the_remedy(read, content, message):
    with pytest.raises(InputError, match=rf"jobs\.csv.*({message}).*; \w") as caught:
        read(content)
    assert "\n" not in str(caught.value)


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(1 << 30)
    with pytest.raises(InputError, match="limit of 16 MB"):
        gpuvar.read(tmp_path / "big.csv")


@pytest.mark.parametrize(
    "text",
    [
        PROBABILITIES + "A,m1,1,0.25\nA,m2,5,1\nA,m1,4,0.75",
        PROBABILITIES + "A,m1,1,25%\nA,m1,4,50 %\nA,m1,4,25%\nA,m1,9,0\nA,m2,5,100%",
        "Job;Machine;Duration (h);Chance (%)\nA;1;1;25\nA;1;4;75,0\nA;2;5;100",
        "class,machine,time\nA,m1,4\nA,m1,1\nA,m1,4\nA,m1,4\nA,m2,5",
    ],
)
def test_probabilities_and_histories_give_the_same_distributions(read, text):
    assert read(text).jobs == (Job("A", [Tabulated((1, 4), (0.25, 0.75)), Tabulated((5,), (1,))]),)


def test_a_long_history_is_read_alike_with_and_without_quotes_and_errors_keep_their_rows(read):
    rows = [f"c{row % 3},m{row % 2},{row % 17}.5" for row in range(9000)]
    rows[4000:4000] = ["", "class,machine,time", ",,"]
    text = "\n".join(["A title", "class,machine,time", *rows])
    assert read(text) == read(text.replace("A title", '"A title"'))
    assert sum(sum(time.history.counts) for job in read(text).jobs for time in job.times) == 9000
    with pytest.raises(InputError, match="row 9006, column 'time'"):
        read(text + "\nc1,m1,x" + "\nc1,m1,1" * 9000)


def test_a_fitted_history_keeps_its_range_and_mean(read):
    rows = [f"A,grind,{time},3" for time in (2, 3, 4, 4, 5, 6, 7, 9)] + ["A,weld,5,"]
    instance = read("\n".join(["class,machine,time,quantity", *rows]), fit="triangular")
    assert [job.name for job in instance.jobs] == ["A#1", "A#2", "A#3"]
    assert instance.jobs[2].times == (Triangular(2, 4, 9), Triangular(5, 5, 5))
    assert instance._grid.mean[0, 0] == pytest.approx(5)


def test_yings_layout_is_recognised_by_content(read):
    instance = read("13\t16\t1.3\t1.6\r\n25.00 50.00  2.50  5.00\r\n\r\n")
    assert (instance.resolution, [job.name for job in instance.jobs]) == (1, ["1", "2"])
    assert (instance._grid.low.tolist(), instance._grid.high.tolist()) == ([[12, 14], [23, 45]], [[14, 18], [28, 55]])
    with pytest.raises(InputError, match="line 1, column 2: 'x' is not a time"):
        read("13 x 1 1\n")


@pytest.mark.parametrize(
    "text",
    [
        "# nJobs | nMachines\r\n3 2\r\n# m1 | m2\r\n1 2\n3 4\n5 6\n",
        "number of jobs, number of machines, initial seed :\n 3 2 8736 0 0\nprocessing times :\n1 3 5\n2 4 6\n",
    ],
)
def test_taillards_layout_has_fixed_times(read, text):
    assert read(text).jobs == gpuvar.build([[1, 2], [3, 4], [5, 6]]).jobs
