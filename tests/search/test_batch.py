"""The batched pricer, against the cost of one plan on one law."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import launchplan as lp
from launchplan.search.batch import Batch, Pricer

runs = st.lists(st.integers(0, 8), min_size=1, max_size=10).filter(any)
waves = st.lists(st.tuples(st.integers(0, 9), st.integers(1, 3)), min_size=3, max_size=3)


@given(st.lists(runs, min_size=2, max_size=2), waves, waves, st.sampled_from([None, 0.5, 0.99]))
def test_every_plan_on_every_law(samples, first, second, level):
    laws, costs = [lp.Law.from_samples(sample) for sample in samples], lp.Costs(0.7, 0.2)
    times = np.arange(9.0)
    pricer = Pricer.of(times, np.array([np.append(0, law.log_sf(times)) for law in laws]))
    launches, counts = np.transpose([first, second], (2, 0, 1))
    plans = Batch(launches.astype(float), counts).tidy(6)
    for (law, row), cost in np.ndenumerate(pricer.costs(plans, costs, level)):
        question = laws[law], costs, np.repeat(plans.times[row], plans.counts[row])
        exact = lp.mean_cost(*question) if level is None else lp.quantile_cost(*question, level)
        assert cost == pytest.approx(exact, rel=1e-10)
