"""Advice on runs that depend on each other, against services whose truth is known."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from services import Service

import launchplan as lp
from launchplan.advice.dependence import Dependence
from launchplan.advice.evidence import as_measurements
from launchplan.model.log import Attempts, Log, restarts_of
from launchplan.search.question import Question

PRICES = {"launch_cost": 1.5, "sustain_cost": 0.05}
QUESTION = {**PRICES, "max_agents": 3}
ENDPOINTS = (1, 1, 2, 6)
SPELLS = Service(spells=5, stragglers=0.05)


def mentions(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("service", "model"),
    [
        (Service(stragglers=0.05), "independent"),
        (Service(failing=0.4), "independent"),
        (Service(stalls=True, spread=0.15, spell=60), "replay"),
        (SPELLS, "replay"),
        (Service(spells=5, kinds=ENDPOINTS, stragglers=0.02), "replay"),
        (Service(spells=5, sizes=0.8, spread=0.1), "replay"),
        (Service(stalls=True, sizes=1, spread=0.1, stragglers=0.02), "replay"),
        (Service(kinds=ENDPOINTS, failing=0.3), "groups"),
        (Service(sizes=0.8, spread=0.1, stragglers=0.05), "groups"),
    ],
)
def test_the_promise_comes_true_and_the_plan_is_near_the_best(service, model):
    advice = lp.advise(**service.log(20_000), **QUESTION, retry_failed=True)
    gaps = [0, *np.quantile(service.searches([0], 2000)[0], [0.7, 0.9, 0.97]), 1e9]
    plans = (np.cumsum([0, *pair]) for pair in itertools.product(gaps, repeat=2))
    best = min(plans, key=lambda plan: service.costs(plan[plan < 1e9], **PRICES, count=8000).mean())
    alone, got, best = (
        service.costs(plan, **PRICES).mean() for plan in ([0], advice.plan.times, best[best < 1e9])
    )
    assert advice.model == model
    assert advice.saving.expected / advice.comparison[1].cost == pytest.approx(
        1 - got / alone, abs=0.04
    )
    assert got <= best + 0.025 * alone
    assert (advice.if_independent is None) == (model == "independent")


def played_one_by_one(rows, own, launches, period, span):
    """One search, by the rule as the methods page states it. Rows are (start, time, failed)."""
    moments = [(row[0] + lap * span, index) for lap in range(400) for index, row in enumerate(rows)]
    due = sorted((time, math.inf if period is None else time + period) for time in launches)
    end, count, place = math.inf, 0, own - 1
    while due and due[0][0] < end:
        at, stop = due.pop(0)
        later = range(place + 1, len(moments))
        now = rows[own][0] + at
        lull = next(start for start, _ in moments if start >= now) - now >= 5 * span / len(rows)
        place = next(p for p in later if lull or moments[p][0] >= now)
        place += bool(count) and moments[place][1] == own
        _, time, failed = rows[moments[place][1]]
        count += 1
        if failed and at + time < stop:
            due = sorted([*due, (at + time, stop)])
        elif not failed and at + time <= stop:
            end = min(end, at + time)
    return end, count


@given(
    st.lists(st.tuples(st.integers(0, 1), st.integers(1, 30), st.booleans()), max_size=12),
    st.lists(st.integers(0, 9), max_size=3),
    st.sampled_from([None, None, 8.0]),
    st.sampled_from([0, 70.13]),
)
def test_a_log_lends_the_next_unused_run_of_the_group(rows, gaps, period, lull):
    rows = [(0, 5, False), (1, 7, False), *rows, (0, 6, False), (1, 2, False)]
    group, times, failed = map(np.array, zip(*rows, strict=True))
    start = 3.0 * np.arange(len(rows)) + lull * (np.arange(len(rows)) > 5)
    log = Log.timed(Attempts(times * 1.0, np.zeros(len(rows), bool), failed), group, start)
    launches = np.cumsum([0, *gaps]) if period is None else np.repeat(period * np.arange(99), 2)
    waves = list(zip(*np.unique(launches, return_counts=True), strict=True))
    waves = waves if period is None else restarts_of(2, period)
    searches, _ = Question().play(log, waves, np.arange(len(rows)), period)
    for row, end, count in zip(log.rows, searches.time, searches.launches, strict=True):
        mates = np.flatnonzero(group == group[row])
        runs = [(start[each], times[each], failed[each]) for each in mates]
        expected = played_one_by_one(runs, mates.searchsorted(row), launches, period, log.span)
        assert (end, count) == expected


def test_groups_cost_the_weighted_sum_of_their_own_laws():
    log = Service(kinds=ENDPOINTS, spread=0.8).log(4000)
    laws = [log["data"][log["group"] == name] for name in np.unique(log["group"])]
    laws = [(len(times) / 4000, times.mean(), lp.Law.from_samples(times)) for times in laws]
    plan, costs = [0, 0, 20], lp.Costs(1.5, 0.05)

    advice = lp.advise(**log, **QUESTION)
    expected = sum(share * lp.mean_cost(law, costs, plan) for share, _, law in laws)
    assert advice.price(plan).cost == pytest.approx(expected, rel=0.01)
    team = advice.restart.period, advice.restart.agents
    expected = sum(share * lp.restart_cost(law, costs, *team) for share, _, law in laws)
    assert advice.restart.cost == pytest.approx(expected, rel=0.01)

    # A loser that runs on costs its group's mean time.
    expected = sum(
        w * lp.mean_cost(law, lp.Costs(1.5 + 0.05 * mean), plan) for w, mean, law in laws
    )
    uncancelled = lp.advise(**log, **QUESTION, no_cancel=True)
    assert uncancelled.price(plan).cost == pytest.approx(expected, rel=0.01)


def test_losers_that_run_on_are_a_dearer_launch():
    times = Service(spread=1).log(500)["data"]
    plan = lp.advise(times, **QUESTION, no_cancel=True).plan
    same = lp.optimize(lp.Law.from_samples(times), lp.Costs(1.5 + 0.05 * times.mean()), None, 3)
    assert (plan.times, plan.cost) == (same.times, pytest.approx(same.cost))
    cut = lp.advise(times.clip(0, 40), censored=times > 40, **QUESTION, no_cancel=True)
    assert all(row.lower_bound for row in cut.comparison)


def test_independent_runs_are_seldom_refuted():
    service, refuted = Service(stragglers=0.05, kinds=(1, 1, 1)), 0
    for seed in range(150):
        log = service.log(20 * (1 + seed), seed)
        log["start"] = log["start"].round(-(seed % 2))  # a coarse clock must not invent spells
        data = as_measurements(log.pop("data"), log)
        refuted += Dependence(data, False, False).model != "independent"
    assert refuted <= 2


def test_long_independent_logs_are_refuted_no_more_often():
    """At 40,000 rows there are seven tests, whose chances add up to 0.0022."""
    service, refuted = Service(stragglers=0.05), 0
    for seed in range(100):
        log = service.log(40_000, seed)
        data = as_measurements(log.pop("data").round(), log)
        refuted += Dependence(data, False, False).model != "independent"
    assert refuted <= 2


def test_one_stall_is_enough_to_refute_independence():
    log = Service().log(20_000)
    log["data"][np.argsort(log["start"])[5000:5012]] = 3000
    assert lp.advise(**log, **QUESTION).model == "replay"


def test_the_answer_for_independent_runs_is_that_of_their_law():
    log = Service(stragglers=0.05, kinds=(1, 1)).log(2000)
    assert lp.advise(**log, **QUESTION).plan == lp.advise(log["data"], **QUESTION).plan
    log = SPELLS.log(2000)
    advice, alone = (lp.advise(**log, **QUESTION, independent=flag) for flag in (False, True))
    assert alone.plan == lp.optimize(lp.Law.from_samples(log["data"]), lp.Costs(1.5, 0.05), None, 3)
    assert advice.if_independent.amount == pytest.approx(alone.saving.amount)
    assert f"a plan would save {alone.saving.share:.1%}" in repr(advice)


def test_the_order_of_the_rows_does_not_matter():
    log = Service(spells=5, kinds=(1, 3)).log(1500)
    log["start"], log["data"] = log["start"].round(), log["data"].round()
    shuffled = {name: np.random.default_rng(0).permutation(column) for name, column in log.items()}
    first, second = (lp.advise(**each, **QUESTION) for each in (log, shuffled))
    assert (first.model, first.plan) == ("replay", second.plan)


@pytest.mark.parametrize(
    ("start_of", "words"),
    [
        (lambda start, took: start // 2000 * 2000, "clock is too coarse"),
        (lambda start, took: (start + took) // 2000 * 2000 - took, "clock is too coarse"),
        (lambda start, took: 0 * start, "clock is too coarse"),
        (lambda start, took: np.random.default_rng(0).random(3000) * 1e7, "log is sparse"),
    ],
)
def test_a_log_that_cannot_tell_of_spells_says_so(start_of, words):
    log = Service(spells=5, kinds=(1, 4)).log(3000)
    log["start"] = start_of(log["start"], log["data"])
    with_groups = lp.advise(**log, launch_cost=2, max_agents=2)
    without = lp.advise(**{**log, "group": None}, launch_cost=2, max_agents=2)
    assert (with_groups.model, without.model) == ("groups", "independent")
    assert mentions(with_groups, words) and mentions(without, words)


def test_runs_one_after_another_are_sparse():
    times = Service().log(500)["data"]
    assert mentions(lp.advise(times, start=times.cumsum() - times, **QUESTION), "log is sparse")


def test_a_very_dense_log_is_not_taken_for_a_coarse_clock():
    log = Service(spells=5, spell=5, gap=0.0005).log(60_000)
    log["start"][log["start"] > 15] += 1000  # a pause, which is no tick
    found = Dependence(as_measurements(log.pop("data"), log), False, False)
    assert (found.model, found.warnings) == ("replay", [])


def test_a_coarse_clock_will_do_for_long_spells():
    log = Service(spells=5, spread=0.1, spell=10_000, gap=100).log(5000)
    advice = lp.advise(**{**log, "start": log["start"] // 1000 * 1000}, **QUESTION)
    assert (advice.model, advice.plan.times) == ("replay", (0,))
    assert mentions(advice, "clock") and repr(advice).startswith("Do not hedge")


def test_one_row_for_each_problem_promises_nothing():
    times = Service(spread=2).log(60)["data"]
    for group in (np.arange(60), [f"task {number}" for number in range(60)]):
        advice = lp.advise(times, group=group, launch_cost=1)
        assert (advice.plan.times, advice.saving.amount, advice.restart.period) == ((0,), 0, None)
        assert mentions(advice, "60 different problems in 60 rows") and mentions(advice, "seeds")
    assert len(lp.tradeoff(times, group=group, max_agents=2).rows) == 1
    mostly_instant = lp.advise(times * (times > 50), group=group, max_load=1, quantile=0.5)
    assert "a plan would save 0.0%" in repr(mostly_instant)


def test_a_plan_for_each_group_adds_what_is_shown():
    service = Service(kinds=(1, 4), stragglers=0.2, spread=0.1)
    advice = lp.advise(**service.log(10_000), launch_cost=25, max_agents=2)
    quick, slow = (Service(kinds=(kind,), stragglers=0.2, spread=0.1) for kind in service.kinds)
    plans = advice.group_plans["kind 0"], advice.group_plans["kind 1"]
    true = (quick.costs(plans[0], 25, 0).mean() + slow.costs(plans[1], 25, 0).mean()) / 2
    assert advice.to_dict()["groups"]["cost"] == pytest.approx(true, rel=0.04)
    assert true < 0.99 * service.costs(advice.plan.times, 25, 0).mean()


def test_timeouts_in_a_replay_give_lower_bounds():
    log = SPELLS.log(3000)
    log |= {"data": log["data"].clip(0, 60), "censored": log["data"] > 60}
    advice = lp.advise(**log, **QUESTION)
    assert advice.model == "replay" and advice.saving.interval[1] == math.inf
    assert [row.name for row in advice.comparison if not row.lower_bound] == ["best restart"]
    assert advice.restart.period <= 60


def test_failures_are_left_out_with_a_warning_unless_retried():
    log = Service(failing=0.25).log(4000)
    log["data"][log["failed"]] = 500
    left_out = lp.advise(**log, launch_cost=2, max_agents=1)
    assert mentions(left_out, "--retry-failed") and mentions(left_out, "timeouts, near 500")
    retried = lp.advise(**log, launch_cost=2, max_agents=1, retry_failed=True)
    attempts = 4000 / np.sum(~log["failed"])
    assert retried.plan.cost == pytest.approx(attempts * (2 + log["data"].mean()), rel=0.01)
    assert retried.comparison[0].extra_launches == 0 and not mentions(retried, "--retry-failed")


@pytest.mark.parametrize("spells", [1, 5])
def test_retried_failures_neither_invent_nor_hide_a_likeness_of_neighbours(spells):
    log = Service(kinds=(1, 5), failing=0.25, spells=spells, gap=100, spell=2000).log(3000)
    del log["start"]
    log["data"][log["failed"]] /= 20
    advice = lp.advise(**log, launch_cost=2, max_agents=1, retry_failed=True)
    assert advice.model == "groups"
    assert mentions(advice, "Neighbouring runs correlate") == (spells > 1)


def test_a_group_that_always_fails_is_left_out():
    log = Service(kinds=(1, 5)).log(400)
    log["failed"] = log["group"] == "kind 0"
    assert mentions(lp.advise(**log, **QUESTION, retry_failed=True), "would never end")


def test_a_quantile_and_the_tradeoff_come_true_through_spells():
    log = SPELLS.log(20_000)
    advice = lp.advise(**log, **QUESTION, quantile=0.95)
    true = np.quantile(SPELLS.costs(advice.plan.times, **PRICES), 0.95)
    assert advice.plan.cost == pytest.approx(true, rel=0.1)
    table = lp.tradeoff(**log, max_agents=2)
    alone = SPELLS.searches([0])[0].mean()
    for row in table.rows[1::3]:
        saved = 1 - SPELLS.searches(row.times)[0].mean() / alone
        assert 1 - row.mean_time / table.rows[0].mean_time == pytest.approx(saved, abs=0.04)


def test_the_hey_file_is_replayed(samples):
    data = lp.read_times(samples / "hey_example.csv")
    advice = lp.advise(data, launch_cost=0.0002, sustain_cost=0.02, max_agents=4)
    assert advice.model == "replay"
    assert advice.saving.share < 0.005 < 0.2 < advice.if_independent.share
    assert advice.restart.cost >= advice.plan.cost and mentions(advice, "bursts")


@pytest.mark.parametrize("plan", [[0, 0], [0, 0, 0], [0, 0.1], [0, 4]])
def test_bursts_promise_no_more_than_a_plain_replay(plan):
    """Twenty requests go at once, and are served one after another."""
    rng = np.random.default_rng(0)
    start = np.repeat(rng.integers(1, 300, 200).cumsum() / 10, 20)
    times = (rng.lognormal(0, 0.3, (200, 1)) * np.arange(1, 21)).ravel()
    end, lent = times, np.arange(4000)
    for delay in plan[1:]:
        lent = np.maximum(lent + 1, start.searchsorted(start + delay - 1e-9))
        end = np.minimum(end, delay + times[lent % 4000])
    order = rng.permutation(4000)
    advice = lp.advise(times[order], start=start[order], launch_cost=0.1, max_agents=2)
    assert advice.model == "replay" and mentions(advice, "bursts")
    assert advice.price(plan).mean_time >= end.mean() * (1 - 1e-9)


def test_steady_arrivals_on_a_ticking_clock_are_no_bursts():
    log = Service(spells=5, stragglers=0.05, gap=0.1).log(20_000)
    log["start"] = log["start"].round() + 1e6 * (log["start"] > 1000)  # with a long pause
    found = Dependence(as_measurements(log.pop("data"), log), False, False)
    assert (found.model, found.warnings) == ("replay", [])


def test_a_stall_that_holds_up_the_clients_is_no_gain():
    """Forty clients each wait for an answer, so no run starts during a stall."""
    rng, now, starts, ends = np.random.default_rng(0), np.zeros(40), [], []
    for _ in range(200):
        starts.append(now)
        now = now + rng.lognormal(1.6, 0.1, 40)
        now = np.where(now % 200 > 100, now // 200 * 200 + 200 + 5 * rng.random(40), now)
        ends.append(now)
    start = np.ravel(starts)
    advice = lp.advise(np.ravel(ends) - start, start=start, **QUESTION)
    assert (advice.model, advice.plan.times) == ("replay", (0,))
    assert advice.price([0, 10]).mean_time > 0.97 * advice.comparison[1].mean_time


def test_a_deadline_that_only_the_lag_meets_is_doubted():
    log = Service(stalls=True, spread=0.15, spell=8).log(4000, seed=1)  # too brief for pauses
    advice = lp.advise(**log, deadline=0.8 * np.quantile(log["data"], 0.99), evenly_spaced=True)
    assert repr(advice).startswith("Hedging may not be enough")


@pytest.mark.parametrize("seed", range(3))
def test_copies_do_not_slip_out_of_a_stall(seed):
    """Every 600 ms nothing ends for 80 ms, so no plan lowers the p99."""
    rng = np.random.default_rng(seed)
    start = rng.exponential(2, 4000).cumsum()
    end = start + rng.lognormal(1.6, 0.15, 4000)
    end = np.where(end % 600 > 520, end // 600 * 600 + 600, end)
    advice = lp.advise(end - start, start=start, max_load=0.1, quantile=0.99)
    assert advice.price([0, 60, 60, 60]).p99 > 0.99 * advice.comparison[1].p99
    assert not repr(advice).startswith("Hedge as below")


@pytest.mark.parametrize("shards", [4, 30])
def test_groups_that_differ_only_in_when_they_are_slow(shards):
    """Each shard has its turn at being slow, and a copy goes to the same shard."""
    rng = np.random.default_rng(0)
    start, shard = rng.exponential(4 / shards, 12_000).cumsum(), rng.integers(shards, size=12_000)
    slowed = np.where((start / (start[-1] / 3) + shard / shards) % 1 < 0.1, 8, 1)
    own, copy = slowed * rng.lognormal(2, 0.2, (2, 12_000))
    advice = lp.advise(own, start=start, group=shard, launch_cost=1, max_agents=2)
    assert advice.price([0, 0]).mean_time == pytest.approx(np.minimum(own, copy).mean(), rel=0.03)
    assert "in time order, within each group." in " ".join(repr(advice).split())


def test_a_gain_that_may_be_luck_is_doubted_first_and_beside_settings():
    """With one straggler fewer, one agent would meet the deadline."""
    times = np.append(np.random.default_rng(0).lognormal(3, 0.2, 990), np.arange(100, 300, 18))
    for settings in (None, "grpc"):
        advice = lp.advise(times, deadline=90, settings=settings, unit="ms")
        assert advice.saving.share > 0.1
        assert repr(advice).startswith("Hedging may not pay")


def test_starts_in_another_unit_than_the_times_are_doubted():
    log, question = SPELLS.log(2000), {"launch_cost": 1, "max_agents": 1}
    assert not mentions(lp.advise(**log, **question), "in flight")
    assert mentions(lp.advise(**log | {"start": log["start"] / 1000}, **question), "in flight")


def test_groups_are_read_alike_in_any_kind_of_array():
    log = Service(sizes=1, spread=0.1).log(500)
    times, sizes, large = log["data"], log["group"], (log["group"] > 1).astype(int)
    for usual, other in [(sizes, sizes.astype(object)), (large, 2**62 + large)]:
        costs = (
            lp.advise(times, group=group, launch_cost=1, max_agents=1).price([0, 0]).cost
            for group in (usual, other)
        )
        assert len(set(costs)) == 1


def test_the_lag_of_a_replay_is_no_gain():
    """During a stall, a run that starts later is shorter, though it ends no sooner."""
    service = Service(stalls=True, spread=0.15, spell=60)
    log, alone = service.log(20_000), service.searches([0])[0].mean()
    rows = lp.tradeoff(**log).rows
    for row in rows[1:]:
        saved = 1 - service.searches(row.times)[0].mean() / alone
        assert 1 - row.mean_time / rows[0].mean_time == pytest.approx(saved, abs=0.025)
    advice = lp.advise(**log, **QUESTION)
    assert (advice.plan.times, advice.restart.agents, advice.restart.period) == ((0,), 1, None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": [1, 2]}, "an entry for each run"),
        ({"start": [math.inf] * 20}, "finite"),
        ({"failed": [2] * 20}, "True and False"),
        ({"data": "runs.csv"}, "read_times"),
        ({"data": stats.expon()}, "from_scipy"),
        ({"data": lp.Law.from_samples([1, 2]), "group": "label"}, "goes with an array"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        lp.advise(**{"data": np.arange(20.0), "launch_cost": 1, **change})
