"""Prometheus histograms and HdrHistogram's tables, read as runs that have the histogram's law."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from .. import cell_status, names
from ..data_warnings import many_failed
from ..measurements import Measurements
from ..options import Options, nothing_selected
from ..spelling import unit_in_name
from ..table import Block, Flags, Floats, Log
from ..text import condition, counted, key, listed, quoted, words
from .blocks import to_block
from .summaries import not_runs

Counts = dict[float, float]  # for each upper edge, how many runs took at most that long
Labels = tuple[tuple[str, str], ...]

MOST_RUNS = 1_000_000  # more are thinned to this many, which resolves any quantile that is planned
MOST_BUCKETS = 1_000_000
_METRIC = re.compile(
    r"\s*(# (TYPE|HELP) \S+ |[a-zA-Z_:][\w:.]*\{\w+=\".*\} +\S+( \d+)?$|\w+\{.*\ble=)"
)
_BUCKET = re.compile(r"\s*([\w:.]+)_bucket\s*\{(.*?)\}\s+([^\s\"]+)(\s+[\d.e+]+)?(\s+#.*)?\s*$")
_LABEL = re.compile(r'([\w.]+)\s*=\s*"((?:[^"\\]|\\.)*)"')
_HDR_HEADER = re.compile(r'\s*"?Value( ?\(\w+\))?\W+Percentile\W+TotalCount\b')
_HDR_ROW = re.compile(r"\s*(\d+(?:[.,]\d+)?)[\s,;]+(\d+(?:[.,]\d+)?)[\s,;]+(\d+)\b")
_HDR_FIRST_ROW = re.compile(r"\s*[\d.]+[\s,]+0\.0{6,}[\s,]+\d+[\s,]+1\.00\s*$")
_WRK_FAILURES = re.compile(r"\s*(Non-2xx or 3xx responses|Socket errors): ")


@dataclass
class Histograms:
    tool: str
    metrics: dict[str, dict[Labels, Counts]]
    unit: str | None = None
    least: float = 0.0  # where the first bucket begins

    def as_runs(self, options: Options, log: Log) -> Measurements:
        if options.flag is not None or options.start is not None:
            raise ValueError("A histogram has no column for --censored, --finished or --start.")
        metric = _pick_metric(list(self.metrics), options.column)
        labels, series = _select(self.metrics[metric], options)
        lower, upper, sizes = np.hstack([_buckets(each, self.least, metric) for each in series])
        owner = np.repeat(np.arange(len(series)), list(map(len, series)))  # of each bucket
        is_good = ~_have_failed(labels, options)
        good = is_good[owner]
        total, failed = int(sizes[good].sum()), int(sizes[~good].sum())
        share = min(1.0, MOST_RUNS / max(total + failed, 1))
        times, bucket = _spread(lower, upper, sizes * share)
        if not (used := good[bucket]).any():
            raise ValueError(f"No run can be used: the histogram has none but {failed:,} failed.")
        log.notes.insert(0, f"Recognised {self.tool} of {counted(total, 'run')}.")
        _explain(lower[good], upper[good], sizes[good], share, log)
        log.warn(failure_warning := many_failed(failed, total))
        runs = np.bincount(owner, sizes)[is_good]
        by = _group_labels(labels.keep(is_good), int(runs.argmax()), options.group, log)
        kinds = [", ".join(cells) for cells in zip(*map(labels.column, by), strict=True)]
        group = np.array(kinds, object)[owner[bucket]] if by else None
        limit = options.timeout or math.inf
        unit = self.unit or unit_in_name(re.sub("_hist(ogram)?$", "", metric))
        return Measurements(
            times=np.minimum(times, limit)[used],
            censored=(np.isinf(upper)[bucket] | (times >= limit))[used],
            column=metric,
            unit=options.unit_given(unit),
            failed=int((~used).sum()),
            skipped=0,
            notes=tuple(log.notes),
            warnings=tuple(log.warnings),
            group=None if group is None else group[used],
            group_column=", ".join(by) or None,
            failed_times=times[~used],
            failed_group=None if group is None else group[~used],
            histogram=True,
            failure_warning=failure_warning,
        )


def _pick_metric(metrics: list[str], column: str | None) -> str:
    if column is not None:
        asked = key(column.removesuffix("_bucket"))
        chosen = [name for at, name in enumerate(metrics, 1) if asked in (key(name), str(at))]
    else:
        chosen = [name for name in metrics if names.is_named_time(name)] or metrics
        chosen = [name for name in chosen if not {"bytes", "size"} & set(words(name))]
    if len(chosen) == 1:
        return chosen[0]
    timed = chosen or [name for name in metrics if not names.is_something_else(name)]
    best = min(timed, key=lambda name: "request" not in words(name), default="")
    how = f": pick one as in --column {condition(best)}" if best else ", and none of times."
    raise ValueError(f"The file's histograms are {listed(chosen or metrics)}{how}")


def _select(series: dict[Labels, Counts], options: Options) -> tuple[Block, list[Counts]]:
    """The histograms that meet the conditions: a row of labels for each, and their counts."""
    rows, counts = list(map(dict, series)), list(series.values())
    labels = to_block(np.arange(len(rows), dtype=np.int32), rows)
    kept = np.ones(len(rows), bool)
    for each in options.where:
        kept &= each.holds(labels)
        if each.column is None:
            raise labels.missing(each.name, "--where")
    if not kept.any():
        raise nothing_selected(options.where)
    return labels.keep(kept), [counts[index] for index in np.flatnonzero(kept)]


def _buckets(counts: Counts, least: float, metric: str) -> Floats:
    """The lower edges, the upper edges and the sizes."""
    upper, below = np.array(sorted(counts.items())).T
    sizes = np.diff(below, prepend=0) if all(map(float.is_integer, below)) else -np.ones(1)
    if sizes.min() < 0 or not (upper >= 0).all():
        raise ValueError(
            f"The buckets of {quoted(metric)} are no histogram of times: their counts must be "
            "whole numbers that never fall, and their edges at least 0."
        )
    if upper[-1] < math.inf:
        raise ValueError(f"The bucket +Inf of {quoted(metric)} is missing. Add its line.")
    return np.array([[least, *upper[:-1]], upper, sizes])


def _spread(lower: Floats, upper: Floats, sizes: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Times that are even within each bucket, and the bucket of each. An open one has no width."""
    ends, stops = np.where(np.isinf(upper), lower, upper), np.round(np.cumsum(sizes)).astype(int)
    runs = np.diff(stops, prepend=0)
    bucket = np.repeat(np.arange(len(runs)), runs)
    # The last run of a bucket lies on its upper edge, so that the law is exact at each edge.
    to_go = (stops[bucket] - 1 - np.arange(len(bucket))) / runs[bucket]
    return ends[bucket] - (ends - lower)[bucket] * to_go, bucket


def _have_failed(labels: Block, options: Options) -> Flags:
    """Whether a label such as code="500" says so. To ask for a status is to accept it."""
    accepted = {each.column for each in options.where if not each.negated}
    marks = [_failures(*label) for label in labels.columns.items() if label[0] not in accepted]
    return np.any([[False] * len(labels.places), *marks], axis=0)


def _failures(name: str, cells: Sequence[str]) -> list[bool]:
    """A timeout is one too, since a bucket cannot tell when a run was cut off."""
    if names.role(name) in names.SUCCESS:
        return [cell_status.truth(cell) is False for cell in cells]
    if names.role(name) in names.ERROR:
        return [bool(cell_status.error(cell)) for cell in cells]
    if names.STATUS.isdisjoint(words(name)[-1:]):
        return [False] * len(cells)
    if name.startswith("grpc") or "OK" in cells:  # gRPC has one code for success
        return [cell not in ("", "0") and not cell_status.is_good(cell) for cell in cells]
    codes = r"[45](\d\d|xx|XX)" + "|0+" * ("200" in cells)  # in HTTP, 0 is no answer
    return [bool(re.fullmatch(codes, cell) or cell_status.word(cell)) for cell in cells]


def _explain(lower: Floats, upper: Floats, sizes: Floats, share: float, log: Log) -> None:
    log.notes.append("The runs are spread evenly within each bucket.")
    if share < 1:
        log.notes.append(f"Each stands for {1 / share:,.4g} runs, so a rarer tail is not seen.")
    ends = np.where(is_open := np.isinf(upper), lower, upper)
    least, most = np.average([lower, ends], axis=1, weights=sizes)
    widest = int(np.argmax(sizes * (ends - lower)))
    log.warn(
        "A histogram does not tell when a run started, or where in its bucket it lies. A delay "
        f"is only as exact as the width of its bucket, and the mean may be from {least:.4g} "
        f"to {most:.4g}. The bucket from {lower[widest]:g} to {ends[widest]:g} adds most doubt."
    )
    if beyond := int(sizes[is_open].sum()):
        log.warn(
            f"The open last bucket holds {counted(beyond, 'run')}, known only to be longer than "
            f"{lower[is_open & (sizes > 0)].min():g}. They count as cut off there, and the true "
            "mean may be higher still."
        )


def _group_labels(labels: Block, busiest: int, asked: str | None, log: Log) -> list[str]:
    """The labels that name a kind of request. To Prometheus, an instance is a server."""
    varied = [name for name, cells in labels.columns.items() if len(set(cells)) > 1]
    kinds = names.KINDS + names.QUALIFIERS
    by = [name for name in varied if {names.subject(name), *words(name)[-1:]} & set(kinds)]
    if asked is not None:
        if (found := labels.match(asked)) is None:
            raise labels.missing(asked, "--group")
        by = [found]
    if by:
        log.notes.append(f"Runs are grouped by {listed(by)}.")
    if varied:
        name = (by or varied)[0]
        example = condition(name, "=", labels.columns[name][busiest])
        log.warn(
            f"The file mixes {len(labels.places):,} histograms, which differ in {listed(varied)}. "
            f"To plan for one kind of run, pick it as in --where {example}"
        )
    return by


def read_histograms(head: list[str], lines: Iterator[str], log: Log) -> Histograms | None:
    if header := next(filter(None, map(_HDR_HEADER.match, head)), None):
        is_wrk = any("Detailed Percentile spectrum" in line for line in head)
        return _read_hdr(lines, is_wrk, unit_in_name(f"Value{header[1] or ''}"), log)
    if _HDR_FIRST_ROW.match(head[0]):
        return _read_hdr(chain(["Value Percentile TotalCount"], lines), False, None, log)
    return _read_prometheus(lines) if any(map(_METRIC.match, head)) else None


def _read_prometheus(lines: Iterator[str]) -> Histograms:
    """Counts only grow, so of several scrapes in one file the last holds all."""
    metrics: dict[str, dict[Labels, Counts]] = {}
    buckets = 0
    for number, line in enumerate(lines, 1):
        if "_bucket" not in line or line.lstrip().startswith("#") or not re.search(r"\ble=", line):
            continue
        try:
            name, text, count = _BUCKET.match(line).groups()[:3]  # type: ignore[union-attr]
            labels = dict(_LABEL.findall(text))
            edge, runs = float(labels.pop("le")), float(count)
        except (AttributeError, KeyError, ValueError):
            raise ValueError(f"Line {number} is no bucket of a histogram. Correct it.") from None
        counts = metrics.setdefault(name, {}).setdefault(tuple(sorted(labels.items())), {})
        _refuse_too_many(buckets := buckets + (edge not in counts))
        counts[edge] = runs
    if not metrics:
        remedy = "The _bucket lines of a histogram of times will do too, if they have an `le`."
        raise not_runs("a Prometheus summary, with no histogram", remedy)
    return Histograms("a Prometheus histogram", metrics)


def _read_hdr(lines: Iterator[str], is_wrk: bool, unit: str | None, log: Log) -> Histograms:
    counts, percentile, tables = Counts(), 0.0, 0
    for line in lines:
        tables += bool(_HDR_HEADER.match(line))
        if tables == 1 and (row := _HDR_ROW.match(line)):
            value, percentile, count = (float(cell.replace(",", ".")) for cell in row.groups())
            counts[value] = count
            _refuse_too_many(len(counts))
        elif _WRK_FAILURES.match(line):
            log.warn(
                f"wrk2 reports {quoted(line.strip())}. Its table counts any answer as a success, "
                "and lacks the requests that got none."
            )
    if not percentile:
        raise ValueError("No times found: the table of percentiles has no rows.")
    # A table that stops short of 100% leaves the other runs in an open bucket.
    reached = percentile / 100 if percentile > 1 else percentile
    counts[math.inf] = float(np.round(max(counts.values()) / reached))
    if tables > 1:
        log.notes.append(f"Of its {tables} tables, the first was read.")
    tool, unit = ("wrk2's table of percentiles", "ms") if is_wrk else ("an HdrHistogram", unit)
    return Histograms(tool, {"Value": {(): counts}}, unit, min(counts))


def _refuse_too_many(buckets: int) -> None:
    if buckets > MOST_BUCKETS:
        raise ValueError(f"The file is too large: the limit is {MOST_BUCKETS:,} buckets.")
