"""Regular plans: a first wave, then equal waves at one delay Δ. All lengths are priced at once.

A time u after the k-th later wave, the search is still running with probability
S_k(u) = s(u + kΔ)^first · [s(u) s(u + Δ) ... s(u + (k-1)Δ)]^size, so one running product serves
every k. To integrate it, each s is replaced by its average over a cell in u. That copes with
steps, and as all the factors fall together it can only underestimate (Chebyshev's inequality).
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import ON_A_STEP, Floats, Ints
from ..laws import Law
from ..model.plan import Costs
from ..model.waves import Waves
from .batch import LOG_OF_ZERO

_FIRST_WAVES = 24  # priced at once; their number then doubles,
_BLOCK = 2**16  # up to this many factors, which stay in the processor's cache
_HOPELESS = 1.1  # times the least cost; a plan that has spent more is not continued
_DEAD = 1e-20  # of the cost: a cell that adds less is lost in rounding, even over every wave
_CELLS_PER_PART = 8  # each panel of the law's grid is cut finer as the cells grow many,
_MOST_PARTS = 32  # until midpoints integrate s to about 1e-6
_UNSEEN, _ALL_DONE = 0.3, 20.0  # -ln S at which few searches have ended, and all
_LARGEST_RISE = 0.3  # in ln(-ln s), so that one large step does not take all the cells


class Lengths(NamedTuple):
    """Indexed [delay, shape, wave], for the plan that ends with that wave."""

    chance: Floats  # that this wave goes
    launching: Floats  # the cost of launches
    running: Floats  # the cost of time and of sustaining agents, until another wave would be due,
    left: Floats  # and from then on, if none comes

    @property
    def cost(self) -> Floats:
        return self.launching + self.running + self.left


@dataclass
class Estimator:
    law: Law
    costs: Costs
    cap: int  # on agents
    least: float  # the cost to beat, which falls as plans are priced
    cells: int = 40  # enough to rank plans
    negligible: float = 1e-5  # a plan with a smaller share of its cost to save is not continued

    def __post_init__(self) -> None:
        self.times = self.law.grid(min(self.cells // _CELLS_PER_PART, _MOST_PARTS))
        areas = np.diff(self.times) * self.law.sf((self.times[:-1] + self.times[1:]) / 2)
        self._integral = np.append(0, np.cumsum(areas))
        self.log_survival = self.law.log_sf(self.times)
        self._edges = self._cell_edges()

    def _cell_edges(self) -> Floats:
        """Half of them evenly in ln t and half in ln(-ln s), but fewer where they matter less."""
        times, hazard = self.times, -self.log_survival
        unseen = _UNSEEN * max(1 / self.cap, self.costs.launch / self.least)  # by the largest team
        soon = times[max(int(np.argmax(hazard >= min(unseen, hazard[-1] / 2))), 1)]
        # Past the cost to beat, only the tail of the smallest team is left to integrate.
        fewest = np.clip(self.law.least_agents, 2, self.cap)
        tail = np.minimum(times[1:] * np.exp(-fewest * hazard[:-1]), self.least) / self.least
        weight = np.where(times[:-1] < self.least, 1, np.cbrt(tail))  # errors go as width³

        clock, marks = np.log1p(times / soon), np.linspace(0, 1, self.cells // 2)
        by_time = np.append(0, np.cumsum(weight * np.diff(clock)))
        rise = np.diff(np.log(np.minimum(hazard, _ALL_DONE) + unseen))
        by_hazard = np.append(0, np.cumsum(weight * np.clip(rise, 0, _LARGEST_RISE)))
        timely = soon * np.expm1(np.interp(marks * by_time[-1], by_time, clock))
        falling = times[np.searchsorted(by_hazard, marks * by_hazard[-1])]
        return np.unique(np.concatenate([timely, falling, times[-1:]]))

    def growing(self, delays: Floats, shapes: Ints) -> Iterator[tuple[Ints, Ints, Lengths]]:
        """The delays at which longer plans might pay, by index; the next few waves; their costs.

        A row of `shapes` has the size of the first wave, and that of the later ones.
        """
        edges = np.union1d(self._edges, delays)
        if self.law.never:  # only endless plans count, and those need no cell after the delay
            edges = edges[edges <= delays.max()]
        rows, done, first, size = np.arange(len(delays)), 0, shapes[:, :1], shapes[:, 1:]
        product, paid = np.zeros((len(rows), 1, len(edges))), np.zeros((2, len(rows), 1, 1))
        while rows.size:
            more = min(2 + _BLOCK // (product.size * len(shapes)), max(_FIRST_WAVES, done))
            waves = np.arange(done, min(done + more, self.cap))
            # S_k(u), indexed [delay, shape, wave, cell]. Cell 0 is the moment of the launch.
            oldest = self._log_factors(np.outer(delays[rows], waves), edges)
            product = product + oldest.cumsum(axis=1)
            logs = shapes @ np.stack([oldest, product - oldest], axis=1).reshape(len(rows), 2, -1)
            logs = logs.reshape(len(rows), len(shapes), len(waves), -1)
            agents = np.minimum(first + size * waves, self.cap)
            missing = np.minimum(first + size * waves - agents, size)  # from a wave, at the cap
            if missing.any():
                logs -= missing[..., None] * self._log_factors(np.zeros(1), edges)
            survival = np.exp(logs.clip(min=LOG_OF_ZERO, out=logs), out=logs)

            # (IVa.1), from the areas under it before and after the next wave is due.
            widths, due = np.append(0, np.diff(edges)), edges <= delays[rows, None, None]
            areas = survival @ np.stack([widths * due, widths * ~due], axis=-1)
            chance, rate = survival[..., 0], 1 + self.costs.sustain * agents
            launches = (np.where(waves, size, first) - missing) * chance
            paid = paid + np.cumsum([self.costs.launch * launches, rate * areas[..., 0]], axis=-1)
            left = np.where(
                missing < size, rate * (areas[..., 1] + self._off_the_table(agents)), np.inf
            )
            yield rows, waves, (lengths := Lengths(chance, paid[0], paid[1], left))

            # The more agents, the sooner every search has ended: drop the cells after that.
            go_on = self._may_gain(lengths) & (agents[:, -1] < self.cap)
            alive = survival[:, :, -1].max(axis=(0, 1)) * widths > _DEAD * self.least
            edges, kept = edges[: 1 + np.flatnonzero(alive).max(initial=1)], go_on.any(axis=1)
            rows, paid, done = rows[kept], paid[:, kept, :, -1:], done + more
            product = product[kept, -1:, : len(edges)]

    def _may_gain(self, lengths: Lengths) -> np.ndarray:
        """Whether each plan, at its longest, has something left to save and has not yet lost."""
        self.least = min(self.least, lengths.cost.min())
        chance, launching, running, left = (values[..., -1] for values in lengths)
        to_save = left if self.law.least_agents <= self.cap else chance * self.least
        hopeful = launching + running < _HOPELESS * self.least
        return hopeful & (to_save > self.negligible * self.least)

    def _log_factors(self, ages: Floats, edges: Floats) -> Floats:
        """For each age: ln s just then, and ln of the mean of s over each cell after it."""
        areas = np.diff(np.interp(ages[..., None] + edges, self.times, self._integral))
        at_launch = np.where(ages > 0, np.exp(self.law.log_sf(ages * ON_A_STEP)), 1)
        factors = np.concatenate([at_launch[..., None], areas / np.diff(edges)], axis=-1)
        return np.log(factors.clip(np.exp(LOG_OF_ZERO), 1))

    def _off_the_table(self, agents: Ints) -> Floats:
        """The area under S ~ t^-nθ after the last time; `inf` for too few agents."""
        enough = agents >= self.law.least_agents
        edge = self.times[-1] * np.exp(agents * self.log_survival[-1])
        excess = agents * self.law.tail_exponent - 1
        return np.divide(edge, excess, out=np.full(agents.shape, np.inf), where=enough)

    def survey(self, delays: Floats, firsts: Ints, sizes: Ints, most_waves: int) -> list[Waves]:
        """For each first and later size, the plans at the dips of cost among `delays`, best first.

        Where agents pay only as a stream, no search that adds them a wave at a time finds this.
        """
        shapes = np.array(
            [pair for pair in itertools.product(firsts, sizes) if sum(pair) <= self.cap]
        )
        if not len(shapes):
            return []
        least = np.full((len(delays), len(shapes)), np.inf)
        later = np.zeros(least.shape, int)
        for rows, waves, lengths in self.growing(delays, shapes):
            # A slight charge for each doubling of the waves keeps a plan short.
            charge = np.where((waves > 0) & (waves < most_waves), np.log1p(waves), np.inf)
            cost = lengths.cost * (1 + self.negligible * charge)
            later[rows] = np.where(cost.min(-1) < least[rows], waves[cost.argmin(-1)], later[rows])
            least[rows] = np.minimum(least[rows], cost.min(-1))
            if waves[-1] >= most_waves:
                break
        plans = []
        for row, shape in dips(least):
            counts = shapes[shape].repeat([1, later[row, shape]])
            plans.append(Waves(delays[row] * np.arange(len(counts)), counts).capped(self.cap))
        return plans


def dips(costs: Floats, depth: float = 0.0) -> Ints:
    """The indices of the local minima down the first axis, lowest first. On a slope, a fall by
    less than the share `depth` is rounding."""
    wall = np.full_like(costs[:1], np.inf)
    around = np.concatenate([wall, costs, wall])
    lowest = (costs < around[:-2] * (1 - depth)) & (costs <= around[2:])
    return np.argwhere(lowest)[costs[lowest].argsort()]
