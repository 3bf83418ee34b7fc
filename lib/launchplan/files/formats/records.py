"""JSON and JSON Lines. Nested objects become columns with dotted names, such as data.value."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, starmap, zip_longest
from typing import IO, Any

from ..names import ERROR, is_duration, is_only_a_clock, role
from ..source import too_large
from ..spelling import is_number
from ..table import Block, Log, Table
from ..text import key, listed, quoted, shape
from .blocks import Record, batches, to_block
from .summaries import not_runs
from .tools import recognise

Lists = dict[str, list[Any]]

MOST_DOCUMENT_BYTES = 256 * 2**20
MOST_DEPTH = 32
_SAMPLE = 20

# Numbers stay as they were written, like the cells of any other file.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_START = re.compile(r'\{|\[(?!1\] +\d)\s*($|[\[\]{"]|(null|NaN|[-+.\deE]+)\s*($|[,\]]))')  # not R's
_REMARK = re.compile(r"\s*(#|//|```|$)")
_SPACE = re.compile(r"(?:\s+|```.*|//.*)*")
_PERCENTILE = re.compile(r"(?<![a-z])[pq][_(]?0|%|percentile|quantile")
# Lists inside a record that hold its runs, even if it has a time of its own.
_LISTS_OF_RUNS = ("times", "durations", "latencies", "stats.data", "spans")
_LISTS_OF_VALUES = ("values", "samples", "runs", "data", "results")  # if it has no other number
_SUMMARY = re.compile("histogram|distribution|percentile|quantile|bucket", re.IGNORECASE)
_RIVAL = 0.1  # a list this long, as a share of the longest, may as well be the one that is meant
_TOO_DEEP = f"The JSON is nested too deeply: the limit is {MOST_DEPTH} levels."


def read_json(head: list[str], rest: IO[str], log: Log) -> Table | None:
    lines = [line.strip() for line in head if not _REMARK.match(line)]
    if not lines or not _START.match(lines[0]):
        return None
    if len(lines) > 2 and lines[0].endswith("}") and not {lines[1][0], lines[-1][0]} & set("{["):
        return None  # settings above a table
    if len(lines) > 1 and len(_at_once(lines[:1])) == 1:
        return Table(_blocks(_json_lines(chain(head, rest))), "line", typed=True)
    text = "".join("\n" if _REMARK.match(line) else line for line in head)
    text += rest.read(max(0, MOST_DOCUMENT_BYTES + 1 - len(text)))
    if len(text) > MOST_DOCUMENT_BYTES:
        raise too_large("one JSON document", MOST_DOCUMENT_BYTES)
    values = list(_values(text, 1))
    runs = _find_runs(values[0], log) if len(values) == 1 else values
    return Table(_blocks(enumerate(runs, 1)), "record", typed=True)


def _at_once(lines: list[str]) -> list[Any]:
    """The fast way, for lines that each hold one value and nothing else."""
    try:
        return _DECODER.decode(f"[{','.join(lines)}]")
    except (ValueError, RecursionError):
        return []


def _values(text: str, first_line: int) -> Iterator[Any]:
    """Each JSON value in the text."""
    position = len(text) - len(text.lstrip())
    while position < len(text):
        try:
            value, position = _DECODER.raw_decode(text, position)
        except RecursionError:
            raise ValueError(_TOO_DEEP) from None
        except json.JSONDecodeError as error:
            before = text[max(0, error.pos - 200) : error.pos].rstrip()
            comma = before.endswith(",") and text[error.pos : error.pos + 1] in ("]", "}")
            reason = "a comma after the last item" if comma else error.msg
            raise ValueError(
                f"Line {first_line + error.lineno - 1} is not valid JSON at column {error.colno} "
                f"({reason}). Correct it, or remove it if the file was cut short."
            ) from None
        yield value
        position = gap.end() if (gap := _SPACE.match(text, position)) else position


def _json_lines(source: Iterator[str]) -> Iterator[tuple[int, Any]]:
    for places, lines in batches(enumerate(source, 1)):
        if len(values := _at_once(lines)) == len(lines):
            yield from zip(places.tolist(), values, strict=True)
            continue
        for place, line in zip(places.tolist(), lines, strict=True):
            text = "" if _REMARK.match(line) else line.strip(" \t\n\ufeff").removesuffix(",")
            yield from ((place, value) for value in _values(text, place))


def _blocks(items: Iterator[tuple[int, Any]]) -> Iterator[Block]:
    for places, values in batches(items):
        kinds = set(map(type, values))
        if kinds == {str}:  # the fast ways, for bare numbers and for flat records
            yield Block({"1": values}, places)
        elif kinds == {dict} and set(map(type, chain(*map(dict.values, values)))) == {str}:
            yield to_block(places, values)
        else:
            placed = zip(places.tolist(), values, strict=True)
            runs = ((at, run) for at, value in placed for run in _records(value, 1))
            yield from starmap(to_block, batches(runs))


def _find_runs(document: Any, log: Log) -> Iterable[Any]:
    """The list of runs, wherever it is in the document."""
    if isinstance(document, list):
        if document and isinstance(names := document[0], list) and all(map(_is_name, names)):
            return (_named(names, row) for row in document[1:] if row)
        if len(document) == 1 and isinstance(only := document[0], dict) and _is_timed(only):
            nested = (runs for runs in _flatten(only, 2)[1].values() if len(runs) > 1)
            return next((runs for runs in nested if _has_times(runs, 2)), document)  # not its total
        return document
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return _find_runs([document["columns"], *document["data"]], log)  # pandas, "split"
    if not _are_runs(document) and (lists := _flatten(document, 1)[1]):
        return _longest(lists, log)
    inner = list(document.values())
    if not inner or not all(isinstance(value, dict) for value in inner):
        return inner if all(map(str.isdigit, document)) or _by_run(document) else [document]
    if all(map(str.isdigit, inner[0])) or (len(inner) == 1 and _by_run(inner[0])):
        # A column may lack some runs, or have them in another order. The fullest sets the order.
        runs = dict.fromkeys(chain(*sorted(inner, key=len, reverse=True)))
        return ({name: cells.get(run) for name, cells in document.items()} for run in runs)
    return inner  # a record under each name


def _longest(every: Lists, log: Log) -> Iterable[Any]:
    if not (lists := {name: items for name, items in every.items() if not _SUMMARY.search(name)}):
        raise not_runs(f"a summary ({listed(every)})")
    samples = {name: list(_sample(items, 1)) for name, items in lists.items()}
    known = [name for name in lists if recognise(chain(*samples[name]))]
    sizes = {name: _size(lists[name], samples[name]) for name in known or lists}
    longest = max(sizes, key=sizes.__getitem__)
    tables = [name for name in sizes if isinstance(lists[name][0], dict | list)]
    if longest not in tables:
        return _rows({name: items for name, items in lists.items() if name not in tables})
    if len(rivals := [name for name in tables if sizes[name] > _RIVAL * sizes[longest]]) > 1:
        log.notes.append(f"Joined the lists {listed(rivals)}. Pick one with --where list=NAME.")
        items = ((name, item) for name in rivals for item in lists[name])
        return ({"list": name, **item} if isinstance(item, dict) else item for name, item in items)
    if len(lists) > 1:
        log.notes.append(f"Read the list {quoted(longest)}, of {listed(lists)}.")
    return _find_runs(lists[longest], log)


def _sample(items: list[Any], depth: int) -> Iterator[Record]:
    return (run for item in items[:_SAMPLE] for run in _records(item, depth))


def _size(items: list[Any], sample: list[Record]) -> float:
    """About how many runs a list holds. One without numbers holds none, unless all are such."""
    numeric = any(is_number(cell) for run in sample[:_SAMPLE] for cell in run.values())
    return len(items) * len(sample) / len(items[:_SAMPLE]) if numeric else 1 - 1 / len(items)


def _by_run(names: Collection[str]) -> bool:
    """Whether keys differ only in a number, as seed0, seed1, seed2. Percentiles are no runs."""
    shapes = {shape(name).lower() for name in names}
    return len(names) > 2 and len(shapes) == 1 and not _PERCENTILE.search(shapes.pop())


def _are_runs(value: dict[str, Any]) -> bool:
    """Whether an object holds a timed record under each of run0, run1, run2."""
    first = next(iter(value.values()), None)
    return isinstance(first, dict) and _by_run(value) and _is_timed(first)


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) and not re.match(r"[-+.\d]", cell)


def _named(names: list[str], row: Any) -> dict[str, Any]:
    """A row under a header. It may have its names already, or be a single cell."""
    if isinstance(row, dict):
        return row
    return dict(zip(names, row if isinstance(row, list) else [row], strict=False))


def _rows(columns: Lists) -> Iterator[dict[str, Any]]:
    return (dict(zip(columns, row, strict=True)) for row in zip_longest(*columns.values()))


def _records(value: Any, depth: int) -> Iterator[Record]:
    """The runs in one item: nearly always just one."""
    if isinstance(value, list) and value and isinstance(value[0], dict):  # a list on each line
        yield from (_flatten(inner, depth + 1)[0] for inner in value)
        return
    if not isinstance(value, dict):
        cells = value if isinstance(value, list) else [value]
        value = {str(number): cell for number, cell in enumerate(cells, 1)}
    flat, lists = _flatten(value, depth)
    name = _list_of_runs(lists, value, depth)
    if name is None or (name not in _LISTS_OF_RUNS and recognise(flat)):
        if [] not in (value.get("spans"), value.get("scopeSpans")):
            yield flat
    elif isinstance((runs := lists[name])[0], dict):  # each inherits the labels around it
        shared = {label: cell for label, cell in value.items() if isinstance(cell, str)}
        yield from (shared | run for item in runs for run in _records(item, depth + 2))
    else:  # lists of the same length run beside the times, as hyperfine's exit codes do
        each = {k: v for k, v in lists.items() if len(v) == len(runs) and (k == name or k in value)}
        if name in _LISTS_OF_VALUES:  # a time beside them is their total
            flat = {other: cell for other, cell in flat.items() if not is_duration(other)}
        yield from (flat | _flatten(row, depth + 1)[0] for row in _rows(each))


def _list_of_runs(lists: Lists, around: dict[str, Any], depth: int) -> str | None:
    """The list where the times are: by its name, or as the record around it has none."""
    for name, items in lists.items():
        if name in _LISTS_OF_RUNS:
            timed = not isinstance(items[0], dict) or _has_times(items, depth + 2)
        elif isinstance(items[0], dict):
            timed = not _is_timed(around) and _has_times(items, depth + 2)
        else:
            bare = name in _LISTS_OF_VALUES and not any(map(_is_number, around.values()))
            timed = (bare or is_duration(name)) and _is_number(items[0]) and not _is_timed(around)
        if timed and not _SUMMARY.search(name):
            return name
    return None


def _has_times(items: list[Any], depth: int) -> bool:
    return any(_is_timed(run) or _is_number(run.get("values")) for run in _sample(items, depth))


def _is_timed(record: dict[str, Any]) -> bool:
    """Whether a record has a duration of its own, or a start and an end."""
    cells = {name: cell for name, cell in record.items() if isinstance(cell, str)}
    durations = filter(is_duration, cells)
    return any(is_number(cells[name]) for name in durations) or sum(map(is_only_a_clock, cells)) > 1


def _is_number(value: Any) -> bool:
    return isinstance(value, str) and is_number(value)


def _flatten(value: Any, depth: int) -> tuple[Record, Lists]:
    """The cells of a value, and the lists in it that may hold runs."""
    found: tuple[Record, Lists] = {}, {}
    _add(value, "", *found, depth)
    return found


def _add(value: Any, name: str, record: Record, lists: Lists, depth: int) -> None:
    if depth > MOST_DEPTH:
        raise ValueError(_TOO_DEEP)
    if isinstance(value, dict):
        if name and _are_runs(value):
            lists[name], lists = list(value.values()), {}  # the lists within are the runs' own
        for part, inner in value.items():
            label = f"{name}.{part}" if name else part
            if not isinstance(inner, str):
                _add(inner, label, record, lists, depth + 1)
            elif label == "tags.error" and "traceId" in record:
                record[label] = inner or "error"  # to Zipkin, even an empty tag marks a failure
            else:
                record[label] = inner
    elif isinstance(value, list) and value:
        lists[name] = value
        if all(map(_is_attribute, value)):
            attributes = {each["key"]: _unwrapped(each["value"]) for each in value}
            _add(attributes, name, record, {}, depth + 1)
        else:  # objects such as headers or events are no label of a run
            items = [v for v in value[:_SAMPLE] if not isinstance(v, dict) or role(name) in ERROR]
            cells = (_flatten(item, depth + 1)[0].values() for item in items)
            record[name] = f"[{', '.join(chain.from_iterable(cells))}]"
    elif value is None and key(name) == "exitcodes":
        record[name] = "killed"  # hyperfine has no code for a run that a signal ended
    else:
        record[name] = "" if value in (None, []) else str(value)


def _is_attribute(item: Any) -> bool:
    """Spans keep their tags as a list of {"key": ..., "value": ...}."""
    return isinstance(item, dict) and isinstance(item.get("key"), str) and "value" in item


def _unwrapped(value: Any) -> Any:
    """OpenTelemetry wraps each value in its type, as in {"intValue": 200}."""
    return next(iter(value.values())) if isinstance(value, dict) and len(value) == 1 else value
