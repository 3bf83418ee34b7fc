"""How one time may be written: 436., 1.57e+03, 1.234,5, 12ms, 1m30s, 0:01:30, PT90S, >60."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .text import tidy, words

NANOSECONDS = {
    "ns": 1,
    "µs": 10**3,
    "ms": 10**6,
    "s": 10**9,
    "min": 60 * 10**9,
    "h": 3600 * 10**9,
    "days": 86400 * 10**9,
}
_SPELLINGS = {
    "ns": "ns nsec nanosec nanos nanosecond nanoseconds",
    "µs": "μs us usec μsec microsec micros microsecond microseconds",
    "ms": "ms msec msecs millisec millis millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "m min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "d day days",
}
UNITS = {word: unit for unit, spellings in _SPELLINGS.items() for word in spellings.split()}

_PLAIN = re.compile(r"[+-]?(?=[.,]?\d)\d*(?:([.,])\d*)?(?:e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([., '’])\d{2,3})?(?:\1\d{3})*(?<=\d{3})(?:([.,])\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"(.*?[\d.]) ?([a-zμ]+)\.?")
_PART = r"(\d+(?:[.,]\d+)?) ?([a-zμ]+) ?"
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_AT_LEAST = re.compile(r"(?:>=?|≥) ?(.+)|(\d[^+]*)\+( ?[a-zμ]*)")
_ISO_8601 = re.compile(r"^p(\d+d)?t(?=\d)")
_LEAST_STEADY, _STEADY = 20, 0.985  # sorted times from a normal law correlate with a line at 0.977
_LONGEST = 60  # characters in a time; the patterns above are slow on long text


class Written(NamedTuple):
    value: float
    unit: str | None = None
    decimal: str = ""  # the decimal mark that this spelling proves, if any
    doubt: str = ""  # a mark that was read as decimal, but may separate thousands
    at_least: bool = False  # the run was cut off at this time


def parse(cell: str) -> Written | None:
    """The time in a cell, or None if it holds none."""
    text = tidy(cell.partition(" #")[0]).lower().replace("−", "-").removeprefix("'")
    if len(text) > _LONGEST:
        return None
    if (">" in text or "≥" in text or "+" in text) and (bound := _AT_LEAST.fullmatch(text)):
        time = _duration(bound[1] or bound[2] + bound[3])
        return time and time._replace(at_least=True)
    return _duration(text)


def is_number(cell: str) -> bool:
    return parse(cell) is not None


def is_counter(cells: Sequence[str]) -> bool:
    """Whether the cells count up by one, as the numbers of rows do."""
    first = cells[0].strip() if len(cells) > 2 else ""
    if not first.isdecimal() or len(first) > 18:
        return False
    return all(cell.strip() == str(number) for number, cell in enumerate(cells, int(first)))


def _duration(text: str) -> Written | None:
    if number := _number(text):
        return number
    match = _WITH_UNIT.fullmatch(text)
    if match and match[2] in UNITS and (number := _number(match[1])):
        return Written(number.value, UNITS[match[2]], number.decimal, number.doubt)
    return _in_parts(_ISO_8601.sub(r"\1", text) if text.startswith("p") else text)


def _number(text: str) -> Written | None:
    if match := _PLAIN.fullmatch(text):
        value, mark = float(text.replace(",", ".")), match[1] or ""
        return Written(value, doubt=mark) if _EITHER.fullmatch(text) else Written(value, None, mark)
    match = _GROUPED.fullmatch(text)
    if match and match[1] and match[1] != match[2]:
        decimal = match[2] or {".": ",", ",": "."}.get(match[1], "")
        return Written(float(text.replace(match[1], "").replace(",", ".")), None, decimal)
    return None


def _in_parts(text: str) -> Written | None:
    if match := _CLOCK.fullmatch(text):
        if match[2] is None and match[4].isdigit():
            return None  # 1:30 may be hours or minutes
        parts = list(zip(match.groups("0"), ("d", "h", "m", "s"), strict=True))
    elif re.fullmatch(f"(?:{_PART})+", text):
        parts = re.findall(_PART, text)
    else:
        return None
    if any(unit not in UNITS for _, unit in parts):
        return None
    total = sum(float(part.replace(",", ".")) * NANOSECONDS[UNITS[unit]] for part, unit in parts)
    return Written(total / NANOSECONDS["s"], "s")


def as_numbers(cells: Sequence[str]) -> list[float]:
    """The cells that hold times, as numbers small enough to add up."""
    return [max(-1e300, min(time.value, 1e300)) for time in map(parse, cells) if time]


def is_steady(values: Sequence[float] | np.ndarray) -> bool:
    """Whether numbers grow along a line, as a clock or a running total does. Sorted times bend."""
    if len(values) < _LEAST_STEADY or not values[-1] > values[0]:
        return False
    with np.errstate(all="ignore"):
        return bool(np.corrcoef(values, np.arange(len(values)))[0, 1] > _STEADY)


def unit_in_name(name: str) -> str | None:
    """The unit that ends a name such as latency_ms or "Time (s)"."""
    *before, last = words(name) or ("",)
    if last in ("m", "d") or "per" in before or "/" in name or (len(last) == 1 and not before):
        return None
    is_minimum = last == "min" and not name.endswith(("(min)", "[min]"))
    return None if is_minimum else UNITS.get(last)
