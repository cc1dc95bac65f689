"""Tables that were pasted from a page, and benchmarks with words around them."""

import pytest

from gpuvar import InputError
from tests.reading.conftest import lines, warnings_of


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Job Machine 1 Machine 2 / U 16 24 / V 5 14", "Machine 1 Machine 2 | U 16 24 | V 5 14"),
        ("Table 2 / Tarea Máquina A Máquina B / U 16 24 / V 5 14", "Máquina A Máquina B | U 16 24 | V 5 14"),
        ("Job name Cut time Weld time / U 16 24 / V 5 14", "Cut Weld | U 16 24 | V 5 14"),
        ("Job Cut (min) Weld (h) / U 16 2 / V 5 1", "Cut Weld | U 16 120 | V 5 60"),
        ("Job Cut Weld / Axle 16 24 / Big red gear 5 14", "Cut Weld | Axle 16 24 | Big red gear 5 14"),
        ("Job Cut Weld / Job 1 16 24 / Job 2 5 14", "Cut Weld | Job 1 16 24 | Job 2 5 14"),
        ("Jobs 1 2 3 / Machine 1 4 5 6 / Machine 2 7 8 9", "Machine 1 Machine 2 | 1 4 7 | 2 5 8 | 3 6 9"),
        ("Job A B C / Machine I 1 2 3 / Machine II 7 8 9", "Machine I Machine II | A 1 7 | B 2 8 | C 3 9"),
        ("| job | Cut | Weld | / |:-|-:|:-:| / | U | 16 | 24 |", "Cut Weld | U 16 24"),
        ("| job | **Cut** | Weld | / |---|---|---| / | **U** | 16 | **24** |", "Cut Weld | U 16 24"),
        ("job machine time / A Cut 5 / A Weld 6", "Cut Weld | A 5 6"),
        ("Processing times / M1: 20 17 6 / M2: 17 27 16", "M1 M2 | 1 20 17 | 2 17 27 | 3 6 16"),
        ("Maschine 1: 2,5; 3 / Maschine 2: 4; 5", "Maschine 1 Maschine 2 | 1 2.5 4 | 2 3 5"),
        ("Table 2, the times / Job 1: [10, 25] / Job 2: [13, 17]", "m1 m2 | Job 1 10 25 | Job 2 13 17"),
        ("J1 = [10,25], / J2 = [13,17]", "m1 m2 | J1 10 25 | J2 13 17"),
    ],
)
def test_names_of_several_words_stay_whole(shop, text, expected):
    assert shop(lines(text)) == expected


def test_lists_under_unknown_names_need_a_layout(read, shop):
    text = lines("Ann: 1, 2, 3 / Bob: 4, 5, 6")
    with pytest.raises(InputError, match="--layout"):
        read(text)
    assert shop(text, layout="rows") == "m1 m2 m3 | Ann 1 2 3 | Bob 4 5 6"


def test_a_number_too_many_is_not_taken_into_a_name(read):
    with pytest.raises(InputError, match="row 3: there are more values than headings"):
        read(lines("Job Cut Weld / A 1 2 / B 3 4 5"))


@pytest.mark.parametrize(
    "sentence",
    [
        "A line follows for each job, / with the machine number and processing time for each step of the job.",
        "The lines give: job, machine, time",
        "Für jeden Auftrag folgen Maschine und Zeit",
    ],
)
def test_a_sentence_above_a_benchmark_is_no_header(shop, sentence):
    text = f"From a paper (1978), / Journal 12, 333-351. / {sentence} / +++ / instance a1 / +++ / Small 2x2 case"
    assert shop(lines(f"{text} /  2 2 /  0 3 1 4 /  0 5 1 6 / +++ END +++")) == "m1 m2 | 1 3 4 | 2 5 6"


def test_a_second_block_is_doubtful_unless_a_caption_or_a_fit_says_what_it_is(read):
    text = "3 2 / 9 8 / 7 9 / 8 8 / {} / 1 2 / 2 1 / 1 1"
    assert "line 6" in warnings_of(read(lines(text.format("Rüstzeiten"))))
    assert not warnings_of(read(lines(text.format("Rüstzeiten")), fit="triangular"))
    assert not warnings_of(read(lines(text.format("# deviations"))))


@pytest.mark.parametrize(
    ("head", "warns"), [("# Maschinen: 2, 3 / 3 2", True), ("3 2 2 3", True), ("# 3 by 2 / 3 2", False)]
)
def test_numbers_that_may_count_the_machines_get_a_warning(read, head, warns):
    assert ("--shop" in warnings_of(read(lines(f"{head} / 9 8 / 7 9 / 8 8")))) == warns


def test_half_widths_are_not_turned_into_machines_in_silence(read):
    text = lines("30 14 35 6 2 7 / 20 12 39 4 2 7 / 25 29 37 5 5 7")
    assert "half-widths" in warnings_of(read(text, layout="rows"))
