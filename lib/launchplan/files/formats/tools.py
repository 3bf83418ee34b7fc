"""The tools whose output needs no options. To add one, declare it in `TOOLS`.

Failures are found by the usual names of columns (see `names`), so few tools need `verdicts`.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from ..cell_status import Sign
from ..text import key, tidy


class Verdict(NamedTuple):
    """What a tool means by some cells of a column."""

    column: str
    cells: str  # a pattern for how they begin
    sign: Sign
    remark: str  # for the user; {runs} is how many they are

    def spelt_as(self, names: Collection[str]) -> "Verdict":
        """With the file's spelling of the column. A path is exact: status_code may be HTTP's."""
        if self.column in names or "." in self.column:
            return self
        alike = (name for name in names if key(name) == key(self.column))
        return self._replace(column=next(alike, self.column))

    def among(self, cells: Iterable[str]) -> list[str]:
        return [cell for cell in cells if re.match(self.cells, tidy(cell))]


@dataclass(frozen=True)
class Tool:
    name: str
    marks: str  # the columns by which it is known, besides a `time` that all its rows have
    time: str = ""  # the column of times; if none, it is `end` less `start`, or is looked for
    unit: str | None = None  # of `time`, and of a clock that counts from the start of the test
    start: str = ""
    end: str = ""
    group: str = ""  # if the usual names would not find it
    only: tuple[str, ...] = ()  # which rows are runs, as for --where
    pick: str = ""  # a pattern for the columns whose values must never be mixed
    trace: str = ""  # the column that tells which spans belong to one trace
    verdicts: tuple[Verdict, ...] = ()
    note: str = ""
    whole: bool = False  # times are whole numbers, so 1,234 and 1.234 both mean 1234

    def uses(self, name: str) -> bool:
        """Whether the declaration needs every cell of this column."""
        named = (self.trace, *(verdict.column for verdict in self.verdicts))
        return name in named or bool(re.fullmatch(self.pick, name))


_TOO_SLOW = Verdict(
    "failureMessage",
    "The operation lasted too long",
    Sign.EXCUSED,
    "A Duration Assertion failed {runs} for being slow. That is no failure here.",
)
_NO_ANSWER = Verdict(
    "error_code",
    "-1$",
    Sign.SUSPECT,
    "LLMPerf gave code -1 to {runs}. That may be a timeout (180 s without data) or a refused "
    "connection: the file cannot tell. Leaving out timeouts hides the tail.",
)
_ERROR = Verdict("status.code", "2$|.*ERROR", Sign.FAILED, "Their status marks {runs} as failed.")
_COLD = Verdict(
    "Init Duration",
    r"\d",
    Sign.NONE,
    "There are cold starts ({runs}), whose Init Duration is not part of the time.",
)
_HEY = (
    "hey does not log requests that got no answer, and logs one that its limit stopped during "
    "the body as a success. Give that limit (-t, or else 20 s) with --timeout."
)
_AB = "ab does not mark failed requests in this file: check that its summary shows none."
_FIO = "This must be a _lat or _clat log: a _bw log looks the same. Before fio 3 the unit was µs."
_JMETER = Tool("JMeter", "", "elapsed", "ms", "timeStamp", verdicts=(_TOO_SLOW,), whole=True)

TOOLS = (
    Tool("hey", "DNS+dialup Response-delay", "response-time", "s", "offset", note=_HEY),
    Tool("oha", "DNS+dialup", "request-duration", "s", "request-start"),
    replace(_JMETER, marks="timeStamp label responseCode"),
    replace(_JMETER, marks="timeStamp Latency success"),
    replace(_JMETER, marks="jmeter_element", time="t", start="ts"),
    Tool(
        "k6",
        "metric_name metric_value",
        "metric_value",
        "ms",
        end="timestamp",
        only=("metric_name=http_req_duration",),
    ),
    Tool(
        "k6",
        "metric type data.value",
        "data.value",
        "ms",
        end="data.time",
        only=("metric=http_req_duration", "type=Point"),
    ),
    Tool("ab -g", "ctime dtime", "ttime", "ms", "seconds", note=_AB, whole=True),
    Tool("Gatling", "gatling_record", start="start", end="end", only=("gatling_record=REQUEST",)),
    Tool("vegeta", "timestamp code bytes_out bytes_in", "latency", "ns", "timestamp"),
    Tool("hyperfine", "command", "times", "s", pick=r"command|parameters\..*"),
    Tool("pytest-benchmark", "name stats.rounds", "stats.data", "s", pick="(full)?name"),
    Tool("LLMPerf", "ttft_s", "end_to_end_latency_s", "s", verdicts=(_NO_ANSWER,)),
    Tool(
        "fio", "time_ms direction bs", "latency", "ns", end="time_ms", group="direction", note=_FIO
    ),
    Tool(
        "Jaeger", "spanID operationName processID", "duration", "µs", "startTime", trace="traceID"
    ),
    Tool(
        "Zipkin",
        "traceId localEndpoint.serviceName",
        "duration",
        "µs",
        "timestamp",
        trace="traceId",
    ),
    Tool(
        "OpenTelemetry",
        "startTimeUnixNano endTimeUnixNano",
        start="startTimeUnixNano",
        end="endTimeUnixNano",
        trace="traceId",
        verdicts=(_ERROR,),
    ),
    Tool(
        "OpenTelemetry",
        "context.trace_id start_time end_time",
        start="start_time",
        end="end_time",
        trace="context.trace_id",
    ),
    Tool("Chrome trace", "ph ts pid", "dur", "µs", "ts", only=("ph=X",)),
    Tool("HAR", "startedDateTime request.url", "time", "ms", "startedDateTime"),
    Tool("AWS Lambda", "Billed_Duration", "Duration", "ms", verdicts=(_COLD,)),
    Tool(
        "AWS Lambda",
        "type record.metrics.billedDurationMs",
        "record.metrics.durationMs",
        "ms",
        end="time",
        only=("type=platform.report",),
    ),
    Tool("Envoy", "start_time response_flags", "duration", "ms", "start_time"),
    Tool("nginx", "time_local request", "request_time", "s", end="time_local"),
    Tool("web server", "time_local request", end="time_local"),
)

_CELL = r'(?:"(?:[^"]|"")*"|(?!")(?:(?!\1).)*)\1'  # up to the separator, which is group 1
_ENVOY, _ENVOY_NAMES = r'\[\d{4}-\S+\] "[^"]*" \d+ \S+', "start_time request status response_flags"
_COMMON = r'\S+ \S+ \S+ \[\S+ \S+\] "[^"]*" \d{3} [\d-]+'  # Apache's common log format
_COMBINED = _COMMON + r' "[^"]*" "[^"]*"'  # the same, with the referrer and the user agent
_COMMON_NAMES = "- - - time_local - request status bytes"
# For tools that write no header: how a line begins, and the names of its cells. A - needs none.
_HEADERS = {
    rf"1\d{{12}}([,;\t|])(?:{_CELL}){{6}}(true|false)\b": "timeStamp elapsed label responseCode "
    "responseMessage threadName dataType success failureMessage",
    r'"?\d{19}("?[,;\t] ?"?)\d{1,3}\1\d+\1\d+\1\d+\1': "timestamp code latency bytes_out bytes_in "
    "error body attack seq method url",
    r"\d+, \d+, [012], [1-9]\d{2,}(, \w+){0,3}$": "time_ms latency direction bs offset priority",
    _ENVOY + r" \d+ \d+ \d+ ": f"{_ENVOY_NAMES} bytes_in bytes_out duration upstream_time",
    _ENVOY + r' \S+ \S+ "[^"]*" \d+ \d+ \d+ ': f"{_ENVOY_NAMES} - - - - - duration",  # Istio's
    _COMBINED + r" \d+\.\d{3}\s*$": f"{_COMMON_NAMES} referer user_agent request_time",
    _COMMON: _COMMON_NAMES,
}


def recognise(names: Iterable[str]) -> Tool | None:
    return _recognise(tuple(names))


@lru_cache(maxsize=256)  # it is asked of each record that holds a list
def _recognise(names: tuple[str, ...]) -> Tool | None:
    keys = {"", *map(key, names)}
    marked = (tool for tool in TOOLS if keys.issuperset(map(key, tool.marks.split())))
    found = next((tool for tool in marked if tool.only or key(tool.time) in keys), None)
    return found and replace(found, verdicts=tuple(each.spelt_as(names) for each in found.verdicts))


def header_for(lines: list[str]) -> list[str]:
    """The names of the first cells, if a tool that writes no header wrote most of these lines."""
    for pattern, names in _HEADERS.items():
        if 2 * sum(bool(re.match(pattern, line)) for line in lines) > len(lines):
            return [name.strip("-") for name in names.split()]
    return []
