"""A first evaluation that would outlast the time limit gives way to a bound."""

import math

import pytest

import gpuvar
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._search.two_machines import first_value
from tests.search.two_machines.test_exact import questions
from tests.support import all_orders, measure, order_of, random_instance

pytestmark = pytest.mark.native


@pytest.fixture
def heavy(monkeypatch):
    """Every evaluation is cut into parts."""
    monkeypatch.setattr(NativeEvaluator, "task_work", 1.0)


@pytest.mark.parametrize("kind", ["balanced", "lumpy", "rework"])
def test_without_time_the_value_is_an_upper_bound_and_a_warning_says_so(heavy, monkeypatch, tmp_path, kind):
    monkeypatch.setattr(first_value, "GRACE_SECONDS", -math.inf)
    instance = random_instance(0, kind, 5)
    distributions = all_orders(instance)
    for asked in questions(distributions):
        result = gpuvar.solve(instance, backend="native", **asked)
        values = {order: measure(distribution, **asked) for order, distribution in distributions.items()}
        assert result.lower_bound - 1e-6 <= min(values.values())
        assert values[order_of(instance, result.sequence)] <= result.value + 1e-6
        assert result.status == "time_limit" or result.lower_bound == result.value
        assert result.seconds < 60  # the time limit, which was not used up
        assert "only a proved upper bound" in " ".join(str(result).split())
    gpuvar.save(result, tmp_path / "result.json")
    assert gpuvar.load(tmp_path / "result.json").value_is_bound


def test_within_the_grace_the_value_is_exact(heavy, monkeypatch):
    monkeypatch.setattr(first_value, "GRACE_SECONDS", math.inf)
    instance = random_instance(0, "balanced", 5)
    result = gpuvar.solve(instance, backend="native", objective="cvar", time_limit=1e-9)
    assert result.value == pytest.approx(gpuvar.evaluate(instance, result.sequence).cvar, abs=1e-9)
    assert not result.value_is_bound
