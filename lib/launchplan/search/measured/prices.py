"""What every stage of the search shares: the price of a plan, and the values worth trying."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import SAME_TIME, Floats
from ...laws import StepLaw
from ...model.plan import Costs
from ...model.waves import Waves
from ..batch import Batch, Pricer
from .bins import bin_means
from .settings import SETTINGS


class Found(NamedTuple):
    """A plan and its price."""

    price: float
    waves: Waves


@dataclass(frozen=True)
class Prices:
    """Mean costs on a binned law."""

    law: StepLaw
    costs: Costs
    tolerance: float  # a step of the search must save this share of the cost
    pricer: Pricer

    @classmethod
    def binned(cls, law: StepLaw, costs: Costs, ends: np.ndarray, tolerance: float) -> "Prices":
        ends = np.sort(ends)
        pricer = Pricer.of(law.times, law.log_levels, (ends, bin_means(law, ends)))
        return cls(law, costs, tolerance, pricer)

    def cheapest(self, plans: Batch) -> Found:
        """The best of many tidy plans. Later waves bear a slight charge, so useless ones go."""
        later = (np.diff(plans.times) > 0) & (plans.counts[:, 1:] > 0)
        charge = SETTINGS.wave_charge * self.tolerance * np.log1p(later.sum(axis=1))
        prices = self.means(plans) * (1 + charge)
        best = int(np.argmin(prices))
        return Found(float(prices[best]), plans.row(best))

    def of(self, plan: Waves) -> Found:
        return self.cheapest(Batch.of(plan))

    def cost(self, plan: Waves) -> float:
        return float(self.means(Batch.of(plan))[0])

    def means(self, plans: Batch) -> Floats:
        """Where runs can take no time, ever smaller gaps would be ever better: those cost `inf`."""
        times, counts = plans
        allowed = counts[:, 0] > 0
        if self.law.shortest_gap:
            gaps, slack = np.diff(times), SAME_TIME * times[:, 1:]
            short = (gaps > slack) & (gaps + slack < self.law.shortest_gap) & (counts[:, 1:] > 0)
            allowed &= ~short.any(axis=1)
        return np.where(allowed, self.pricer.costs(plans, self.costs)[0], np.inf)

    def launch_chances(self, plans: Batch) -> Floats:
        return np.exp(self.pricer.log_chances(plans)[0])


@dataclass(frozen=True)
class SearchSpace:
    prices: Prices
    cap: int
    gaps: np.ndarray  # observed times, spread over the whole law
    nearby: int  # how many more to try on each side of the present gap,
    reach: float = np.inf  # and how many steps of the law away they may be
    positions: int = SETTINGS.positions

    def gaps_around(self, gap: float) -> np.ndarray:
        """The gaps to try in place of `gap`."""
        near = neighbours(self.prices.law.times, gap, self.nearby, self.reach)
        return np.union1d(self.gaps, near[near > 0])


def neighbours(times: Floats, time: float, rungs: int, reach: float = np.inf) -> Floats:
    """Of ascending `times`, those next to `time`, then ever sparser, up to `reach` places away."""
    here = int(np.searchsorted(times, time * (1 - SAME_TIME)))
    halfway = min(here, len(times) - here) // 2  # to the nearer end
    steps = ladder(int(min(reach, max(rungs, halfway))), rungs)
    return times.take(np.concatenate([here - steps, [here], here + steps]), mode="clip")


def ladder(top: int, rungs: int) -> np.ndarray:
    """Up to `rungs` whole numbers from 1 to `top`: consecutive at first, then geometric."""
    if top <= rungs:
        return np.arange(1, top + 1)
    geometric = np.rint(float(top) ** (np.arange(rungs) / (rungs - 1))).astype(int)
    return np.maximum(geometric, np.arange(1, rungs + 1))
