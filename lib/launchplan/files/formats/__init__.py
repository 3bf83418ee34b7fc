"""The kinds of file, one module each. The kind is told by the content, never by the name.

All but a `histogram` become `blocks` of labelled cells; tables do so through `header` and `grid`.
`tools` declares whose output is known, and `summaries` whose is refused.
"""

import io
from itertools import chain
from typing import IO

from ..options import Options
from ..source import decode, too_large
from ..table import HEAD_ROWS, Log, Table
from . import jmeter_xml, pairs, records
from .arff import read_arff
from .blocks import record_table
from .delimited import read_delimited
from .gatling import read_gatling
from .histogram import Histograms, read_histograms
from .series import read_series
from .summaries import refuse_summary
from .workbook import read_workbook

_MOST_HEAD_LINES = 50 * HEAD_ROWS
_LONGEST_LINE = 2**20


def read(
    data: io.BufferedReader, options: Options, sheet: str | None, encoding: str | None, log: Log
) -> Table | Histograms:
    if (start := data.peek()).startswith(b"PK\x03\x04"):
        return read_workbook(data, sheet, log)
    if sheet is not None:
        raise ValueError("--sheet is for xlsx workbooks, and this file is not one.")
    text = decode(data, encoding)
    if jmeter_xml.is_xml(start):
        return record_table(jmeter_xml.samples(text, log), typed=True)
    head = _head(text)
    lines = chain(head, text)
    if histograms := read_histograms(head, lines, log):
        return histograms
    refuse_summary(head)
    if max(map(len, head)) > _LONGEST_LINE:  # only JSON or a list of times can be this long
        if table := records.read_json(head, text, log) or read_series(head, lines, log, False):
            return table
        raise ValueError("A line is over a million characters long. Put each run on its own line.")
    return (
        (None if options.by_number else pairs.read_reports(head, lines, log))
        or records.read_json(head, text, log)
        or read_arff(head, lines)
        or read_gatling(head, lines)
        or pairs.read_pairs(head, lines, log, guess=not options.by_number)
        or read_series(head, lines, log, guess=options.column is None)
        or read_delimited(head, text, log)
    )


def _head(text: IO[str]) -> list[str]:
    """The first lines. Long preambles and early failures must not hide the table."""
    head: list[str] = []
    room, with_digits = records.MOST_DOCUMENT_BYTES + 1, 0
    while (
        with_digits < HEAD_ROWS and len(head) < _MOST_HEAD_LINES and (line := text.readline(room))
    ):
        head.append(line)
        room -= len(line)
        with_digits += line[0] not in "#%" and any(digit in line for digit in "0123456789")
    if not room:
        raise too_large("one JSON document or one line", records.MOST_DOCUMENT_BYTES)
    if not any(map(str.strip, head)):
        raise ValueError("No times found: the file is empty.")
    return head
