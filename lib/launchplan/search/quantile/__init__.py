"""The plan whose cost is least at a quantile, or at several in turn."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import SAME_TIME
from ...laws import Law
from ...limits import QUANTILE
from ...model.cost import cost_at_level, time_quantile
from ...model.plan import Costs, Plan, plans_up_to
from .level import Choice, LevelProblem, hold_after
from .smooth import SmoothLevel, fewest_agents
from .steps import StepLevel


def best_plan(law: Law, costs: Costs, levels: tuple[float, ...], max_agents: int | None) -> Plan:
    """Minimise the cost at each level, among the plans that leave the lower levels as they are."""
    _check_reachable(law, levels[-1], max_agents)
    times, hold, cut_off = np.zeros(0), 0.0, False
    kind = StepLevel if law.steps else SmoothLevel
    for level in levels:
        launches, sizes = np.unique(times, return_counts=True)
        # Room beyond the limit shows whether the best plan would pass it.
        plenty = 2 * QUANTILE.most
        free = kind(law, costs, _hazard(law, level), launches, sizes, hold, plenty)
        problem = replace(free, room=min(max_agents or plenty, plenty) - len(times))
        *_, choice = problem.choices()
        QUANTILE.check(len(times) + choice.agents, max_agents)
        cut_off = cut_off or (max_agents is not None and _wants_more(free, problem.room, choice))
        times = np.append(times, np.repeat(problem.launch_times(choice), choice.counts.astype(int)))
        hold = hold_after(law, times, level, time_quantile(law, times, level))
    # By chapter III one wave is best there, and its cost is convex in its size.
    proved = len(levels) == 1 and law.log_convex
    return Plan(
        times=tuple(times.tolist()),
        cost=cost_at_level(law, costs, times, levels[-1]),
        hold=hold,
        quantile=levels[-1],
        cut_off=cut_off,
        proved=plans_up_to(max_agents if cut_off else None) if proved else None,
    )


def _wants_more(free: LevelProblem, room: int, choice: Choice) -> bool:
    """Whether a plan with more agents than there is room for is better than `choice`."""
    to_beat = choice.cost / (1 + free.margin)
    return any(other.agents > room and other.cost < to_beat for other in free.choices())


def _hazard(law: Law, level: float) -> float:
    hazard = -math.log1p(-level)
    if law.has_jumps:
        # A step to 0.1 reaches the level 0.9, although 1 - 0.9 is a hair less.
        return hazard * (1 - SAME_TIME / 2) - math.ulp(level) / 2 / (1 - level)
    return hazard


def _check_reachable(law: Law, level: float, max_agents: int | None) -> None:
    fewest = fewest_agents(law, _hazard(law, level))
    allowed = QUANTILE.cap(max_agents)
    if fewest > allowed:
        remedy = "Allow that many, or ask" if fewest <= QUANTILE.most else "Ask"
        raise ValueError(
            f"No plan has a finite {level} quantile. An agent never succeeds with chance "
            f"{law.never:.6g}, so with at most {allowed:,} of them {100 * law.never**allowed:.3g}% "
            f"of searches never end. It takes {fewest:,} agents. {remedy} for a lower level."
        )
