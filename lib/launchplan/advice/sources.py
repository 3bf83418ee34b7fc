"""Where attempts come from: a law, or a log. Either prices any plan, and finds the best."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..laws import Law
from ..model import cost as exact
from ..model.log import Flags, Log, restarts_of
from ..model.means import Expectations
from ..model.plan import FREE, Plan
from ..model.restart import restart_cost, restart_quantile, success_chance
from ..model.waves import Waves
from ..planner import optimize
from ..search import gaps
from ..search.judges import Judge, LawJudge, LogJudge, statistic
from ..search.measured.simplify import launch_times
from ..search.question import Question
from ..solvers.restart import Restart, optimize_restart
from .checks import Runs

Times = tuple[float, ...]

ONE_AGENT = (0.0,)
# Searches that a plan is judged on while the best is sought. A quantile rests on few of them.
_SAMPLE, _SAMPLE_FOR_A_QUANTILE, _SAMPLE_OF_A_KIND = 2**12, 2**13, 2**10
_AGENTS_OF_A_KIND = 3  # keeps many searches quick; a kind that wants more has the common plan
_ONLY_BOUNDS = (
    "Some searches under this plan end on a run that was cut off, so its figures are lower "
    "bounds. Measure with a longer timeout."
)


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """One way to search, and how it does. Any figure may be `inf`."""

    name: str = ""  # such as "one agent" or "backup at p95"
    times: Times = ONE_AGENT  # of the launches; for a restart, a 0 for each agent of the team
    repeat: float | None = None  # the delay between the further launches of an endless plan
    period: float | None = None  # between restarts
    cost: float  # the mean, or the quantile that was asked for
    mean_cost: float
    mean_time: float
    p99: float  # of the time
    launches: float  # in a search, on average
    extra_launches: float  # how many more that is than one agent's, as a share
    bounds: frozenset[str] = frozenset()  # the figures that rest on runs that were cut off

    @property
    def lower_bound(self) -> bool:
        return "cost" in self.bounds

    @property
    def is_one_agent(self) -> bool:
        return (self.times, self.repeat, self.period) == (ONE_AGENT, None, None)


class Source(ABC):
    def __init__(self, law: Law, runs: Runs | None) -> None:
        self.law, self.runs, self._censored = law, runs, law.censored_share > 0
        self._rows: dict[tuple, Strategy] = {}
        self._judges: dict[tuple, Judge] = {}

    def price(
        self,
        question: Question,
        times: ArrayLike = ONE_AGENT,
        repeat: float | None = None,
        period: float | None = None,
    ) -> Strategy:
        """How a plan does; with a `period`, how a team does that restarts so often."""
        Waves.checked(times, repeat)
        times = tuple(np.asarray(times, float).tolist())
        key = question.costs, question.level, question.cancel, times, repeat, period
        if key not in self._rows:
            row = self._priced(question, times, repeat, period)
            if question.costs.sustain and not question.cancel and self._censored:
                # A loser that was cut off would have run for longer than is paid for.
                row = replace(row, bounds=row.bounds | {"cost", "mean_cost"})
            self._rows[key] = replace(row, times=times, repeat=repeat, period=period)
        return self._rows[key]

    def best(self, question: Question, step: float = 0.0) -> Plan:
        """The best plan that the search finds. With a `step`, its gaps are multiples of that."""
        if question.deadline is not None:  # nothing is known of a search beyond the cut-off
            question = replace(question, deadline=min(question.deadline, self.law.censored_at))
        times = self._search(question, step)
        row, hold = self.price(question, times), None
        if math.isinf(row.cost):
            raise ValueError(
                "With this law every such plan takes infinitely long. Raise max_agents, or ask "
                "for a lower quantile."
            )
        if question.priced and question.level is not None:
            hold = max(self.price(Question(level=question.level), times).cost, times[-1])
        cut_off = question.priced and gaps.more_would_help(self._judge(question), times)
        plan = Plan(times=row.times, cost=row.cost, hold=hold, quantile=question.level)
        return replace(plan, cut_off=cut_off, warnings=(_ONLY_BOUNDS,) if row.lower_bound else ())

    def without_lag(self, question: Question, row: Strategy) -> Strategy:
        """The row less what it gains only because lent runs started later than copies would."""
        return row

    def _judge(self, question: Question, whole: bool = False) -> Judge:
        """Judges take time to set up, and one serves every limit on load or time."""
        key = replace(question, max_load=None, deadline=None, evenly_spaced=False), whole
        if key not in self._judges:
            self._judges[key] = self._new_judge(question, whole)
        return self._judges[key].asked(question)

    @abstractmethod
    def _new_judge(self, question: Question, whole: bool) -> Judge: ...

    @abstractmethod
    def _search(self, question: Question, step: float) -> Floats: ...

    @abstractmethod
    def _priced(
        self, question: Question, times: Times, repeat: float | None, period: float | None
    ) -> Strategy: ...

    @abstractmethod
    def best_restart(self, question: Question) -> Restart:
        """The restarting team of least mean cost."""

    @abstractmethod
    def running(self, row: Strategy, t: Floats) -> Floats:
        """The share of searches under a launch plan that are still running after each time."""


class LawSource(Source):
    """Independent agents, priced by formula. The law is exact, or was measured from `runs`."""

    def as_cancelled(self, question: Question) -> Question:
        """An agent that is never cancelled runs for T̄₁ on average, so a launch costs κ + γT̄₁."""
        costs = question.costs
        if question.cancel or not costs.sustain:
            return question
        if math.isinf(mean_time := self.price(Question()).mean_time):
            raise ValueError("With no_cancel every plan costs infinitely much: one agent does.")
        launch = costs.launch + costs.sustain * mean_time
        return replace(question, costs=replace(costs, launch=launch, sustain=0), cancel=True)

    def best(self, question: Question, step: float = 0.0) -> Plan:
        if step or not question.priced:
            return super().best(question, step)
        asked = self.as_cancelled(question)
        return optimize(self.law, asked.costs, asked.level, asked.max_agents, asked.evenly_spaced)

    def best_restart(self, question: Question) -> Restart:
        costs = self.as_cancelled(question).costs
        return optimize_restart(self.law, costs, question.max_agents)

    def running(self, row: Strategy, t: Floats) -> Floats:
        return exact.joint_sf(self.law, row.times, t, row.repeat)

    def _new_judge(self, question: Question, whole: bool) -> Judge:
        return LawJudge(self.law, question)

    def _search(self, question: Question, step: float) -> Floats:
        times = gaps.best_launches(self._judge(question), None, step, self.law.censored_at)
        steps = self.law.steps
        return launch_times(steps.times, Waves.checked(times)) if steps and not step else times

    def _priced(
        self, question: Question, times: Times, repeat: float | None, period: float | None
    ) -> Strategy:
        law, costs, level = self.law, self.as_cancelled(question).costs, question.level
        if period is None:
            means = exact.expectations(law, times, repeat)
            p99 = exact.time_quantile(law, times, 0.99, repeat)
            quantile = level and exact.cost_at_level(law, costs, times, level, repeat)
        else:
            agents = len(times)
            time = restart_cost(law, FREE, period, agents)
            means = Expectations(time, agents * time, agents / success_chance(law, period, agents))
            p99 = restart_quantile(law, FREE, period, agents, 0.99)
            quantile = level and restart_quantile(law, costs, period, agents, level)
        bounds = set()
        for name, at in _levels(question).items():
            # A restart comes before any run is cut off.
            if not period and exact.unknown_tail_warning(law, times, repeat, at):
                bounds.add(name)
        return Strategy(
            cost=means.cost(costs) if quantile is None else quantile,
            mean_cost=means.cost(costs),
            mean_time=means.time,
            p99=p99,
            launches=means.launches,
            extra_launches=means.launches - 1,
            bounds=frozenset(bounds),
        )


class LogSource(Source):
    """Attempts that are lent by a log, so that plans are priced by playing them out."""

    def __init__(self, runs: Runs, log: Log) -> None:
        super().__init__(runs.law, runs)
        self.runs: Runs = runs
        self.log, self._all, self._censored = log, np.arange(len(log.keys)), log.any_censored

    def best_restart(self, question: Question) -> Restart:
        question = replace(question, level=None)
        judge = self._judge(question)
        assert isinstance(judge, LogJudge)
        agents, period = gaps.best_restart(judge, self.law.censored_at)
        row, alone = self.price(question, [0.0] * agents, period=period), self.price(question)
        if math.isinf(row.cost):  # a search that the sample left out never ends
            row = self.price(question, row.times)
        if not alone.lower_bound and self.without_lag(question, row).cost >= alone.cost:
            row = alone
        return Restart(agents=len(row.times), period=row.period, cost=row.cost)

    def running(self, row: Strategy, t: Floats) -> Floats:
        ends = Question().play(self.log, Waves.checked(row.times, row.repeat), self._all)[0].time
        return 1 - np.searchsorted(np.sort(ends), t, side="right") / len(ends)

    def without_lag(self, question: Question, row: Strategy) -> Strategy:
        """Lending the run after next doubles the lag, and so to first order the error."""
        if self.log.span is None or row.is_one_agent:
            return row
        doubled = self._sparser.price(question, row.times, row.repeat, row.period)
        cost, time, p99 = (
            max(getattr(row, name), 2 * getattr(row, name) - getattr(doubled, name))
            for name in ("cost", "mean_time", "p99")
        )
        alone = self.price(question)  # a copy never lengthens a search
        return replace(
            row, cost=cost, mean_time=min(time, alone.mean_time), p99=min(p99, alone.p99)
        )

    def plans_by_kind(
        self, question: Question, plan: Plan, kinds: dict[str, Flags]
    ) -> tuple[dict[str, Times], float]:
        """A plan for each kind of run, and the cost if each follows its own and the rest `plan`."""
        costs = question.play(self.log, Waves.checked(plan.times), self._all)[0].cost
        cap = min(question.max_agents or _AGENTS_OF_A_KIND, _AGENTS_OF_A_KIND)
        question, level = replace(question, max_agents=cap), question.level
        plans = dict.fromkeys(kinds, plan.times)
        for name, kind in kinds.items():
            originals = np.flatnonzero(kind[self.log.rows])
            judge = LogJudge(self.log, question, originals, _SAMPLE_OF_A_KIND)
            final = None if question.priced else LogJudge(self.log, question, originals)
            times = gaps.best_launches(judge, final)
            own = question.play(self.log, Waves.checked(times), originals)[0].cost
            # Under a cap on load each kind must keep it, or they might not keep it together.
            if final or statistic(own, level) < statistic(costs[originals], level):
                plans[name], costs[originals] = tuple(times.tolist()), own
        return plans, statistic(costs, level)

    @cached_property
    def _sparser(self) -> "LogSource":
        return LogSource(self.runs, replace(self.log, stride=2))

    def _new_judge(self, question: Question, whole: bool) -> LogJudge:
        sample = _SAMPLE if question.level is None else _SAMPLE_FOR_A_QUANTILE
        return LogJudge(self.log, question, self._all, None if whole else sample)

    def _search(self, question: Question, step: float) -> Floats:
        final = None if question.priced else self._judge(question, whole=True)
        times = gaps.best_launches(self._judge(question), final, step, self.law.censored_at)
        own, alone = self.without_lag(question, self.price(question, times)), self.price(question)
        return times if question.deadline or own.cost < alone.cost else np.zeros(1)

    def _priced(
        self, question: Question, times: Times, repeat: float | None, period: float | None
    ) -> Strategy:
        waves = restarts_of(len(times), period) if period else Waves.checked(times, repeat)
        searches, unsure = question.play(self.log, waves, self._all, period)
        figures, bounds = dict[str, Any](), set()
        for name, level in _levels(question).items():
            values = searches.cost if "cost" in name else searches.time
            figures[name] = statistic(values, level)
            if unsure.any() and statistic(np.where(unsure, np.inf, values), level) > figures[name]:
                bounds.add(name)
        launches = alone = float(searches.launches.mean())
        if (times, repeat, period) != (ONE_AGENT, None, None):
            alone = self.price(question).launches  # more than 1 if it retries
        extra = launches / alone - 1
        return Strategy(
            launches=launches, extra_launches=extra, bounds=frozenset(bounds), **figures
        )


def _levels(question: Question) -> dict[str, float | None]:
    """The quantile that each figure of a `Strategy` stands for, or None for a mean."""
    return {"cost": question.level, "mean_cost": None, "mean_time": None, "p99": 0.99}
