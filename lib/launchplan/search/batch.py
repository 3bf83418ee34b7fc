"""The costs of many plans on many step laws at once, fast enough to search and resample with."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from ..arrays import SAME_CHANCE, SAME_TIME, Floats, Ints
from ..model.plan import Costs
from ..model.waves import Waves

LOG_OF_ZERO = -600.0  # finite, so that an empty wave adds nothing; and underflow is slow
_EVENTS_AT_ONCE = 30_000  # keeps the work in the processor's cache
_VALUES_AT_ONCE = 2**16  # the same for events × laws, which need no sorting


class Batch(NamedTuple):
    """Launch times and the number of agents at each, with a row for each of many plans."""

    times: Floats
    counts: Ints

    @classmethod
    def of(cls, plan: Waves) -> Self:
        return cls(plan.times[None], plan.counts[None])

    def row(self, index: int) -> Waves:
        """One plan, with empty waves left out and simultaneous ones joined."""
        used = self.counts[index] > 0
        times, counts = self.times[index, used], self.counts[index, used]
        starts = np.flatnonzero(np.diff(times, prepend=-1.0) > SAME_TIME * times)
        return Waves(times[starts], np.add.reduceat(counts, starts))

    def tidy(self, cap: int) -> "Batch":
        """Full rows that ascend from time 0, without the agents that come after the first `cap`."""
        times, counts = np.broadcast_arrays(np.atleast_2d(self.times), self.counts)
        times = np.where(counts > 0, times, times.max(axis=1, keepdims=True))
        order = np.argsort(times, axis=1, kind="stable")
        times, counts = np.take_along_axis(times, order, 1), np.take_along_axis(counts, order, 1)
        total = np.minimum(np.maximum(counts, 0).cumsum(axis=1), cap)
        return Batch(times - times[:, :1], np.diff(total, axis=1, prepend=0))


@dataclass(frozen=True)
class Pricer:
    """Step laws on common times, a row for each law. Results are indexed [law, plan].

    K = ∫ (1 + γ n(t)) S(t) dt + κ Σ n_j S(t_j), which is (IVa.1). The chance of a launch jumps
    at every step, so it is read from the full law. The integral changes little if the steps are
    gathered into bins.
    """

    times: Floats
    log_levels: Floats  # ln s after 0, 1, 2, ... of these times
    ages: Floats  # 0 for the launch, then a time for each bin
    log_falls: Floats  # the change in ln s at each of these ages, a column for each law

    @classmethod
    def of(cls, times: Floats, log_levels: Floats, bins: tuple[Ints, Floats] | None = None) -> Self:
        """`bins` has the index of the last time in each bin, and the time to stand for the bin."""
        ends, ages = bins or (np.arange(len(times)), times)
        log_levels = np.atleast_2d(log_levels)
        logs = np.maximum(log_levels[:, np.append([0, 0], ends + 1)], LOG_OF_ZERO)
        return cls(times, log_levels, np.append(0.0, ages), np.diff(logs).T.copy())

    def costs(self, plans: Batch, costs: Costs, level: float | None = None) -> Floats:
        """The mean cost of tidy plans, or else the quantile at `level`: the cost of one search,
        which runs for as long as S is above 1 - level.
        """
        (rows, waves), laws = plans.times.shape, len(self.log_levels)
        room = max(1, _EVENTS_AT_ONCE // (waves * (len(self.ages) + waves) * laws))
        parts = [
            self._costs(Batch(plans.times[some], plans.counts[some]), costs, level)
            for some in _slices(rows, room)
        ]
        return np.concatenate(parts, axis=-1)

    def _costs(self, plans: Batch, costs: Costs, level: float | None) -> Floats:
        def running(log_chance: Floats) -> Floats:
            if level is None:
                return np.exp(np.maximum(log_chance, LOG_OF_ZERO, out=log_chance), out=log_chance)
            return 1.0 * (log_chance > np.log1p(-level) * (1 - SAME_CHANCE))

        times, counts = plans
        events = (times[:, :, None] + self.ages).reshape(len(times), -1)
        order = events.argsort(axis=1) + np.arange(len(times))[:, None] * events.shape[1]
        events, order = events.take(order), order[:, :-1]
        payments = events[:, 1:] - events[:, :-1]
        if costs.sustain:
            joining = np.zeros((*times.shape, len(self.ages)))
            joining[:, :, 0] = costs.sustain * counts
            payments *= 1 + joining.take(order).cumsum(axis=1)
        found = (costs.launch * counts * running(self.log_chances(plans))).sum(axis=2)
        for laws in _slices(len(found), max(1, _VALUES_AT_ONCE // order.size)):
            falls = counts[:, :, None, None] * self.log_falls[:, laws]
            falls = falls.reshape(-1, falls.shape[-1]).take(order, axis=0)
            areas = payments[:, None] @ running(falls.cumsum(axis=1, out=falls))
            found[laws] += areas[:, 0].T
        return found

    def log_chances(self, plans: Batch) -> Floats:
        """ln of the chance that no agent of an earlier wave has finished when each wave is due."""
        times, counts = plans
        chances = np.zeros((len(self.log_levels), *times.shape))
        if times.shape[1] > 1:
            late, early, starts = _pairs(times.shape[1])
            ages, slack = times[:, late] - times[:, early], SAME_TIME * times[:, late]
            finished = np.searchsorted(self.times, ages + slack, side="right")
            logs = np.maximum(self.log_levels.take(finished, axis=1), LOG_OF_ZERO)
            logs *= counts[:, early] * (ages > slack)
            chances[..., 1:] = np.add.reduceat(logs, starts, axis=2)
        return chances


def _slices(length: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, length, size)]


@lru_cache(maxsize=16)
def _pairs(waves: int) -> tuple[Ints, Ints, Ints]:
    """Each wave with each earlier one, and where in that list each wave's pairs start."""
    late, early = np.tril_indices(waves, -1)
    return late, early, np.flatnonzero(early == 0)
