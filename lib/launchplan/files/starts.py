"""When each run started, in the unit of the times, from the readings of a clock."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from . import names
from .choice import Clocks
from .clocks import Clock
from .columns import LEAST_RUNS_IN_A_LOG
from .spelling import NANOSECONDS
from .table import Floats, Log
from .text import condition, counted, quoted

_SAMPLE = 20_000  # rows that are enough to show an order or a correlation
_LEAST_DISORDER = 10  # steps back in a clock; fewer may be put right by a wrong unit too
_MOST_MISSING = 0.02  # the share of runs that may borrow their neighbours' starts
MOST_AT_ONCE = 300  # runs in flight, on average; more show that a unit was guessed wrongly
_LEAST_TO_REPLAY = 100  # with fewer runs, a doubt about their starts changes no plan
_SURE = 3  # standard errors
_SCALES = (1, 1e3, 1e6, 1e9, 1e-3, 1e-6, 1e-9)  # of a clock's unit to that of the times
_CLOCK_UNITS = ("ns", "µs", "ms", "s", "days")  # a spreadsheet counts its dates in days
_TICKS = sorted([86_400, 60, *(10.0**power for power in range(-8, 10))], reverse=True)


class Starts(NamedTuple):
    column: str
    values: Floats
    step: float  # the clock's resolution


def settle(
    found: Clocks, clock: Clock, readings: Floats, times: Floats, unit: str | None, log: Log
) -> Starts | None:
    """Each run's start, or None and the reason."""
    name, first = clock.names[0], readings[:, 0]
    known, lengths = ~np.isnan(first), np.nan_to_num(times)
    doubts = log.warnings if len(times) >= _LEAST_TO_REPLAY else log.notes
    if (missing := int(np.count_nonzero(~known))) > _MOST_MISSING * len(times):
        doubts.append(f"Column {quoted(name)} is not used: {missing:,} of its cells give no time.")
        return None
    scales = _possible_scales(clock.unit, unit)
    if found.difference and (share := _share(times, np.diff(readings)[:, 0])):
        if len(scales) == 1 and share < scales[0] / 2 and names.says_end(found.end):
            log.warn(
                f"The times add up to only {share / scales[0]:.0%} of the ends less the starts. "
                f"To plan from those instead, give --column {condition(found.difference)}."
            )
        scales = [s for s in scales if s / 2 < share < 2 * s] or scales  # units differ 1000-fold
    sides = [True] if found.start else [False] if found.end else [True, False]
    sample = first[known][:_SAMPLE], lengths[known][:_SAMPLE]
    if ordered := _puts_in_order(*sample, scales, sides):
        scales, sides = [ordered[0]], [ordered[1]]
    if len(scales) > 1:
        remedy = "end its name with its unit" if unit else "name the unit of the times with --unit"
        span = np.ptp(first[known])
        scales = [s for s in scales if s * span >= LEAST_RUNS_IN_A_LOG * np.median(lengths)]
        if (unit or clock.unit == "s") and lengths.sum() > MOST_AT_ONCE * span:
            scales = [s for s in scales if s > 1]  # a clock in s, beside times in ms
        if not scales:
            doubts.append(f"Column {quoted(name)} may tell when runs started. To use it, {remedy}.")
            return None
        doubts.append(
            f"By the length of the log, 1 {clock.unit or 'unit'} in column {quoted(name)} is "
            f"assumed to be {scales[0]:,.10g} in the unit of the times. If it is not, {remedy}."
        )
    is_start = sides[0] and not (len(sides) > 1 and _are_ends(sample[0] * scales[0], sample[1]))
    values = first * scales[0] - (0 if is_start else lengths)
    told = "started" if is_start else "ended, and so when it started"
    log.notes.append(f"Column {quoted(name)} is taken to tell when each run {told}.")
    if missing:
        values = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
        log.notes.append(f"It is blank for {counted(missing, 'run')}, placed by their neighbours.")
    return Starts(name, values, _resolution(sample[0]) * scales[0])


def _possible_scales(clock_unit: str | None, unit: str | None) -> list[float]:
    """What 1 on the clock may be in the unit of the times, the likeliest first."""
    if unit is None:
        return list(_SCALES)
    units = [clock_unit] if clock_unit else {unit, *_CLOCK_UNITS}
    scales = (NANOSECONDS[each] / NANOSECONDS[unit] for each in units)
    return sorted(scales, key=lambda scale: (scale < 1, abs(np.log(scale))))


def _share(times: Floats, lengths: Floats) -> float:
    """The ratio of two measures of the same runs, or 0 if no run has both."""
    both = (lengths >= 0) & (times > 0)
    return float(times[both].sum() / total) if (total := lengths[both].sum()) else 0.0


def _puts_in_order(
    readings: Floats, lengths: Floats, scales: Collection[float], sides: list[bool]
) -> tuple[float, bool] | None:
    """A log is written as runs start or end, so only the right unit and side can sort it."""

    def disorder(values: Floats) -> int:
        return int(np.count_nonzero(np.diff(values) < 0))

    if (before := disorder(readings)) < _LEAST_DISORDER:
        return None
    other_end = {
        (scale, is_start): disorder(readings * scale + (lengths if is_start else -lengths))
        for scale in scales
        for is_start in sides
    }
    best = min(other_end, key=other_end.__getitem__)
    return best if other_end[best] < before / 4 else None  # rounding leaves some disorder


def _are_ends(readings: Floats, lengths: Floats) -> bool:
    """Slow spells are sharpest in the order of true starts. With none, the side does not matter."""
    too_coarse = _resolution(readings) > np.median(lengths) or not np.ptp(lengths)
    if len(readings) < _LEAST_TO_REPLAY or too_coarse:
        return False
    slowness = np.searchsorted(np.sort(lengths), lengths) ** 4.0  # weighs the slowest fifth
    slowness = (slowness - slowness.mean()) / slowness.std()
    delays = np.quantile(lengths, [[0.5], [0.8], [0.9]])  # at which copies are usually launched

    def correlation(starts: Floats) -> float:
        """Of each run with those that start a delay later."""
        order = np.argsort(starts)
        later = np.searchsorted(starts[order], starts + delays, "right") % len(order)
        return float(np.mean(slowness * slowness[order][later]))

    gain = correlation(readings - lengths) - correlation(readings)
    return bool(gain > _SURE * len(lengths) ** -0.5)


def _resolution(readings: Floats) -> float:
    """The largest usual tick of which all readings are multiples."""
    exact = (s for s in _TICKS if np.allclose(np.round(readings / s) * s, readings, 1e-14, 0))
    return next(exact, 0.0)
