"""The cheapest way to cover a need from the ages on offer: a knapsack, by branch and bound."""

from dataclasses import dataclass, fields

import numpy as np

from ...arrays import Floats, Ints
from ...model.log import Flags
from .ages import AgeOptions
from .settings import SETTINGS


@dataclass(frozen=True)
class PartialPlans:
    """Choices in the making, one to a row."""

    end: Floats  # of the search
    cost: Floats
    need: Floats  # what is left to cover
    room: Floats  # how many more agents may be added
    top: Ints  # the oldest item that may be added
    held: Floats  # [row, addition]: the item and its count

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, rows: Ints | Flags | list[int]) -> "PartialPlans":
        return PartialPlans(*(getattr(self, field.name)[rows] for field in fields(self)))

    def add(self, options: AgeOptions, item: Ints, count: Floats, top: Ints) -> "PartialPlans":
        return PartialPlans(
            self.end,
            self.cost + count * options.price[item],
            self.need - count * options.gain[item],
            self.room - count,
            top,
            np.hstack([self.held, np.column_stack([item, count])[:, None]]),
        )


class Knapsack:
    """Looks for plans that cost less than `ceiling`, to within a relative `tolerance`.

    `found` has full plans of one row, each cheaper than the one before.
    """

    def __init__(
        self, options: AgeOptions, empty: PartialPlans, ceiling: float, tolerance: float
    ) -> None:
        self._options, self._ceiling, self._tolerance = options, ceiling, tolerance
        self.found: list[PartialPlans] = []
        for width in SETTINGS.widths:
            self._exhaustive = True  # until a branch is dropped for lack of space
            self._explore(empty, width)
            if self._exhaustive:
                break

    def _explore(self, plans: PartialPlans, width: int) -> None:
        # The oldest agent comes first. If the row above has the same need, it costs less, so
        # only items that it cannot use are worth trying here.
        same_need = np.diff(plans.need, prepend=np.inf) == 0
        lowest = np.where(same_need, np.roll(plans.top, 1) + 1, 0)
        keep = self._bound(plans) < self._worth_beating
        plans, lowest, singly = plans[keep], lowest[keep], np.ones(keep.sum(), dtype=bool)
        while len(plans):
            rows, item = self._promising(plans, singly, lowest, width)
            count, top = self._addition(plans, singly, rows, item)
            plans = _undominated(plans[rows].add(self._options, item, count, top))
            filled, bound = self._fill_up(plans), self._bound(plans)
            traits = (plans.need, plans.top, plans.room)
            # A full plan's bound is its cost, which is no longer worth beating.
            plans = plans[self._keep(bound, (bound + filled) / 2, traits, width)]
            singly = self._options.fewest(plans.need, plans.top) <= SETTINGS.most_ages
            lowest = np.zeros_like(plans.top)

    @property
    def _worth_beating(self) -> float:
        return self._ceiling * (1 - self._tolerance)

    def _bound(self, plans: PartialPlans) -> Floats:
        return plans.cost + self._options.lower_bound(plans.need, plans.top, plans.room)

    def _addition(
        self, plans: PartialPlans, singly: Flags, rows: Ints, item: Ints
    ) -> tuple[Floats, Ints]:
        """How many of `item` to add to each row, and its new top.

        Single agents are added oldest first, so that no choice is tried in two orders.
        """
        bundle = self._options.fewest(plans.need[rows] / SETTINGS.most_ages, item)
        return np.where(singly[rows], 1, bundle), np.where(singly[rows], item, plans.top[rows])

    def _promising(
        self, plans: PartialPlans, singly: Flags, lowest: Ints, width: int
    ) -> tuple[Ints, Ints]:
        """The rows, and the items to add to them, that might lead to a cheaper plan.

        A whole range of items is ruled out at once, by crediting it with the price of its
        youngest and the gain of its oldest. The ranges that remain are split.
        """
        options = self._options
        rows = np.flatnonzero(lowest <= plans.top)
        low, high = lowest[rows], plans.top[rows]
        while len(rows):
            parts = SETTINGS.split * max(SETTINGS.widths[0], len(rows)) // len(rows)
            which, low, high = _split(low, high, parts)
            rows = rows[which]
            count, top = self._addition(plans, singly, rows, high)
            need, room = plans.need[rows] - count * options.gain[high], plans.room[rows] - count
            rest = plans.cost[rows] + options.lower_bound(need, top, room)
            whole_range, oldest = (rest + count * options.price[item] for item in (low, high))
            fully_split = (low == high).all()
            keep = self._keep(
                whole_range, oldest, (need, top, room), len(rows) if fully_split else width
            )
            rows, low, high = rows[keep], low[keep], high[keep]
            if fully_split:
                break
        return rows, low

    def _keep(
        self, bound: Floats, guess: Floats, traits: tuple[Floats | Ints, ...], width: int
    ) -> Ints:
        """The branches that `bound` cannot rule out, or `width` of them if they are too many.

        Those of lowest `guess` are often near copies of one another. So branches with similar
        `traits` form a family, and each family's best goes before any family's second best.
        """
        keep = np.flatnonzero(bound < self._worth_beating)
        if len(keep) <= width:
            return keep
        self._exhaustive = False
        keep = keep[np.argsort(guess[keep], kind="stable")]
        values = np.array(traits, float)[:, keep]
        values -= values.min(axis=1, keepdims=True)
        grades = SETTINGS.grades * values / values.max(axis=1, keepdims=True, initial=1e-300)
        family = (SETTINGS.grades + 1) ** np.arange(len(traits)) @ grades.astype(int)
        order = np.argsort(family, kind="stable")
        place = np.arange(len(order)) - np.searchsorted(family[order], family[order])
        return keep[order[np.lexsort((order, place))[:width]]]

    def _fill_up(self, plans: PartialPlans) -> Floats:
        """The cost of each plan when completed with one more wave. Remembers the cheapest."""
        item, count = self._options.one_wave(plans.need, plans.top, plans.room)
        cost = plans.cost + count * self._options.price[item]
        if cost.min(initial=np.inf) < self._ceiling:
            self._ceiling, best = cost.min(), [int(cost.argmin())]
            self.found.append(plans[best].add(self._options, item[best], count[best], item[best]))
        return cost


def _split(low: Ints, high: Ints, parts: int) -> tuple[Ints, Ints, Ints]:
    """Cut each range into at most `parts`. Returns the range that each came from, and its ends."""
    size = high - low + 1
    pieces = np.minimum(size, parts)
    which = np.repeat(np.arange(len(low)), pieces)
    place = np.arange(len(which)) - (np.cumsum(pieces) - pieces)[which]
    low, size, pieces = low[which], size[which], pieces[which]
    return which, low + size * place // pieces, low + size * (place + 1) // pieces - 1


def _undominated(plans: PartialPlans) -> PartialPlans:
    """Drop a plan if one with the same room and top costs no more and needs no more."""
    plans = plans[np.lexsort((plans.need, plans.cost, plans.top, plans.room))]
    new_group = (np.diff(plans.top, prepend=-1) != 0) | (np.diff(plans.room, prepend=-1) != 0)
    # Each group is shifted below the last, so that one running minimum serves them all.
    rank = np.unique(plans.need, return_inverse=True)[1] - len(plans) * np.cumsum(new_group)
    return plans[np.diff(np.minimum.accumulate(rank), prepend=0) < 0]
