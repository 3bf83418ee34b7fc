"""Plain lists of times: on one line, wrapped over several, or as NumPy or R prints them."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from ..spelling import is_counter, is_number
from ..table import Log, Table
from ..text import tidy
from .blocks import Row, from_rows

_OPENING = re.compile(r"(?:([^\W\d][^:=,;\t]{0,60})[:=])?\s*((?:[\w.]{1,20}\()?\[)?")
_R_INDEX = re.compile(r"\[\d+\] +(?=\d)")  # R begins each line with a position, as in [1]
_LEAST_ON_ONE_LINE = 5  # fewer may be one row of a table
_LEAST_WRAPPED = 4  # numbers on the longest line of a wrapped list


def read_series(head: list[str], source: Iterable[str], log: Log, guess: bool) -> Table | None:
    """The list, or None if this may be a table. To `guess` is to go by uneven lines alone."""
    if not (lines := list(_filled(head))) or not (opening := _OPENING.match(lines[0])):
        return None
    is_r = lines[0].startswith("[1] ") and all(map(_R_INDEX.match, lines))
    if is_r and all(is_number(cell) for line in lines for cell in line.split()[1:]):
        return _table("1", (_R_INDEX.sub("", line).split() for line in _filled(source)))
    label, bracket = opening.groups()
    lines[0] = lines[0][opening.end() :]
    first = _cells(lines[0])
    if not first or not all(map(is_number, first[: 1 if bracket else _LEAST_ON_ONE_LINE])):
        return None
    if bracket and ("[" in "".join(lines) or "]" in "".join(lines[:-1])):
        return None
    if bracket or len(lines) == 1:
        if len(first) < (2 if bracket or label else _LEAST_ON_ONE_LINE):
            return None
    elif not (guess and _is_wrapped(list(map(_cells, lines)))):
        return None
    elif not label and not (lines[0].endswith(",") and not lines[-1].endswith(",")):
        log.warn(
            "The lines are of uneven length, so every number was read as the time of a run. "
            "If each line is one run, pick its time with --column."
        )
    next(others := _filled(source))
    return _table(tidy(label or "1"), chain([first], map(_cells, others)))


def _filled(lines: Iterable[str]) -> Iterator[str]:
    skipped = ("#", "dtype=", "shape=")  # NumPy may wrap these onto a line of their own
    return (line for line in map(str.strip, lines) if line and not line.startswith(skipped))


def _cells(line: str) -> Row:
    """A comma with no space after it is decimal if anything else separates the cells."""
    line = re.sub(r"\](, *\w+=.*)?\)?$", "", line.rstrip(",;")).strip()
    for separator in (r"[;\t]|,\s", r"\s+", ","):
        if len(cells := re.split(separator, line)) > 1:
            break
    return [cell.strip() for cell in cells] if line else []


def _is_wrapped(rows: list[Row]) -> bool:
    """Uneven lines of nothing but numbers, which show no sign of columns."""
    widths = list(map(len, rows))
    too_narrow = max(widths) < _LEAST_WRAPPED or min(widths[:-1]) < 2
    if too_narrow or not all(map(is_number, chain(*rows))):
        return False
    if len(set(widths[1:] if len(rows) > 3 else widths)) == 1:  # perhaps under a line of settings
        return False
    columns = zip(*rows[:-1], strict=False)
    return not any(is_counter(cells) or len(cells) > 4 * len(set(cells)) for cells in columns)


def _table(name: str, lines: Iterable[Row]) -> Table:
    cells = chain.from_iterable(map(_unabridged, lines))
    return Table(from_rows([name], enumerate(zip(cells), 1)), "item")


def _unabridged(cells: Row) -> Row:
    if "..." in cells:
        raise ValueError("The list is abridged with '...'. Write all of it, as numpy.savetxt does.")
    return cells
