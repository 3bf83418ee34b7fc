"""Telling the header from the titles above it and the data below it."""

import re
from dataclasses import dataclass
from statistics import median_high, mode

from ..clocks import is_date
from ..names import OUTCOMES, TIME_WORDS, has_time_word
from ..spelling import UNITS, is_number
from ..text import key, tidy, words
from .blocks import Row
from .tools import header_for, recognise

_MOST_TITLE_ROWS = 50
_MOST_SETTINGS = 5  # rows with numbers that may stand above a header
_MOST_WORDS = 3  # in a heading; more make a remark
_BROKEN_NUMBER = re.compile(
    r"[+-]?(inf|infinity|nan)|n/?a|null|#[a-z/0]+[!?]|#n/a"
    r"|(about|approx\.?|ca\.?|[~≈<>]=?)? ?[\d.,-]+[\w?*+]?"
)
_FIELDS = re.compile(r"#fields:?\s", re.IGNORECASE)  # the header of IIS, CloudFront and Zeek
_HASH = re.compile(r"^#+\s*(?=.)")
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|#+\s*$)|//|%\s|```|~~~|sep=.?$)")


@dataclass
class Layout:
    names: Row  # empty if the file has no header
    start: int  # the index of the first row of data
    width: int  # the usual number of cells in a row of data
    regular: int  # how many rows have that width, and a number
    titles: int  # how many filled rows come before the header, or the data if there is none
    numbered: bool  # whether the first column holds numbers


def is_blank(row: Row) -> bool:
    """Empty, or only a ruled line."""
    text = "".join(row).strip(" \t\0\x1a\xa0\ufeff")
    ruled = not text.strip("-=+:| ") and any(len(cell.strip()) > 2 for cell in row)
    return not text or ruled


def is_comment(row: Row, width: int, numbered: bool) -> bool:
    """A full row that begins with a label such as #12 is data, not a comment."""
    if not row or not _COMMENT.match(row[0]):
        return False
    labelled = not numbered and len(row) == width and re.match(r"#\S", row[0])
    return not (labelled and any(map(is_number, row[1:])))


def is_units(row: Row) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    if not cells or any(map(_holds_data, cells)):
        return False
    marks = [c for c in cells if re.fullmatch(r"\(.*\)|\[.*\]|-", c) and not is_date(c)]
    return any(key(cell) in UNITS for cell in cells) or (marks == cells and row != ["-"])


def find_layout(rows: list[Row], lines: list[str]) -> Layout | None:
    """The layout of a table, from its first rows and their text. None if they hold no number."""
    shapes = {index: shape for index, shape in enumerate(map(_shape, rows)) if any(shape)}
    if not shapes:
        return None
    plain = [shape for index, shape in shapes.items() if not _COMMENT.match(rows[index][0])]
    usual = mode(reversed(plain or list(shapes.values())))
    width, numbered = len(usual), usual[0]
    data = [index for index in shapes if not is_comment(rows[index], width, numbered)]
    first = next((index for index in data if shapes[index] == usual), None)
    if first is None:
        return None
    regular = [i for i in data if len(rows[i]) == width]
    header = _find_header(rows, first, data, width)
    names = header_for([lines[index] for index in regular])[:width]
    names = names + [""] * (width - len(names)) if recognise(names) else []
    declared = [line.split()[1:] for line in lines[:first] if _FIELDS.match(line)]
    if declared and len(declared[-1]) == width:
        names, start, top = declared[-1], regular[0], regular[0]
    elif header is not None and (len(rows[header]) == width or not names):
        names, start, top = _names(rows[header], width), header + 1, header
    else:
        names, start = names or _status_header([rows[index] for index in regular]), regular[0]
        while start and len(rows[start - 1]) == width and any(map(_holds_data, rows[start - 1])):
            start -= 1  # a broken time is not a title
        top = start
    titles = sum(not is_blank(row) for row in rows[:top])
    return Layout(names, start, width, len(regular), titles, numbered)


def _names(header: Row, width: int) -> Row:
    """Without the # of a header that is written as a comment."""
    first, *others = map(tidy, header)
    return others if first == "#" and len(others) >= width else [_HASH.sub("", first), *others]


def _shape(row: Row) -> tuple[bool, ...]:
    """Which cells are numbers. A start and an end count as such: that row needs no other."""
    dates = [":" in cell and is_date(cell) for cell in row]
    several = sum(dates) > 1
    return tuple(
        is_number(cell) or (date and several) for cell, date in zip(row, dates, strict=True)
    )


def _status_header(rows: list[Row]) -> Row:
    """A name for any column of HTTP statuses. In a web server's log, the size comes next."""
    is_access_log = any(re.fullmatch(r"[A-Z]+ \S+ HTTP/[\d.]+", cell) for cell in rows[0])
    names: Row = []
    for cells in zip(*rows, strict=True):
        are_codes = all(re.fullmatch(r"[1-5]\d\d|0+", cell) for cell in cells)
        is_status = are_codes and 2 * cells.count("200") > len(rows) > 2
        is_size = is_access_log and names[-1:] == ["status"] and "".join(cells).isdecimal()
        names.append("status" if is_status else "bytes" * is_size)
    return names if len(names) > 1 and any(names) else []


def _find_header(rows: list[Row], first: int, data: list[int], width: int) -> int | None:
    """The fullest and lowest row of text above the data, of those that are familiar if any are."""
    filled = [min(width, sum(bool(cell.strip()) for cell in row)) for row in rows]
    least = median_high(filled[index] for index in data) / 2  # notes may widen a table
    top = [i for i in range(min(len(rows), first + _MOST_TITLE_ROWS)) if filled[i] >= least]
    texts = [index for index in top if index not in data and _is_text(rows[index])]
    known = [i for i in texts if len(rows[i]) >= width - 1 and _is_familiar(rows[i])]
    above = [index for index in texts if index < first]
    if known:  # a line of settings can look like data, so a familiar header counts below a few
        before = sum(index < known[0] for index in data)
        few = before <= _MOST_SETTINGS and len(data) > 3 * before
        if known[0] < first or few or (not above and before < len(data)):
            above = [index for index in known if index < data[before]]
    if above := [i for i in above if not (is_units(rows[i]) and i - 1 in above)]:
        return max(above, key=lambda index: (filled[index], index))
    return max((i for i in top if i < first and _may_head(rows[i], width)), default=None)


def _is_text(row: Row) -> bool:
    """Whether a row is neither data, a comment nor a line of settings."""
    numbers = len(row) == 1 and sum(map(is_number, re.split(r"[ ,]", row[0]))) > 1
    settings = numbers or all(re.search(r"=|:\s*\d", cell) for cell in row if cell.strip())
    return not (settings or is_blank(row) or _COMMENT.match(row[0]) or any(map(_holds_data, row)))


def _may_head(row: Row, width: int) -> bool:
    """A header may be a comment, as NumPy's is, or hold a number, as in a pandas Series."""
    cells = [cell for cell in row if cell.strip() != "#"]
    return row == ["", "0"] or (len(cells) == width and _is_familiar(cells))


def _holds_data(cell: str) -> bool:
    text = cell.strip().lower()
    return is_number(cell) or (
        text != "-" and text.count(",") < 2 and bool(_BROKEN_NUMBER.fullmatch(text))
    )


def _is_familiar(row: Row) -> bool:
    """Whether a row names a time, and reads as a header rather than as a title or a remark."""
    names = [n for n in row if len(words(n)) <= _MOST_WORDS and not re.search("[=:]", n)]
    if len(row) == 1:
        return any(not TIME_WORDS.isdisjoint(words(name)[-1:]) for name in names)
    outcomes = OUTCOMES.intersection(map(key, names))
    return any(map(has_time_word, names)) or len(outcomes) > 2 or bool(recognise(row))
