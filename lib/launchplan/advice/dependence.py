"""Whether a copy is like its original, and if so the log on which to play plans out.

The tests and thresholds are explained in `book/reference/methods-dependence.md`.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Floats
from ..files import Measurements
from ..laws.samples import JUST_AFTER
from ..model.log import Attempts, Flags, Indices, Log
from .checks import mid_ranks
from .layout import number

SEARCHES = 2**17  # in a shuffled log; they fix a mean cost to about 0.2%
_NEIGHBOURS = 4  # runs compared with each other: about as many as one search borrows
# That one test refutes independent runs. The tail is tested at several depths, six in 40,000 runs.
_RANK_CHANCE, _TAIL_CHANCE = 1e-3, 2e-4
_NEAREST = 16  # runs in a group of near numbers: enough to lend, few enough to be alike
_TIED_SHARE = 0.05  # of a clock's readings, above which it is taken to tick
_BURST = 4  # times the starts that steady arrivals would put in one tick
_COARSE_TICK = 2  # times the mean time of a run
_HIDDEN = 0.02  # of the mean time: a smaller false saving is not worth another model
_UNTIMED = "{:,} failed runs have no time. Each is given {:g}."
_HOPELESS = (
    "{:,} failed runs are left out: nothing in their group ever succeeded, so retrying them would "
    "never end."
)
_ONE_RUN_EACH = (
    "{} names {:,} different problems in {:,} rows. A second copy solves the same problem, so "
    "their spread promises no saving. To learn whether copies help, run each problem several "
    "times, with other seeds."
)
_IN_BURSTS = (
    "Runs start in bursts, so the log cannot show what a copy meets between them. A copy is taken "
    "to be like the run of its burst that ended next, which may understate the gain."
)
_SCALED = (
    "The groups are too sparse to replay one by one, so a copy borrows how slow the next run of "
    "any group was for its own. Pauses too brief to show in the log make the gain overstated."
)


class Dependence:
    """How copies are modelled: as independent unless the runs refute it, else by groups or replay.

    With no `data`, there is nothing to refute it.
    """

    def __init__(self, data: Measurements | None, independent: bool, retry_failed: bool) -> None:
        self.model, self.warnings = "independent", list[str]()
        self.log: Log | None = None  # on which to play plans, unless the law of the runs says all
        self.unrelated: Log | None = None  # the same for independent attempts
        self.kinds: dict[str, Flags] = {}  # which attempts might share a plan
        self.one_run_each = ""  # says so, if most groups have a single run
        if data is None:
            return
        if independent:
            data = replace(data, start=None, group=None)
        # How slow each row was, if their order must do for a clock.
        self.in_order = data.times if data.start is None and not data.histogram else None
        retry_failed = retry_failed and data.failed > 0
        if retry_failed or data.start is not None or data.group is not None:
            self._examine(data, retry_failed)

    def _examine(self, data: Measurements, retry_failed: bool) -> None:
        attempts, start, labels = self._columns(data, retry_failed)
        labels, names = (None, None) if labels is None else _numbered(labels)
        # One order, whatever the file's, so that the seeded shuffles give one answer.
        ties = next(column for column in (start, labels, attempts.failed) if column is not None)
        rows = np.lexsort([ties, attempts.times])
        if retry_failed and labels is not None and names is not None:
            hopeless = ~np.isin(labels[rows], labels[~attempts.failed])
            rows = rows[~hopeless]
            if hopeless.any():
                self.warnings.append(_HOPELESS.format(hopeless.sum()))
        attempts, splits = attempts.take(rows), [np.zeros(len(rows), np.intp)]
        if retry_failed:
            self.log = self.unrelated = Log.shuffled(attempts, splits[0], SEARCHES)
        # What a copy might share with its original: being slow, and failing.
        shared = [attempts.times, attempts.failed] if retry_failed else [attempts.times]
        traits = [mid_ranks(trait) for trait in shared]
        clock = None if start is None else _Clock(start[rows], attempts, data)

        if labels is not None:
            finer, kinds = _splits(labels[rows], names, ~attempts.failed)
            group = finer[0]
            if np.mean(np.bincount(group)[group] == 1) > 0.5:
                column = repr(data.group_column) if data.group_column else "`group`"
                self.one_run_each = _ONE_RUN_EACH.format(column, len(np.unique(group)), len(group))
                self.warnings.append(self.one_run_each)
            if (
                self.one_run_each
                or _alike(traits, Log.shuffled(attempts, group), whole_groups=True)
                or (clock and clock.shows_own_spells(traits, group, clock.log(splits[0])))
            ):
                splits, self.kinds, self.model = finer + splits, kinds, "groups"
                traits = [mid_ranks(trait, group) for trait in traits]
                if self.in_order is not None:
                    # Failed runs have lost their places among the rows, so they cannot tell.
                    placed = np.argsort(rows)[: np.count_nonzero(~attempts.failed)]
                    self.in_order = mid_ranks(attempts.times[placed], group[placed])
        if clock:
            self._replay(clock, traits, splits)
        if self.model == "groups":
            self.log = Log.shuffled(attempts, splits[0], SEARCHES)

    def _columns(self, data: Measurements, retry_failed: bool) -> tuple[Attempts, Any, Any]:
        """The attempts that can be lent, and their starts and labels if those are known."""

        def column(used: Any, failed: Any) -> Any:
            return np.concatenate([used, failed]) if retry_failed and used is not None else used

        times = column(data.times * np.where(data.censored, JUST_AFTER, 1), data.failed_times)
        failed = np.arange(len(times)) >= len(data.times)
        if (untimed := np.isnan(times)).any():
            known = times[failed & ~untimed]
            times[untimed] = guess = np.median(known) if known.size else 0.0
            self.warnings.append(_UNTIMED.format(untimed.sum(), guess))
        attempts = Attempts(times, column(data.censored, np.zeros(data.failed, bool)), failed)
        start = column(data.start, data.failed_start)
        return attempts, start, column(data.group, data.failed_group)

    def _replay(self, clock: "_Clock", traits: list[Floats], splits: list[Indices]) -> None:
        """Replay the log if there are spells and it can show them. The last split is no split."""
        log = clock.log(splits[-1])
        spells = _alike(traits, log)
        if not spells and len(splits) > 1:
            shuffled = Log.shuffled(clock.attempts, splits[0])
            spells = clock.shows_own_spells(traits, splits[0], shuffled)
        in_turn = spells and clock.shows_bursts()
        log = pooled = clock.log(splits[-1], in_turn) if in_turn else log
        if spells and len(splits) > 1:
            # A split can hide likeness but never invent it, so the one that shows most is truest.
            log = max([*(clock.log(by, in_turn) for by in splits[:-1]), pooled], key=_time_of_two)
            if log is pooled or clock.blur(log):
                scales = _medians(clock.attempts, splits[0])[pooled.rows]
                log = max(log, replace(pooled, scales=scales), key=_time_of_two)
        blur = clock.blur(log)
        if spells and (not blur or _spells_outlast(traits, log, clock.tick)):
            self.model, self.log = "replay", log
            if blur:
                self.warnings.append(f"{blur} The replay misses the shortest slow spells.")
            if log.scales is not None:
                self.warnings.append(_SCALED)
            if in_turn:
                self.warnings.append(_IN_BURSTS)
        elif blur:
            verdict = "There are slow spells, but they cannot be replayed, so the gain is"
            verdict = verdict if spells else "It cannot tell of slow spells, so the gain may be"
            self.warnings.append(f"{blur} {verdict} overstated.")


class _Clock:
    """When the attempts started. Its `tick` is 0 if it tells them apart, inf if it stands still."""

    def __init__(self, start: Floats, attempts: Attempts, data: Measurements) -> None:
        self.start, self.attempts, self.unit = start - start.min(), attempts, data.unit
        self.tick, self.mean_time = 0.0, attempts.times.mean()
        noise = 4 * np.spacing(np.abs(start).max())
        rounding = max(noise, 1e-3 * data.start_step, 1e-6 * np.median(attempts.times))
        # A coarse clock shows as ties: among the starts, or among the ends if they gave the starts.
        for readings in (self.start, self.start + attempts.times):
            gaps = np.diff(np.sort(readings))
            if np.mean(gaps <= rounding) > _TIED_SHARE:
                self.tick = max(self.tick, gaps[gaps > rounding].min(initial=math.inf))

    def log(self, group: Indices, in_turn: bool = False) -> Log:
        """The runs of a tick come in random order; or `in_turn`, the quickest first."""
        count = len(self.start)
        within = np.arange(count) / count if in_turn else np.random.default_rng(0).random(count)
        start = within if math.isinf(self.tick) else self.start + self.tick * within
        return Log.timed(self.attempts, group, start, in_turn)

    def shows_own_spells(self, traits: list[Floats], group: Indices, other: Log) -> bool:
        """Whether groups are slow at different times, as shards are, and `other` hides that."""
        own = self.log(group)
        if _time_of_two(own) - _time_of_two(other) < _HIDDEN * self.mean_time:
            return False
        # Ties differ from group to group, and would pass for likeness within each.
        luck = 1e-9 * np.random.default_rng(1).random(len(group))
        ranks = [mid_ranks(trait + luck, group) for trait in traits]
        return _alike(ranks, own) and (not self.blur(own) or _spells_outlast(ranks, own, self.tick))

    def shows_bursts(self) -> bool:
        """Whether most runs share their tick with far more others than the ticks around it hold."""
        if not 0 < self.tick <= _COARSE_TICK * self.mean_time:
            return False
        start, ticks = np.sort(self.start), max(10, round(self.mean_time / self.tick))
        tied, near = (
            start.searchsorted(start + reach) - start.searchsorted(start - reach) - 1
            for reach in (0.5 * self.tick, (ticks + 0.5) * self.tick)
        )
        return bool(np.mean(tied > 1 + _BURST * (near - tied) / (2 * ticks)) > 0.5)

    def blur(self, log: Log) -> str | None:
        """Why the log cannot show what a run meets while its copy is launched, if it cannot."""
        unit = f" {self.unit}" if self.unit else ""
        takes = f"while a run takes {number(self.mean_time, 3)}{unit} on average."
        if math.isinf(self.tick):
            return "The clock is too coarse: it reads the same for every run."
        if self.tick > _COARSE_TICK * self.mean_time:
            return f"The clock is too coarse: it ticks every {number(self.tick, 3)}{unit}, {takes}"
        gaps = (log.keys[_next(log, 1)] - log.keys) % 1 * (log.span or 0)
        if np.mean(gaps < 0.9 * log.attempts.times) > 0.5:  # most runs overlap the next
            return None
        runs = "runs of one group" if len(log.bounds) > 2 else "runs"
        return f"The log is sparse: {runs} start {number(gaps.mean(), 3)}{unit} apart, {takes}"


def _numbered(labels: np.ndarray) -> tuple[np.ndarray, list[str] | None]:
    """Each label's place among the sorted names. Numbers stay, unless they serve as names."""
    if labels.dtype.kind == "f":
        values, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
        serial = (values % 1 == 0).all() and len(values) > 0.8 * np.ptp(values)
        if serial or np.mean(counts > 1) >= 0.95:
            return codes, [f"{value:.15g}" for value in values]
        return labels, None
    names = sorted(set(labels.tolist()))
    places = {name: place for place, name in enumerate(names)}
    return np.fromiter(map(places.get, labels.tolist()), np.intp, len(labels)), names


def _splits(
    labels: np.ndarray, names: list[str] | None, succeeded: Flags
) -> tuple[list[Indices], dict[str, Flags]]:
    """Ways to group the runs, the finest first; and the few kinds that might get their own plan."""
    if names is not None:
        commonest = np.sort(np.argsort(-np.bincount(labels), kind="stable")[:8])
        return [labels], {names[code]: labels == code for code in commonest}
    ordered = np.sort(labels[succeeded])

    def by_nearness(groups: int) -> Indices:
        edges = np.unique(ordered[np.arange(groups) * len(ordered) // groups])
        return np.searchsorted(edges[1:], labels, side="right")

    finest = max(len(ordered) // _NEAREST, math.isqrt(len(ordered)))
    splits = [by_nearness(groups) for groups in (finest, 64, 16) if groups <= finest]
    quarter = by_nearness(4)
    quarters = [quarter == code for code in range(quarter.max() + 1)]
    return splits, {f"{labels[part].min():g} to {labels[part].max():g}": part for part in quarters}


def _alike(traits: list[Floats], log: Log, whole_groups: bool = False) -> bool:
    """Whether neighbours in the log, or runs of one group, are more alike than chance allows."""
    group, places = log.keys.astype(np.intp), np.arange(len(log.keys))
    batch = np.cumsum((places - log.bounds[group]) % _NEIGHBOURS == 0)
    for trait in (trait[log.rows] for trait in traits):
        if _chance_of_spread(trait, group if whole_groups else batch) < _RANK_CHANCE:
            return True
        # A few very slow runs hardly move the ranks, yet they can make up the whole gain.
        shares = 0.2 / 4.0 ** np.arange(math.log(max(0.1 * len(trait), 4), 4))
        for least in np.quantile(trait, 1 - shares):
            slow = batch[trait > least]
            expected = _pairs(batch) * math.comb(len(slow), 2) / math.comb(len(batch), 2)
            if special.pdtrc(_pairs(slow) - 1, expected) < _TAIL_CHANCE:
                return True
    return False


def _pairs(batch: Indices) -> int:
    sizes = np.bincount(batch)
    return int(sizes @ (sizes - 1)) // 2


def _chance_of_spread(trait: Floats, group: Indices) -> float:
    """The F test: the chance that the groups' means would differ so much by luck."""
    trait, sizes = trait - trait.mean(), np.bincount(group)
    between = float(np.sum(np.bincount(group, trait) ** 2 / np.maximum(sizes, 1)))
    total, groups = float(trait @ trait), np.count_nonzero(sizes)
    # Where nearly all runs tie, the test's normal law fails, and the count of pairs must decide.
    if not 1 < groups < len(trait) or np.sum((trait**2) ** 2) * len(trait) >= 10 * total**2:
        return 1.0
    return special.betaincc((groups - 1) / 2, (len(trait) - groups) / 2, min(between / total, 1))


def _next(log: Log, lag: int) -> Indices:
    """For each run, the one that comes `lag` places later in its group."""
    group = log.keys.astype(np.intp)
    first = log.bounds[group]
    return first + (np.arange(len(group)) + lag - first) % (log.bounds[group + 1] - first)


def _time_of_two(log: Log) -> float:
    """The mean time of two agents at once, if nothing failed: the longer, the more alike."""
    times, lent = log.attempts.times, _next(log, 1)
    ratio = 1.0 if log.scales is None else log.scales / log.scales[lent]
    return np.minimum(times, times[lent] * ratio).mean()


def _medians(attempts: Attempts, group: Indices) -> Floats:
    """For each run, the median of its group's successes. The attempts ascend in time."""
    times, labels = attempts.times[~attempts.failed], group[~attempts.failed]
    sizes = np.bincount(labels)
    medians = times[np.argsort(labels, kind="stable")[sizes.cumsum() - sizes // 2 - 1]]
    return np.maximum(medians, times[times > 0].min())[group]


def _spells_outlast(traits: list[Floats], log: Log, tick: float) -> bool:
    """Whether runs stay alike for longer than the log's gaps and ticks, so that a replay holds."""
    in_a_tick = min(tick / (log.span or 1), 0.5) * len(log.keys) / (len(log.bounds) - 1)
    ranks, lags = np.array(traits)[:, log.rows] - 0.5, (1, 1 + (math.ceil(in_a_tick) or 1))
    near, far = (np.sum(ranks * ranks[:, _next(log, lag)]) for lag in lags)
    return bool(far > near / 2 > 0)
