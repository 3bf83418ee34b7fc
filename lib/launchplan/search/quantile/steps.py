"""The best new waves for a law with steps, such as measured times."""

from collections.abc import Iterator

import numpy as np

from ...arrays import SAME_TIME, Floats
from ...laws import StepLaw
from .level import Choice, LevelProblem
from .settings import SETTINGS


class StepLevel(LevelProblem):
    law: StepLaw

    def choices(self) -> Iterator[Choice]:
        """The cheapest single wave, then the simplest choice that comes close to the cheapest."""
        # The search can end when a fixed wave, or one launched at the start, reaches a step.
        steps = np.append(self.launches, self.start)[:, None] + self.law.times
        steps = np.sort(steps, axis=None, kind="stable")  # merges the sorted rows
        steps = steps[steps >= self.launches.max(initial=0)]
        ends, ages, counts, costs = self._single_waves(steps)

        def single_wave(row: np.intp) -> Choice:
            return self.choice(ends[row], ages[[row]], counts[[row]])

        yield (wave := single_wave(costs.argmin()))

        found = self._mixed(steps, wave.cost)
        limit = min([costs.min(), *(choice.cost for choice in found)]) * (1 + self.margin)
        close_enough = [self._merged(choice, limit) for choice in found if choice.cost <= limit]
        if len(close := np.flatnonzero(costs <= limit)):
            close_enough.append(single_wave(close[np.lexsort((costs[close], counts[close]))[0]]))
        yield min(close_enough, key=lambda choice: (len(choice.ages), choice.agents, choice.cost))

    def _single_waves(self, ends: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For each end, the smallest wave that is enough: the ends, ages, counts and costs."""
        need, oldest = np.maximum(self.need(ends), 0), self.oldest_by(ends, self.law.times)
        gain = np.minimum(-self.law.log_levels[oldest + 1], self.hazard)
        enough = need <= self.room * gain
        ends, need, ages = ends[enough], need[enough], self.law.times[oldest[enough]]
        counts = np.ceil(need / np.where(need > 0, gain[enough], 1))
        return ends, ages, counts, self.fixed_cost(ends) + counts * self.price(ages)

    def _mixed(self, ends: Floats, cost: float) -> list[Choice]:
        """Search the lattice; on a law known exactly, then search every step for what that lost."""
        passes = [(SETTINGS.spacing, SETTINGS.tolerance), (SAME_TIME, SETTINGS.exact_tolerance)]
        found: list[Choice] = []
        for spacing, tolerance in passes[: 1 if self.law.runs else 2]:
            cost = found[-1].cost if found else cost
            if self.may_mix and cost > 0:
                ages = self._on_lattice(self.law.times, 0, cost, spacing)
                some = self._on_lattice(ends, self.start, cost, spacing)
                found += self.mixed_ages(some, ages, cost, tolerance)
        return found

    def _on_lattice(self, times: Floats, since: float, cost: float, spacing: float) -> Floats:
        """Of these ascending times, the last in each cell of the lattice of ages."""
        offset, oldest = self.age_range(cost)
        times = times[slice(*np.searchsorted(times - since, [0, oldest]))]
        cells = np.ceil(np.log1p((times - since) / offset) / spacing)
        return times[np.diff(cells, append=np.inf) > 0]

    def _merged(self, choice: Choice, limit: float) -> Choice:
        """Join neighbouring waves for as long as the cost stays within `limit`."""
        joins = (self._joined(choice, slice(at, at + 2)) for at in range(len(choice.ages) - 1))
        joined = min(joins, key=lambda joined: joined.cost, default=None)
        return choice if joined is None or joined.cost > limit else self._merged(joined, limit)

    def _joined(self, choice: Choice, pair: slice) -> Choice:
        """Two waves as one, of the least age that gains as much as they did."""
        gains, ages = -self.law.log_survival, choice.ages.copy()
        steps = np.searchsorted(self.law.times, ages[pair])
        mean_gain = np.average(gains[steps], weights=choice.counts[pair])
        ages[pair] = self.law.times[min(np.searchsorted(gains, mean_gain), steps[0])]
        return self.choice(choice.end, ages, choice.counts)
