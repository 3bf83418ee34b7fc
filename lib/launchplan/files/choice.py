"""Choosing the column of times, and those that tell when runs started or ended."""

import re
from typing import NamedTuple

import numpy as np

from . import names
from .clocks import Clock, is_absolute
from .columns import FEW_WORDS, LEAST_RUNS_IN_A_LOG, Kind, Sample, Samples
from .formats.tools import Tool
from .options import Options
from .spelling import NANOSECONDS, UNITS, is_number, parse, unit_in_name
from .table import Block
from .text import key, listed, quoted, tidy, words

_TRACKS, _SAME_SCALE = 0.9, 0.2  # correlation and relative gap of two measures of the same time
_NEAR = 3  # columns after a start, among which an end is found by its numbers alone
_DATE = re.compile(
    r"\d[-/.]\w+[-/.]\d|\d:\d\d:\d\d|\d ?[ap]m\b|[a-z]{3} .*\d{4}|\d{8}t", re.IGNORECASE
)
_QUANTITY = re.compile(r"\d[\d.,]* ?([^\W\d_]+)\.?")


class Clocks(NamedTuple):
    start: str = ""
    end: str = ""
    stamp: str = ""  # a start or an end: its name does not say which

    @property
    def difference(self) -> str | None:
        return f"{self.end} - {self.start}" if self.start and self.end else None


def choose(block: Block, free: Samples, tool: Tool | None, options: Options) -> tuple[str, Clocks]:
    """The column of times, or "" if the time is the end less the start; and the clocks."""
    asked = options.column
    time = block.find(asked or (tool.time if tool else "")) or ""
    clock = time if asked and time in free and _is_surely_clock(free[time]) else ""
    time = "" if clock else time
    others = {name: sample for name, sample in free.items() if name != time}
    clocks = _declared_clocks(block, tool) or _find_clocks(others)
    if not (time or any(clocks)):
        clocks = _close_pair(free)
    if options.start is not None:
        clocks = _asked_clocks(options.start, block, time, clocks)
    if clock and not (clocks.difference and clock in clocks):
        raise ValueError(
            f"Column {quoted(clock)} is a clock: it tells when, not how long. "
            "Each row needs a duration, or a start and an end."
        )
    if asked is not None and not (time or clock or asked == clocks.difference):
        raise block.missing(asked, "--column")
    if asked is None and tool and tool.time and not time:
        raise ValueError(f"These rows have no {quoted(tool.time)}, the time in {tool.name} output.")
    if asked is None and not (time or (tool and clocks.difference)):
        time = _pick([free[name] for name in free if name not in clocks], block, clocks)
    if time and (statistics := _statistics(time, block)):
        raise ValueError(
            f"This file holds a summary. Several columns are statistics of many runs "
            f"({listed(statistics, 5)}), but a plan needs one row for each run."
        )
    rising = (n for n, s in free.items() if n != time and s.may_be_clock and not s.is_counter)
    return time, clocks if any(clocks) else Clocks(stamp=next(rising, ""))


def _is_surely_clock(sample: Sample) -> bool:
    """1.7e9 may be 1.7 s in ns."""
    shown = sample.clock != "s" or names.is_only_a_clock(sample.name) or sample.rises
    return is_absolute(sample.clock) and shown


def _declared_clocks(block: Block, tool: Tool | None) -> Clocks | None:
    if not (tool and (tool.start or tool.end)):
        return None
    found = [block.match(name) or "" for name in (tool.start, tool.end)]
    return Clocks(*(name if Sample(name, block, {}).clock else "" for name in found))


def _find_clocks(free: Samples) -> Clocks:
    """The likeliest start, and an end that fits it: by its name, or by following the start."""

    def doubt(sample: Sample) -> tuple[bool, ...]:
        """A day alone is too coarse, and a run is submitted before it starts."""
        begins = re.search("start|beg[ia]n", key(sample.name))
        return sample.is_day, not begins, not names.says_start(sample.name)

    clocks = sorted((sample for sample in free.values() if sample.kind == Kind.CLOCK), key=doubt)
    ends = [sample.name for sample in clocks if names.says_end(sample.name)]
    first = next((sample for sample in clocks if sample.name not in ends), None)
    if first is None:
        return Clocks(end=next(iter(ends), ""))
    named = [n for n in free if n in ends or (names.says_end(n) and names.is_only_a_clock(n))]
    later = (name for name, sample in reversed(free.items()) if _follows(first, sample))
    end = next((name for name in named if _is_pair(first.name, name, first.block)), "")
    if (end := end or next(later, "")) or names.says_start(first.name):
        return Clocks(first.name, end)
    return Clocks(end=ends[0]) if ends and not free[ends[0]].is_day else Clocks(stamp=first.name)


def _close_pair(free: Samples) -> Clocks:
    """Failing a duration, numbers that move side by side are a start and an end."""
    timed = {name for name, sample in free.items() if sample.kind == Kind.DURATION}
    for index, (start, first) in enumerate(free.items(), 1):
        begins = names.says_start(start) or (start.isdigit() and first.is_steady)
        if first.is_counter or not begins:
            continue
        for end in list(free)[index : index + _NEAR]:
            if timed <= {start, end} and not (names.says_how_long(end) or "total" in words(end)):
                usual = _usual_length(start, end, first.block)
                if LEAST_RUNS_IN_A_LOG * usual < first.spread:
                    return Clocks(start, end)
    return Clocks()


def _asked_clocks(asked: str, block: Block, time: str, usual: Clocks) -> Clocks:
    if (name := block.find(asked)) is None:
        raise block.missing(asked, "--start")
    if name == time or not Sample(name, block, {}).clock:
        raise ValueError(
            f"Column {quoted(name)} cannot tell when runs started: --start needs dates or "
            f"numbers, other than the times. {block.examples([name])}"
        )
    if name == usual.end:
        return usual
    if name != usual.start and names.says_end(name):
        return Clocks(end=name)
    return Clocks(name, usual.end if usual.end and _is_pair(name, usual.end, block) else "")


def _lengths(start: str, end: str, block: Block) -> np.ndarray:
    """Each end less its start; nothing, if the two columns do not read the same clock."""
    first, last = (Sample(name, block, {}) for name in (start, end))
    alike = first.clock and (first.clock, first.is_day) == (last.clock, last.is_day)
    if not alike or len({unit_in_name(start), unit_in_name(end)} - {None}) > 1:
        return np.zeros(0)
    clock = Clock([start, end], block)
    clock.add(block)
    return np.diff(clock.finish())[:, 0]


def _is_pair(start: str, end: str, block: Block) -> bool:
    return bool(np.nansum(np.sign(_lengths(start, end, block))) > 0)


def _usual_length(start: str, end: str, block: Block) -> float:
    """NaN, unless no end is before its start, nor after it by a fixed time as a deadline is."""
    lengths = _lengths(start, end, block)
    lengths = lengths[~np.isnan(lengths)]
    return np.median(lengths) if len(lengths) and lengths.max() > lengths.min() >= 0 else np.nan


def _follows(start: Sample, end: Sample) -> bool:
    if names.says_start(end.name) or "ingest" in key(end.name):  # when the line was stored
        return False
    is_clock = end.clock == start.clock and (end.kind == Kind.CLOCK or end.is_steady)
    return is_clock and _usual_length(start.name, end.name, start.block) >= 0


def _pick(free: list[Sample], block: Block, clocks: Clocks) -> str:
    """The one column of the fittest kind. Where there are several, the user must choose."""
    least = Kind.MEASURE if len(block.columns) > 2 else Kind.REGULAR
    best = max([least, *(sample.kind for sample in free)])
    fittest = [sample for sample in free if sample.kind == best]
    if all(sample.may_be_clock for sample in fittest):  # beside a duration with any name
        fittest = [sample for sample in free if sample.kind in (best, Kind.MEASURE)]
    found = [sample.name for sample in fittest]
    whole = best == Kind.DURATION and any(names.WORK_WORDS.isdisjoint(words(n)) for n in found)
    if clocks.difference and not whole:
        lengths = _lengths(clocks.start, clocks.end, block)
        return next((s.name for s in fittest if _tracks(s, lengths)), "")
    for sample in free:
        if len(found) <= 1 and sample.kind == Kind.TEXT:
            _refuse_unreadable(sample, rival=any(map(names.is_named_time, found)))
    if not any(clocks) and all(sample.kind == Kind.TEXT for sample in free):
        raise ValueError(
            f"No times found: no column holds numbers. The columns are {listed(block.columns)}."
        )
    if not found:
        raise ValueError(
            "No column looks like the time that a run took: the numbers seem to be clock readings, "
            "counters, identifiers, sizes or flags. Each row needs a duration, or a start and an "
            "end. If a column does hold the duration, name it with --column."
        )
    found = [name for name in found if not _statistics(name, block)] or found[:1]
    if len(found) == 1:
        return found[0]
    advice = "Pick one with --column."
    if len(block.places) == 1 or all(map(str.isdigit, block.columns)):
        advice = (
            "If all these numbers are times, write them alone, one on each line. "
            "If each row is one run, pick its time with --column."
        )
    raise ValueError(
        f"Several columns could be the time: {listed(found)}. {advice} {block.examples(found)}"
    )


def _statistics(time: str, block: Block) -> list[str]:
    """The columns that show a time to sum up many runs. A lone mean may be a property of a run."""
    related = [name for name in block.columns if names.is_statistic(name) or names.is_spread(name)]
    means = [n for n in related if n == time or len(words(n)) == 1 or names.is_named_time(n)]
    summed_up = time in related or any(key(other) in names.COUNTS for other in related)
    return related if len(related) > 1 and summed_up and any(map(names.is_statistic, means)) else []


@np.errstate(all="ignore")
def _tracks(sample: Sample, lengths: np.ndarray) -> bool:
    """Whether a column holds these lengths: in some unit of time or, if it says so, in steps."""
    cells = sample.block.columns[sample.name]
    values = np.array([time.value if time else np.nan for time in map(parse, cells)])
    if len(lengths) < len(values) or (both := np.isfinite(values + lengths)).sum() < 3:
        return False
    values, lengths, units = values[both], lengths[both], np.array([*NANOSECONDS.values()])
    gaps = np.abs(values.sum() / lengths.sum() * units / units[:, None] - 1)
    in_scale = sample.kind == Kind.DURATION or gaps.min() < _SAME_SCALE
    return bool(in_scale and np.corrcoef(values, lengths)[0, 1] > _TRACKS)


def _refuse_unreadable(sample: Sample, *, rival: bool) -> None:
    """Stops at a column of text that is meant as the time, lest another be used in its place."""
    name, cells = sample.name, [tidy(cell)[:100] for cell in sample.cells]
    text = next((cell for cell in cells if not is_number(cell)), "")
    if names.is_something_else(name) or names.role(name) in names.OUTCOMES or _DATE.search(text):
        return
    if re.fullmatch(r"\d\d:\d\d", text) and cells == sorted(cells):
        return  # the time of day
    if names.is_named_time(name):
        meant = any(map(str.isdigit, text)) or (not rival and set(words(name)) <= names.TIME_WORDS)
    else:  # in any language, a number and one of a few units
        units = {found[1] if (found := _QUANTITY.fullmatch(cell)) else "" for cell in cells}
        few_units = len(units) <= FEW_WORDS < len(set(cells))
        meant = not rival and bool(_QUANTITY.fullmatch(text)) and few_units
    if meant:
        fault = f"{quoted(text)} in it is not a readable time" if text else "it begins empty"
        raise ValueError(
            f"Column {quoted(name)} looks like the time, but {fault}. Write times like 12.5, "
            "12.5 ms or 0:01:30, or name the column of times with --column."
        )


def unit_column(samples: Samples, time: str) -> str:
    """The column that gives each time its unit, or ""."""
    for before, name in zip(["", *samples], samples, strict=False):
        cells = set(map(key, set(samples[name].cells))) - {""}
        named = key(name).removeprefix(key(time)).removeprefix("time") in ("unit", "units")
        # Single letters under another name may be sizes or grades.
        plain = cells <= set(UNITS) and (name.isdigit() or any(len(cell) > 1 for cell in cells))
        if time and cells & set(UNITS) and (named or (before == time and plain)):
            return name
    return ""
