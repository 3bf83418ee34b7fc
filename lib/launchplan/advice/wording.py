"""The parts of a plan's report, in words."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..laws import Law
from ..model.plan import Plan, describe_launches, describe_proof, round_up
from ..model.restart import relative_error
from ..search.question import Question
from .evidence import Evidence
from .layout import Block, Table, figure, launches, number, percent
from .saving import Saving, exact_saving
from .sources import Strategy, Times

LOWER_BOUND = "> marks a lower bound: it rests on runs that were cut off."
_CLEAR_LEAD = 2.5  # standard errors; more than usual, since the period was the best of many
_MOST_PERCENTILES = 6
_SLIGHT_GAIN, _SLIGHT_MISS = 0.01, 0.03  # of one agent's cost, and of a deadline

Rows = Sequence[Strategy]  # the plan, one agent, and then the rivals


def answer(
    question: Question, plan: Plan, rows: Rows, own: Strategy, saved: Saving, unit: str | None
) -> str:
    """What to do, and what it buys. `own` is the plan's row, less any gain from a replay's lag."""
    alone, in_unit = rows[1], f" {unit}" if unit else ""
    if own.is_one_agent:
        reason = "No copy saves more than it costs."
        if question.deadline is not None:
            reason = f"It meets the deadline of {number(question.deadline)}{in_unit} alone."
        elif question.max_agents == 1:
            reason = "--max-agents counts the first agent: raise it to allow a copy."
        elif question.max_load is not None:
            reason = f"No copy within this load lowers the {question.measure}."
        return f"Do not hedge. Launch 1 agent, and no more. {reason}"
    gain, doubted = saved.expected / (alone.cost or 1), doubt(question, own, alone, saved, unit)
    if question.deadline is not None:
        aim = f"to end {_deadline(question, unit)}"
        own = rows[0] if own.cost <= question.deadline * (1 + _SLIGHT_MISS) else own
    elif math.isinf(alone.cost):
        aim = f"to make the {question.measure} finite"
    else:
        amount = f"about {gain:.0%}" if gain < 0.995 else "over 99%"
        aim = f"to cut the {question.measure} by {amount}"
    aim = doubted or f"Hedge as below, {aim}."
    load = own.extra_launches
    price = f"{percent(load)} more" if load < 0.995 else f"{number(1 + load, 2)} times as many"
    mean, p99 = (
        f"from {figure(alone, name, 3)} to {figure(own, name, 3)}{in_unit}"
        for name in ("mean_time", "p99")
    )
    lead = f"{aim} For {price} launches, the mean time goes {mean}, and the p99 {p99}."
    steps = describe_launches(replace(plan, cut_off=False))
    if plan.cut_off and plan.repeat is None and plan.hold is None:
        steps[-1] = "Launch no more, though a higher cap on agents would lower the cost."
    return "\n".join([lead, *steps])


def doubt(
    question: Question, own: Strategy, alone: Strategy, saved: Saving, unit: str | None
) -> str:
    """Why a plan that sends copies may not be worth following, or ""."""
    if question.deadline is not None and own.cost > question.deadline * (1 + _SLIGHT_MISS):
        goal = _deadline(question, unit)
        return f"Hedging may not be enough: the plan below ends {goal} only by the replay's lag."
    if question.deadline is None and saved.expected / (alone.cost or 1) < _SLIGHT_GAIN:
        gain = f"to cut the {question.measure} by under 1%"
        return f"Hedging hardly pays: expect the best plan, below, {gain}."
    # A cut-off hides how slow one agent is, so there a saving of nothing is only a lower bound.
    interval = None if alone.lower_bound else saved.interval
    if interval and interval[0] <= _SLIGHT_GAIN * saved.amount:
        return "Hedging may not pay: these runs do not show that the plan below beats one agent."
    return ""


def _deadline(question: Question, unit: str | None) -> str:
    share = f"{100 * (question.level or 0):.10g}%"
    return f"{share} of searches within {question.deadline:g} {unit or ''}".rstrip()


def percentiles(plan: Plan, of_gaps: Sequence[float]) -> str:
    waits = (*np.diff(plan.times), plan.repeat)
    shown = [_percentile(at) for at, gap in zip(of_gaps, waits, strict=False) if gap]
    listed = ", ".join(shown[:_MOST_PERCENTILES]) + " and so on" * (len(shown) > _MOST_PERCENTILES)
    delays = f"the delays are {listed}"
    if len(set(shown)) == 1:
        delays = f"{'each' if shown[1:] else 'the'} delay is {shown[0]}"
    return f"\nAs a percentile of one attempt's time, {delays}." * bool(shown)


def _percentile(at: float) -> str:
    if at < 1 or at > 99.99:
        return "below p1" if at < 1 else "above p99.99"
    return f"p{at:.{3 + (at > 99)}g}"


def model(evidence: Evidence, question: Question, unrelated: Rows | None) -> str:
    """How copies were modelled, if not as independent runs that always succeed."""
    found, data, sentences = evidence.dependence, evidence.data, []
    column = repr(data.group_column) if data and data.group_column else ""
    if found.model == "replay":
        within = ""
        if found.log and len(found.log.bounds) > 2:  # it has several groups
            within = f", within each group of {column}" if column else ", within each group"
        sentences.append(
            "Runs are slow in spells, which slow a copy too, so plans are replayed on the log in "
            f"time order{within}."
        )
    elif found.one_run_each:
        sentences.append(found.one_run_each)
    elif found.model == "groups":
        sentences.append(
            f"The time depends on {column or 'the group'}, which a copy shares, so a copy takes "
            "the time of another run of its group."
        )
    if unrelated:
        own, alone = unrelated
        gain = f"the load would be {percent(own.extra_launches)}"
        if question.deadline is None:
            gain = f"a plan would save {percent(exact_saving(own.cost, alone.cost).share)}"
        sentences.append(f"\nWith independent copies, as on unrelated replicas, {gain}.")
    if found.unrelated is not None:
        sentences.append("\nFailed attempts are retried at once, and each retry is a launch.")
    if not question.cancel:
        sentences.append("\nAgents that lose run on to their end.")
    return " ".join(sentences).strip()


def saving(question: Question, plan: Plan, rows: Rows, saved: Saving, unit: str | None) -> str:
    own, alone = ("at least " * row.lower_bound + number(row.cost) for row in rows[:2])
    costs, measure = question.costs, question.measure
    if question.priced:
        prices = f"launch cost {number(costs.launch)} and sustain cost {number(costs.sustain)}"
        goal = f"the least {measure}, with {prices}"
    elif question.max_load is not None:
        goal = f"the least {measure}, with at most {100 * question.max_load:g}% more launches"
    else:
        goal = f"the least load that keeps the {measure} within {question.deadline:g}"
    in_unit = f" (times and costs in {unit})" if unit else ""
    text = f"The aim is {goal}{in_unit}. {describe_proof(plan)}\nThe {measure} is {own}"
    if rows[0].is_one_agent:
        return f"{text}. This is one agent alone, so there is no saving."
    if math.isinf(rows[1].cost):
        return f"{text}. With one agent it is infinite."
    text += f", against {alone} for one agent: it saves "
    text += f"{number(saved.amount, 4)} ({percent(saved.share)})."
    if saved.interval is None or saved.share_interval is None:
        return text
    (low, high), interval = saved.interval, f"{saved.confidence:.0%} interval"
    if math.isinf(high):
        interval += f" from {number(low, 3)} up;\nthe cut-off hides how slow one agent can be"
    else:
        shares = " to ".join(map(percent, saved.share_interval))
        interval += f" {number(low, 3)} to {number(high, 3)}, or {shares}"
    text += " A plan flatters the runs that it was tuned on." * (saved.expected < saved.amount)
    text += f"\nOn new runs, expect it to save {number(saved.expected, 3)} ({interval})."
    if question.deadline is not None:
        text += "\nIt only just meets the deadline on these runs, so leave yourself a margin."
    return text


def comparison(question: Question, rows: Rows, evidence: Evidence) -> list[Block]:
    level, law = question.level, evidence.source.law
    columns = {"mean_time": "mean time", "p99": "p99 time"}
    if question.priced:
        columns = {"mean_cost": "mean cost", **columns}
    if level is not None and (question.priced or level != 0.99):
        columns = {"cost": f"{level} cost" if question.priced else question.measure, **columns}
    table = [["", *columns.values(), "extra load", "launch at"]]
    for row in rows:
        figures = [figure(row, name, 6 if "cost" in name else 4) for name in columns]
        plan = launches(row.times, row.repeat)
        plan += f", anew every {round_up(row.period):.12g}" if row.period else ""
        table.append([row.name, *figures, percent(row.extra_launches), plan])

    notes = [LOWER_BOUND] * any(row.bounds for row in rows)
    if any(row.times == (0, law.censored_at) for row in rows[2:]):
        notes.append("A backup whose percentile lies beyond the cut-off goes at the cut-off.")
    own, *others = (row.cost for row in rows if row.period is None)
    if question.priced and any(0.997 * own <= k < own and number(k) != number(own) for k in others):
        notes.append("Among plans of nearly the same cost, the simplest is chosen.")
    elif evidence.dependence.model == "replay" and rows[0].times == (0,) and min(others) < own:
        notes.append("A lent run started later than a copy would have, which flatters copies.")
    return [Table(table), "\n".join(notes)]


def restart(rows: Rows, law: Law, unit: str | None) -> str:
    plan, best, in_unit = rows[0], rows[-1], f" {unit}" if unit else ""
    if best.name != "best restart":
        return "There is no best restart: see the warnings."
    team = "1 agent" if len(best.times) == 1 else f"{len(best.times)} agents"
    if best.period is None:
        how = f"Restarting does not pay: the best is to launch {team} and never restart.\n"
    else:
        how = (
            f"The best restart runs {team}, and starts afresh whenever "
            f"{round_up(best.period):.12g}{in_unit} has passed with no finish.\n"
        )
    if (plan.times, plan.repeat, best.period) == (best.times, None, None):
        return f"{how}That is this plan, with the same mean cost."
    own, plans = number(best.mean_cost), number(plan.mean_cost)
    if best.mean_cost < plan.mean_cost and own != plans:
        verdict = f"{how}That has the lower mean cost: {own}, against {plans} for the launch plan."
        error = relative_error(law, best.period, len(best.times))
        if plan.mean_cost < best.mean_cost * math.exp(_CLEAR_LEAD * error):
            verdict += "\nBut the lead may be the luck of these runs, and fail on new ones."
        return verdict
    if "mean_time" in plan.bounds:
        return (
            f"{how}Its mean cost is {'at least ' * best.lower_bound}{own}. The launch plan's "
            f"is at least {plans}.\nSo these runs cannot show that the plan is cheaper."
        )
    if own == plans:
        return f"{how}That has the same mean cost as the launch plan, {own}."
    return f"{how}The launch plan has the lower mean cost: {plans}, against {own}."


def groups(
    question: Question, rows: Rows, plans: dict[str, Times], cost: float | None
) -> list[Block]:
    if cost is None:
        return []
    text = (
        f"The groups want different plans. With one for each, the {question.measure} would be "
        f"{number(cost)}, which saves a further {percent((rows[0].cost - cost) / rows[1].cost)} "
        "of one agent's. Any group not listed keeps the plan above."
    )
    named = [[name[:37] + (name[37:] and "..."), launches(times)] for name, times in plans.items()]
    return [text, Table([["group", "launch at"], *named])]
