"""Reports that sum up many runs. Read as runs, their rows would give a wrong plan."""

import re

from ..table import HEAD_ROWS

_MOST_SEARCHED = 2**17  # characters
_LEAST_STATISTICS, _MOSTLY = 3, 0.75  # rows, and their share; fewer may be a footer
_STATISTIC = re.compile(  # as the label of a row; p1, p2, p3 may be problems
    r"\W*([\d.]+ ?(%|th)|p(25|50|75|9\d+(\.\d+)?)|min|max|mean|avg|average|median|std\w*|count)"
    r"[\s\"',;:=|]+\d",
    re.IGNORECASE,
)


def _near(first: str, *others: str) -> str:
    """A pattern for these headings or keys, in this order and close together."""
    return first + "".join(f"(?>(?s:.){{1,300}}?(?:{other}))" for other in others)


_LOCUST = "Locust writes single runs with its CsvRequestLogger, or from a `request` event hook."
_FIO = "fio logs each I/O with --write_lat_log, if --log_avg_msec is 0."
_MEANS = "Each score is a mean of many calls: time single calls yourself."

# What each is called: a pattern that is found near its beginning, and the remedy.
_SUMMARIES = {
    "a Locust history": (_near("User Count", "Requests/s", "50%"), _LOCUST),
    "a Locust summary": (
        _near("Name", "Request Count|# req", "Failure Count|# fail|50%") + '|"num_reqs_per_sec"',
        _LOCUST,
    ),
    "a fio summary": (r'"fio version"|^[ \t]+c?lat \([num]sec\): min=|^\d;fio-\d', _FIO),
    "a fio summary, a mean for each interval": (
        r"\A(?=\d\d)((\d+, ){2,3}[012], 0(, \w+)*\n){2,}+.*\n?\Z",  # the last may be cut short
        _FIO,
    ),
    "a fio log of IOPS": (r"\A(\d+, 1, [012], \d{3,}(, \w+)*\n){5}", _FIO),
    "a JMH summary": (
        _near("Benchmark", "Mode", "Score", "Unit") + '|"primaryMetric"|^# JMH version',
        "With -bm ss -rf json, each number under rawData is one call: save those as a list.",
    ),
    "a Google Benchmark summary": (
        _near("iterations", "real_time", "cpu_time", "time_unit"),
        _MEANS,
    ),
    "a summary of Go benchmarks": (r"^Benchmark\S*\s+\d+\s+[\d.]+ ns/op", _MEANS),
    "an oha summary": (
        _near('(?:"successRate"|Success rate:)', '"slowest"|Slowest:') + '|"latencyPercentiles"',
        "oha writes single runs with --output-format csv.",
    ),
    "a hey summary": (r"Slowest:.*\s+Fastest:", "hey writes single runs with -o csv."),
    "a k6 summary": (
        r'"root_group"|http_req_duration\.{3}|"p\(9\d\)"',
        "k6 writes single runs with --out csv=FILE.",
    ),
    "an ab summary": (
        r"^Concurrency Level:|^Percentage served\W",
        "ab writes single runs with -g FILE.",
    ),
    "a JMeter summary": (
        _near("Label", "# ?Samples", "Average") + r'|"meanResTime"|^summary [+=] +\d+ in ',
        "JMeter writes single runs with -l FILE.",
    ),
    "a vegeta summary": (
        r'^Latencies +\[|"latencies": ?\{\s*"total"|^Bucket +# +% +Histogram',
        "Give the results themselves, through `vegeta encode`.",
    ),
    "a hyperfine summary": (
        r'\A\W*command[,;\t" ]+mean\W+stddev\W+median|Time \(mean . .\):',
        "hyperfine writes single runs with --export-json.",
    ),
    "a wrk summary": (r"Thread Stats +Avg", "wrk2 --latency prints a full table."),
    "a pytest-benchmark summary": (
        r'\A\W*machine_info(?s:.*?)"stats": ?\{[^\[{}]*"rounds"[^\[{}]*\}|^Name \(time in ',
        "It writes single runs with --benchmark-json or --benchmark-save-data.",
    ),
    "a Gatling summary": ('"meanResponseTime"|^> request count ', "Give simulation.log."),
    "a compressed HdrHistogram log": (
        r"\bHIST[A-Za-z\d+/]{12}",
        "HistogramLogProcessor turns it into a table of percentiles, which is read.",
    ),
    "a Prometheus query's answer": (
        r'"resultType": ?"(vector|matrix)"',
        "Give the text of /metrics, with the _bucket lines of a histogram of times.",
    ),
}
_RUNS = {  # patterns for the numbers that add up to the count of runs
    "a Locust history": r"Aggregated(?:,[^,\n]*){13},(\d+),.*\s*\Z",
    "a Locust summary": r"Aggregated\W(\d++)(?![.\xa0\u202f]\d{3}\b)",  # not the 3 of 3.848
    "a fio summary": r'"total_ios" ?: (\d+)',
    "an oha summary": r'"[1-5]\d\d": ?(\d+)',
}


def refuse_summary(head: list[str]) -> None:
    lines = filter(None, (line[:_MOST_SEARCHED].rstrip() for line in head))
    text = "".join(line + "\n" for line in lines)[:_MOST_SEARCHED]
    for name, (mark, remedy) in _SUMMARIES.items():
        if re.search(mark, text, re.MULTILINE):
            is_whole = len(head) < HEAD_ROWS and len(text) < _MOST_SEARCHED
            counts = re.findall(_RUNS[name], text) if name in _RUNS and is_whole else []
            runs = f" of {total:,} runs" if (total := sum(int(n[:18]) for n in counts)) else ""
            raise not_runs(name + runs, remedy)
    rows = [line for line in text.splitlines() if re.search(r"\d", line) and line[0] != "#"]
    labels = [found[1].lower() for found in map(_STATISTIC.match, rows) if found]
    mostly = len(labels) >= max(_LEAST_STATISTICS, _MOSTLY * len(rows))
    if mostly and 2 * len(set(labels)) > len(labels):  # labels that repeat are kinds of run
        raise not_runs("a summary of percentiles and other statistics")


def not_runs(what: str, remedy: str = "Give one row for each run.") -> ValueError:
    return ValueError(f"This is {what}, but a plan needs the time of each run. {remedy}")
