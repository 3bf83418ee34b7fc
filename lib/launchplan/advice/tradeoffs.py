"""`tradeoff`: the quickest plan for each allowance of extra launches, which needs no prices."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..search.question import Question, checked_question
from . import wording
from .evidence import Data, Evidence
from .layout import Block, Table, figure, launches, number, percent
from .result import Report, fields, progress_bar
from .sources import Strategy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALLOWANCES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 3, 4, 6, 9, 14)
_LEAST_GAIN = 1e-3  # of the mean time; a row that buys less than this is left out


def tradeoff(
    data: Data,
    *,
    max_agents: int | None = None,
    independent: bool = False,
    retry_failed: bool = False,
    censored: ArrayLike | None = None,
    start: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    progress: bool = False,
) -> "Tradeoff":
    """All that `launchplan tradeoff` reports: what rising extra load buys.

    The arguments are those of `advise`. Plans have up to five agents unless told.
    """
    question = checked_question(max_load=0, max_agents=max_agents)
    most = (question.max_agents or 1) - 1
    loads = sorted({load for load in (*_ALLOWANCES, most) if 0 < load <= most})
    columns = {"censored": censored, "start": start, "group": group, "failed": failed}
    with progress_bar(len(loads), progress) as advance:
        evidence = Evidence(data, independent, retry_failed, **columns)
        return Tradeoff(evidence, replace(question, max_load=most), loads, advance)


class Tradeoff(Report):
    """Rows of rising load and falling mean time, from one agent on."""

    def __init__(
        self, evidence: Evidence, question: Question, loads: list[float], advance: Callable
    ) -> None:
        super().__init__(evidence, question)
        source = self.source
        alone, rows = source.price(question), list[Strategy]()
        for load in loads:
            plan = source.best(replace(question, max_load=load))
            row = source.without_lag(question, source.price(question, plan.times))
            if row.mean_time < [alone, *rows][-1].mean_time * (1 - _LEAST_GAIN):
                rows = [*(each for each in rows if each.launches < row.launches), row]
            advance()
        self.rows = (alone, *rows)
        self._add_unrelated()

    @property
    def per_launch(self) -> list[float | None]:
        """For each row, the launch cost below which it beats all above it; None if it is never
        the cheapest. These are the slopes of the rows' lower convex hull.
        """
        rows, at = self.rows, 0
        slopes: list[float | None] = [None] * len(rows)

        def saved(to: int) -> float:
            more_launches = rows[to].launches - rows[at].launches
            return (rows[at].mean_time - rows[to].mean_time) / more_launches

        while at + 1 < len(rows):
            best = max(range(at + 1, len(rows)), key=saved)
            slopes[best], at = saved(best), best
        return slopes

    def draw(self, figure: "Figure") -> None:
        from .plots import draw_tradeoff

        draw_tradeoff(figure, self.rows, self.unit)

    def _words(self) -> list[Block]:
        cap, alone = self.question.max_agents, self.rows[0].mean_time
        in_unit = f" (times in {self.unit})" if self.unit else ""
        table = [["load", "mean time", "p99 time", "time saved", "per launch", "launch at"]]
        for row, worth in zip(self.rows, self.per_launch, strict=True):
            load, plan = "+" + percent(row.extra_launches), launches(row.times, most=len(row.times))
            saved = percent(1 - row.mean_time / alone) if row.mean_time < alone else ""
            gains = saved, "" if worth is None else number(worth, 3)
            table.append([load, figure(row, "mean_time"), figure(row, "p99"), *gains, plan])
        notes = [wording.LOWER_BOUND] * any(row.bounds for row in self.rows)
        if cap == 1:
            lead = "--max-agents counts the first agent. Raise it to see what extra ones buy."
        elif len(self.rows) == 1:
            lead = "Do not hedge. No extra agent shortens the mean time of these runs noticeably."
        else:
            lead = (
                "Take the last row whose extra load you can afford. Each is the quickest plan for "
                f"that load, with at most {cap} agents{in_unit}."
            )
            notes.append(
                "A launch goes only if no agent has finished. If you know your launch cost, and "
                'have no sustain cost, take the last row whose "per launch" is above it. A row '
                "with none is never the cheapest. `launchplan plan --max-load` says what to "
                "expect on new runs."
            )
        model = wording.model(self.evidence, self.question, self.unrelated)
        return [lead, Table(table), "\n".join(notes), model]

    def _figures(self) -> dict[str, Any]:
        def plan(row: Strategy, alone: Strategy) -> dict[str, Any]:
            saved = 0.0 if row is alone else alone.mean_time - row.mean_time
            figures = {"launch_times": row.times, **fields(row, "extra_launches mean_time p99")}
            return {**figures, "time_saved": saved, "lower_bound": row.lower_bound}

        rows = zip(self.rows, self.per_launch, strict=True)
        plans = [{**plan(row, self.rows[0]), "per_launch": worth} for row, worth in rows]
        return {"plans": plans, "independent": self.unrelated and plan(*self.unrelated)}
