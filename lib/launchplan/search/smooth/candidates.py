"""Rough costs of many plans at once, from the table of ln s. They only propose: whatever they
find is then evaluated exactly."""

import numpy as np

from ...arrays import Floats
from ...model.plan import Costs
from ...model.waves import Waves
from ...solvers.growth import few_teams, spread
from ...solvers.problem import Problem
from ...solvers.settings import NEWTON, TABLE
from ..regular import Estimator, dips
from .settings import SEARCH


def placements(problem: Problem, fixed: Waves, block: Waves, earliest: float) -> Floats:
    """The times of the dips in cost, deepest first, as `block` slides along `fixed`.

    It starts at `earliest`, and the cost is (IVa.1), given that the search is running then.
    """
    scan = problem.scan_ages
    stride = -(-len(scan) * len(fixed) // SEARCH.most_grid)
    grid = np.append(
        fixed.times[:, None] + scan[::stride], [earliest + scan, fixed.times[-1] + scan]
    )
    grid = np.unique(grid[grid >= earliest])
    profile = problem.rough_log_running(fixed, grid)
    profile -= profile[0]
    clock = _cost_clock(problem, fixed, grid)
    spent = np.append(0, np.cumsum(_areas(profile, clock)))
    usable = (profile > NEWTON.visible) & (grid < earliest + SEARCH.farthest * problem.law.scale)
    times = earliest + spread(grid[usable] - earliest, profile[usable], problem.unit, SEARCH.places)

    ages = np.union1d(scan, block.times)
    log_block = problem.rough_log_running(block, ages)
    log_most = np.interp(earliest + ages, grid, profile) + log_block + np.log1p(ages / problem.unit)
    needed = np.flatnonzero(log_most > TABLE.least_log)[-1] + 2
    ages, log_block = ages[:needed], log_block[:needed]
    later = times[:, None] + ages
    log_both = np.interp(later, grid, profile) + log_block
    block_clock = _cost_clock(problem, block, ages) - ages
    areas = _areas(log_both, np.interp(later, grid, clock) + block_clock)
    seen = fixed.times >= earliest
    log_fixed = np.interp(fixed.times[seen] - times[:, None], ages, log_block)
    log_fixed += np.interp(fixed.times[seen], grid, profile)
    launches = np.exp(log_fixed) @ fixed.counts[seen]
    seen = block.times <= ages[-1]
    launches += np.exp(log_both[:, np.searchsorted(ages, block.times[seen])]) @ block.counts[seen]
    costs = np.interp(times, grid, spent) + areas.sum(axis=1) + problem.launch * launches
    lowest = dips(costs)[:, 0]
    return times[lowest[lowest < len(times) - 1]]  # at the last, the cost may still be falling


def regular_plans(problem: Problem, ceiling: float) -> list[Waves]:
    """A first wave, then equal waves at equal gaps: the best such plan for each later size."""
    table, (soonest, latest) = problem.log_table, SEARCH.gap_falls
    usable = (table < -soonest / problem.best_team) & (table > -latest)
    gaps = spread(problem.ages[usable], table[usable], problem.unit, SEARCH.gaps)
    gaps = np.union1d(gaps, problem.unit * np.array(SEARCH.typical_gaps))
    sizes = few_teams(problem, problem.cap - 1)
    firsts = np.unique(np.minimum(sizes, problem.most_at_zero))
    costs = Costs(problem.launch, problem.sustain)
    estimator = Estimator(problem.law, costs, problem.cap, ceiling)
    best: dict[int, Waves] = {}
    for plan in estimator.survey(gaps, firsts, sizes, SEARCH.regular_waves):
        best.setdefault(plan.counts[1], plan)
    return list(best.values())


def _cost_clock(problem: Problem, waves: Waves, times: Floats) -> Floats:
    """What a search has cost by each time, launches aside."""
    return times + problem.sustain * (waves.counts @ np.maximum(times - waves.times[:, None], 0))


def _areas(logs: Floats, x: Floats) -> Floats:
    """∫ exp(logs) dx over each cell, with the falling logs taken to be linear within it."""
    logs = np.maximum(logs, -700) - 1e-8 * np.arange(logs.shape[-1])  # tilted, to avoid 0/0
    return np.diff(np.exp(logs)) / np.diff(logs) * np.diff(x)
