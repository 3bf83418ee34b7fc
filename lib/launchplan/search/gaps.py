"""The best plan for any question, by any judge: a survey of regular plans, then a descent.

A plan is a row of gaps, one before each agent after the first, and `inf` where there is no such
agent. Under a cap on load, some gaps are slack: they are set as short as the cap permits, while
the search varies the others. Under a deadline they are set as long as it permits.
"""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ..arrays import Floats
from ..model.log import Flags, restarts_of
from ..model.plan import round_up
from .judges import Judge, LogJudge, launch_rows, statistic
from .measured.prices import ladder, neighbours

MOST_AGENTS = 100
_SINGLY_TUNED = 5  # later gaps change together
_STARTS = 3  # of descents
_HOPELESS = 1.5  # times the best cost; still shorter periods are then not tried
_FEW_ROUNDS = 30  # of restarts; enough to show most hopeless periods for what they are
_LEAST_STEP = 1e-4  # a sweep that gains less than this share ends the descent


def best_launches(
    judge: Judge, final: Judge | None = None, step: float = 0.0, censored_at: float = np.inf
) -> Floats:
    """The launch times of the simplest plan within the judge's margin of the best.

    If `judge` sees only a sample, `final` sets the slack gaps anew, so that the limit is kept.
    With a `step`, every gap is a multiple of it.
    """
    if step:
        judge, final = judge.in_whole(step), final and final.in_whole(step)
    fallback = [_in_time(judge, final or judge, censored_at)] if judge.question.deadline else []
    agents = _worthwhile_agents(judge) if judge.question.priced else _cap(judge)
    best = _simplest(judge, np.vstack([_contenders(judge, agents), *fallback]), judge.margin)
    if final is not None and len(best):
        present = np.isfinite(best)
        first_wait = best[present & (best > 0)][:1]
        for slack in (np.isin(best, first_wait), present):
            settled, scores = _settle(final, best[None], slack[None])
            if np.isfinite(scores[0]):
                break
        alone = np.full(len(best), np.inf)
        best = _simplest(final, np.vstack([alone, best, settled, *fallback]), final.margin)
    launches = launch_rows(best[None])[0]
    return launches[launches < (judge.question.deadline or np.inf)]  # later ones only add load


def more_would_help(judge: Judge, launches: Floats) -> bool:
    """Whether a priced plan has reached its cap, and would be cheaper with one agent more."""
    if len(launches) < _cap(judge):
        return False
    rows = np.array([[*np.diff(launches), gap] for gap in judge.landmarks])
    *longer, own = judge.score(rows)
    return bool(min(longer) < own * (1 - judge.margin))


@dataclass(frozen=True, order=True)
class _Team:
    """A team that restarts. The least of several is the best: a known cost beats a lower bound."""

    unsure: bool
    cost: float
    agents: int = field(compare=False)
    period: float | None = field(compare=False)


def best_restart(judge: LogJudge, censored_at: float) -> tuple[int, float | None]:
    """The size and period of the cheapest team."""

    @cache
    def price(agents: int, period: float) -> _Team:
        every = None if period == np.inf else float(period)
        waves = restarts_of(agents, every)
        searches, unsure = judge.question.play(judge.log, waves, judge.originals, every)
        cost = statistic(searches.cost, None, judge.weights) * (1 + judge.margin * bool(every))
        return _Team(bool(unsure.any() or cost == np.inf), cost, agents, every)

    def least_cost(agents: int, period: float) -> float:
        """A quick lower bound, from the time and launches of the first rounds."""
        waves, prices = restarts_of(agents, period)[:_FEW_ROUNDS], judge.question.costs
        searches = judge.question.play(judge.log, waves, judge.originals, period)[0]
        time = np.minimum(searches.time, _FEW_ROUNDS * period)
        return statistic(time + prices.launch * searches.launches, None, judge.weights)

    def scan(agents: int, periods: Floats) -> _Team:
        best = price(agents, np.inf)
        periods = np.minimum(periods[periods < np.inf], censored_at)
        periods = np.unique(periods[(periods > 0) & (periods >= judge.log.shortest_period)])
        for period in periods[::-1]:
            if not best.unsure and least_cost(agents, period) > _HOPELESS * best.cost:
                break
            team = price(agents, period)
            best = min(best, team)
            if team.cost > _HOPELESS * best.cost:
                break
        return best

    best = scan(1, judge.landmarks)
    for agents in ladder(_cap(judge), 12)[1:]:
        larger = scan(int(agents), judge.landmarks)
        if larger >= best:
            break
        best = larger
    if best.period:
        best = scan(best.agents, _near(judge, best.period))
    return best.agents, best.period


def _cap(judge: Judge) -> int:
    return min(judge.question.max_agents or MOST_AGENTS, MOST_AGENTS)


def _contenders(judge: Judge, agents: int) -> Floats:
    """One agent, the even plans, and the best plan cut ever less short: the simplest first."""
    places = np.arange(agents - 1)
    alone = np.full((1, len(places)), np.inf)
    if not len(places):
        return alone
    even, scores = _even_plans(judge, places)
    best = np.full(len(places), even[scores.argmin(), 0])
    if not judge.question.evenly_spaced:
        rows, more = _settle(judge, *_regular_plans(judge, places))
        rows, scores = np.vstack([even, rows]), np.append(scores, more)
        # A quantile has more local minima than a mean.
        descents = _STARTS if judge.thorough else 1 if judge.question.level is None else 2
        starts = np.unique(scores, return_index=True)[1][:descents]
        found = [_descend(judge, rows[start], scores[start]) for start in starts]
        best = min(found, key=lambda pair: pair[1])[0]
    return np.vstack([alone, even, np.where(places <= places[:, None], best, np.inf)])


def _simplest(judge: Judge, rows: Floats, margin: float) -> Floats:
    scores = judge.score(rows)
    return rows[np.argmax(scores <= scores.min() * (1 + margin))]


def _in_time(judge: Judge, final: Judge, censored_at: float) -> Floats:
    """The gaps of some plan that meets the deadline, whatever its load."""
    question = judge.question
    at_once = np.full(_cap(judge) - 1, judge.delays[0])  # the quickest, for independent agents
    if final.fits(at_once[None])[0]:
        return at_once
    free = judge.asked(replace(question, deadline=None))
    rows = np.stack([_simplest(free, _contenders(free, len(at_once) + 1), 0.0), at_once])
    if final.fits(rows)[0]:
        return rows[0]
    if (nearest := final.cost(rows).min()) > censored_at:
        raise ValueError(
            "No plan can be shown to meet the deadline: under each, too many searches outlast the "
            f"cut-off at {censored_at:g}. Measure with a longer timeout, lower the quantile, or "
            "raise max_agents."
        )
    raise ValueError(
        f"No plan with max_agents {question.max_agents} ends {100 * (question.level or 0):g}% of "
        f"searches within {question.deadline:g}. The nearest deadline that can be met is "
        f"{round_up(nearest):.12g}. Relax the deadline or the quantile, or raise max_agents."
    )


def _worthwhile_agents(judge: Judge) -> int:
    """Somewhat more agents than pay when they go at one delay."""
    lowest = np.inf
    for agents in ladder(_cap(judge), 12):
        cost = judge.score(np.repeat(judge.landmarks[:, None], agents - 1, axis=1)).min()
        if cost > lowest * (1 - judge.margin) and agents >= _SINGLY_TUNED:
            break
        lowest = min(lowest, cost)
    return int(agents)


def _even_plans(judge: Judge, places: np.ndarray) -> tuple[Floats, Floats]:
    """For each number of agents, the best plan with one repeated delay."""
    present = places < ladder(len(places), 20 if judge.thorough else 6)[:, None]
    found, scores = _settle(judge, np.where(present, 0.0, np.inf), present)
    # Independent agents gain from all the load allowed. On a log a longer wait may outlast a spell.
    if judge.question.priced or not judge.thorough:
        for index, used in enumerate(present):
            delays = np.append(found[index, 0], judge.landmarks)
            for _ in range(3):  # each round looks closer
                rows = np.where(used, delays[:, None], np.inf)
                tried = judge.score(rows)
                found[index], scores[index] = rows[tried.argmin()], tried.min()
                delays = _near(judge, found[index, 0])
    return found, scores


def _regular_plans(judge: Judge, places: np.ndarray) -> tuple[Floats, np.ndarray]:
    """A first wave, a slack gap, and the other agents at one delay; and where the slack is."""
    load = judge.question.max_load
    firsts = ladder(len(places), 6) - 1 if load is None else places[: int(load) + 1][-3:]
    rows = np.where(places < firsts[:, None, None], 0.0, judge.landmarks[:, None])
    slack = np.broadcast_to(places == firsts[:, None, None], rows.shape)
    if judge.thorough and not judge.question.priced and judge.question.level is not None:
        later = np.broadcast_to(places > firsts[:, None, None], rows.shape)  # or the other way
        rows, slack = np.vstack([rows, rows]), np.vstack([slack, later])
    return rows.reshape(-1, len(places)), slack.reshape(-1, len(places))


def _descend(judge: Judge, best: Floats, score: float) -> tuple[Floats, float]:
    """Change one gap, or it and all later ones, and let another take up the slack."""
    places, afar = np.arange(len(best)), judge.thorough or judge.question.priced
    while True:
        before, first = score, int(np.argmax(np.append(best, 1) > 0))
        for place in places[max(first - 1, 0) : first + _SINGLY_TUNED]:
            values = np.union1d(_near(judge, best[place]), judge.delays[[0, -1]])
            if afar:
                values = np.union1d(values, judge.landmarks)
            changes = np.unique([places == place, places >= place], axis=0)
            varied = np.vstack([np.where(change, values[:, None], best) for change in changes])
            spenders = sorted({first, place + 1, places[-1]} & {*places} - {place}) or [place]
            spenders = spenders[: None if judge.thorough and not judge.question.priced else 1]
            slack = np.repeat(places == np.array(spenders)[:, None], len(varied), axis=0)
            rows, scores = _settle(judge, np.tile(varied, (len(spenders), 1)), slack, score)
            if not (judge.thorough or judge.question.priced):  # or leave some load unspent
                rows, scores = np.vstack([rows, varied]), np.append(scores, judge.score(varied))
            if scores.min() < score:
                best, score = rows[scores.argmin()], scores.min()
        if not score < before * (1 - (_LEAST_STEP if judge.thorough else judge.margin)):
            return best, score
        afar = judge.thorough


def _near(judge: Judge, gap: float) -> Floats:
    """The delays next to `gap`. "Never" counts as the longest landmark."""
    return neighbours(judge.delays, min(gap, judge.landmarks[-2]), 6 if judge.thorough else 4)


def _settle(
    judge: Judge, rows: Floats, slack: Flags, rival: float = np.inf
) -> tuple[Floats, Floats]:
    """The rows with their `slack` gaps at the limit, by bisection, and the score of each."""
    if judge.question.priced:
        return rows, judge.score(rows)
    choices = judge.delays if judge.question.deadline is None else judge.delays[::-1]
    low, high = np.full(len(rows), -1), np.full(len(rows), len(choices) - 1)
    # Rows that miss the limit even at the safest choice need no search.
    possible = judge.fits(np.where(slack, choices[-1], rows))
    while (open_ := np.flatnonzero(possible & (high - low > 1))).size:
        middle = (low[open_] + high[open_]) // 2
        tried = np.where(slack[open_], choices[middle, None], rows[open_])
        fits = judge.fits(tried)
        if judge.question.deadline and not judge.thorough:
            # If a plan that is too slow has more load than its rival, so has any quicker one.
            possible[open_] = fits | (judge.load(tried) < rival)
        high[open_[fits]], low[open_[~fits]] = middle[fits], middle[~fits]
    rows = np.where(slack, choices[high, None], rows)
    return rows, judge.score(rows)
