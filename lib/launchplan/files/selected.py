"""One pass over a table, which keeps only the rows and columns that matter."""

import math
from itertools import chain

import numpy as np

from . import choice, data_warnings, groups, names
from .clocks import Clock
from .columns import Sample, survey
from .durations import TimeColumn
from .formats import tools
from .options import Options, conditions, nothing_selected
from .table import Block, Categories, Column, Log, Table
from .text import counted, quoted

MOST_RUNS = 50_000_000
MOST_VERDICTS = 12  # a column with more values tells something other than how runs ended
_MOST_HINTED = 200  # values of a column such as upstream_status
_MOST_LABELS = 10_000  # a column with more holds an identifier for each run


class SelectedRows:
    """The rows of a table that the options ask for.

    Attributes:
        tool: The tool that wrote the file, if it is known.
        samples: A sample of every column.
        column, times: The name and cells of the column of times; "" if `clocks` give them.
        clocks, clock: The columns that tell when runs started or ended, and their cells.
        flag, group: The columns that the user named for these purposes, or "".
        flag_value: The cell that the user named in `flag`, if any.
        units: The column that gives each time its unit, if any.
        columns: The columns that may tell how a run ended, or what kind of run it was.
        cut_down: Those of them whose URLs are kept without their particulars.
        where: The conditions that the rows meet.
        last: The last block of rows.
    """

    def __init__(self, table: Table, options: Options, log: Log) -> None:
        first = next(table.blocks, None)
        if first is None:
            raise ValueError("No times found: the file has no rows of data.")
        self.tool = tools.recognise(first.columns)
        if not self.tool:
            data_warnings.refuse_buckets(first)
        chosen = {first.find(each.name) for each in options.where if not each.negated}
        usual = conditions(self.tool.only if self.tool else ())
        self.where = options.where + [each for each in usual if first.find(each.name) not in chosen]
        self.flag = self.group = ""
        self.flag_value: str | None = None
        self.times, self.count = TimeColumn(table, self.place, log), 0
        self.samples: dict[str, Sample] = {}
        self.cut_down: set[str] = set()
        self._options, self._place = options, table.place
        self._places: list[np.ndarray] = []
        self._kept: dict[str, Categories] = {}
        if left_out := self._read(first, table) - self.count:
            log.skipped += left_out
            kept, others = " and ".join(map(str, self.where)), counted(left_out, "other")
            log.notes.append(f"Kept the rows where {kept}, and skipped {others}.")
        self.columns = {
            name: kept.finish(name, self.count)
            for name, kept in self._kept.items()
            if name != self._units
        }
        self.units = self.named(self._units) if self._units else None

    def named(self, name: str) -> Column:
        """The flag, the group or the units. In JSON, all the selected rows may lack the key."""
        return self.columns.get(name) or self._kept.get(name, Categories()).finish(name, self.count)

    def place(self, row: int) -> str:
        """Where a selected row is in the file, as in "Line 12"."""
        return f"{self._place.capitalize()} {np.concatenate(self._places)[row]}"

    def _read(self, first: Block, table: Table) -> int:
        """Returns how many rows there were, selected or not."""
        rows, flag, group = 0, self._options.flag, self._options.group
        for block in chain([first], table.blocks):
            rows += len(block.places)
            # In JSON, a key may first appear anywhere.
            if flag and not self.flag:
                name, equals, value = flag.partition("=")
                self.flag_value = value if equals and flag not in block.columns else None
                self.flag = block.find(flag if self.flag_value is None else name) or ""
            self.group = self.group or (group and block.find(group)) or ""
            if self.where:
                block = block.keep(np.all([each.holds(block) for each in self.where], axis=0))
            if len(block.places):
                self._add(block)
            if self.times.hopeless:
                break
        named = [
            *((each.name, each.column, "--where") for each in self.where),
            (flag, self.flag, "--censored or --finished"),
            (group, self.group, "--group"),
        ]
        for asked, found, option in named:
            if asked is not None and not found:
                raise first.missing(asked, option)
        if not self.count:
            raise nothing_selected(self.where)
        return rows

    def _choose(self, block: Block, samples: dict[str, Sample]) -> None:
        tool = self.tool
        free = {name: s for name, s in samples.items() if name not in (self.flag, self.group)}
        self.column, self.clocks = choice.choose(block, free, tool, self._options)
        for name, use in (self.flag, "flag"), (self.group, "group"):
            if name and name == self.column:
                raise ValueError(f"Column {quoted(name)} cannot be both the time and the {use}.")
        unit = tool.unit if tool and (tool.start or tool.end) else None
        self.clock = Clock([*filter(None, self.clocks)], block, unit) if any(self.clocks) else None
        self._units = choice.unit_column(samples, self.column)

    def _add(self, block: Block) -> None:
        if not (self.count or block.columns):
            raise ValueError("No times found: the first records are empty. Each needs its time.")
        if new := [name for name in block.columns if name not in self.samples]:
            samples = survey(block)
            if not self.count:
                self._choose(block, samples)
            self.samples = samples | self.samples
            self._kept |= {name: Categories(self._most_values(samples[name])) for name in new}
            free = set(new) - {self.flag, self.group}
            self.cut_down |= {name for name in free if groups.is_particular(samples[name])}
        for name, kept in list(self._kept.items()):
            if not kept.is_full and (cells := block.columns.get(name)):
                kept.add(self.count, groups.cut_down(cells) if name in self.cut_down else cells)
            if kept.is_full:
                del self._kept[name]
        if self.column:
            self.times.add(block.column(self.column))
        if self.clock:
            self.clock.add(block)
        self.last = block
        self._places.append(block.places)
        self.count += len(block.places)
        if self.count > MOST_RUNS:
            raise ValueError(
                f"The file is too large: the limit is {MOST_RUNS:,} runs. Use a random sample."
            )

    def _most_values(self, sample: Sample) -> float:
        """How many different cells a column may have, and still be of use."""
        tool, name = self.tool, sample.name
        if name in (self.flag, self.group, self._units) or (tool and tool.uses(name)):
            return math.inf
        is_span_kind = tool and tool.trace and name == "kind"  # client or server
        if name in (self.column, *self.clocks) or is_span_kind:
            return 0
        if names.role(name) in names.OUTCOMES or groups.names_problems(sample):
            return math.inf
        if groups.subject_of(sample) or name.isdigit() or (tool and name == tool.group):
            return _MOST_LABELS
        return 0 if tool else _MOST_HINTED if names.hints_at_outcome(name) else MOST_VERDICTS
