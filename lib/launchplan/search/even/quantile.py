"""The evenly spaced plan with the least quantile of cost.

The cost of a search rises with its length, so its quantile is the cost of the search that ends at
the quantile of time. Launches after that time change nothing, and the plan leaves them out.
"""

import math
from functools import cached_property, partial

import numpy as np
from scipy.optimize import isotonic_regression

from ...arrays import ON_A_STEP, Floats
from ...laws import Law
from ...limits import EVEN
from ...model.cost import cost_at_level, time_quantile
from ...model.plan import Costs, Plan
from ...solvers.wave import best_count, wave_cost
from ...symbolic import cost as closed_forms
from ..quantile.level import hold_after
from .mean import Spacing
from .settings import EXACT, SETTINGS


def best_for_quantiles(
    law: Law, costs: Costs, levels: tuple[float, ...], max_agents: int | None
) -> Plan:
    agents, delay, end = 1.0, 0.0, 0.0
    for level in levels:
        # A later level may add launches only at the same spacing, and after the last one's `end`.
        search = EvenQuantile(law, costs, level, EVEN.cap(max_agents))
        if level == levels[0]:
            _, agents, delay = search.any_plan()
        elif agents == 1:
            _, agents, delay = search.spaced(1, end, math.inf)
        elif delay > 0 and agents * delay >= end:
            _, agents, delay = search.spaced(int(agents), delay, delay)
        end = time_quantile(law, delay * np.arange(agents), level)
        if math.isinf(end):
            remedy = "Allow" if level == levels[0] else "Ask for this level alone, allow"
            raise ValueError(
                f"An agent never finishes with probability {law.never:.6g}, and no evenly spaced "
                f"plan on offer has enough agents to end a share {level:g} of searches. "
                f"{remedy} more agents, or choose a lower level."
            )
        EVEN.check(int(agents), max_agents)

    times, one_more = (delay * np.arange(count) for count in (agents, agents + 1))
    cost = cost_at_level(law, costs, times, levels[-1])
    hold = hold_after(law, times, levels[-1], end)
    cut_off = agents == max_agents
    cut_off = cut_off and cost_at_level(law, costs, one_more, levels[-1]) < cost * (1 - EXACT.tie)
    return Plan(times=tuple(times), cost=cost, hold=hold, quantile=levels[-1], cut_off=cut_off)


class EvenQuantile:
    """The count and the delay for one level."""

    def __init__(self, law: Law, costs: Costs, level: float, most: int) -> None:
        self.law, self.costs, self.most = law, costs, most
        self.log_left = math.log1p(-level) / ON_A_STEP  # the slack lets 0.1 * 0.1 reach 1 - 0.99

    def any_plan(self) -> Spacing:
        def cost(agents: np.ndarray) -> Floats:
            return wave_cost(self.costs, agents, self._wave_end(agents))

        floor = partial(wave_cost, self.costs, time=self._wave_end(self.most))
        agents = best_count(cost, self.most, floor, at_once=SETTINGS.waves_at_once, every=True)
        wave = Spacing(float(cost(np.array(agents))), agents, 0.0)
        # A delay can save only sustaining, and by chapter III not even that on a log-convex law.
        if self.costs.sustain == 0 or self.law.log_convex or math.isinf(wave.cost):
            return wave
        ceiling = wave.cost * (1 - (SETTINGS.measured_tie if self.law.runs else EXACT.tie))
        spaced = self.spaced(1, 0.0, math.inf, ceiling)
        return spaced if spaced.cost < ceiling else wave

    def spaced(
        self, fewest: int, shortest: float, longest: float, least: float = math.inf
    ) -> Spacing:
        """The best count from `fewest` up with a delay in this range, if it costs under `least`."""
        shortest, soonest = max(shortest, self.law.shortest_gap), self._wave_end(self.most)
        found = []

        def cost(agents: int) -> float:
            nonlocal least
            mean_age = np.interp(-self.log_left / agents, *self._cheapest_ages)
            if (bound := self._bound(agents, shortest, self._wave_end(agents), mean_age)) >= least:
                return bound
            found.append(self._best_delay(agents, shortest, longest, least, SETTINGS.rough))
            least = min(least, found[-1].cost)
            return found[-1].cost

        def floor(rank: int) -> float:
            bound = self._bound(fewest - 1 + rank, shortest, soonest, 0.0)
            return bound if bound < least else math.inf

        best_count(lambda ranks: [*map(cost, fewest - 1 + ranks)], self.most - fewest + 1, floor)
        close = [int(n) for cost, n, _ in sorted(found) if cost <= least * (1 + SETTINGS.rough)]
        best = Spacing(math.inf, fewest, shortest)
        for agents in sorted(close[: SETTINGS.minima]):
            plan = self._best_delay(agents, shortest, longest, least, SETTINGS.fine)
            best = plan if plan.cost < best.cost * (1 - EXACT.tie) else best
        return best

    def _wave_end(self, agents: np.ndarray | int) -> Floats:
        """The T that solves s(T)^n = 1 - level. No plan of n agents ends sooner."""
        return self.law.isf(np.exp(self.log_left / agents))

    @cached_property
    def _cheapest_ages(self) -> tuple[Floats, Floats]:
        """Age against -ln s, straightened from below into a convex curve: no mean age is lower."""
        ages = self.law.grid(SETTINGS.grid_parts)
        gains, first = np.unique(np.minimum(-self.law.log_sf(ages), -self.log_left), True)
        usable = np.diff(gains, prepend=0) > 1e-100  # or the slope would overflow
        gains, ages = np.append(0, gains[usable]), np.append(0, ages[first][usable])
        slopes = isotonic_regression(np.diff(ages) / np.diff(gains), weights=np.diff(gains)).x
        return gains, np.append(0, np.cumsum(slopes * np.diff(gains)))

    def _bound(self, agents: int, shortest: float, soonest: Floats, mean_age: float) -> float:
        """For any delay from `shortest` up: evenly spaced agents average half the oldest's age."""
        end = max(float(soonest), (agents - 1) * shortest)
        prices = self.costs.launch, self.costs.sustain
        return closed_forms.cost(end, agents * max(mean_age, end / 2), agents, *prices)

    def _cost(self, agents: int, delays: Floats, wave_end: Floats, accuracy: float) -> Floats:
        """The cost if all are launched. If the search ends sooner, a smaller count is better."""
        # Bisect for Σ ln s(T - iΔ) = ln(1 - level). No agent is older than the first, or younger
        # than the last, so T is at most the last launch time later than the end of one wave.
        starts = delays[..., None] * np.arange(agents)
        low, width = np.maximum(wave_end, starts[..., -1]), np.minimum(wave_end, starts[..., -1])
        for _ in range(math.ceil(-math.log2(accuracy)) + SETTINGS.spare_bits):
            width /= 2
            logs = self.law.log_sf((low + width)[..., None] - starts).sum(axis=-1)
            low += np.where(logs > self.log_left, width, 0)
        prices = self.costs.launch, self.costs.sustain
        return closed_forms.search_cost(low + width, agents, starts.sum(axis=-1), *prices)

    def _best_delay(
        self, agents: int, shortest: float, longest: float, ceiling: float, accuracy: float
    ) -> Spacing:
        """Branch and bound, for a plan that costs less than about `ceiling`."""
        cost = partial(self._cost, agents, wave_end=self._wave_end(agents), accuracy=accuracy)
        best = Spacing(float(cost(np.array([shortest]))[0]), agents, shortest * (agents > 1))
        if agents == 1 or math.isinf(best.cost):
            return best
        # The end moves with the delay at a rate from 0 to agents - 1. So the cost falls no faster
        # than `fall` and rises no faster than `rise`, and is at least `rise` times the delay.
        fall = self.costs.sustain * agents * (agents - 1) / 2
        rise, ceiling = agents - 1 + fall, min(ceiling, best.cost) * (1 + SETTINGS.rough)
        width = min(longest, (ceiling - agents * self.costs.launch) / rise) - shortest
        starts = np.array([shortest])
        while starts.size and width > 0:
            width /= SETTINGS.pieces
            delays = starts[:, None] + width * np.arange(SETTINGS.pieces + 1)
            values = cost(delays)
            best = min(best, Spacing(values.min(), agents, delays.flat[values.argmin()]))
            # The two slopes from the ends of an interval meet at its lowest possible cost.
            left, right = values[:, :-1].ravel(), values[:, 1:].ravel()
            bounds = (rise * left + fall * right - rise * fall * width) / (rise + fall)
            order = np.argsort(bounds)[: SETTINGS.most_intervals]
            hopeful = bounds[order] < min(best.cost, ceiling) * (1 - accuracy)
            starts = delays[:, :-1].flat[order[hopeful]]
        return best
