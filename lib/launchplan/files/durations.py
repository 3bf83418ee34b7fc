"""Reading a whole column of times. Its decimal mark and unit follow from all of its cells."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .cell_status import is_nothing
from .spelling import NANOSECONDS, UNITS, Written, parse
from .table import Categories, Column, Flags, Floats, Log, Table
from .text import key, quoted

_UNITS = (None, *NANOSECONDS)
_LEAST_HUNDREDS = 3  # times in the hundreds that show the scale of a column; fewer may be outliers
_MOST_UNREADABLE = 100_000  # different cells; past this, reading on would only fill the memory


class TimeColumn:
    """Collects the cells. One that is empty, negative or no number becomes NaN.

    Beside each value it keeps an example: the first cell that was written in the same way, with
    the same unit, mark and bound. A cell that is no time is its own example.
    """

    def __init__(self, table: Table, place: Callable[[int], str], log: Log) -> None:
        self._table, self._place, self._log = table, place, log
        self._parts: list[Floats] = []
        self._rows, self._examples = 0, Categories(_MOST_UNREADABLE)
        self._styles: dict[Written, str] = {}
        self._proofs: dict[str, str] = {}  # for each decimal mark, a cell that proves it
        self.bounds = np.zeros(0, int)  # the rows whose time is written like >60

    @property
    def hopeless(self) -> bool:
        return self._examples.is_full

    def examples(self, rows: int) -> Column:
        return self._examples.finish("", rows)

    def add(self, cells: Sequence[str]) -> None:
        if (values := self._plain(cells)) is None:
            read = {cell: self._read(cell) for cell in dict.fromkeys(cells)}
            numbers, examples = zip(*map(read.__getitem__, cells), strict=True)
            values = np.array(numbers)
            self._examples.add(self._rows, examples)
        elif (bad := ~(values >= 0) | np.isinf(values)).any():
            values[bad] = math.nan
            texts = [cell.strip() if no else "" for cell, no in zip(cells, bad, strict=True)]
            self._examples.add(self._rows, texts)
        self._parts.append(values)
        self._rows += len(cells)

    def _read(self, cell: str) -> tuple[float, str]:
        if not ((time := parse(cell)) and 0 <= time.value < math.inf):
            return math.nan, cell.strip()
        self._proofs.setdefault(time.decimal, cell)
        return time.value, self._styles.setdefault(time._replace(value=0), cell)

    def _plain(self, cells: Sequence[str]) -> Floats | None:
        """The fast way, for bare numbers whose decimal mark is already proved."""
        text = "".join(cells)
        if "_" in text or any(mark in text and mark not in self._proofs for mark in ".,"):
            return None
        if "," in text:
            if "." in self._proofs:
                return None
            cells = [cell.replace(",", ".") for cell in cells]
        if not all(cells):
            cells = [cell or "nan" for cell in cells]
        try:
            return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None

    def finish(
        self, unit: str | None, units: Column | None, decimal: str | None, whole: bool
    ) -> tuple[Floats, str | None]:
        """All times in one unit, and that unit if it is known. `units` is a column of them.

        If the times are known to be `whole` numbers, 1.234 can only mean 1234.
        """
        values = np.concatenate(self._parts) + 0.0  # no negative zero
        self._parts.clear()
        examples = self.examples(self._rows)
        styles = {cell: style for style, cell in self._styles.items()}
        each = [styles.get(cell, Written(0)) for cell in examples.values]
        self.bounds = np.flatnonzero(examples.spread([style.at_least for style in each]))
        if decimal and (other := self._proofs.get("," if decimal == "." else ".")):
            raise ValueError(f"The time {quoted(other)} contradicts --decimal {quoted(decimal)}.")
        for mark in sorted({style.doubt for style in each} - {""}):
            doubtful = examples.spread([style.doubt == mark for style in each])
            if mark != decimal if decimal else self._is_thousands(mark, values, doubtful, whole):
                values[doubtful] = np.round(values[doubtful] * 1000)
                self._log.notes.append(f"Read {quoted(mark)} as separating thousands.")
        codes = examples.spread([_UNITS.index(style.unit) for style in each], np.uint8)
        if units:
            codes = np.where(codes, codes, units.spread(list(map(_unit_code, units.values))))
        return values, self._to_one_unit(values, codes, unit) if codes.any() else unit

    def _is_thousands(self, mark: str, values: Floats, doubtful: Flags, whole: bool) -> bool:
        """Whether the mark in cells like 1,234 separates thousands."""
        if mark in self._proofs or (mark == "." and self._table.typed):
            return False
        if {".", ","} & set(self._proofs):
            return True
        others, semicolons = values[~doubtful], self._table.separator == ";"
        hundreds = np.count_nonzero(others >= 100)
        if not (others >= 1000).any():  # these would have had a separator too
            if whole or hundreds >= _LEAST_HUNDREDS:
                return True  # 537, 1,623, 980: next to these, 1.6 would be out of scale
            if hundreds if semicolons else mark == ",":
                row = int(doubtful.argmax())
                cell = f"{values[row]:.3f}".replace(".", mark)
                raise ValueError(
                    f"{self._place(row)}: {quoted(cell)} may mean {values[row]:g} or "
                    f"{values[row] * 1000:.0f}. Name the decimal mark: --decimal , or --decimal ."
                )
        if mark == "." and semicolons:
            self._log.warn(
                "Times like 1.234 were read with a decimal point. If the point separates "
                "thousands, give --decimal ,"
            )
        return False

    def _to_one_unit(self, values: Floats, codes: NDArray[np.uint8], unit: str | None) -> str:
        """Converts in place: to the column's unit, else the cells' only unit, else seconds."""
        written = [name for name in NANOSECONDS if (codes == _UNITS.index(name)).any()]
        if unit is None and (bare := (codes == 0) & (values > 0)).any():
            row, other = int(bare.argmax()), int((codes > 0).argmax())
            raise ValueError(
                f"{self._place(row)}: the time {values[row]:g} has no unit, but "
                f"{self._place(other).lower()} is in {_UNITS[codes[other]]}. Give every time a "
                "unit, or none, or end the column's name with the unit of the bare numbers, as "
                "in time_ms."
            )
        unit = unit or (written[0] if len(written) == 1 else "s")
        for name in set(written) - {unit}:
            rows = codes == _UNITS.index(name)
            converted = (values[rows] * (NANOSECONDS[name] / NANOSECONDS[unit])).tolist()
            values[rows] = [float(f"{value:.15g}") for value in converted]  # 12.3ms ties 0.0123s
        if written != [unit]:
            told = f"Times written in {', '.join(written)} were converted to {unit}."
            self._log.notes.append(told)
        return unit


def _unit_code(cell: str) -> int:
    if key(cell) not in UNITS and not is_nothing(cell):
        raise ValueError(
            f"The unit {quoted(cell)} beside the times is unknown. "
            f"Use one of {', '.join(NANOSECONDS)}."
        )
    return _UNITS.index(UNITS.get(key(cell)))
