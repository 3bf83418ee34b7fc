"""When runs started, and what their copies would share, from logs whose truth is known."""

import datetime
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import launchplan as lp
from launchplan.files.table import BLOCK_ROWS

BEGAN = datetime.datetime(2024, 2, 1, 23, 59, 50)  # so that the log crosses a midnight
RNG = np.random.default_rng(0)
TIMES = RNG.integers(5, 900, 60)
STARTS = np.cumsum([0, *RNG.integers(1, 700, 59)])  # ms, as the times are
ORDER = np.argsort(STARTS + TIMES)  # a log is written as requests end


def read(text, **options):
    return lp.read_times(io.StringIO(text), **options)


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def date(ms, form):
    return (BEGAN + datetime.timedelta(milliseconds=int(ms))).strftime(form)


CLOCKS = {
    "s": lambda ms: f"{1.7e9 + ms / 1000:.3f}",
    "ms": lambda ms: 17 * 10**11 + ms,
    "µs": lambda ms: 17 * 10**14 + ms * 1000,
    "ns": lambda ms: 17 * 10**17 + 7 + ms * 10**6,
    "ISO": lambda ms: date(ms, "%Y-%m-%dT%H:%M:%S.%fZ"),
    "zones": lambda ms: date(ms + ms % 2 * 19_800_000, "%F %T.%f") + ["+00:00", "+05:30"][ms % 2],
    "day first": lambda ms: date(ms, "%d/%m/%Y %H:%M:%S.%f"),
    "month first": lambda ms: date(ms, "%m/%d/%y %I:%M:%S.%f %p"),
    "Apache": lambda ms: date(ms, "[%d/%b/%Y:%H:%M:%S.%f -0700]"),
    "words": lambda ms: date(ms, "%a %b %d %H:%M:%S.%f UTC %Y"),
    "time of day": lambda ms: date(ms, "%H:%M:%S.%f"),
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("name", ["start", "timestamp", "finished_at"])
def test_starts_come_in_the_unit_of_the_times_and_the_order_of_the_file(clock, name):
    readings = (STARTS + TIMES * (name == "finished_at"))[ORDER].tolist()
    data = read(table(f"{name},latency_ms", map(CLOCKS[clock], readings), TIMES[ORDER]))
    assert (data.start_column, data.start_step, data.warnings) == (name, 1, ())
    assert data.start == pytest.approx(STARTS[ORDER], abs=1e-6)


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("header", ["begin,finish", "created_at,updated_at"])
def test_a_start_and_an_end_give_the_time(clock, header):
    ends = [map(CLOCKS[clock], values.tolist()) for values in (STARTS, STARTS + TIMES)]
    data = read(table(header, *ends))
    per_ms = {"s": 1e-3, "ms": 1, "µs": 1e3, "ns": 1e6}[data.unit]
    assert data.times.tolist() == np.round(TIMES * per_ms, 3).tolist()
    assert data.start == pytest.approx(STARTS * per_ms)


@pytest.mark.parametrize(
    "header", ["", "t0,t1", "send_time,recv_time", "start_ms,end_ms", "tx_ms,rx_ms", "from,to"]
)
def test_offsets_or_unnamed_clocks_give_the_time(header):
    origin = 0 if header else 17 * 10**11
    text = table(header, origin + STARTS, origin + STARTS + TIMES)
    data = read(text)
    assert data.times.tolist() == read(text, column=data.column).times.tolist() == TIMES.tolist()


@pytest.mark.parametrize("header", ["", "query_start,query_end", "exec_start_ms,exec_end_ms"])
def test_offsets_that_rise_side_by_side_give_the_time(header):
    assert read(table(header, STARTS + 0.5, STARTS + TIMES + 0.5)).times.tolist() == TIMES.tolist()


def test_a_log_in_any_order_gives_the_time_from_sending_to_receiving():
    starts = 10 * STARTS[np.argsort(TIMES % 7)]
    assert read(table("sent_ms,recv_ms", starts, starts + TIMES)).times.tolist() == TIMES.tolist()


def test_a_setting_that_is_raised_in_steps_is_no_clock():
    text = table("think_ms,latency_ms", np.arange(60) // 6 * 100, TIMES)
    assert read(text, column="latency_ms").start is None


def test_other_things_that_rise_side_by_side_are_no_clock():
    assert read(table("mem_start,mem_end,time", STARTS, STARTS + TIMES, TIMES / 7)).start is None
    with pytest.raises(ValueError, match="No column looks like"):
        read(table("", STARTS + 0.5, 3 * STARTS + TIMES + 0.5))


@pytest.mark.parametrize("end", ["", 0, -1])
def test_a_run_that_failed_needs_no_end(end):
    data = read(table("start,end,ok", STARTS, [*(STARTS + TIMES)[:-1], end], [1] * 59 + [0]))
    assert data.times.tolist() == TIMES[:-1].tolist() and np.isnan(data.failed_times).tolist() == [
        1
    ]


def test_a_duration_beside_a_start_and_an_end_is_kept_and_tells_its_unit():
    ends = [map(CLOCKS["ISO"], values) for values in (STARTS, STARTS + TIMES)]
    data = read(table("start,end,Dauer", *ends, TIMES))
    assert (data.column, data.start.round().tolist()) == ("Dauer", STARTS.tolist())


@pytest.mark.parametrize(
    ("name", "column"),
    [("tokens", 2 * TIMES + 1), ("ttft_ms", TIMES // 3), ("db_time_ms", TIMES // 5)],
)
def test_what_only_grows_with_the_time_yields_to_a_start_and_an_end(name, column):
    starts = 17 * 10**11 + STARTS
    data = read(table(f"t1,t2,{name}", starts, starts + TIMES, column))
    assert (data.column, data.times.tolist()) == ("t2 - t1", TIMES.tolist())


def test_a_time_that_is_a_small_part_of_the_run_is_warned_of():
    text = table("start_ms,end_ms,parse_ms", STARTS, STARTS + TIMES, TIMES / 4)
    assert "only 25%" in read(text).warnings[0]
    assert "--column 'end_ms - start_ms'" in read(text).warnings[0]
    assert read(text, column="end_ms - start_ms").times.tolist() == TIMES.tolist()


def test_days_give_the_time_but_yield_to_a_finer_clock():
    days = [[date(86_400_000 * n, "%F") for n in values] for values in (STARTS, STARTS + TIMES)]
    data = read(table("id,start_date,end_date", range(60), *days))
    assert (data.times.tolist(), data.start_step) == ((86_400 * TIMES).tolist(), 86_400)
    day = [date(ms, "%F") for ms in STARTS]
    hours = [map(CLOCKS["time of day"], values) for values in (STARTS, STARTS + TIMES)]
    data = read(table("start_date,end_date,start_time,end_time", day, day, *hours))
    assert data.times.tolist() == (TIMES / 1000).tolist()


def test_dates_in_a_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["start", "end"])
    for pair in zip(STARTS.tolist(), (STARTS + TIMES).tolist(), strict=True):
        book.active.append([BEGAN + datetime.timedelta(milliseconds=ms) for ms in pair])
    book.save(file)
    assert lp.read_times(io.BytesIO(file.getvalue())).times.tolist() == (TIMES / 1000).tolist()


def stalling(rows=3000):
    """Starts and times, in ms, of a service in which nothing finishes in 80 ms out of each 500."""
    rng = np.random.default_rng(1)
    starts, times = np.cumsum(rng.exponential(2, rows)), rng.lognormal(1.6, 0.2, rows)
    into = (starts + times) % 500
    return starts - starts[0], np.where(into > 420, 1.1 * times + 500 - into, times)


@pytest.mark.parametrize("stamps_ends", [False, True])
@pytest.mark.parametrize("sorted_by_ends", [False, True])
def test_the_data_tell_whether_a_timestamp_is_a_start_or_an_end(stamps_ends, sorted_by_ends):
    starts, times = stalling()
    order = np.argsort(starts + times * sorted_by_ends)
    stamps = 1.7e9 + (starts + times * stamps_ends) / 1000
    data = read(table("timestamp,latency_ms", stamps[order], times[order]))
    assert data.start == pytest.approx(starts[order], abs=0.01)


def test_a_unit_is_deduced_or_given_or_said_to_be_unknown():
    starts, times = stalling()
    order = np.argsort(starts + times)
    deduced = read(table("start,latency", 1.7e9 + starts[order] / 1000, times[order]))
    assert deduced.start == pytest.approx(starts[order], abs=0.01) and not deduced.warnings
    text = table("start,latency", 1.7e9 + starts / 1000, times)
    assert "assumed to be 1,000" in read(text).warnings[0] and "--unit" in read(text).warnings[0]
    assert read(table("start,latency", [1.7e9] * 3000, times)).start is None
    assert read(text, unit="ms").start == pytest.approx(starts, abs=0.01)
    assumed = read(table("start,latency", starts, times))
    assert assumed.start == pytest.approx(starts) and "assumed" in assumed.warnings[0]


@pytest.mark.parametrize("per_ms", [1e-3, 1, 1e3, 1e6])
def test_the_length_of_a_log_suggests_the_unit_of_times_beside_dates(per_ms):
    data = read(table("timestamp,latency", map(CLOCKS["ISO"], STARTS), TIMES * per_ms), decimal=".")
    assert data.start == pytest.approx(STARTS * per_ms) and "--unit" in repr(data)


@pytest.mark.parametrize("order", [np.arange(60), ORDER])
@pytest.mark.parametrize(("unit", "ms"), [("ms", 1), ("s", 1000)])
def test_a_spreadsheets_unformatted_dates_count_days(order, unit, ms):
    days = [f"{45352.4 + start / 86_400_000:.11f}" for start in STARTS[order]]
    data = read(table(f"started_at,latency_{unit}", days, TIMES[order] / ms))
    assert data.start * ms == pytest.approx(STARTS[order], abs=0.01)


@pytest.mark.parametrize("text", ["[{},{}]", '[{"time":{}}]'])
def test_empty_records_are_refused(text):
    with pytest.raises(ValueError, match="No times found"):
        read(text)


def test_a_long_log_is_not_taken_for_thousands_of_runs_at_once():
    starts, times = stalling(60_000)
    data = read(table("start,latency", 1.7e9 + starts / 1000, times))
    assert data.start == pytest.approx(starts, abs=0.01)


@pytest.mark.parametrize(
    "name", ["t", "time_ms", "elapsed_ms", "rel_time", "issued_ms", "uptime_ms", "sim_time"]
)
def test_a_steady_column_beside_a_latency_is_its_clock(name):
    data = read(table(f"{name},latency_ms", STARTS[ORDER], TIMES[ORDER]))
    assert (data.column, data.start.tolist()) == ("latency_ms", STARTS[ORDER].tolist())


def test_neither_a_wait_nor_the_storing_of_a_line_is_the_time_of_a_run():
    starts, ends = 17 * 10**11 + STARTS, 17 * 10**11 + STARTS + TIMES
    assert read(table("start,end,queue_time_ms", starts, ends, STARTS % 13)).column == "end - start"
    with pytest.raises(ValueError, match="No column looks like"):
        read(table("timestamp,ingestionTime", starts, ends))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("latency,host", [15 * 10**8 + TIMES, ["a"] * 60]),
        ("tries,seed", [1 + TIMES % 4, range(60)]),
        ("time,count,avg_loss", [TIMES, TIMES % 7, TIMES / 7]),
        ("time_min,avg_speed", [TIMES, TIMES / 7]),
        ("reqtime,apptime", [TIMES, TIMES - 1]),
        ("duration,params_num_days", [TIMES, TIMES % 7]),
        ("latency_ms,ttft_ms", [TIMES, TIMES / 3]),
        ("days,age", [np.sort(TIMES**2), TIMES % 50]),
        ("Dauer,when", [np.sort(TIMES), 17 * 10**11 + STARTS[np.argsort(TIMES)]]),
        ("Dauer,host", [np.sort(TIMES) + 500, ["a"] * 60]),
        ("hybrid,seed", [TIMES, range(60)]),
        ("time,mAP", [TIMES, STARTS / 10**5]),
    ],
)
def test_an_honest_time_is_no_clock_identifier_or_summary(header, columns):
    data = read(table(header, *columns), decimal=".")
    assert (data.times.tolist(), data.group) == (columns[0].tolist(), None)


def test_a_start_can_be_named_and_a_few_may_be_missing():
    cells = [*STARTS[:30], "", *STARTS[31:]]
    data = read(table("x_ms,latency_ms", cells, TIMES), start="x_ms")
    assert data.start[30] == (STARTS[29] + STARTS[31]) / 2
    assert read(table("start_ms,latency_ms", [*STARTS[:30], *[""] * 30], TIMES)).start is None


@pytest.mark.parametrize("name", ["cold_start_ms", "send_ms", "offset", "finish_time"])
def test_a_name_alone_makes_no_clock(name):
    data = read(table(f"{name},latency_ms", TIMES[::-1], TIMES), column="latency_ms")
    assert data.start is None


def test_a_large_size_is_no_clock_and_a_clock_may_be_the_group():
    assert read(table("memory,latency_ms", 12 * 10**8 + STARTS, TIMES)).start is None
    text = "timeStamp,elapsed,label,responseCode\n5,7,a,200\n6,9,a,200\n"
    assert read(text, group="timeStamp").group.tolist() == [5, 6]


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("x", [17 * 10**11 + ms if ms % 5 else 0 for ms in STARTS]),
        ("x", np.cumsum(TIMES)),
        ("x", RNG.permutation(60) + 1000),
        ("x", RNG.integers(1, 5, 60)),
        ("x", 20240301 + RNG.integers(0, 28, 60)),
        ("time", [date(1000 * ms, "10:%M:%S") for ms in range(10, 70)]),
        ("order_number", TIMES),
        ("pid", TIMES),
        ("userid", TIMES),
        ("src_port", 30_000 + TIMES),
        ("retry_count", TIMES // 300),
        ("x", RNG.integers(10**16, 10**18, 60)),
    ],
)
def test_a_clock_a_counter_or_an_identifier_is_neither_taken_nor_offered(header, column):
    with pytest.raises(ValueError, match="No column looks like"):
        read(table(f"{header},host", column, ["a"] * 60))
    assert read(table(f"{header},Dauer", column, TIMES)).column == "Dauer"


def test_a_running_total_in_a_long_log_is_no_time():
    count = np.arange(2 * BLOCK_ROWS)
    with pytest.raises(ValueError, match="No column looks like"):
        read(table("timestamp,served", 17 * 10**11 + 5 * count, count**2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "when"}, "'when' is a clock"),
        ({"start": "host"}, "cannot tell when.*'host' has a"),
        ({"start": "x"}, "no column 'x' for --start"),
        ({"group": "x"}, "no column 'x' for --group"),
        ({"group": "time_ms", "column": "time_ms"}, "both the time and the group"),
        ({"unit": "s"}, "in ms, not s"),
        ({"unit": "ticks"}, "Unknown unit"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        read(table("when,time_ms,host", 17 * 10**11 + STARTS, TIMES, ["a"] * 60), **options)


def test_a_run_that_ends_before_it_starts_is_refused():
    with pytest.raises(ValueError, match=r"Line 3: the run ends"):
        read("start,end\n0,5\n7,6\n9,12\n13,20\n")


def test_a_steady_column_called_time_is_warned_of():
    assert "rises steadily" in read(table("time,host", STARTS + 0.5, ["a"] * 60)).warnings[0]


@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(1, 999), st.booleans()), min_size=4))
def test_runs_and_failures_keep_their_own_starts_and_groups(rows):
    starts, times, failed = np.array([(0, 7, False), *rows]).T
    status, failed = np.where(failed, 503, 200), failed > 0
    text = table("start,latency_ms,status,k", 17 * 10**11 + starts, times, status, times % 3)
    data = read(text, group="k")
    for rows, got in (
        (~failed, (data.times, data.start, data.group)),
        (failed, (data.failed_times, data.failed_start, data.failed_group)),
    ):
        assert np.array_equal(got, [times[rows], starts[rows], times[rows] % 3])


@pytest.mark.parametrize(
    ("name", "template", "kinds"),
    [
        ("endpoint", "kind-{few}", 3),
        ("http.route", "/{few}x", 3),
        ("url", "https://a.example/kind{few}/{i}?q={i}", 3),
        ("endpoint_path", "kind-{few}", 3),
        ("rpc_method", "kind-{few}", 3),
        ("query_type", "kind-{few}", 3),
        ("graph", "g{i}", 60),
        ("instance", "p{i}", 60),
        ("problem_id", "{i}", 60),
        ("name", "uf250-{i}.cnf", 60),
        ("task", "sort-{i}", 60),
        ("sat_instance", "p{i}", 60),
        ("target_endpoint", "kind-{few}", 3),
        ("instances", "{few}", None),
        ("score_of_problem", "{i}", None),
        ("type", "kind-{few}", 3),
        ("name", "request_{few}", 3),
        ("name", "run{i}", None),
        ("file", "logs/run_{i}.log", None),
        ("request", "req-{pair}", None),
        ("request", "{pair}", None),
        ("operation_Id", "5f3a9c{pair:04}", None),
        ("instance", "web-{few}", None),
        ("task_id", "5f3a9c{i:04}", None),
        ("request_id", "r{few}", None),
        ("trace_id", "t{few}", None),
        ("seed", "{few}", None),
        ("instance", "10.0.0.{few}:9090", None),
        ("region", "r{few}", None),
        ("endpoint", "only", None),
    ],
)
def test_only_a_kind_of_request_or_a_problem_groups_unasked(name, template, kinds):
    labels = [template.format(i=i, few=i % 3, pair=i // 2) for i in range(60)]
    data = read(table(f"{name},time", labels, TIMES))
    assert (None if data.group is None else len(set(data.group))) == kinds
    assert data.group_column == (name if kinds else None)


def test_a_copy_shares_the_solver_as_well_as_the_problem():
    data = read(table("instance,solver,time", np.arange(60) // 2, ["a", "b"] * 30, TIMES))
    assert (data.group_column, data.group[3]) == ("instance, solver", "1, b")


def test_many_problems_or_sizes_all_come_through():
    count = np.arange(3 * BLOCK_ROWS)
    text = table("instance,bytes,time", count, ["-", *count[1:] * 7], count % 97 + 0.5)
    assert read(text).group.tolist() == list(map(str, count))
    assert read(text, group="bytes").group.tolist() == (7.0 * count).tolist()


def test_the_column_of_units_may_be_the_group_or_the_flag_too():
    text = "time,unit\n500,ms\n1.5,s\n250,ms\n"
    data = read(text, group="unit")
    assert (data.times.tolist(), data.group.tolist()) == ([0.5, 1.5, 0.25], ["ms", "s", "ms"])
    assert read(text, censored="unit=s").censored.tolist() == [False, True, False]


@pytest.mark.parametrize("count", [5, BLOCK_ROWS])
def test_a_key_that_only_skipped_records_have_is_an_empty_column(count):
    text = '{"kind": "a", "time": 2.5}\n' * count + '{"kind": "b", "time": 1.5, "extra": 1}\n'
    assert read(text, where="kind=a", group="extra").group.tolist() == [0] * count
    assert read(text, where="kind=a", censored="extra").censored.tolist() == [False] * count


@pytest.mark.parametrize(("failed", "warned"), [(5, False), (6, True)])
def test_over_five_percent_of_failures_are_warned_of(failed, warned):
    data = read("time,status\n" + "1.5,503\n" * failed + "7,200\n" * (100 - failed))
    assert data.warnings == (data.failure_warning,) * warned
