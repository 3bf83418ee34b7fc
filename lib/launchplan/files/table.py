"""What every kind of file becomes: named columns of text, a block of rows at a time."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .text import encoding_hint, key, listed, quoted, tidy

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

BLOCK_ROWS = 4096
HEAD_ROWS = 200  # the rows with digits from which the kind and layout of a file are told
_MOST_SHOWN, _LONGEST_SHOWN = 25, 30  # columns with examples, and the characters of an example


@dataclass
class Block:
    """Some rows, by column. In JSON, a later block may have columns that the first lacks."""

    columns: dict[str, Sequence[str]]
    places: NDArray[np.int32]  # the line, row or record that each came from

    def column(self, name: str) -> Sequence[str]:
        return self.columns.get(name) or [""] * len(self.places)

    def match(self, name: str) -> str | None:
        """The column meant: exactly, in another spelling, or by the end of a dotted name."""
        name = tidy(name)
        if name in self.columns:
            return name
        for found in (
            [other for other in self.columns if key(other) == key(name) != ""],
            [other for other in self.columns if other.casefold().endswith(f".{name.casefold()}")],
        ):
            if len(found) > 1 and name:
                raise ValueError(f"{quoted(name)} may mean {listed(found)}. Give the exact name.")
            if found and name:
                return found[0]
        return None

    def find(self, name: str) -> str | None:
        """As `match`, or by number, counting from 1."""
        return self.match(name) or {str(n): c for n, c in enumerate(self.columns, 1)}.get(name)

    def missing(self, name: str, option: str) -> ValueError:
        return ValueError(
            f"There is no column {quoted(name)} for {option}. The columns are "
            f"{listed(self.columns)}.{encoding_hint([name, *self.columns])} "
            + self.examples(self.columns)
        )

    def examples(self, names: Collection[str]) -> str:
        """A few values of each column, to choose by."""
        shown = []
        for name in list(names)[:_MOST_SHOWN]:
            cells = dict.fromkeys(filter(None, map(tidy, self.columns[name][:HEAD_ROWS])))
            few = ", ".join(quoted(cell, _LONGEST_SHOWN)[1:-1] for cell in list(cells)[:3])
            shown.append(f"{quoted(name)} has {few or 'nothing'}")
        return f"For example, {'; '.join(shown)}."

    def keep(self, wanted: Flags) -> "Block":
        if wanted.all():
            return self
        rows = np.flatnonzero(wanted).tolist()
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return Block(dict(columns), self.places[wanted])


@dataclass
class Table:
    blocks: Iterator[Block]
    place: str  # what to call a position in a message: "line", "row" or "record"
    separator: str = ""
    typed: bool = False  # the file has true numbers, so 1.234 cannot mean 1234


@dataclass
class Log:
    """What the reader has to tell the user."""

    skipped: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str | None) -> None:
        if text:
            self.warnings.append(text)


@dataclass(frozen=True, eq=False)
class Column:
    """A whole column, as its distinct cells and a small number for each row."""

    name: str
    values: list[str]  # the first is the empty cell, whether or not it occurs
    codes: NDArray[np.integer]

    def spread(self, of_each_value: Sequence[Any], dtype: Any = None) -> NDArray[Any]:
        """For each row, the item that goes with its cell."""
        items = np.array(of_each_value, dtype)
        if len(items) == 1:  # the fast way, for an empty column
            return np.full(len(self.codes), items[0], items.dtype)
        return items[self.codes]

    def holds(self, cells: Collection[str]) -> Flags:
        wanted = set(cells)
        return self.spread([cell in wanted for cell in self.values])

    @cached_property
    def labels(self) -> list[str]:
        """The filled cells, tidied, the commonest first."""
        counts: dict[str, int] = {}
        for value, count in zip(self.values, np.bincount(self.codes).tolist(), strict=False):
            if count and (label := tidy(value)):
                counts[label] = counts.get(label, 0) + count
        return sorted(counts, key=counts.__getitem__, reverse=True)


class Categories:
    """Collects a `Column`, a block at a time. It is full once it has over `most` values."""

    def __init__(self, most: float = math.inf) -> None:
        self._most = most
        self._numbers = defaultdict(itertools.count(1).__next__, {"": 0})  # in order of appearance
        self._parts: list[tuple[int, NDArray[np.integer]]] = []

    def add(self, first_row: int, cells: Sequence[str]) -> None:
        numbers = map(self._numbers.__getitem__, cells)
        try:
            codes = np.frombuffer(bytes(numbers), np.uint8)  # the fast way, for up to 256 values
        except ValueError:
            codes = np.fromiter(map(self._numbers.__getitem__, cells), np.int32, len(cells))
        self._parts.append((first_row, codes.astype(np.min_scalar_type(len(self._numbers)))))

    @property
    def is_full(self) -> bool:
        return len(self._numbers) > self._most

    def finish(self, name: str, rows: int) -> Column:
        """Rows that were never added are empty."""
        codes = np.zeros(rows, np.min_scalar_type(len(self._numbers)))
        for first, part in self._parts:
            codes[first : first + len(part)] = part
        return Column(name, list(self._numbers), codes)
