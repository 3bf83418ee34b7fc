"""What the results of `advise` and `tradeoff` share."""

import json
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from ..search.question import Question
from ..text import in_command_words
from .evidence import Evidence
from .layout import Block, as_html, as_text
from .sources import Strategy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PATIENCE = 2.0  # seconds before a progress bar shows


class Report(ABC):
    """A result that prints itself, shows in a notebook, draws itself and turns into JSON."""

    def __init__(self, evidence: Evidence, question: Question) -> None:
        self.evidence, self.source, self.question = evidence, evidence.source, question
        self.model, self.cautions = evidence.dependence.model, list(evidence.warnings)
        self.unit = evidence.data.unit if evidence.data else None
        self.unrelated: tuple[Strategy, Strategy] | None = None

    def _add_unrelated(self) -> None:
        """The best plan and one agent if copies were independent, unless they are."""
        if self.model != "independent":
            source, question = self.evidence.unrelated, self.question
            with suppress(ValueError):  # the advice stands without this figure
                plan = source.best(question)
                best = source.price(question, plan.times, plan.repeat)
                self.unrelated = replace(best, name="if independent"), source.price(question)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(in_command_words, self.cautions))

    def text(self) -> str:
        """The report without its warnings."""
        return as_text(self._blocks(warnings=()))

    def __repr__(self) -> str:
        return as_text(self._blocks(self.warnings))

    def _repr_html_(self) -> str:
        return as_html(self._blocks(self.warnings))

    def _blocks(self, warnings: tuple[str, ...]) -> list[Block]:
        reading = "\n".join(self.evidence.reading).replace("(cut off); ", "(cut off);\n")
        blocks = [*self._words(), reading, *(f"Warning: {text}" for text in warnings)]
        return [block for block in blocks if block]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        about = {"model": self.model, **self.evidence.about(), "warnings": self.warnings}
        written = json.dumps({**self._figures(), **about})
        return json.loads(written, parse_constant=lambda _: None)  # JSON has no infinity

    def plot(self, title: str | None = None) -> "Figure":
        """Draw the result in a new pyplot figure."""
        from matplotlib import pyplot

        from .plots import drawn

        return drawn(pyplot.figure, self.draw, title)

    @abstractmethod
    def draw(self, figure: "Figure") -> None: ...

    @abstractmethod
    def _words(self) -> list[Block]:
        """The paragraphs and tables. Empty paragraphs are left out."""

    @abstractmethod
    def _figures(self) -> dict[str, Any]: ...


def fields(of: object, names: str) -> dict[str, Any]:
    return {name: getattr(of, name) for name in names.split()}


@contextmanager
def progress_bar(steps: int, shown: bool) -> Iterator[Callable[[], object]]:
    """Gives a function to call after each step. Progress shows only if the work proves long."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    with tqdm(
        total=steps,
        disable=not shown,
        delay=_PATIENCE,
        miniters=1,
        mininterval=0.1 if terminal else _PATIENCE,
        leave=not terminal,  # a file cannot be wiped, so the line is ended instead
        bar_format="Planning: " + "{bar} " * terminal + "step {n} of {total} [{elapsed}]",
    ) as bar:
        yield bar.update
