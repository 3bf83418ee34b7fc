"""Evenly spaced plans, against brute force, known values and simulation."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize_scalar

import launchplan as lp

t = sp.Symbol("t", positive=True)
DIFFUSION = lp.Law.named("diffusion")
IN_SPACE = lp.Law.from_sympy(1 - sp.erfc(1 / (2 * sp.sqrt(t))) / 3, t)
TWO_HUMPS = lp.Law.from_sympy((7 * sp.exp(-(t**12)) + 3 * sp.exp(-((t / 20) ** 12))) / 10, t)

few_runs = st.lists(st.integers(0, 12).map(lambda k: k**3 / 7), min_size=1, max_size=9).filter(any)
prices = st.builds(lp.Costs, st.sampled_from([0, 0.05, 1, 20]), st.sampled_from([0, 0.2, 5]))


def even(law, costs, quantile=None, cap=None):
    plan = lp.optimize(law, costs, quantile, cap, evenly_spaced=True)
    assert np.allclose(plan.times, np.linspace(0, plan.times[-1], len(plan.times)), atol=0)
    assert cap is None or (len(plan.times) <= cap and plan.repeat is None)
    return plan


def allowed_delays(law, lengths, cap):
    """0, and each length divided by a number of gaps. Zero times rule out the shortest."""
    delays = np.unique(np.divide.outer(lengths, np.arange(1, cap)))
    return [0, *delays[delays >= (law.times[1] if law.times[0] == 0 else 1e-9)]]


@given(runs=few_runs, costs=prices, cap=st.integers(1, 4))
def test_mean_on_measured_times_matches_brute_force(runs, costs, cap):
    law = lp.Law.from_samples(runs)
    plan = even(law, costs, cap=cap)
    least = min(
        lp.mean_cost(law, costs, delay * np.arange(agents))
        for delay in allowed_delays(law, law.times, cap)
        for agents in range(1, cap + 1)
    )
    assert least * (1 - 1e-9) <= plan.cost <= least * 1.001
    assert plan.cost == pytest.approx(lp.mean_cost(law, costs, plan.times), rel=1e-12)
    assert even(replace(law, runs=None), costs, cap=cap).cost == pytest.approx(least, rel=2e-9)


@given(runs=few_runs, costs=prices, cap=st.integers(1, 3), level=st.sampled_from([0.5, 0.9, 0.99]))
def test_quantile_on_measured_times_matches_brute_force(runs, costs, cap, level):
    law = lp.Law.from_samples([*runs[-5:], max(runs)])
    plan = even(law, costs, level, cap)
    differences = np.subtract.outer(law.times, [0, *law.times]).ravel()
    least = min(
        lp.quantile_cost(law, costs, delay * np.arange(agents), level)
        for delay in allowed_delays(law, differences, cap)
        for agents in range(1, cap + 1)
    )
    assert least * (1 - 1e-9) <= plan.cost <= least * 1.001
    assert plan.cost == lp.quantile_cost(law, costs, plan.times, level)
    assert even(replace(law, runs=None), costs, level, cap).cost == pytest.approx(least, rel=2e-9)


def test_an_exact_law_of_many_steps_gets_the_very_best_delay():
    distribution, costs = stats.nbinom(0.4, 1e-3, loc=1), lp.Costs(60, 0.05)
    plan = even(lp.Law.from_scipy(distribution), costs, cap=3)
    clock = np.arange(10_000)
    survival = distribution.sf(clock)

    def cost(delay):
        ages = clock - delay * np.arange(3)[:, None]
        running = survival[np.maximum(ages, 0)].prod(axis=0)
        rate = 1 + costs.sustain * (ages >= 0).sum(axis=0)
        return running @ rate + costs.launch * running[delay * np.arange(3)].sum()

    delays = [cost(delay) for delay in range(1, 200)]
    assert plan.cost == pytest.approx(min(delays), rel=1e-11)
    assert plan.times[1] == 1 + np.argmin(delays) < 199


@pytest.mark.parametrize(
    ("law", "costs"),
    [
        (DIFFUSION, lp.Costs(1, 0.1)),
        (TWO_HUMPS, lp.Costs(0.05, 3)),
        (lp.Law.named("exp-sharp"), lp.Costs(0.1, 0.1)),
        (lp.Law.named("alg-mild", theta=0.51), lp.Costs(3, 0.1)),
    ],
)
def test_mean_on_smooth_laws_matches_a_search_on_true_costs(law, costs):
    def cost(delay, agents):
        return lp.mean_cost(law, costs, delay * np.arange(agents))

    grid, least = np.geomspace(1e-3, 30, 25), math.inf
    for agents in (3, 4):
        index = np.argmin([cost(delay, agents) for delay in grid[1:-1]])
        found = minimize_scalar(cost, bounds=grid[[index, index + 2]], args=(agents,))
        least = min(least, found.fun)
    plan = even(law, costs, cap=4)
    assert plan.cost == pytest.approx(least, rel=1e-7)
    assert plan.cost == pytest.approx(lp.mean_cost(law, costs, plan.times), rel=1e-12)


@pytest.mark.parametrize(
    ("launch", "sustain", "endless", "delay"),
    [
        (0.01, 0.01, 0.3888491, 0.0206193),
        (0.1, 0.1, 1.062113, 0.1425635),
        (1, 0.1, 3.1961747, 0.8911958),
        (10, 0, 15.5178008, 6.6483441),
    ],
)
def test_stopping_beats_the_known_endless_plans_for_diffusion(launch, sustain, endless, delay):
    costs = lp.Costs(launch, sustain)
    assert lp.mean_cost(DIFFUSION, costs, [0], repeat=delay) == pytest.approx(endless, abs=1e-6)
    assert even(DIFFUSION, costs).cost < endless - 1e-5


@pytest.mark.parametrize("costs", [lp.Costs(1, 0.1), lp.Costs(1e-4, 1), lp.Costs(1e-4, 0)])
def test_agents_that_may_never_finish_are_launched_without_end(costs):
    plan = even(IN_SPACE, costs)
    assert plan.times == (0,)
    for factor in (0.1, 0.5, 0.999, 1.001, 2, 10):
        assert lp.mean_cost(IN_SPACE, costs, [0], repeat=plan.repeat * factor) > plan.cost


@pytest.mark.parametrize("theta", [0.02, 0.015])
def test_a_delay_far_below_the_median_is_found(theta):
    law, costs = lp.Law.named("alg-mild", theta=theta), lp.Costs(1, 0.1)
    assert law.scale > 1e13
    assert even(law, costs).cost <= lp.mean_cost(law, costs, [0], repeat=0.13)


@pytest.mark.parametrize("law", [IN_SPACE, DIFFUSION])
def test_mean_matches_simulation(law):
    costs = lp.Costs(1, 0.1)
    plan = even(law, costs)
    draws = lp.replay(law, costs, plan.times, plan.repeat).cost
    assert abs(draws.mean() - plan.cost) < 4 * draws.std() / math.sqrt(draws.size)


@pytest.mark.parametrize(("launch", "agents"), [(2, 1), (0.3, 2), (0.01, 10), (1e-4, 100)])
def test_agents_without_memory_go_in_one_wave(launch, agents):
    plan = even(lp.Law.named("exp-mild"), lp.Costs(launch, 0.1))
    assert (plan.times, plan.repeat, plan.cut_off) == ((0,) * agents, None, False)
    assert plan.cost == pytest.approx(agents * launch + 1 / agents + 0.1)


def test_a_cap_that_binds_is_reported():
    law, costs = lp.Law.named("exp-mild"), lp.Costs(0.01)
    assert even(law, costs, cap=3).cut_off
    assert even(law, costs, 0.99, cap=3).cut_off
    assert not even(law, costs, cap=10).cut_off


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_time_does_not_matter(unit):
    plan = even(lp.Law.named("diffusion", rate=1 / unit), lp.Costs(unit, 0.1))
    expected = even(DIFFUSION, lp.Costs(1, 0.1))
    assert np.array(plan.times) / unit == pytest.approx(expected.times, rel=1e-5)


def test_free_agents_that_may_take_no_time_cost_nothing():
    assert even(lp.Law.from_samples([0, 1]), lp.Costs(0, 1), cap=5000).cost < 1e-200


def test_infinite_costs_are_explained():
    with pytest.raises(ValueError, match="at least 3 agents"):
        even(DIFFUSION, lp.Costs(1), cap=2)
    with pytest.raises(ValueError, match=r"never finishes.*endless"):
        even(IN_SPACE, lp.Costs(1), cap=20)
    with pytest.raises(ValueError, match=r"never finishes.*more agents"):
        even(IN_SPACE, lp.Costs(1), 0.99, cap=5)


@pytest.mark.parametrize("level", [None, 0.9])
def test_plans_past_the_limit_are_refused(level):
    with pytest.raises(ValueError, match="limit"):
        even(lp.Law.named("exp-mild"), lp.Costs(1e-13), level)


def test_the_delay_sits_on_an_observed_time():
    law = lp.Law.from_samples([0.9, 1.0, 1.1, 1.3] * 5 + [100])
    assert even(law, lp.Costs(1, 0.1), cap=3).times == (0, 1.3, 2.6)


def test_binning_loses_little_and_the_cost_is_exact():
    law = lp.Law.from_samples(np.random.default_rng(0).lognormal(0, 1.5, 50_000))
    costs = lp.Costs(0.5, 0.1)
    plan = even(law, costs)
    assert plan.times[1] in law.times
    assert plan.cost == lp.mean_cost(law, costs, plan.times)
    least = min(lp.mean_cost(law, costs, delay * np.arange(3)) for delay in np.arange(8, 20) / 30)
    assert plan.cost <= least * 1.001


def test_a_delay_can_lower_a_quantile():
    """A second agent needs only a short while to cover the first hump, so it can go late."""
    law, costs = lp.Law.from_samples([1] * 3 + [10] * 6 + [1000]), lp.Costs(0.1, 1)
    plan = even(law, costs, 0.93, cap=2)
    assert plan.times == pytest.approx([0, 9], rel=1e-9)
    assert (plan.cost, plan.hold) == pytest.approx((0.2 + 10 + 11, 10), rel=1e-9)


def test_an_agent_at_the_hold_does_not_join_a_wave_that_takes_no_time():
    law, costs = lp.Law.from_samples([0] * 6 + [1, 2, 5, 9]), lp.Costs(0.1, 0.1)
    plan = even(law, costs, 0.9)
    assert (plan.times, plan.hold) == ((0, 0, 0), 1)
    assert lp.quantile_cost(law, costs, [*plan.times, plan.hold], 0.9) == plan.cost


def test_a_quantile_of_a_log_convex_law_takes_one_wave():
    plan = even(lp.Law.from_scipy(stats.expon()), lp.Costs(0.1, 1), 0.99)
    assert plan.times == (0,) * 7
    assert plan.hold == pytest.approx(math.log(100) / 7)


def test_later_levels_leave_the_earlier_ones_alone():
    costs, levels = lp.Costs(1, 0.1), (0.3, 0.99)
    first, both = even(DIFFUSION, costs, levels[0]), even(DIFFUSION, costs, levels)
    assert len(both.times) > len(first.times) == 1
    assert lp.quantile_cost(DIFFUSION, costs, both.times, levels[0]) == pytest.approx(first.cost)
    least = min(
        lp.quantile_cost(DIFFUSION, costs, delay * np.arange(agents), levels[1])
        for delay in first.hold * np.array([1, 1.2, 1.5, 2, 4])
        for agents in range(1, 10)
    )
    assert both.cost <= least * (1 + 1e-9)
    assert both.cost == lp.quantile_cost(DIFFUSION, costs, both.times, levels[1])


def test_a_wave_cannot_be_extended_for_a_later_level():
    law, costs = lp.Law.named("exp-mild"), lp.Costs(0.1, 0.1)
    assert even(law, costs, (0.5, 0.999)).times == even(law, costs, 0.5).times == (0, 0, 0)


def test_a_real_file_with_two_stragglers(samples):
    rows = json.loads((samples / "llmperf_together_13b.json").read_text())
    runs = [row["end_to_end_latency_s"] for row in rows if row["error_code"] is None]
    plan = even(lp.Law.from_samples(runs), lp.Costs(0.5, 0.1), cap=4)
    assert plan.times[1] == pytest.approx(2.263837, abs=1e-6)
    assert plan.cost == pytest.approx(2.317383, rel=1e-4)


@pytest.mark.parametrize("cap", [2, 3])
def test_quantile_on_a_smooth_law_matches_a_scan_of_delays(cap):
    humps = 3 * sp.exp(-(t**8)) + 6 * sp.exp(-((t / 10) ** 8)) + sp.exp(-t / 1000)
    law, costs, level = lp.Law.from_sympy(humps / 10, t), lp.Costs(0.1, 1), 0.93
    plan = even(law, costs, level, cap)
    least = min(
        lp.quantile_cost(law, costs, delay * np.arange(agents), level)
        for delay in np.linspace(0, 12, 25)
        for agents in range(2, cap + 1)
    )
    assert least * 0.98 < plan.cost <= least * (1 + 1e-9)
