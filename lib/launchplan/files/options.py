"""The options of `read_times`, and the rows that `where` asks for."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from .spelling import NANOSECONDS, UNITS
from .table import Block, Flags
from .text import encoding_hint, key, listed, quoted, tidy

Where = str | Iterable[str] | Mapping[str, object] | None

_MOST_REMEMBERED = 1000
_ONLY_EQUALS = "Only = and != exist. To cut runs off at a limit, use --timeout."


@dataclass
class Condition:
    """A column must have one of some values or, if `negated`, none of them."""

    name: str
    values: list[str]
    negated: bool = False
    column: str | None = None  # the column's name in the file, once it has been met
    seen: dict[str, None] = field(default_factory=dict)
    met: bool = False

    def __str__(self) -> str:
        return f"{quoted(self.name)} is {'not ' * self.negated}{listed(self.values)}"

    def holds(self, block: Block) -> Flags:
        self.column = self.column or block.find(self.name)
        cells = block.column(self.column) if self.column else [""] * len(block.places)
        distinct = dict.fromkeys(cells)
        if len(self.seen) < _MOST_REMEMBERED:
            self.seen.update(dict.fromkeys(map(tidy, distinct)))
        wanted = set(map(comparable, self.values))
        passing = {cell for cell in distinct if (comparable(cell) in wanted) != self.negated}
        self.met = self.met or bool(passing)
        return np.fromiter(map(passing.__contains__, cells), bool, len(cells))


class Options:
    """The options, checked. `names` are those given as text, or as a column's number."""

    def __init__(
        self, where: Where, timeout: float | None, decimal: str | None, **names: object
    ) -> None:
        if timeout is not None and not (
            isinstance(timeout, numbers.Real) and 0 < float(timeout) < math.inf
        ):
            raise ValueError(f"The timeout must be a finite number above 0, not {timeout!r}.")
        if decimal not in (None, ".", ","):
            raise ValueError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
        given = {option: str(name) for option, name in names.items() if name is not None}
        if "censored" in given and "finished" in given:
            raise ValueError("Give --censored or --finished, not both.")
        if (unit := UNITS.get(key(given.get("unit", "")))) is None and "unit" in given:
            raise ValueError(f"Unknown unit {quoted(given['unit'])}. Use {', '.join(NANOSECONDS)}.")
        self.where: list[Condition] = conditions(where)
        self.timeout, self.unit, self.decimal = timeout, unit, decimal
        self.column, self.start, self.group = map(given.get, ["column", "start", "group"])
        self.flag = given.get("censored", given.get("finished"))  # NAME or NAME=VALUE
        self.flag_is_cut_off = "censored" in given

    @property
    def by_number(self) -> bool:
        """Whether some column is named by its place, so that the file is meant as a table."""
        named = [self.column, self.flag, *(each.name for each in self.where)]
        return any(name.partition("=")[0].isdecimal() for name in named if name)

    def unit_given(self, in_file: str | None) -> str | None:
        if in_file and self.unit and in_file != self.unit:
            raise ValueError(
                f"The file's times are in {in_file}, not {self.unit}. Leave out --unit."
            )
        return in_file or self.unit


def conditions(where: Where) -> list[Condition]:
    found: dict[tuple[str, bool], Condition] = {}
    if isinstance(where, Mapping):
        return [Condition(str(name), [str(value)]) for name, value in where.items()]
    for text in [where] if isinstance(where, str) else where or []:
        name, equals, value = str(text).partition("=")
        negated, name = name.endswith("!"), name.removesuffix("!").strip()
        compares = name.endswith(("<", ">", "~")) and not name.startswith("<")
        if not equals or not name or compares:
            raise ValueError(
                f"--where takes NAME=VALUE or NAME!=VALUE, not {quoted(str(text))}. {_ONLY_EQUALS}"
            )
        found.setdefault((name, negated), Condition(name, [], negated)).values.append(value)
    return list(found.values())


def nothing_selected(chosen: list[Condition]) -> ValueError:
    for condition in chosen:
        if not condition.met:
            if condition.values[0].startswith(("=", "<", ">")):
                return ValueError(f"There is no row where {condition}. {_ONLY_EQUALS}")
            return ValueError(
                f"There is no row where {condition}. Its values are {listed(condition.seen)}. "
                "Pick one with --where." + encoding_hint(condition.seen)
            )
    return ValueError(f"There is no row where {' and '.join(map(str, chosen))}.")


def comparable(cell: str) -> str:
    """200.0 is 200, and TRUE is true. Other text keeps its case: `ls -r` is not `ls -R`."""
    text = tidy(cell)
    whole, _, fraction = text.partition(".")
    if whole.isdigit() and set(fraction) == {"0"}:
        return whole
    return text.lower() if text.lower() in ("true", "false") else text
