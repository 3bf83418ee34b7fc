"""Reasons to refuse measured runs, or to distrust what follows from them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..laws import Law, StepLaw

FEWEST_RUNS = 10
FEWEST_FINISHED = 5
ENOUGH_RUNS = 100
_ENOUGH_BEYOND_QUANTILE = 5
_MOST_PAIRS = 100_000  # these fix a correlation to 0.003
_LIKE_NEIGHBOURS = (
    "When one agent is slow its backup will tend to be slow too, so the gain is overstated and its "
    "interval is too narrow. With start times, plans can be replayed on the runs instead."
)
_TRUST_THE_RESTART = (
    "As most runs timed out, trust the best restart over the launch plans: it needs nothing beyond "
    "the timeout."
)


class Runs(NamedTuple):
    """Measured runs in the order in which they ran, and the law that they give."""

    times: np.ndarray
    censored: np.ndarray
    law: StepLaw


def checked_runs(times: np.ndarray, censored: np.ndarray) -> Runs:
    """The runs, if they are valid and enough to plan from."""
    if times.size < FEWEST_RUNS:
        raise ValueError(
            f"Too few runs to plan from: {times.size}. At least {FEWEST_RUNS} are needed, "
            f"and {ENOUGH_RUNS} or more give a far better plan."
        )
    law = Law.from_samples(times, censored)
    finished = len(times) - np.count_nonzero(censored)
    if finished < FEWEST_FINISHED:
        raise ValueError(
            f"Too few runs finished to plan from: {finished} of {len(times):,}. At least "
            f"{FEWEST_FINISHED} must finish. Measure more runs, or with a longer timeout."
        )
    return Runs(times, censored, law)


def about_runs(runs: Runs, in_order: np.ndarray | None) -> Iterator[str]:
    """Warnings that hold whatever is planned. `in_order` is given if the rows' order may tell."""
    if len(runs.times) < ENOUGH_RUNS:
        yield (
            f"There are only {len(runs.times)} runs. They cannot show a p99, and may miss the rare "
            "slow runs that make extra agents worthwhile."
        )
    if in_order is not None:
        yield from _about_order(in_order)
    if share := runs.law.censored_share:
        warning = (
            f"An estimated {100 * share:.3g}% of runs outlast the cut-off at "
            f"{runs.law.censored_at:g}, and their tail is unknown. They are assumed to finish just "
            "after it, so one agent does worse than shown, as does any plan that may wait so long. "
            "A plan that ends sooner saves more than shown."
        )
        yield f"{warning} {_TRUST_THE_RESTART}" if share > 0.5 else warning


def about_saving(runs: Runs, level: float | None, saved: float) -> Iterator[str]:
    """A warning if the saving in the mean, or at the quantile `level`, rests on too few runs."""
    count = len(runs.times)
    if level is None:
        longest = np.partition(runs.times, -4)[-4:]
        if 0 < saved / 2 < (longest - longest[0]).sum() / count:
            yield (
                "The saving rests mostly on the three longest runs. How often such runs occur, and "
                "how long they can be, is poorly measured, so the true saving may lie outside the "
                "interval."
            )
    elif runs.law.censored_share > (1 - level) * (1 + 1e-9):
        yield (
            f"The {level} quantile lies beyond the time at which runs were cut off, "
            f"{runs.law.censored_at:g}, so one agent's cost and the saving are only lower bounds. "
            "Use a longer timeout."
        )
    elif count < (needed := math.ceil(_ENOUGH_BEYOND_QUANTILE / (1 - level) * (1 - 1e-9))):
        yield (
            f"The {level} quantile lies beyond what {count:,} runs can show: only "
            f"{count * (1 - level):.2g} of them are expected to exceed it. One agent's cost and "
            f"the saving may be far off. Measure at least {needed:,} runs, or use a lower quantile."
        )


def neighbour_correlation(times: np.ndarray) -> float:
    """The rank correlation of each run with the next. Ranks keep stragglers from deciding it."""
    pairs = np.linspace(0, len(times) - 2, min(len(times) - 1, _MOST_PAIRS)).round().astype(int)
    this, following = mid_ranks(times[pairs]), mid_ranks(times[pairs + 1])
    if np.ptp(this) == 0 or np.ptp(following) == 0:
        return 0.0
    return float(np.corrcoef(this, following)[0, 1])


def mid_ranks(values: np.ndarray, group: np.ndarray | None = None) -> np.ndarray:
    """Each value's rank in its group, from 0 to 1. Importing `scipy.stats` would double a run."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    if group is None:
        return (counts.cumsum() - counts / 2)[which] / len(values)
    sizes = np.bincount(group)
    places = mid_ranks(group * len(counts) + which) * len(values)
    return (places.round(1) - (sizes.cumsum() - sizes)[group]) / sizes[group]


def _about_order(times: np.ndarray) -> Iterator[str]:
    rises, falls = np.sum(times[1:] > times[:-1]), np.sum(times[1:] < times[:-1])
    # Independent runs rise about as often as they fall. A few turns allow for sorted groups.
    if min(rises, falls) <= (rises + falls) // 20 and rises + falls >= 3:
        yield (
            "The rows are sorted by time, which hides whether the runs are independent, as the "
            "theory needs. If you can, give their start times, or the order in which they ran."
        )
    # Independent runs exceed 3.3 standard errors once in a thousand files.
    elif abs(correlation := neighbour_correlation(times)) > max(0.1, 3.3 / math.sqrt(len(times))):
        harm = _LIKE_NEIGHBOURS if correlation > 0 else "The gain may be wrong either way."
        yield (
            f"Neighbouring runs correlate (rank correlation {correlation:.2f}), but the theory "
            f"needs independent runs. {harm}"
        )
