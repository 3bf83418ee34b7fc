"""Which runs failed, and which were cut off. Each column gives signs, and these are combined."""

import numpy as np
from numpy.typing import NDArray

from . import cell_status, hints, names
from .cell_status import Sign, is_good, is_nothing, number, says_cut_off
from .options import Options, comparable
from .selected import MOST_VERDICTS, SelectedRows
from .spelling import NANOSECONDS, parse, unit_in_name
from .table import Column, Flags, Floats, Log
from .text import condition, counted, key, listed, quoted

_MOST_OVERRUN = 1.1  # runs that go further past a limit were not stopped by it
_VAGUE_FLAGS = ("timeout", "cutoff", "event", "e", "observed", "done", "completed", "converged")
_SAT_EXIT_CODES = (10, 20)


class Outcomes:
    """Reads the columns that tell how runs ended.

    Attributes:
        failed, cut_off: One flag for each run. Never both.
        timed_out: The runs whose failure calls itself a timeout.
        others: The columns that told no outcome, and so may be labels.
    """

    def __init__(
        self,
        rows: SelectedRows,
        times: Floats,
        unit: str | None,
        options: Options,
        log: Log,
    ) -> None:
        self._rows, self._times, self._log = rows, times, log
        self._signs = np.zeros(rows.count, np.uint8)
        self._unclear: list[hints.Unclear] = []
        self._results: list[Column] = []
        columns = [column for name, column in rows.columns.items() if name != rows.flag]
        flags = [column for column in columns if _holds_flags(column)]
        self._flagged = bool(rows.flag or flags)

        self._read_verdicts()
        unused = self._read_results([column for column in columns if column not in flags])
        self.others = [column for column in columns if column not in self._results]
        if rows.flag and rows.flag_value is not None:
            self._read_value(rows.named(rows.flag), rows.flag_value, options.flag_is_cut_off)
        elif rows.flag:
            self._read_flag(rows.named(rows.flag), options.flag_is_cut_off)
            flags = []  # it takes their place
        for column in flags:
            self._read_flag(column, names.role(column.name) in names.CENSORED)
        if count := len(rows.times.bounds):
            self._signs[rows.times.bounds] |= Sign.CUT_OFF.value
            runs = counted(count, "run")
            log.notes.append(f"Times written like >60 or 60+ mark {runs} as cut off.")
        for column in unused:
            if names.is_limit(column.name) and not cell_status.is_flag(column.values):
                self._read_limit(column, unit)
            self._doubt(column, hints.suspects(column))
        self._settle(options.timeout)
        self._warn(unused, options.timeout)

    def _read_verdicts(self) -> None:
        for verdict in self._rows.tool.verdicts if self._rows.tool else ():
            if column := self._rows.columns.get(verdict.column):
                marked = column.holds(verdict.among(column.values))
                self._signs[marked] |= verdict.sign.value
                if count := int(marked.sum()):
                    told = self._log.warnings if verdict.sign == Sign.SUSPECT else self._log.notes
                    told.append(verdict.remark.format(runs=counted(count, "run")))

    def _read_results(self, columns: list[Column]) -> list[Column]:
        """Reads successes, errors and statuses. Returns the other columns that may yet tell."""
        tool, unused = self._rows.tool, []
        accepted = {each.column for each in self._rows.where if not each.negated}
        roles = {column: names.role(column.name) for column in columns}
        judged = np.zeros(self._rows.count, bool)  # where a tool gives its own verdict, that counts
        for column in columns:
            if tool and roles[column] in names.SUCCESS:
                judged |= ~column.spread(list(map(is_nothing, column.values)))
        judged &= ~self._has(Sign.EXCUSED)
        for column, role in roles.items():
            name, few = column.name, len(column.values) <= MOST_VERDICTS
            if tool and any(name == v.column and v.sign == Sign.FAILED for v in tool.verdicts):
                continue
            usual = role in names.OUTCOMES - names.CENSORED - names.FINISHED
            if not (usual or _may_tell(column, self._rows)):
                continue
            if name in accepted and (not usual or role in names.STATUS | names.EXIT_CODE):
                self._read_accepted(column)
            elif usual:
                self._read_result(column, judged if role in {*names.STATUS, "errorcode"} else None)
            # A proxy may answer although its upstream failed, so a plain status outweighs others.
            elif "status" not in roles.values() and hints.is_status(name, column.values):
                self._read_result(column, None)
            elif few or role not in names.OUTCOMES or names.is_limit(name):
                unused.append(column)
        return unused

    def _read_result(self, column: Column, judged: Flags | None) -> None:
        """For runs that are `judged` already, the column only gives reasons."""
        role, cells = names.role(column.name), column.values
        if role in names.SUCCESS:
            signs = list(map(cell_status.success, cells))
        elif role == "error" and any(number(cell) % 1 > 0 for cell in cells):
            return  # a measured error, such as a residual
        elif role in names.ERROR | names.EXIT_CODE:
            signs = list(map(cell_status.error, cells))
        else:
            signs = self._statuses(column)
        found = column.spread(signs, np.uint8)
        if role in names.SUCCESS:
            found[self._has(Sign.EXCUSED)] = 0
        if judged is not None:
            found[judged] &= (Sign.ANSWERED | Sign.TIMED_OUT | Sign.SUSPECT).value
        if len(cells) > 2 and (found == Sign.UNCLEAR.value).any():
            unclear = [c for c, sign in zip(cells, signs, strict=True) if sign == Sign.UNCLEAR]
            self._doubt(column, hints.alive(unclear) or unclear)
        self._apply(column, found)
        self._results.append(column)
        if role in names.EXIT_CODE:
            self._check_exit_codes(column, int(np.count_nonzero(found & Sign.FAILED.value)))

    def _read_accepted(self, column: Column) -> None:
        """To ask for a status is to accept it, but a run that timed out still did not finish."""
        exits = names.role(column.name) in names.EXIT_CODE
        cut_off = [
            says_cut_off(cell) or (exits and number(cell) == cell_status.TIMEOUT_EXIT_CODE)
            for cell in column.values
        ]
        self._apply(column, column.spread(cut_off, np.uint8) * Sign.CUT_OFF.value)

    def _read_flag(self, column: Column, true_is_cut_off: bool) -> None:
        """Each cell must be a clear yes or no."""
        cells, name = column.values, column.name
        plain = list(map(cell_status.truth, cells))
        is_cross = False in plain and not true_is_cut_off  # here it is no tick, but means no
        cut = []
        for code, truth in enumerate(plain if is_cross else cell_status.truths(cells)):
            cell = cells[code]
            if truth is not None:
                cut.append(truth == true_is_cut_off)
                continue
            cut.append(says_cut_off(cell))
            known = cut[-1] or is_good(cell) or (true_is_cut_off and is_nothing(cell))
            if not known and (unsure := (column.codes == code) & ~self._has(Sign.FAILED)).any():
                raise ValueError(
                    f"{self._rows.place(int(unsure.argmax()))}: {quoted(cell)} in column "
                    f"{quoted(name)} is neither yes nor no. {hints.name_the_value(column)}"
                )
        self._mark(column.spread(cut), name, "1 or true", true_is_cut_off)

    def _mark(self, cut: Flags, name: str, mark: str, is_cut_off: bool) -> None:
        self._signs[cut] |= (Sign.CUT_OFF if is_cut_off else Sign.UNFINISHED).value
        meaning = "was cut off" if is_cut_off else "finished"
        self._log.notes.append(f"In column {quoted(name)}, {mark} marks a run that {meaning}.")

    def _read_value(self, column: Column, value: str, is_cut_off: bool) -> None:
        """One value marks runs that were cut off, or those that finished. Failures stay such."""
        marks = [comparable(cell) == comparable(value) for cell in column.values]
        if not (marked := column.spread(marks)).any():
            raise ValueError(
                f"No row has {quoted(value)} in column {quoted(column.name)}. "
                f"Its values are {listed(column.labels)}."
            )
        if is_cut_off and names.role(column.name) in names.SUCCESS | names.ERROR | names.EXIT_CODE:
            self._read_result(column, None)
        else:
            is_http = cell_status.are_http(column.values)
            others = list(map(cell_status.http if is_http else cell_status.word, column.values))
            self._apply(column, column.spread(others, np.uint8) * ~marked)
        self._mark(marked == is_cut_off, column.name, quoted(value), is_cut_off)

    def _read_limit(self, column: Column, unit: str | None) -> None:
        """A column that states each run's time limit."""
        name, times = column.name, self._times
        limits = column.spread([_limit(cell, unit_in_name(name), unit) for cell in column.values])
        reached = (times >= limits) & ~(self._has(Sign.FAILED) & self._has(Sign.ANSWERED))
        if self._flagged or not (count := int(reached.sum())):
            return
        if not (reached & (times > _MOST_OVERRUN * limits)).any():
            self._signs[reached] |= Sign.CUT_OFF.value
            runs = counted(count, "run")
            self._log.notes.append(f"The limit in column {quoted(name)} cut off {runs}.")
        elif 2 * count < len(times):  # if most are past it, it is in another unit
            self._unclear.append(hints.Unclear(name, [], reached))

    def _doubt(self, column: Column, cells: list[str]) -> None:
        """Remembers cells that may mark unfinished runs, for a warning if nothing else does."""
        if cells:
            self._unclear.append(hints.Unclear(column.name, cells, column.holds(cells)))

    def _apply(self, column: Column, found: NDArray[np.uint8]) -> None:
        self._signs |= found
        for sign, meaning in ((Sign.FAILED, "failed"), (Sign.CUT_OFF, "cut off")):
            if count := np.count_nonzero(found & sign.value):
                runs = counted(int(count), "run")
                self._log.notes.append(f"Column {quoted(column.name)} marks {runs} as {meaning}.")

    def _statuses(self, column: Column) -> list[Sign]:
        role, cells = names.role(column.name), column.values
        codes = list(map(cell_status.code, cells))
        if any(100 <= code < 600 for code in codes) and role != "result":
            return list(map(cell_status.http, cells))
        if role in ("result", "state", "code"):  # too vague to judge numbers by
            tells = any(map(is_good, cells)) or (role == "result" and not np.isnan(codes).all())
            return [
                cell_status.status(cell) if tells and np.isnan(code) else cell_status.word(cell)
                for code, cell in zip(codes, cells, strict=True)
            ]
        truths = {cell_status.truth(cell) for cell in cells} - {None}
        unsure = len(truths) > 1 and not any(map(says_cut_off, cells))  # else they are answers
        unsure |= len({code for code in codes if code >= 0}) > 1
        # In a test of reliability, a failure is the end that was waited for.
        unsure |= {"censored"} < set(map(key, cells)) - {""} <= {"censored", "failure", "failed"}
        if unsure and not (self._flagged or self._rows.tool):
            raise ValueError(
                f"Column {quoted(column.name)} holds {listed(cells[1:], 5)}, which tools use in "
                f"different ways. {hints.name_the_value(column)}"
            )
        return list(map(cell_status.status, cells))

    def _check_exit_codes(self, column: Column, failed: int) -> None:
        """Some programs exit with another code than 0 when they succeed."""
        name, cells, rows = column.name, column.values, self._rows.count
        codes = [cell for cell in cells if 0 < number(cell) < cell_status.TIMEOUT_EXIT_CODE]
        solved = [cell for cell in codes if number(cell) in _SAT_EXIT_CODES]
        if not solved and not (codes and failed == rows):
            return
        timeouts = [cell for cell in cells if number(cell) == cell_status.TIMEOUT_EXIT_CODE]
        good = solved or codes[:1]
        where = " ".join(f"--where {condition(name, '=', cell)}" for cell in good + timeouts)
        message = (
            f"Column {quoted(name)} marks {failed:,} of {rows:,} runs as failed, since only 0 "
            f"counts as success. If {listed(good)} can mean success, as 10 and 20 do for SAT "
            f"solvers, give {where}. A run with 124 then counts as cut off. If timeouts have "
            "another code, keep it too and give --timeout."
        )
        if failed == rows:
            raise ValueError(f"No run can be used. {message}")
        self._log.warn(message)

    def _has(self, sign: Sign) -> Flags:
        return (self._signs & sign.value) > 0

    def _settle(self, timeout: float | None) -> None:
        times = self._times
        failed = self._has(Sign.FAILED)
        self.timed_out = failed & self._has(Sign.TIMED_OUT) & ~self._has(Sign.ANSWERED)
        may_be_timeout = self._has(Sign.TIMED_OUT | Sign.SUSPECT)
        cut_off = self._has(Sign.CUT_OFF) | (
            self._has(Sign.UNFINISHED) & (may_be_timeout | ~failed)
        )
        if timeout is not None:
            at_limit = times >= hints.NEAR_THE_LIMIT * timeout
            unanswered = failed & ~self._has(Sign.ANSWERED)
            cut_off |= self.timed_out | (unanswered & (at_limit | may_be_timeout & np.isnan(times)))
            cut_off |= ~failed & (times >= timeout)
            for unclear in self._unclear:
                cut_off |= unclear.rows & ~failed & at_limit
        if count := int(np.count_nonzero(failed & cut_off)):
            self._log.notes.append(f"Of the failed runs, {count:,} timed out and count as cut off.")
        self.failed, self.cut_off = failed & ~cut_off, cut_off

    def _warn(self, unused: list[Column], timeout: float | None) -> None:
        times, failed, log = self._times, self.failed, self._log
        finished = ~failed & ~self.cut_off & ~np.isnan(times)
        if failed.any() and finished.any():
            answered, said = self._has(Sign.ANSWERED), self._has(Sign.TIMED_OUT | Sign.SUSPECT)
            if timeout is None:
                log.warn(hints.timeouts(times, finished, failed & ~answered, said, self._results))
            log.warn(hints.slow_answers(times, finished, failed & answered, self._results))
        for unclear in self._unclear:
            log.warn(hints.unclear_runs(unclear, times, finished))
        for column in unused:
            log.warn(hints.unused_flag(column, times, finished))


def _may_tell(column: Column, rows: SelectedRows) -> bool:
    """Whether a column with an unusual name may tell how runs ended. Most labels do not."""
    name = column.name
    if name == rows.group or names.subject(name) not in ("", "kind", "category", "action"):
        return False
    few = len(column.values) <= MOST_VERDICTS
    return names.hints_at_outcome(name) or (few and (name.isdigit() or not rows.tool))


def _holds_flags(column: Column) -> bool:
    """Whether a column has a usual name for a flag and is one, not a limit or a label."""
    role = names.role(column.name)
    if role not in names.CENSORED | names.FINISHED:
        return False
    cells = [cell for cell in column.values if not is_nothing(cell)]
    truths = set(cell_status.truths(cells))
    if role in ("timeout", "cutoff") and truths == {True} and column.codes.all():
        return False
    if role in ("event", "observed") and set(map(number, cells)) in ({1, 2}, {0, 1, 2}):
        return True  # codes of survival data, which the user must explain
    return bool(truths - {None}) and not (role in _VAGUE_FLAGS and None in truths)


def _limit(cell: str, named_unit: str | None, unit: str | None) -> float:
    """A limit in the unit of the times, as far as both units are known; NaN for no limit."""
    if not (written := parse(cell)) or written.value <= 0:
        return np.nan
    own = written.unit or named_unit
    return written.value * NANOSECONDS[own] / NANOSECONDS[unit] if own and unit else written.value
