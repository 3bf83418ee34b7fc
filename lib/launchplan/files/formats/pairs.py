"""Logs of labelled pairs, one run on each line: time=44.24, time: 44.24, or LTSV's time:44.24."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from ..names import is_limit, is_named_time, is_only_a_clock
from ..spelling import UNITS, parse
from ..table import Log, Table
from ..text import counted, quoted
from .blocks import Record, record_table
from .tools import header_for

_NAME = r"[^\W\d][\w.-]{0,60}"
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_DATE_TIME = r"\d[\w/.-]{5,10}[T :]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z| ?[+-]\d\d:?\d\d)?"
_QUANTITY = rf"[\d.,]*\d ?(?:{'|'.join(UNITS)}|µs|[KMG]i?B)\b"
_BEGINS = re.compile(rf"\s*({_NAME})=")
# Each of these styles finds the names and values in a line.
_EQUALS = re.compile(  # a value runs on to the next name
    rf"(?<![^\s,;])({_NAME})=({_QUOTED}|.*?)(?<![\s,;])(?:[\s,;]++(?={_NAME}=)|[\s,;]*+$)"
)
_LTSV = re.compile(rf"(?:^(?=.*\t)|\t)({_NAME}):(?! )([^\t\n]*)")
_COLONS = re.compile(  # capitalised words belong to a name, as in Billed Duration
    rf"(?<![^\s,;|(])((?:[A-Z][a-z]+ ){{0,2}}{_NAME}(?: \(\w+\))?):(?!/)[ ]*+"
    rf"(?!{_NAME}: )({_QUOTED}|{_DATE_TIME}|{_QUANTITY}|\S*[^\s,;|)])"
)
_PROSE = re.compile(rf"(?<![^\s,;|(])({_NAME}) ?= ?({_QUOTED}|{_QUANTITY}|\S*[^\s,;|)])")
_STYLES = (_EQUALS, _LTSV, _COLONS, _PROSE)  # the earlier wins a tie
# What loggers and web servers write before the pairs, with no label.
_UNLABELLED = re.compile(
    rf"(?:[^=]{{0,80}}?\b(?P<logged_at>{_DATE_TIME}))?"
    r'(?:.*?"(?P<request>[A-Z]+ \S+) HTTP/[\d.]+"(?: (?P<status>\d{3})\b)?)?'
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_LEAST_SHARE = 0.1  # of the lines; the others are whatever else the program logs
_LEAST_RUNS = 3  # fewer may be settings


def read_reports(head: list[str], lines: Iterable[str], log: Log) -> Table | None:
    """Lambda's reports, among whatever the function logs. The AWS CLI quotes them in JSON."""
    if max(line.count("Billed Duration: ") for line in head) != 1 or _is_table(head):
        return None
    lines = (re.sub(r"\\[tn]", "\t", _plain(line)) for line in lines)
    return record_table(_runs(lines, _COLONS, lambda _, pairs: "Billed Duration" in pairs, log))


def read_pairs(head: list[str], lines: Iterable[str], log: Log, *, guess: bool) -> Table | None:
    """The log, or None if this is none. To `guess` is to look for pairs anywhere in a line."""
    head, lines = [_plain(line) for line in head if not _is_remark(line)], map(_plain, lines)
    begun = Counter(found[1] for found in map(_BEGINS.match, head) if found)
    if 2 * max(begun.values(), default=0) > len(head) > 1:
        return record_table(_runs(lines, _EQUALS, lambda line, _: bool(_BEGINS.match(line)), log))
    if not guess or _is_table(head):
        return None
    found = {style: [_pairs(line, style) for line in head] for style in _STYLES}
    timed = {style: [r for r in found[style] if _timings(r, style)] for style in _STYLES}
    style, sample = max(timed.items(), key=lambda each: len(each[1]))
    usual, timings = _common(sample), _common([_timings(record, style) for record in sample])
    if not timings or len(sample) < max(min(_LEAST_RUNS, len(head)), _LEAST_SHARE * len(head), 2):
        return None
    is_listing = all(map(style.match, map(str.strip, head))) and max(map(len, found[style])) == 1
    if is_listing and len(sample) < len(head):
        return record_table(_paragraphs(lines, style))

    def is_run(line: str, pairs: Record) -> bool:
        """A run that failed may have no time, but it has other names that are usual."""
        return not timings.isdisjoint(pairs) or len(usual.intersection(pairs)) > 1

    return record_table(_runs(lines, style, is_run, log))


def _plain(line: str) -> str:
    """Without a terminal's colours, or the hard spaces of text that was copied from a page."""
    return (_COLOUR.sub("", line) if "\x1b" in line else line).replace("\xa0", " ")


def _is_remark(line: str) -> bool:
    return line.lstrip()[:1] in ("", "#")


def _is_table(lines: list[str]) -> bool:
    """Whether a header, or cells that are bare numbers, show that any pairs are mere remarks."""

    def has_bare_number(line: str) -> bool:
        cells = re.split(r"[,;\t]" if re.search("[=:]", line) else r"[,;\s]", line)
        return any(re.fullmatch(r" *\d{1,9}(\.\d+)?\s*", cell) for cell in cells)

    def is_header(line: str, separator: str) -> bool:
        names = line.split(separator)
        fitting = sum(row.count(separator) >= len(names) - 1 for row in lines)
        plain = len(names) > 1 and not re.search(r"[=:]|\d\d", line)
        return plain and any(map(is_named_time, names)) and 2 * fitting > len(lines) + 1

    headed = any(is_header(line, mark) for line in lines[:_LEAST_RUNS] for mark in ",;\t|")
    known = "duration" in header_for(lines)
    return headed or known or 2 * sum(map(has_bare_number, lines)) > len(lines)


def _pairs(line: str, style: re.Pattern[str]) -> Record:
    return {name: value.strip('"') for name, value in style.findall(line)}


def _timings(pairs: Record, style: re.Pattern[str]) -> set[str]:
    """The names whose values may be times. LTSV is too plain a shape to need such a sign."""
    return {
        name
        for name, value in pairs.items()
        if (time := parse(value))
        and (time.unit or is_named_time(name) or is_only_a_clock(name) or style is _LTSV)
        and not is_limit(name)
    }


def _common(records: Sequence[Iterable[str]]) -> set[str]:
    counts = Counter(name for record in records for name in record)
    return {name for name in counts if 2 * counts[name] > len(records)}


def _runs(
    lines: Iterable[str], style: re.Pattern[str], is_run: Callable[[str, Record], bool], log: Log
) -> Iterator[tuple[int, Record]]:
    others, first = 0, ""
    for number, line in enumerate(lines, 1):
        if _is_remark(line):
            continue
        if is_run(line, pairs := _pairs(line, style)):
            yield number, pairs if style.match(line) else pairs | _unlabelled(line, pairs)
        else:
            others += 1
            first = first or f"line {number} ({quoted(line.strip())})"
    if others:
        log.skipped += others
        log.warn(f"Skipped {counted(others, 'line')} without a run's pairs, starting at {first}.")


def _unlabelled(line: str, pairs: Record) -> Record:
    found = _UNLABELLED.match(line)
    cells = found.groupdict().items() if found else ()
    return {n: cell for n, cell in cells if cell and n not in pairs and cell not in pairs.values()}


def _paragraphs(lines: Iterable[str], style: re.Pattern[str]) -> Iterator[tuple[int, Record]]:
    """With one pair on each line, a run ends where a name comes again."""
    first, record = 0, dict[str, str]()
    for number, line in enumerate(lines, 1):
        pairs = {} if _is_remark(line) else _pairs(line, style)
        if not record.keys().isdisjoint(pairs):
            yield first, record
            record = {}
        first = first if record else number
        record |= pairs
    yield first, record
