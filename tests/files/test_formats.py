"""Logs, nested JSON, XML, histograms and summaries, in variants that the fixtures lack."""

import io
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import launchplan as lp
from launchplan.files.formats import histogram

TIMES = [62, 48, 104, 61, 32, 78, 201, 141, 27, 15, 29, 57]
FAILED = 4  # the index of the run that fails
GOOD = TIMES[:FAILED] + TIMES[FAILED + 1 :]


def read(text, **options):
    return lp.read_times(io.StringIO(text), **options)


def lines(template, good, bad):
    """$t is a time, $i a count, $s and $e are clocks, $d is a date and $o an outcome."""
    rows = []
    for i, t in enumerate(TIMES):
        start = 17 * 10**11 + 313 * i
        cells = {"t": t, "i": i, "s": start, "e": start + t, "d": f"2024-03-01T10:00:{i:02}.5Z"}
        cells["o"] = bad if i == FAILED else good
        rows.append(re.sub(r"\$(\w)", lambda found, cells=cells: str(cells[found[1]]), template))
    return rows


def log(template, good="200", bad="503"):
    return "\n".join(lines(template, good, bad)) + "\n"


def document(outer, template, good="200", bad="503"):
    return outer.replace("...", ",".join(lines(template, good, bad)))


ACCESS = '10.0.0.1 - - [01/Mar/2024:10:00:00 +0000] "GET /a?time=3 HTTP/1.1" $o 9$i1 "-" "a b"'
REPORT = "REPORT RequestId: a$i\tDuration: $t ms\tBilled Duration: 300 ms\t$o"
LOGS = {
    "pairs after a prefix": log("$d INFO done latency_ms=$t status=$o"),
    "a unit tells the time": log("$d router: path=/a connect=1ms service=$tms status=$o"),
    "names with spaces": log("Run: $i, Elapsed time: $t ms, Status: $o", "ok", "failed"),
    "no space after the colon": log("id:$i time:$tms status:$o"),
    "colours and hard spaces": log("\x1b[32mINFO\x1b[0m time:\xa0\x1b[1m$t\x1b[0m status: $o"),
    "vegeta in quotes": log('"$s000000","$o","$t","0","9$i",""'),
    "bars": log("[$d] | latency: $tms | code: $o"),
    "one pair on each line": log("run: $i\ntime: $t\nstatus: $o\n"),
    "LTSV": log("host:a\ttime:[$d]\treq:GET /a HTTP/1.1\tstatus:$o\ttaken:$t\tua:a b: c"),
    "pairs after an access log": log(ACCESS + " rt=$t"),
    "Apache with its time": log(ACCESS + " $t"),
    "pairs in a cell of a table": "id,time,status,note\n" + log("$i,$t,$o,took time: 1$t ms"),
    "Istio": log('[$d] "GET /a HTTP/1.1" $o - via - "-" 0 9$i $t 1 "-" "a" out|80||x 1.2.3.4:5'),
    "Lambda among other lines": log(
        "$d START RequestId: a$i Version: 1\n$d hello\n$d REPORT RequestId: a$i  Duration: $t.00 ms"
        "  Billed Duration: 300 ms  Memory Size: 128 MB $o",
        "",
        "Status: error",
    ),
    "Lambda that logs much else": log("$d hello\n" * 12 + REPORT, "", "Status: error"),
    "IIS": "#Version: 1.0\n#Fields: date time sc-bytes sc-status time-taken\n"
    + log("$d 9$t $o $t").replace("T", " ").replace(".5Z", ""),
    "CloudFront": "#Fields: sc-status time-to-first-byte time-taken\n" + log("$o\t0.$t\t$t"),
    "Zeek": "#fields\tts\tsize\tduration\tstatus_code\n#types\ttime\tcount\tinterval\tcount\n"
    + log("$s\t9$t\t$t\t$o"),
    "a verdict under any name": "time,verdict\n" + log("$t,$o", "OK", "KO"),
    "Gatling 3.3": log("USER\tA b\t$i\tSTART\t$s\t$s\nREQUEST\t$i\t\tr\t$s\t$e\t$o", "OK", "KO\tx"),
    "Gatling after many users": "USER\ta\tSTART\t1700000000000\n" * 5000
    + log("REQUEST\tg\tr\t$s\t$e\t$o\nGROUP\tg\t$s\t$e\t5\tOK", "OK", "KO"),
    "oha": "request-start,DNS,DNS+dialup,request-duration,bytes,status\n" + log("$i.5,0,0,$t,9,$o"),
    "ARFF with quotes": "% a\n@relation r\n@attribute 'run time' real\n@attribute note string\n"
    + "@attribute status{ok,crash}\n@data\n"
    + log("$t, 'a, \\'b', $o", "ok", "crash"),
    "JMeter's XML with redirects": "<testResults>"
    + log('<sample t="$t" ts="$s" s="$o" lb="&amp;"><httpSample t="1"/></sample>', "true", "false")
    + "</testResults>",
    "deep records": document(
        '{"tags":["a","b"],"a":{"b":[{"cases":[{"timestamp":5,"runs":[...]}]}]}}',
        '{"latency":$t,"status":$o}',
    ),
    "records with steps, under numbered keys": document(
        '{"data":{...}}', '"run$i":{"time":$t,"status":$o,"steps":[{"duration":1}]}'
    ),
    "records under their total": document(
        '{"results":[{"total_time":9,"requests":[...]}]}', '{"latency":$t,"status":$o}'
    ),
    "records beside a summary": document(
        '{"latencyDistribution":[{"latency":1},{"latency":2}],"details":[...]}',
        '{"latency":$t,"status":$o}',
    ),
    "Jaeger": document(
        '{"data":[...]}',
        '{"spans":[{"traceID":"a$i","spanID":"b","operationName":"get","processID":"p",'
        '"duration":$t,"logs":[{"timestamp":$s}],"tags":[{"key":"error","value":$o}]}]}',
        "false",
        "true",
    ),
    "Zipkin": document(
        "[...]",
        '[{"traceId":"a$i","id":"b","duration":$t,"localEndpoint":{"serviceName":"x"},"tags":$o}]',
        "{}",
        '{"error":"500"}',
    ),
    "OpenTelemetry's lines": log(
        '{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"a$i","kind":$i,"status":$o,'
        '"startTimeUnixNano":"$s","endTimeUnixNano":"$e","events":[{"timeUnixNano":"1"}]}]}]}]}',
        '{"code":1}',
        '{"code":2}',
    ),
    "OpenTelemetry with named statuses": document(
        '{"resource_spans":[{"scope_spans":[{"spans":[...]}]}]}',
        '{"start_time_unix_nano":"$s","end_time_unix_nano":"$e","status":{"code":"$o"}}',
        "STATUS_CODE_OK",
        "STATUS_CODE_ERROR",
    ),
    "Zipkin's error with no message": document(
        "[...]",
        '{"traceId":"a$i","id":"b","duration":$t,"localEndpoint":{"serviceName":"x"},"tags":$o}',
        "{}",
        '{"error":""}',
    ),
    "Lambda that logs times of its own": log(
        "db Duration: 3 ms\ncache took=1ms\ncache took=2ms\n" + REPORT, "", "Status: error"
    ),
    "Lambda through the AWS CLI": document(
        '{"events": [...]}',
        '\n{"timestamp": $s,\n"message": "' + REPORT.replace("\t", "\\t") + '\\n"}',
        "",
        "Status: error",
    ),
    "Lambda's JSON": log(
        '{"time":"$d","type":"platform.start","record":{}}\n'
        '{"time":"$d","type":"platform.report","record":{"status":"$o","metrics":'
        '{"durationMs":$t,"billedDurationMs":300},"spans":[{"start":"$d","durationMs":1}]}}',
        "success",
        "error",
    ),
    "a quote in Apache's cell": log(ACCESS + " $t").replace('"a b"', '"a \\"b c\\" d"', 1),
    "JMeter's XML with a binary response": "<testResults>"
    + log(
        '<sample t="$t" s="$o"><responseData>&#x0;&#x1b;</responseData></sample>', "true", "false"
    )
    + "</testResults>",
    "HAR": document(
        '{"log":{"pages":[{"id":1},{"id":2}],"entries":[...]}}',
        '{"startedDateTime":"$d","time":$t,"request":{"url":"/a"},"response":{"status":$o},'
        '"timings":{"wait":3}}',
    ),
}


@pytest.mark.parametrize("shape", LOGS)
def test_each_shape_gives_its_times_and_its_failure(shape):
    data = read(LOGS[shape])
    assert (data.times.tolist(), data.failed_times.tolist()) == (GOOD, [TIMES[FAILED]])
    assert data.group is None


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (log("$i0, $t, 0, 4096, 0"), "ns"),
        (document('{"traceEvents":[...]}', '{"ph":"X","pid":1,"ts":$s,"dur":$t}'), "µs"),
        (
            document(
                "[" + '{"ph":"M","pid":1,"ts":0},' * 5000 + "...]",
                '{"ph":"X","pid":1,"ts":$s,"dur":$t}',
            ),
            "µs",
        ),
        (json.dumps({"results": [{"name": "a", "latencies_ms": TIMES}]}), "ms"),
        (json.dumps({"runs": [{"about": {"duration": 9}, "values": TIMES}]}), None),
        (log("$i,$t.0,retry delay: 100 ms"), None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_shapes_without_failures(text, unit):
    data = read(text)
    assert (data.times.tolist(), data.unit) == (TIMES, unit)


@pytest.mark.parametrize(
    "rows", [TIMES, [[t] for t in TIMES], [{"time": t} for t in TIMES]], ids=lambda r: str(r[0])
)
def test_rows_under_a_header_may_be_cells_lists_or_records(rows):
    for shape in {"columns": ["time"], "data": rows}, [["time"], *rows]:
        assert read(json.dumps(shape)).times.tolist() == TIMES


@pytest.mark.parametrize(
    "outcomes", [{"error": {"2": "boom"}}, {"status": {"2": 500, "0": 200, "1": 200}}], ids=str
)
def test_columns_of_numbered_runs_are_joined_by_number(outcomes):
    data = read(json.dumps({"time": {"0": 5, "1": 6, "2": 7}} | outcomes))
    assert (data.times.tolist(), data.failed_times.tolist()) == ([5, 6], [7])


def test_events_without_a_duration_get_no_other_time():
    with pytest.raises(ValueError, match="no 'dur'"):
        read(document("[...]", '{"ph":"B","pid":1,"ts":$s,"tts":$t}'), where="ph=B")


def test_a_column_by_number_makes_pairs_a_table():
    assert read(log("took: $t ms"), column="2").times.tolist() == TIMES


def test_xml_that_was_cut_short_keeps_its_whole_samples():
    data = read('<testResults>\n<sample t="5" ts="1"/>\n<sample t="7" ts="2"/>\n<sample t="9')
    assert data.times.tolist() == [5, 7] and "no end" in data.warnings[0]


def test_a_slow_answer_fails_only_by_its_status():
    slow = "<assertionResult><failureMessage>The operation lasted too long</failureMessage>"
    sample = '<sample t="{}" s="false" rc="{}">' + slow + "</assertionResult></sample>"
    data = read(f"<testResults>{sample.format(900, 200)}{sample.format(800, 500)}</testResults>")
    assert (data.times.tolist(), data.failed) == ([900], 1)
    text = "timeStamp,elapsed,label,responseCode,success\n1,5,a,200,true\n2,900,a,200,false\n"
    assert "are the slowest" in read(text).warnings[0]


@pytest.mark.parametrize("name", ["failureMessage", "FAILUREMESSAGE", "Failure Message"])
@pytest.mark.parametrize("space", [" ", "\xa0"])
def test_a_slow_answer_is_excused_in_any_spelling(name, space):
    text = f"timeStamp,elapsed,label,responseCode,success,{name}\n1,5,a,200,true,\n"
    data = read(text + f"2,900,a,200,false,The operation lasted too{space}long\n")
    assert (data.times.tolist(), data.failed) == ([5, 900], 0)


def test_a_span_with_an_http_status_is_judged_by_it():
    text = "startTimeUnixNano,endTimeUnixNano,status_code\n" + log("$s,$e,$o")
    assert read(text).times.tolist() == GOOD


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><testResults><sample t="&b;"/></testResults>', "entities"),
        ('<testResults><sample t="&b;"/></testResults>', "undefined entity"),
        ("<html><body>5</body></html>", "only JMeter's"),
        (document("[...]", '{"ph":"B","pid":1,"ts":$s,"tts":$t}'), "no row where 'ph' is 'X'"),
        (log("$i0, 1, 0, 4096, 0"), "fio log of IOPS"),
        (log("1$i00, $t, 9$t, 1, 0, 0"), "fio summary, a mean"),
        ("\n" + log("1$i00, 9$t, 1, 0 ") + "11200, 9", "fio summary, a mean"),
        ('{"latencyPercentiles": {"p10": 1, "p50": 2}, "summary": {"slowest": 3}}', "oha summary"),
        ("Bucket  #  %  Histogram\n[0s, 5ms]  12  12.00%  ##\n", "vegeta summary"),
        ("Name (time in us)  Min  Max\ntest_a  1.5  2.5\n", "pytest-benchmark summary"),
        ("<testResults>" + "<a>" * 40, "nested too deeply"),
        ("@relation r\n@attribute time real\n@data\n{0 5}\n", "Line 4.*sparse"),
        (log(ACCESS), "No column looks like"),
        (log('lb: web 1/0/$t $o 9$t - "GET /a HTTP/1.1"'), "No column looks like"),
        (log("BenchmarkA$i-8 \t 9$i0\t $t ns/op"), "Go benchmarks"),
        ("label,report_count,average,report_90%_line\na,30,4,9\nb,7,5,8\n", "summary"),
        ("lower_ms,upper_ms,n\n0,10,5\n10,20,50\n20,50,30\n", "summary"),
        ("latency_ms,cdf\n1,0.1\n3,0.5\n9,0.9\n20,0.99\n70,1\n", "summary"),
        ("hours,status\n5,Failure\n9,Censored\n", "--finished"),
        ('"Method","Name","# requests","# failures","Median"\n"GET","/",51,0,4\n', "Locust"),
        ("Benchmark  Mode  Cnt  Score  Error  Units\na.b  avgt  5  1.2  0.1  ms/op\n", "JMH"),
        ("Summary:\n  Total:\t1.2 secs\n  Slowest:\t0.2 secs\n  Fastest:\t0.1 secs\n", "hey"),
        ("  Thread Stats   Avg  Stdev\n    Latency  7.9ms  4.1ms\n", "wrk summary"),
        ('{"machine_info":{},"benchmarks":[{"stats":{"rounds":9,"mean":1}}]}', "pytest-bench"),
        ('# TYPE a_seconds summary\na_seconds{quantile="0.5"} 1\n', "no histogram"),
        ("minute,requests,avg_latency\n1,30,4.5\n2,41,7.5\n", "summary"),
        ("endpoint,count,mean_ms,total_ms\na,30,4.5,135\nb,2,7.5,15\n", "summary"),
        ("count 100\nmean 3.5\nstd 1.2\nmin 1\n50% 3\nmax 9\n", "summary"),
        ("quantile,seconds\n0.5,3\n0.9,9\n0.99,30\n", "summary"),
        ("le,value\n0.1,5\n0.2,50\n+Inf,100\n", "summary"),
        ("range,count\n0-10,5\n10-20,50\n20-50,30\n", "summary"),
        ('{"buckets":[{"ms":1,"n":5},{"ms":2,"n":9}]}', "summary"),
        ('a_seconds_bucket{le="1"} 5\na_seconds_bucket{le="+Inf"} 4\n', "never fall"),
        ('a_seconds_bucket{le="1"} 0.5\na_seconds_bucket{le="+Inf"} 0.7\n', "whole numbers"),
        ('a_seconds_bucket{le="1"} 5\n', r"\+Inf.*missing"),
        ('a_seconds_bucket{le="x"} 5\n', "Line 1"),
        ("".join(f'a_bucket{{le="{edge}"}} 5\n' for edge in (1, "NaN", "+Inf")), "at least 0"),
        ('[["time"], true]', "time"),
        ("Name;Request Count;Failure Count\nAggregated;3.848;0\n", "Locust summary, but"),
        ('a_bytes_bucket{le="1"} 5\na_bytes_bucket{le="+Inf"} 5\n', "none of times"),
    ],
    ids=lambda value: value[:30],
)
def test_a_refusal_names_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("threads,avg_latency\n" + log("$i,$t"), "named like a statistic"),
        ("time,delta\n" + log("$t,$o", "1", "0"), "--finished delta"),
        ("time,os_status\n" + log("$t,$o", "1:DEAD", "0:LIVING"), "--censored os_status=0:LIVING"),
    ],
)
def test_a_doubtful_column_is_warned_of(text, warning):
    assert warning in read(text).warnings[0]


@pytest.mark.parametrize(
    ("name", "dead", "alive", "hint"),
    [
        ("death", "1", "0", "--finished death"),
        ("delta", "2", "1", "--censored delta=1"),
        ("status", "dead", "alive", "--censored status=alive"),
    ],
)
@pytest.mark.parametrize("swapped", [False, True])
def test_survival_data_never_draw_a_hint_to_leave_runs_out(name, dead, alive, hint, swapped):
    usual, quick = (alive, dead) if swapped else (dead, alive)
    text = f"time,{name}\n" + log("$t,$o", usual, usual) + f"1,{quick}\n"
    (warning,) = read(text).warnings
    assert hint in warning and "--where" not in warning
    option, argument = hint.removeprefix("--").split()
    assert read(text, **{option: argument}).censored.sum() == (len(TIMES) if swapped else 1)


def test_statistics_within_a_run_are_no_summary():
    assert read("latency,mean_gap_ms,p99_gap_ms\n62,1.5,4\n48,1.2,7\n").column == "latency"
    assert len(read("op,time\n" + "min,5\nmax,7\nmean,9\n" * 4).times) == 12


EDGES = [0.01, 0.1, 0.25, 1, "+Inf"]


def buckets(sizes, labels="", name="a_seconds"):
    rows = zip(EDGES, np.cumsum(sizes, dtype=float), strict=True)
    return "".join(f'{name}_bucket{{{labels}le="{edge}"}} {count:e}\n' for edge, count in rows)


@given(st.lists(st.integers(0, 300), min_size=5, max_size=5).filter(lambda sizes: sum(sizes[:4])))
def test_the_recipe_gives_the_law_of_a_histogram(sizes):
    data = read(buckets(sizes))
    law = lp.Law.from_samples(data.times, data.censored)
    assert law.sf(EDGES[:4]) == pytest.approx(1 - np.cumsum(sizes)[:4] / sum(sizes))
    assert data.histogram and data.censored.sum() == sizes[4]
    assert any("open last bucket" in text for text in data.warnings) == bool(sizes[4])


def test_billions_of_runs_are_thinned():
    data = read(buckets([4e9, 3e9, 2e9, 9.9e8, 1e7]))
    assert (len(data.times), data.censored.sum()) == (histogram.MOST_RUNS, 1000)
    assert np.mean(data.times <= 0.1) == 0.7 and "10,000,000,000 runs" in data.notes[0]


def test_label_sets_are_groups_or_failures_and_the_last_scrape_counts():
    text = "".join(f'go_info{{n="{n}"}} 1\n' for n in range(300))
    text += buckets([1, 1, 1, 1, 0], 'code="200",handler="a",')
    text += buckets([10, 0, 0, 0, 0], 'code="200",handler="a",')
    text += buckets([0, 0, 20, 0, 0], 'code="200",handler="b",')
    text += buckets([5, 0, 0, 0, 0], 'code="500",handler="b",')
    text += buckets([9, 9, 9, 9, 9], name="a_size_bytes")
    data = read(text)
    assert data.group.tolist() == ["a"] * 10 + ["b"] * 20
    assert (data.failed_group.tolist(), data.unit) == (["b"] * 5, "s")
    assert len(read(text, where="handler=a").times) == 10
    assert read(text, timeout=0.1).censored.sum() == 20
    with pytest.raises(ValueError, match="--column a_seconds"):
        read(text + buckets([1, 1, 1, 1, 0], name="b_seconds"))


@pytest.mark.parametrize(
    ("label", "good", "bad"),
    [("response_code", "200", "0"), ("grpc_code", "OK", "Internal"), ("status", "2xx", "5xx")],
)
def test_a_label_marks_failed_runs(label, good, bad):
    text = buckets([9, 9, 0, 0, 0], f'{label}="{good}",')
    data = read(text + buckets([4, 0, 0, 0, 0], f'{label}="{bad}",'))
    assert (len(data.times), data.failed) == (18, 4)


def test_wrk2_warns_of_the_failures_that_its_table_hides():
    table = "Detailed Percentile spectrum:\nValue Percentile TotalCount\n1.5 0.5 5\n4.0 1.0 10\n"
    assert "Non-2xx or 3xx responses: 7" in read(table + " Non-2xx or 3xx responses: 7").warnings[0]


def test_a_table_of_percentiles_may_name_its_unit():
    data = read("Value(ms)  Percentile  TotalCount\n1.5  0.0  0\n2.0  0.5  2\n4.0  1.0  4\n")
    assert (data.times.tolist(), data.unit) == ([1.75, 2, 3, 4], "ms")


@pytest.mark.parametrize(
    "header", ['"Value","Percentile","TotalCount","1/(1-Percentile)"\n', ""], ids=bool
)
def test_a_table_of_percentiles_that_stops_short_leaves_an_open_bucket(header):
    data = read(header + "1.5,0.000000,1,1.00\n4.0,0.500000,50,2.00\n9.0,0.900000,90,10.00\n")
    law = lp.Law.from_samples(data.times, data.censored)
    assert law.sf([1.5, 4, 9]) == pytest.approx([0.99, 0.5, 0.1])


@pytest.mark.parametrize(
    ("cells", "options", "censored", "failed"),
    [
        ("ok timeout crash other", {"finished": "status=ok"}, [False, True, True], 1),
        ("200 504 503 200", {"censored": "status=504"}, [False, True, False], 1),
        ("0 1 2.0 2", {"finished": "status=2"}, [True, True, False, False], 0),
    ],
)
def test_a_value_marks_runs_and_failures_stay_failures(cells, options, censored, failed):
    data = read("time,status\n" + "".join(f"5,{cell}\n" for cell in cells.split()), **options)
    assert (data.censored.tolist(), data.failed) == (censored, failed)
    with pytest.raises(ValueError, match=r"No row has '9'.*'1'"):
        read("time,status\n5,1\n", finished="status=9")


@pytest.mark.parametrize(("bad", "time"), [("crash", 900), ("unknown", 70)])
def test_no_limit_is_suggested_where_runs_do_not_pile_up(bad, time):
    text = "time,status\n" + log("$t,$o", "ok", "ok") + f"{time},{bad}\n{3 * time},{bad}\n"
    warning = read(text).warnings[0]
    assert f"--censored status={bad}" in warning and not re.search("--(timeout|where)", warning)
