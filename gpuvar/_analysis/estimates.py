"""What an estimate rests on, and the dates that allow for its sampling error."""

from typing import Any, NamedTuple

from gpuvar._model.cdf import LEVELS, Cdf
from gpuvar._model.question import Question
from gpuvar._model.result import Result


class Sampling(NamedTuple):
    """The first `scenarios` of the stream for estimates. Each date that is drawn from them holds with `confidence`."""

    scenarios: int
    seed: int
    confidence: float


def sampling_for(question: Question, scenarios: int | None = None) -> Sampling | None:
    """How the question's orders are sampled, or None if they are measured exactly."""
    if question.method != "sampled":
        return None
    from gpuvar._search.engines import model_of

    options = question.options
    return Sampling(int(scenarios or model_of(question).estimate_size), options.seed, options.confidence)


def sampling_keys(sampling: Sampling | None) -> dict[str, Any]:
    """The attributes by which an evaluation or a schedule says how it was made."""
    return {"method": "exact"} if sampling is None else {"method": "sampled", **sampling._asdict()}


def sampling_of(item: Any) -> Sampling | None:
    """The sampling behind a result, an evaluation or a schedule."""
    return Sampling(item.scenarios, item.seed, item.confidence) if item.method == "sampled" else None


def safe_step(cdf: Cdf, risk: float, sampling: Sampling | None, surely: int) -> int:
    """A step that is passed with a chance of at most `risk`. No outcome at all is above `surely`."""
    quantile = cdf.quantile(1 - risk)
    if sampling is None:
        return quantile
    from gpuvar._search.scenarios.confidence import FIRST_ESTIMATE_SHARE, var_upper_bound

    error = FIRST_ESTIMATE_SHARE * (1 - sampling.confidence)
    return max(quantile, var_upper_bound(cdf, sampling.scenarios, risk, error, surely))


def safe_steps(cdf: Cdf, sampling: Sampling | None, surely: int) -> dict[int, int]:
    """`safe_step` for each of LEVELS."""
    return {level: safe_step(cdf, (100 - level) / 100, sampling, surely) for level in LEVELS}


def in_line_with(result: Result, safe_dates: dict[int, float]) -> dict[int, float]:
    """The safe dates of a result's order, none of which undercuts the date that the result promises.

    A search that estimates several orders shares the error between them, so its promise can be a little later.
    """
    if result.objective != "var" or result.method != "sampled":
        return safe_dates
    return {
        level: max(date, result.upper_bound) if (100 - level) / 100 <= result.risk else date
        for level, date in safe_dates.items()
    }
