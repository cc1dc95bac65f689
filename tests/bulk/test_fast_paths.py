"""A fast path takes only what it is known to serve: a new field or option goes the general way."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import gpuvar
from gpuvar._bulk.gathering import Alone, gathered
from gpuvar._bulk.groups import Group, can_join
from gpuvar._bulk.items import Item, Outcome
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.raw import RawInstance
from gpuvar._reading.contents import FileContent
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.plain.read import read_many
from tests.support import HEADER, painted

RAW = RawInstance(np.array([[[1.0, 2, 4], [3, 3, 5]], [[2, 5, 6], [1, 2, 2]]]), ("A", "B"), ("cut", "weld"))
TABLE = f"{HEADER}A,1,2,4,3,3,5\nB,2,5,6,1,2,2\n".encode()


@dataclass(frozen=True, kw_only=True)
class PaintedOptions(Options):
    colour: str | None = None


@dataclass(frozen=True)
class PaintedReadOptions(ReadOptions):
    colour: str | None = None


def ways_taken(sources, options):
    items = [Item(number, source) for number, source in enumerate(sources)]
    return [type(work) for work in gathered(items, options, window_size=100)]


def kinds_read(options):
    """What three equal files are read as. The general reader gives an `Instance`, and always takes the first."""
    return [type(source) for _, source in read_many([FileContent("a", TABLE, options)] * 3)]


@pytest.mark.parametrize("source", [RAW, RAW.instance()], ids=["raw", "loaded"])
def test_an_unknown_option_keeps_instances_out_of_groups(source):
    assert ways_taken([source] * 3, PaintedOptions()) == [Group]
    assert ways_taken([source] * 3, PaintedOptions(colour="red")) == [Alone] * 3


def test_an_instance_with_an_unknown_field_does_not_follow_others_into_their_group():
    instance = RAW.instance()
    items = [Item("plain", instance), Item("painted", painted(instance))]
    refusal, group = gathered(items, Options(), window_size=100)
    assert (refusal.key, [member.item.key for member in group.members]) == ("painted", ["plain"])


@pytest.mark.parametrize("change", [{"features": frozenset({"colour"})}, {"rule": "at random"}])
def test_only_a_plain_line_can_join_a_group_even_if_an_engine_serves_it(change):
    question = pose(RAW.instance(), Options())
    assert can_join(question)
    assert not can_join(replace(question, shop=replace(question.shop, **change)))


def test_raw_instances_are_not_grouped_if_they_load_with_an_unknown_field(monkeypatch):
    load = RawInstance.instance
    monkeypatch.setattr(RawInstance, "instance", lambda raw: painted(load(raw)))
    assert ways_taken([RAW] * 3, Options()) == [Outcome] * 3


@pytest.mark.parametrize("field", sorted({*RawInstance._fields} - {"points", "names"}))
def test_raw_instances_share_a_question_only_if_they_agree_in_every_other_field(field):
    assert RAW._replace(points=2 * RAW.points, names=("C", "D")).kind == RAW.kind
    assert RAW._replace(**{field: "other"}).kind != RAW.kind


def test_an_unknown_reading_option_leaves_every_table_to_the_general_reader():
    assert kinds_read(PaintedReadOptions()) == [gpuvar.Instance, RawInstance, RawInstance]
    assert kinds_read(PaintedReadOptions(colour="red")) == [gpuvar.Instance] * 3


def with_a_field_that_equality_passes_over(instance):
    object.__setattr__(instance, "colour", "red")
    return instance


def with_such_a_field_on_a_job(instance):
    object.__setattr__(instance.jobs[-1], "colour", "red")
    return instance


@pytest.mark.parametrize("change", [painted, with_a_field_that_equality_passes_over, with_such_a_field_on_a_job])
def test_a_table_is_no_template_if_the_general_reader_finds_more_in_it(change, monkeypatch):
    monkeypatch.setattr(
        "gpuvar._reading.described_shop.Instance", lambda *args, **more: change(gpuvar.Instance(*args, **more))
    )
    assert kinds_read(ReadOptions()) == [gpuvar.Instance] * 3
