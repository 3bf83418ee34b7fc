"""The best new waves for a smooth law."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import SAME_TIME, Floats, Ints, first_time_below
from ...laws import Law
from ...solvers.wave import best_count
from .level import Choice, LevelProblem
from .settings import SETTINGS

_LONGEST = 1e300  # beyond this, a law's formula may overflow and pass for s = 0
_MOST_GAIN = 1e200  # finite, so that an empty wave gains nothing where s is 0


class SmoothLevel(LevelProblem):
    def choices(self) -> Iterator[Choice]:
        """The best single wave, then a cheaper choice of unequal ages, if there is one."""
        yield (wave := self._best_wave())

        # By chapter III, a log-convex law needs only one wave at its first level.
        if self.may_mix and (len(self.sizes) or not self.law.log_convex):
            (offset, oldest), spacing = self.age_range(wave.cost), SETTINGS.spacing
            ages = offset * np.expm1(np.arange(0, np.log1p(oldest / offset) + spacing, spacing))
            if found := self.mixed_ages(self.start + ages, ages, wave.cost, SETTINGS.tolerance):
                mixed = self._polished(found[-1])
                if mixed.cost < wave.cost * (1 - SETTINGS.worth_a_wave):
                    yield mixed

    def _best_wave(self) -> Choice:
        """The paper's answer: one wave, at the first moment allowed."""
        start = np.array([self.start])

        def cost(counts: Ints) -> Floats:
            sizes = (counts - 1).astype(float)  # fixed waves may need no help
            ends = self._ends(start, sizes[:, None])
            values, finite = np.full_like(ends, np.inf), ends < _LONGEST
            ends, sizes = ends[finite], sizes[finite]
            values[finite] = self.fixed_cost(ends) + sizes * self.price(ends - start)
            return values

        size = np.array([best_count(cost, self.room + 1, at_once=self.room + 1, tie=0) - 1.0])
        if not (end := self._ends(start, size[None])[0]) < _LONGEST:
            raise ValueError(
                "This law's tail is so heavy that the quantile is too large to compute with so "
                "few agents. Allow more agents, or ask for a lower level."
            )
        return self.choice(end, end - start, size)

    def _polished(self, choice: Choice) -> Choice:
        """Move the delayed waves off the lattice, to the nearest minimum."""
        from scipy.optimize import minimize  # slow to load, and seldom needed

        span = choice.end - self.start
        delays = (self.launch_times(choice) - self.start) / span
        shares = delays[delays > 0]

        def moved(shares: Floats) -> Choice:
            launches = self.start + span * np.append(delays[delays == 0], shares)
            end = self._ends(launches, choice.counts[None])[0]
            return self.choice(end, np.maximum(end - launches, 0), choice.counts)

        if shares.size:  # Nelder-Mead needs no derivatives, and the optimum may sit on a kink
            simplex = shares * (1 - SETTINGS.first_move * np.eye(len(shares) + 1, len(shares)))
            shares = minimize(
                lambda shares: moved(shares).cost / choice.cost,
                shares,
                method="Nelder-Mead",
                bounds=[(0, 1)] * len(shares),
                options={
                    "initial_simplex": simplex,
                    "xatol": SETTINGS.last_move,
                    "fatol": SAME_TIME,
                },
            ).x
        return moved(shares)

    def _ends(self, launches: Floats, counts: Floats) -> Floats:
        """For each row of wave sizes, the first time at which the need is covered, or inf."""

        def need(ages: Floats) -> Floats:
            ends = self.start + ages.reshape(len(counts), -1)
            gains = -self.law.log_sf(np.maximum(ends[..., None] - launches, 0))
            return self.need(ends) - (np.minimum(gains, _MOST_GAIN) * counts[:, None]).sum(axis=2)

        with np.errstate(over="ignore"):
            ends = self.start + first_time_below(need, np.zeros(len(counts)))
        teams = self.sizes.sum() + counts.sum(axis=1)
        return np.where(teams >= fewest_agents(self.law, self.hazard), ends, np.inf)


def fewest_agents(law: Law, hazard: float) -> int:
    """Fewer agents than this never reach the level, as each may fail for ever."""
    if not law.never:
        return 1
    agents = hazard / -math.log(law.never)
    # If s only tends to its limit, a team that would just reach the level there falls short.
    settles = any(law.sf(kink) <= law.never for kink in law.kinks)
    return math.ceil(agents * (1 - SAME_TIME if settles else 1 + SAME_TIME))
