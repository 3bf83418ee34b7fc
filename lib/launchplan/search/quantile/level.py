"""The problem at one level, given the launches that lower levels have fixed.

A search costs more the later it ends, so the quantile of cost is the cost of a search that ends
at the quantile of time. At that `end`, each agent has an age, and the cumulative hazards -ln s of
those ages must add up to -ln(1 - level). New agents are chosen by their ages.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import ON_A_STEP, SAME_TIME, Floats, Ints
from ...laws import Law
from ...model.cost import joint_sf
from ...model.plan import Costs
from ...symbolic.cost import search_cost
from .ages import AgeOptions
from .knapsack import Knapsack, PartialPlans
from .settings import SETTINGS

_ROUNDING = 1e-14  # keeps an age on its step, after a launch time is added and taken off again


def hold_after(law: Law, times: Floats, level: float, end: float) -> float:
    """From the quantile of time, `end`: when a further agent first leaves the cost as it is."""
    if law.steps:
        gap = law.shortest_gap
        # If the last wave counts on runs that take no time, an agent at `end` would join it.
        return float(times[-1] + gap) if gap and end <= times[-1] * ON_A_STEP else end
    # The cost jumps at `end`, and rounding in s can put that time on the wrong side.
    nudge = math.ulp(end)
    while joint_sf(law, times, end) > (1 - level) ** (1 - SAME_TIME / 2):
        end, nudge = end + nudge, 2 * nudge
    return end


@dataclass(frozen=True)
class Choice:
    """New waves, oldest first: their sizes, and their ages at the `end`."""

    end: float
    ages: Floats
    counts: Floats
    cost: float

    @property
    def agents(self) -> int:
        return int(self.counts.sum())


@dataclass(frozen=True)
class LevelProblem(ABC):
    law: Law
    costs: Costs
    hazard: float  # the cumulative hazard to reach
    launches: Floats  # the times of the waves that are fixed
    sizes: Ints  # and their sizes
    start: float  # no new agent may go before this
    room: int  # at most this many new agents

    @abstractmethod
    def choices(self) -> Iterator[Choice]:
        """Ways to add waves, with the quickest to find first and the one to take last."""

    @property
    def margin(self) -> float:
        """What a simpler plan may cost more. Only the noise of measured runs excuses any."""
        return SETTINGS.margin if self.law.runs else SETTINGS.exact_tolerance

    @property
    def may_mix(self) -> bool:
        """Whether unequal ages can pay. If running is free, every agent should go at the start."""
        return self.costs.sustain > 0 and self.room > 0

    def need(self, end: Floats) -> Floats:
        """The hazard that the fixed waves leave for new agents to supply."""
        need = np.full_like(end, self.hazard)
        for launch, size in zip(self.launches, self.sizes, strict=True):
            need += size * self.law.log_sf(end * (1 + _ROUNDING) - launch)
        return need

    def fixed_cost(self, end: Floats | float) -> Floats:
        launch, sustain = self.costs.launch, self.costs.sustain
        return search_cost(end, self.sizes.sum(), self.sizes @ self.launches, launch, sustain)

    def price(self, age: Floats) -> Floats:
        """What a new agent of this age adds to the cost."""
        return self.costs.launch + self.costs.sustain * age

    def choice(self, end: float, ages: Floats, counts: Floats) -> Choice:
        """Waves in any order, some perhaps empty or of equal age, put in order and priced."""
        ages, wave = np.unique(ages[counts > 0], return_inverse=True)
        counts = np.bincount(wave, counts[counts > 0], len(ages)).astype(float)
        if not len(self.sizes):
            end = ages[-1]  # the first launch is at 0
        cost = self.fixed_cost(end) + counts @ self.price(ages)
        return Choice(float(end), ages[::-1], counts[::-1], float(cost))

    def launch_times(self, choice: Choice) -> Floats:
        times = choice.end - choice.ages
        return np.where(times - self.start <= _ROUNDING * choice.end, self.start, times)

    def age_range(self, cost: float) -> tuple[float, float]:
        """For a lattice that is even in ln(offset + age): that offset, below which an error in an
        age is small beside its price; and the age that alone uses up `cost`."""
        per_time = 1 + max(self.sizes.sum(), 1) * self.costs.sustain  # who surely runs throughout
        spare = max(cost - float(self.fixed_cost(self.start)) - self.costs.launch, 0)
        return max(self.costs.launch, cost / self.room) / per_time, float(spare / per_time)

    def mixed_ages(self, ends: Floats, ages: Floats, cost: float, tolerance: float) -> list[Choice]:
        """Choices from these ends and ages that beat `cost`, each cheaper than the last."""
        need = self.need(ends)
        gain = np.minimum(-self.law.log_sf(ages), self.hazard)
        adds = gain > np.maximum.accumulate(np.append(SETTINGS.no_gain * self.hazard, gain))[:-1]
        ages, gain = ages[adds], gain[adds]
        top = self.oldest_by(ends, ages)
        usable = (top >= 0) & (need > 0)
        if not usable.any():
            return []
        ends, need, top = ends[usable], need[usable], top[usable]
        room, held = np.full(len(ends), float(self.room)), np.empty((len(ends), 0, 2))
        empty = PartialPlans(ends, self.fixed_cost(ends), need, room, top, held)
        search = Knapsack(AgeOptions(self.price(ages), gain), empty, cost, tolerance)
        found = [(plan.end[0], *plan.held[0].T) for plan in search.found]
        return [self.choice(end, ages[items.astype(int)], counts) for end, items, counts in found]

    def oldest_by(self, ends: Floats, ages: Floats) -> Ints:
        """The index of the greatest of `ages` that a new agent can reach by each end, or -1."""
        return np.searchsorted(ages, ends * (1 + _ROUNDING) - self.start, side="right") - 1
