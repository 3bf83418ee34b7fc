"""What every kind of file is reduced to: rows or records with their places, a block at a time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, starmap, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..table import BLOCK_ROWS, Block, Table
from ..text import tidy

Row = list[str]
Record = dict[str, str]
Places = NDArray[np.int32]

_MOST_COLUMNS = 2000


def batches(placed: Iterator[tuple[int, Any]]) -> Iterator[tuple[Places, list[Any]]]:
    """The places and the items of each block."""
    while batch := list(islice(placed, BLOCK_ROWS)):
        places, items = zip(*batch, strict=True)
        yield np.array(places, np.int32), list(items)


def from_rows(names: Iterable[str], rows: Iterator[tuple[int, Sequence[str]]]) -> Iterator[Block]:
    for places, batch in batches(rows):
        yield Block(dict(zip(names, zip_longest(*batch, fillvalue=""), strict=False)), places)


def record_table(records: Iterator[tuple[int, Record]], *, typed: bool = False) -> Table:
    return Table(starmap(to_block, batches(records)), "line", typed=typed)


def to_block(places: Places, records: list[Record]) -> Block:
    if len(names := dict.fromkeys(chain.from_iterable(records))) > _MOST_COLUMNS:
        raise ValueError(
            f"The file has over {_MOST_COLUMNS:,} different keys. It should be a list of times, "
            "or of records with the same keys."
        )
    return Block({tidy(name): [each.get(name, "") for each in records] for name in names}, places)
