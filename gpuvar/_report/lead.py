"""The answer to the question that was asked, in words for someone who has never heard of a value-at-risk."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from gpuvar._analysis.readings import both_readings
from gpuvar._analysis.sampling import LEAST_TAIL
from gpuvar._model.calendar import parse_date
from gpuvar._model.cdf import LEVELS
from gpuvar._model.customers import Group
from gpuvar._model.grid import chance_bound
from gpuvar._model.instance import WARNING
from gpuvar._model.objectives import value_text
from gpuvar._model.question import Question
from gpuvar._model.result import LOOSE_GAP, Result
from gpuvar._model.terms import Setting, Terms
from gpuvar._report.history_words import date_sentence, late_sentence
from gpuvar._support.arrays import Orders
from gpuvar._support.tables import Table
from gpuvar._support.words import counted, listed, percent, percentage_points
from gpuvar._views.evaluation import Evaluation

if TYPE_CHECKING:
    from gpuvar._analysis.short_history import HistoryAllowance
    from gpuvar._views.schedule import Schedule

# A job with this chance of passing its due date is named, and from the second its lateness is called almost sure.
_LIKELY, _ALMOST_SURE = 0.5, 0.95


class Lead(NamedTuple):
    """A headline, what backs it, and the cautions: what the figures of a result or an evaluation leave out."""

    headline: str
    support: list[str]
    cautions: list[str]
    allowance: "HistoryAllowance | None"
    has_promise: bool = True  # or else the input does not support one
    doubts: tuple[str, ...] = ()  # the warnings that the input may not have been read whole, or rightly

    @property
    def sentences(self) -> list[str]:
        return [" ".join([self.headline, *self.support]), *self.cautions]

    def without_doubts(self, setting: Setting) -> Setting:
        """The setting without the warnings that stand with this lead."""
        return replace(setting, warnings=tuple(each for each in setting.warnings if each not in self.doubts))

    def safe_dates(self, evaluation: Evaluation) -> Table:
        """The order's safe dates, led by those that allow for a short history."""
        if self.allowance is None:
            return evaluation._safe_dates_table()
        dates = {level: max(self.allowance.date_at(level / 100), evaluation.safe_dates[level]) for level in LEVELS}
        return evaluation._safe_dates_table(allowing_for_history=dates)

    def heading(self, plan: "Schedule") -> "Schedule":
        """The schedule with this lead in its summary, right after the question."""
        question, *others = plan._summary
        return replace(plan, _summary=(question, ("Answer", " ".join(self.sentences)), *others))


def lead_of_result(question: Question, order: Orders, result: Result, best: Evaluation | None) -> Lead:
    """The lead of a result. With `best`, the evaluation of its order, it also has the safe date and the deadline."""
    values = {"var": best.upper_bound, "late": best.late} if best else {}
    values[result.objective] = result.upper_bound if result.objective == "var" else result.value
    known = {objective: value for objective, value in values.items() if value is not None}
    lead = _lead(question, order, Terms.of(result), result.scenarios, known, (result.objective, result.value))
    lead = _with_customers(lead, question, result.groups)
    return _with_doubts(lead._replace(cautions=[*_missed_due_dates(question, order), *lead.cautions]), question)


def lead_of_evaluation(question: Question, order: Orders, evaluation: Evaluation) -> Lead:
    values = {"var": evaluation.upper_bound} | ({} if evaluation.late is None else {"late": evaluation.late})
    lead = _lead(question, order, Terms.of(evaluation), evaluation.scenarios, values, ("var", evaluation.var))
    return _with_doubts(_with_customers(lead, question, evaluation.groups), question)


def _with_doubts(lead: Lead, question: Question) -> Lead:
    """The lead, made conditional on the reading if that is in doubt."""
    doubts = tuple(note.removeprefix(WARNING) for note in question.instance._remarks if note.startswith(WARNING))
    if not doubts:
        return lead
    headline = f"If the input was read rightly, {lead.headline[0].lower()}{lead.headline[1:]}"
    warnings = "warning" if len(doubts) == 1 else f"{len(doubts)} warnings"
    proviso = f"That holds only for the shop as it was read, which may not be yours: settle the {warnings} first."
    return lead._replace(headline=headline, support=[*lead.support, proviso], doubts=doubts)


def _with_customers(lead: Lead, question: Question, groups: list[Group] | None) -> Lead:
    """The lead with the customers whose due dates cannot be promised, and those whom its figure leaves out."""
    support, cautions = list(lead.support), list(lead.cautions)
    dated = [group for group in groups or () if group["due"] is not None]
    if unsafe := [group for group in dated if group["promise"] > group["due"]]:
        names = listed([group["name"] for group in sorted(unsafe, key=lambda group: -group["late"])])
        count = f"{len(unsafe):,} of {counted(len(dated), 'customer')}"
        support.append(f"The safe date is after the due date for {count}: {names}.")
    if question.measure.uses_groups:
        weights = zip(question.shop.groups.names, question.shop.groups.weights, strict=True)
        if weightless := [name for name, weight in weights if not weight]:
            cautions.append(f"A weight of 0 leaves {listed(weightless)} out of that figure, however late.")
    return lead._replace(support=support, cautions=cautions)


def certainty(result: Result) -> str:
    """How sure it is that no other order is better."""
    rivals, terms = result._rivals(), Terms.of(result)
    if result.status == "optimal":
        return f"It is proved that {result._proof()}."
    gain = result.upper_bound - result.lower_bound
    saving = percentage_points(gain) if result.objective == "late" else _amount(terms, "mean", gain)
    text = f"No {rivals} is better by more than {saving}." if gain > 0 else f"No {rivals} is better."
    if gain > 0 and result._has_loose_gap:
        text += f" {LOOSE_GAP}"
    if result.status in ("time_limit", "interrupted"):
        hope = "find a better one" if result._is_by_local_search else "narrow that"
        text += f" The search was cut short, and a longer one may {hope}."
    if result.method == "sampled":
        text += f" The figures come from {counted(result.scenarios or 0, 'simulated run')} of the shop, so this is"
        text += f" no proof: it holds with a confidence of {percent(result.confidence or 0)}."
    return text


def moment(terms: Terms, time: float) -> str:
    """A value of the measure within a sentence: a calendar date where there is one, or else an amount."""
    return terms.clock.end_text(time) if terms.has_dates else _amount(terms, "var", time)


def _lead(
    question: Question,
    order: Orders,
    terms: Terms,
    scenarios: int | None,
    values: dict[str, float],
    asked: tuple[str, float],
) -> Lead:
    """`values` has what is known by objective, with the date to promise for "var". `asked` is the one that leads."""
    objective, value = asked
    allowance = None
    if terms.setting.from_history:
        from gpuvar._analysis.short_history import allow_for_history

        allowance = allow_for_history(question, order, values["var"])
        if allowance and allowance.is_too_short:
            return _lead_without_promise(terms, objective, values[objective], allowance.fewest)
    sentences, cautions = [], []
    for name in sorted(values, key=lambda name: name != objective):
        if name == "var":
            sentences += _promise(terms, values[name], allowance)
            cautions += [date_sentence(allowance, partial(moment, terms))] if allowance else []
        elif name == "late":
            sentences.append(_chance_of_being_late(terms, values[name], scenarios, allowance))
            sentences += _moved_deadline(question)
            cautions += [late_sentence(allowance, values[name])] if allowance else []
        else:
            sentences.append(_other_objective(terms, name, values[name]))
    if any(terms.is_past_cut(name, values[name]) for name in values):
        rare = percent(terms.setting.least_risk)
        cautions.append(f"Long tails were cut, so nothing exact is known of outcomes rarer than {rare}.")
    if not question.instance._rounding.is_fine:
        sentences.append("That holds only for the times as they were rounded; see the warning.")
    if other_reading := _other_reading(question, order, terms, asked, stated=values[objective]):
        cautions.append(other_reading)
    return Lead(sentences[0], sentences[1:], cautions, allowance, has_promise=not terms.is_past_cut("var", value))


def _lead_without_promise(terms: Terms, objective: str, value: float, fewest: int) -> Lead:
    figure = moment(terms, value) if objective == "var" else terms.text(objective, value)
    caution = (
        f"With as few as {counted(fewest, 'observation')} of a time, nothing is known of how long it can take. Taking "
        f"the history as the truth gives {figure}, which is too sure. Record more, or give three-point estimates."
    )
    return Lead("The history is too short to promise from.", [], [caution], allowance=None, has_promise=False)


def _missed_due_dates(question: Question, order: Orders) -> list[str]:
    """A caution, if the order was chosen without regard to due dates that it will probably miss."""
    if question.measure.uses_due_dates or question.instance._grid.due is None:
        return []
    from gpuvar._analysis.due_dates import late_chances

    chances = dict(zip(question.names_of(order.tolist()), late_chances(question, order).tolist(), strict=True))
    likely = sorted((name for name in chances if chances[name] > _LIKELY), key=lambda name: -chances[name])
    if not likely:
        return []
    sure = [name for name in likely if chances[name] >= _ALMOST_SURE]
    groups = {"surely" if question.shop.is_fixed else "almost surely": sure, "probably": likely[len(sure) :]}
    late = ", and ".join(f"{listed(names)} will {how} be late" for how, names in groups.items() if names)
    shop = question.shop
    is_plain = shop.is_plain_line and not question.measure.uses_groups and shop.features.isdisjoint(("group", "weight"))
    remedy = f"--measure {'lateness' if is_plain else 'tardiness'} orders the jobs for them."
    return [f"The due dates were not optimised: in this order {late}. {remedy}"]


def _moved_deadline(question: Question) -> list[str]:
    """Why the deadline is shown as another moment than was typed, if it is."""
    calendar, typed = question.clock.dates, question.deadline_date
    if calendar is None or typed is None:
        return []
    moment = parse_date(typed, end_of_day=True)
    is_whole_day = moment != parse_date(typed)
    closing = calendar.shown_end(question.options.deadline)
    if closing >= (parse_date(typed) if is_whole_day else moment):
        return []
    return [f"You gave {typed}, but the shop does no work between the two."]


def _promise(terms: Terms, plain_date: float, allowance: "HistoryAllowance | None") -> list[str]:
    date = allowance.date if allowance else plain_date
    if terms.is_past_cut("var", date):
        return [
            f"Nothing can be promised with a probability of {percent(1 - terms.risk)}.",
            f"The figure of {moment(terms, date)} may be far off.",
        ]
    chance = f"about {percent(1 - allowance.risk)}" if allowance else f"at least {percent(1 - terms.risk)}"
    assurance = terms.measure.assurance(None if terms.setting.is_certain else chance, from_history=bool(allowance))
    return [terms.measure.promise(date, partial(moment, terms)), assurance]


def _chance_of_being_late(
    terms: Terms, chance: float, scenarios: int | None, allowance: "HistoryAllowance | None"
) -> str:
    if allowance and allowance.late is not None:
        chance, scenarios = allowance.late, allowance.scenarios
    text = _estimated_chance(chance, scenarios) if scenarios else percent(chance, 3)
    if terms.is_past_cut("late", chance):
        unseen = LEAST_TAIL / scenarios if scenarios else 0.0
        text = f"under {percent(chance_bound(chance + unseen, terms.setting.least_risk))}"
    return f"The chance {terms.measure.late_event(terms.deadline or 0, partial(moment, terms))} is {text}."


def _estimated_chance(chance: float, scenarios: int) -> str:
    """To two digits, and no nearer to a certainty than the scenarios can show."""
    least = min(float(f"{LEAST_TAIL / scenarios:.1g}"), 0.5)
    if chance < least:
        return f"about {percent(least)} or less"
    if chance > 1 - least:
        return f"about {percent(1 - least)} or more"
    return f"about {percent(round(chance, 4), 2)}"


def _other_objective(terms: Terms, objective: str, value: float) -> str:
    about = "very roughly " if terms.is_past_cut(objective, value) else "about " if terms.is_estimate else ""
    amount = about + _amount(terms, objective, abs(value))
    if objective == "regret":
        return f"However the times turn out, this order takes at most {amount} longer than the best one in hindsight."
    when = "On average" if objective == "mean" else f"In the worst {percent(terms.risk)} of outcomes, on average,"
    date = moment(terms, value) if terms.has_dates else None
    return f"{when} {terms.measure.on_average(value, amount, date)}."


def _other_reading(
    question: Question, order: Orders, terms: Terms, asked: tuple[str, float], stated: float
) -> str | None:
    """Both figures, if three-point estimates give another as continuous triangles.

    `stated` is the lead's own figure for what was `asked`. For a sampled VaR that is the promise, not the estimate.
    """
    objective, value = asked
    options = replace(question.options, objective=objective, unit=question.clock.unit)
    readings = both_readings(replace(question, options=options), order, value)
    if readings is None or not readings.differ:
        return None
    names = {
        "var": terms.measure.words.safe_value,
        "cvar": f"The mean of the worst {percent(terms.risk)}",
        "mean": "The mean",
        "late": "The chance of being late",
    }

    def show(figure: float) -> str:
        if objective == "late":
            return value_text(objective, figure)
        return moment(terms, figure) if objective == "var" else _amount(terms, objective, figure)

    name = names[objective]
    if terms.setting.from_history:
        name = f"Taking the history as the truth, {name.lower()}"
    return (
        f"{name} is {show(stated)} with the three-point estimates as discrete triangles, and about "
        f"{show(readings.continuous)} for this order with continuous ones. --fit continuous reads them that way."
    )


def _amount(terms: Terms, objective: str, time: float) -> str:
    """A count, or a length of time. For that a bare number, such as 2010, would read as a year."""
    figure = value_text(objective, time)
    if not terms.measure.is_time:
        return figure
    return terms.clock.with_unit(figure) if terms.clock.unit else f"{figure} time unit{'s' * (figure != '1')}"
