"""`read_times`: the stages of reading, in order."""

import numpy as np
from numpy.typing import NDArray

from . import data_warnings, footers, formats, groups, starts
from .cell_status import TIMEOUT_TEXT
from .formats.histogram import Histograms
from .measurements import Measurements, describe
from .options import Options, Where
from .outcomes import Outcomes
from .selected import SelectedRows
from .source import Source, open_bytes
from .spelling import parse, unit_in_name
from .table import Column, Flags, Floats, Log
from .text import condition, counted, key, quoted

__all__ = ["Measurements", "describe", "read_times"]


_WRITE_A_BOUND = 'write the limit in its place, like >60 (in JSON, ">60")'


def read_times(
    source: Source,
    *,
    column: str | None = None,
    where: Where = None,
    timeout: float | None = None,
    censored: str | None = None,
    finished: str | None = None,
    start: str | None = None,
    group: str | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: bool = False,
) -> Measurements:
    """Read completion times from a table, a log, a list, JSON, a workbook or a histogram.

    The output of hey, JMeter, k6, Gatling and many other tools needs no options. Messages spell
    the options as the command line does: `--column` is `column` here.

    Args:
        source: A path, an open file, or "-" for standard input.
        column: The column of times, by name or by number from 1.
        where: The rows to keep: "label=login", "status!=500", a list of these, or a dictionary.
        timeout: Runs that took this long or longer were cut off at this time.
        censored: A column in which 1 or true marks a run that was cut off; or the value that
            does, as in "status=1".
        finished: A column in which 1 or true marks a run that finished; or the value that does,
            as in "status=2". The other runs were cut off, unless they failed.
        start: The column that tells when each run started or, if its name says so, ended.
        group: The column of what a copy shares with its original: a label, or a number.
        unit: The unit of the times, such as "ms", if the file does not tell.
        sheet: The sheet of a workbook.
        encoding: The code page, if it is neither Unicode nor Western European.
        decimal: "." or ",", for a file in which 1,234 could mean two things.
        progress: Show a progress bar on standard error if reading takes long.

    Raises:
        ValueError: If the file cannot be read, is ambiguous, or holds a time that is negative or
            no number. The message names the place and the remedy.
    """
    names = {"column": column, "start": start, "group": group, "unit": unit}
    options = Options(where, timeout, decimal, censored=censored, finished=finished, **names)
    log = Log()
    with open_bytes(source, progress) as data:
        content = formats.read(data, options, sheet, encoding, log)
        if isinstance(content, Histograms):
            return content.as_runs(options, log)
        rows = SelectedRows(content, options, log)
    return _measure(rows, options, log)


def _measure(rows: SelectedRows, options: Options, log: Log) -> Measurements:
    if rows.tool:
        log.notes[:0] = filter(None, [f"Recognised {rows.tool.name} output.", rows.tool.note])
        groups.refuse_mixture(rows.columns.values(), rows.tool)
    elif rows.column:
        log.warn(data_warnings.histogram(rows.samples, rows.samples[rows.column], rows.count))
    readings = rows.clock.finish() if rows.clock else np.zeros((0, 0))
    column = rows.column or str(rows.clocks.difference)
    times, unit = _durations(rows, readings, options, log)
    if not rows.tool and len(rows.samples) > 1:
        log.warn(data_warnings.not_a_duration(times, column))
    outcomes = Outcomes(rows, times, unit, options, log)
    used, failed = _usable(rows, column, times, outcomes, options.timeout, log), outcomes.failed
    start = rows.clock and starts.settle(rows.clocks, rows.clock, readings, times, unit, log)
    if start:
        np.subtract(start.values, start.values[used | failed].min(), out=start.values)
    group = _groups(rows, outcomes.others, log)

    def of_used(values: NDArray) -> NDArray:
        return values if used.all() else values[used]

    failed_times, times, cut_off = times[failed], of_used(times), of_used(outcomes.cut_off)
    if options.timeout is not None:
        np.minimum(times, options.timeout, out=times)
    elif not cut_off.any() and options.flag is None:
        log.warn(data_warnings.pile_up(times))
    log.warn(data_warnings.dropped_timeouts(rows.where))
    log.warn(failure_warning := data_warnings.many_failed(len(failed_times), len(times)))
    return Measurements(
        times=times,
        censored=cut_off,
        column=column,
        unit=unit,
        failed=len(failed_times),
        skipped=log.skipped,
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
        start=of_used(start.values) if start else None,
        group=of_used(group.values) if group else None,
        start_column=start.column if start else None,
        group_column=group.column if group else None,
        failed_times=failed_times,
        failed_start=start.values[failed] if start else None,
        failed_group=group.values[failed] if group else None,
        start_step=start.step if start else 0.0,
        failure_warning=failure_warning,
    )


def _groups(rows: SelectedRows, columns: list[Column], log: Log) -> groups.Groups | None:
    tool = rows.tool
    kinds = groups.ranked(columns, rows.samples, tool)
    if mixed := next((c for c in kinds if tool or 2 * len(c.labels) <= rows.count), None):
        traces = rows.columns.get(tool.trace) if tool else None
        groups.warn_of_mixture(mixed, mixed.name not in rows.cut_down, traces, log)
    if rows.group:
        return groups.named_groups(rows.named(rows.group), log)
    return groups.find_groups(kinds, log)


def _durations(
    rows: SelectedRows, readings: Floats, options: Options, log: Log
) -> tuple[Floats, str | None]:
    """The time of each row, and its unit."""
    if rows.clock and not rows.column:
        start, end = map(quoted, rows.clock.names)
        times = rows.clock.rounded(readings[:, 1] - readings[:, 0])
        log.notes.append(f"The time of a run is {end} less {start}.")
        return times, options.unit_given(rows.clock.unit)
    tool, unit = rows.tool, unit_in_name(rows.column)
    if tool and key(rows.column) == key(tool.time):
        unit = tool.unit
    whole = bool(tool and tool.whole and unit == tool.unit)
    times, unit = rows.times.finish(unit or options.unit, rows.units, options.decimal, whole)
    return times, options.unit_given(unit)


def _usable(
    rows: SelectedRows,
    column: str,
    times: Floats,
    outcomes: Outcomes,
    timeout: float | None,
    log: Log,
) -> Flags:
    """The rows to use. A run that was cut off and has no time is given the timeout."""
    failed, cut_off, cells = outcomes.failed, outcomes.cut_off, rows.times.examples(rows.count)
    if (backward := times < 0).any():  # the end of a run that did not finish may be 0 or -1
        if (wrong := backward & ~failed & ~cut_off).any():
            raise ValueError(
                f"{rows.place(int(wrong.argmax()))}: the run ends ({quoted(rows.clocks.end)}) "
                f"before it starts ({quoted(rows.clocks.start)}). Correct it, or name the column "
                "of times with --column."
            )
        times[backward] = np.nan
    lacking = np.isnan(times) & ~failed
    cut_off |= lacking & cells.spread(list(map(_is_endless, cells.values)))
    if timeout is not None:  # some tools log 0 for any failure
        times[(lacking & cut_off) | (outcomes.timed_out & (times == 0))] = timeout
        lacking &= ~cut_off
    if (wrong := lacking & (cut_off | (cells.codes > 0))).any():
        row = int(wrong.argmax())
        problem = _problem(cells.values[cells.codes[row]], column, bool(cut_off[row]))
        more = f" In all, {wrong.sum():,} rows have such a time." if wrong.sum() > 1 else ""
        raise ValueError(f"{rows.place(row)}: {problem}{more}")
    if count := int(lacking.sum()):
        log.skipped += count
        log.warn(
            f"Skipped {counted(count, 'row')} with no time in column {quoted(column)}, "
            f"starting at {rows.place(int(lacking.argmax())).lower()}. Leaving out a run that "
            f"timed out hides the tail: {_WRITE_A_BOUND}."
        )
    finished = ~(failed | lacking | cut_off)
    if rows.column:
        footers.skip_totals(rows, times, finished, log)
    if not (used := finished | cut_off).any():
        counts = f"{int(failed.sum()):,} failed, and {count:,} have no time."
        raise ValueError(" ".join([f"No run can be used: {counts}", *log.notes]))
    return used


def _is_endless(cell: str) -> bool:
    return cell.lower() in ("inf", "+inf", "infinity", "∞") or bool(TIMEOUT_TEXT.search(cell))


def _problem(cell: str, column: str, cut_off: bool) -> str:
    where = f"{quoted(cell) if cell else 'the empty cell'} in column {quoted(column)}"
    if cut_off:
        return f"{where} is no time. If the run was cut off, give the limit with --timeout."
    negative = (written := parse(cell)) and written.value < 0
    return (
        f"{where} is {'a negative time' if negative else 'not a readable time'}. If the run was "
        f"cut off, {_WRITE_A_BOUND}. Otherwise correct it, or leave such rows out with "
        f"--where {condition(column, '!=', cell)}."
    )
