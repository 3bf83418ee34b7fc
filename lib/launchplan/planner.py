"""The front door to the optimisers: checks the question, and picks the one that answers it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .errors import quantile_level, whole_number
from .laws import Law
from .model.cost import unknown_tail_warning
from .model.plan import Costs, Plan, check_problem


def optimize(
    law: Law,
    costs: Costs,
    quantile: float | Sequence[float] | None = None,
    max_agents: int | None = None,
    evenly_spaced: bool = False,
) -> Plan:
    """The plan of least mean cost, or of least cost at a quantile.

    Args:
        law: How long one agent needs.
        costs: The price of agents.
        quantile: None for the mean. A level such as 0.99 minimises the cost that 99% of searches
            do not exceed. Several ascending levels are optimised in turn.
        max_agents: Launch at most this many. Without it, the optimiser picks the number.
        evenly_spaced: Allow only one repeated delay. Without `max_agents`, the plan may then be
            endless.
    """
    check_problem(law, costs)
    levels = _levels(quantile)
    if max_agents is not None:
        max_agents = whole_number(max_agents, "The cap on agents")
    elif costs.launch == 0:
        raise ValueError(
            "With a launch cost of 0 there need be no best number of agents, as more are free. "
            "Give a launch cost above 0, or cap the agents with max_agents."
        )
    plan = _best_plan(law, costs, levels, max_agents, evenly_spaced)
    warning = unknown_tail_warning(law, plan.times, plan.repeat, levels[-1] if levels else None)
    return replace(plan, warnings=(*plan.warnings, warning)) if warning else plan


def _levels(quantile: float | Sequence[float] | None) -> tuple[float, ...]:
    if quantile is None:
        return ()
    levels = tuple(map(quantile_level, np.atleast_1d(np.asarray(quantile, dtype=object))))
    if not levels or any(later <= earlier for earlier, later in pairwise(levels)):
        raise ValueError("Give one quantile level, or several in strictly ascending order.")
    return levels


def _best_plan(
    law: Law, costs: Costs, levels: tuple[float, ...], max_agents: int | None, evenly_spaced: bool
) -> Plan:
    """Each optimiser is imported only when needed, which keeps the command line quick."""
    if law.has_jumps and not law.steps:
        raise ValueError(
            "The optimisers take laws that are continuous or all steps, and this formula both "
            "slopes and jumps. Smooth out the jump, or use Law.from_samples(law.isf(z)) with many "
            "evenly spread chances z."
        )
    if evenly_spaced and levels:
        from .search.even.quantile import best_for_quantiles

        return best_for_quantiles(law, costs, levels, max_agents)
    if evenly_spaced:
        from .search.even.mean import best_for_mean

        return best_for_mean(law, costs, max_agents)
    if levels:
        from .search import quantile

        return quantile.best_plan(law, costs, levels, max_agents)
    if law.steps:
        from .search.measured import optimum as measured

        return measured.best_plan(law.steps, costs, max_agents)
    from .search.smooth import optimum as smooth

    return smooth.best_plan(law, costs, max_agents)
