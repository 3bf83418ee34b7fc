"""Laws that the measured runs might as well have given, and what a plan costs on each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats
from ..laws import kaplan_meier
from ..model.cost import time_quantile
from ..model.log import Indices, Log
from ..model.plan import Plan
from ..model.waves import Waves
from ..search.batch import Batch, Pricer
from ..search.judges import slow_sample
from ..search.question import Question
from .checks import Runs

_MOST_BINS = 150
_BLOCKS = 20  # few, so that each outlasts a slow spell
_MOST_BLOCKS, _BLOCK_RUNS = 200, 100  # a shuffled log has no spells, and can have more
# Weights less even than the Bayesian bootstrap's 1 allow for few blocks, and for skew.
_TIMED_EVENNESS, _EVENNESS = 0.6, 0.8
_SAMPLE = 2**12  # searches that rival plans are played on
_UNSEEN = 8  # possible times for a run that is longer than any measured
_TAIL_RUNS = 6  # the longest runs, whose spread suggests those times
_TAIL_SHAPE = 0.3  # so few runs cannot tell it; this lies between an exponential and a heavy tail


# From a plan and a question to the cost on each resample. The first is the runs as they are.
Resamples = Callable[[Waves, Question], Floats]


def in_blocks(log: Log, rng: np.random.Generator, many: int, few: int) -> list[Resamples]:
    """`many` reweightings of a log's searches, and `few` of them on a sample, which is quicker.

    Neighbours share spells and lent runs, so a block of them shares a weight.
    """
    everyone = np.arange(log.rows.max() + 1)  # one shuffle, if there are several
    moments, blocks, evenness = log.keys[everyone] % 1, _BLOCKS, _TIMED_EVENNESS
    if log.span is None:
        blocks, evenness = min(max(len(moments) // _BLOCK_RUNS, _BLOCKS), _MOST_BLOCKS), _EVENNESS
    block_of = np.searchsorted(np.quantile(moments, np.arange(1, blocks) / blocks), moments)
    draws = np.vstack([np.ones(blocks), rng.standard_gamma(evenness, (many, blocks))])

    def cost(draws: Floats, runs: Indices, weights: Floats, plan: Waves, asked: Question) -> Floats:
        costs, block, level = asked.play(log, plan, runs)[0].cost, block_of[runs], asked.level
        totals = draws @ np.bincount(block, weights, blocks)
        if level is None:
            return draws @ np.bincount(block, costs * weights, blocks) / totals
        levels = np.append(1 / (1 + (1 / level - 1) * np.geomspace(20, 0.05, _MOST_BINS)), 1)
        marks = np.quantile(costs, levels, weights=weights, method="inverted_cdf")
        cells = block * len(marks) + np.searchsorted(marks, costs)
        counts = np.bincount(cells, weights, blocks * len(marks)).reshape(blocks, -1)
        return marks[np.argmax(draws @ counts.cumsum(axis=1) >= level * totals[:, None], 1)]

    whole = partial(cost, draws, everyone, np.ones(len(everyone)))
    sample = slow_sample(log.attempts.times[everyone], _SAMPLE)
    return [whole, partial(cost, draws[: few + 1], *sample)]


@dataclass(frozen=True)
class Tally:
    """How many runs finished in each bin, and how many were cut off just before it."""

    times: np.ndarray
    finished: np.ndarray
    cut_off: np.ndarray

    @classmethod
    def of(cls, runs: Runs, plan: Plan) -> "Tally":
        ends, finished = _bin_ends(runs, plan), runs.times[~runs.censored]
        bins = np.searchsorted(ends, finished)
        counts = np.bincount(bins, minlength=len(ends))
        means = np.bincount(bins, finished, len(ends)) / np.maximum(counts, 1)
        before = np.searchsorted(ends, runs.times[runs.censored], side="right")
        cut_off = np.bincount(np.minimum(before, len(ends) - 1), minlength=len(ends))
        return cls(np.where(counts > 1, np.minimum(means, ends), ends), counts, cut_off)

    def resampled(self, rng: np.random.Generator, count: int) -> Resamples:
        """The bootstrap: as many runs again, drawn from these with replacement."""
        cells = np.concatenate([self.finished, self.cut_off])
        drawn = rng.multinomial(cells.sum(), cells / cells.sum(), size=count).T
        return _kaplan_meier(self.times, *np.split(np.column_stack([cells, drawn]), 2))

    def reweighted(self, rng: np.random.Generator, count: int, unseen: np.ndarray) -> Resamples:
        """The Bayesian bootstrap, with one run more, at one of the times `unseen`."""
        cells = np.concatenate([self.finished, self.cut_off])
        weights = np.column_stack([cells, rng.standard_gamma(cells, (count, len(cells))).T])
        finished, cut_off = np.split(weights, 2)
        extra = np.zeros((len(unseen), count + 1))
        if len(unseen):
            draws = np.arange(count)
            extra[draws % len(unseen), draws + 1] = rng.exponential(size=count)
        times = np.append(self.times, unseen)
        return _kaplan_meier(times, np.vstack([finished, extra]), np.vstack([cut_off, 0 * extra]))


def unseen_times(runs: Runs) -> np.ndarray:
    """Equally likely times for a run beyond the longest, from a generalised Pareto tail."""
    top = np.sort(np.partition(runs.times, -_TAIL_RUNS)[-_TAIL_RUNS:])
    if runs.law.censored_share:
        return np.empty(0)
    # The mean excess gives the tail's scale where these runs start; it is wider at their end.
    scale = (top[1:] - top[0]).mean() * (1 - _TAIL_SHAPE) * _TAIL_RUNS**_TAIL_SHAPE
    chances = (np.arange(_UNSEEN, 0, -1) - 0.5) / _UNSEEN
    return top[-1] + scale * (chances**-_TAIL_SHAPE - 1) / _TAIL_SHAPE


def _kaplan_meier(times: np.ndarray, finished: np.ndarray, cut_off: np.ndarray) -> Resamples:
    """Each column's estimate. Runs that outlast every finish end at the last time."""
    survival = np.pad(kaplan_meier(finished.T, cut_off.T), ((0, 0), (1, 0)), constant_values=1)
    with np.errstate(divide="ignore"):
        pricer = Pricer.of(times, np.log(survival))
    return lambda plan, asked: pricer.costs(Batch.of(plan), asked.costs, asked.level)[:, 0]


def _bin_ends(runs: Runs, plan: Plan) -> np.ndarray:
    """Single runs in both tails, and finer than the noise where a quantile is fixed."""
    law, count = runs.law, len(runs.times)
    if len(law.times) <= _MOST_BINS:
        return law.times
    from_end = np.unique(np.geomspace(1, count / 4, 30).round()) / count
    levels = [from_end, 1 - from_end, np.linspace(0, 1, 21)]
    if plan.quantile is not None:  # by the age of one agent, and of the plan's first and last
        end = time_quantile(law, plan.times, plan.quantile, plan.repeat)
        for level in law.sf([law.isf(1 - plan.quantile), end, max(end - plan.times[-1], 0.0)]):
            levels.append(level + np.sqrt(level * (1 - level) / count) * np.linspace(-4, 4, 41))
    ends = law.isf(np.clip(np.concatenate(levels), 0, 1))
    return np.union1d(ends[ends >= law.times[0]], law.times[-2:])
