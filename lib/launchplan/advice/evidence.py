"""From what the user gives to a source of attempts, with what is to be said of it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_floats
from ..files import Measurements, data_warnings, hints
from ..files.reading import describe
from ..files.starts import MOST_AT_ONCE
from ..laws import Law
from . import checks
from .dependence import Dependence
from .sources import LawSource, LogSource, Source

Data = Law | Measurements | ArrayLike


class Evidence:
    """What plans are chosen from. `data` is None for a law that is known exactly."""

    def __init__(self, data: Data, independent: bool, retry_failed: bool, **columns: Any) -> None:
        given = {name: np.asarray(column) for name, column in columns.items() if column is not None}
        if not isinstance(data, Law | Measurements):
            data = as_measurements(data, given)
        elif given:
            raise ValueError(
                f"`{next(iter(given))}` goes with an array of times, not with a "
                f"{type(data).__name__}. To name a column of a file, give it to read_times."
            )
        self.data = None if isinstance(data, Law) else data
        self.reading, self.warnings = list[str](), list[str]()
        if isinstance(data, Law):
            if retry_failed:
                raise ValueError("retry_failed needs measured runs: a law has no failures.")
            self.source: Source = LawSource(data, None)
            self.dependence = Dependence(None, independent, retry_failed)
            return
        runs, self.reading = checks.checked_runs(data.times, data.censored), describe(data)
        self.dependence = found = Dependence(data, independent, retry_failed)
        by_formula = LawSource(runs.law, runs)
        self.source = LogSource(runs, found.log) if found.log else by_formula
        # The same attempts, as if they were independent.
        self.unrelated = LogSource(runs, found.unrelated) if found.unrelated else by_formula
        self.warnings = [w for w in data.warnings if not retry_failed or w != data.failure_warning]
        self.warnings += [*checks.about_runs(runs, found.in_order), *found.warnings]

    def about(self) -> dict[str, Any]:
        """The JSON key "data"."""
        data, law = self.data, self.source.law
        if data is None:
            return {}
        censored = int(data.censored.sum())
        median = float(law.isf(0.5) if censored else np.median(data.times))
        about = {"column": data.column, "unit": data.unit, "runs": len(data.times)}
        about |= {"censored": censored, "failed": data.failed, "skipped": data.skipped}
        return {"data": {**about, "median": median if median <= law.censored_at else None}}


def as_measurements(times: ArrayLike, columns: dict[str, np.ndarray]) -> Measurements:
    """Arrays, as if they had been read from a file."""
    if isinstance(times, str | bytes) or hasattr(times, "__fspath__"):
        raise ValueError("To plan from a file, pass read_times(path).")
    if hasattr(times, "cdf"):
        raise ValueError("To plan from a SciPy distribution, pass Law.from_scipy(distribution).")
    times = as_floats(times, "Measured times")
    for name, column in {"data": times, **columns}.items():
        if column.shape != (times.size,):
            raise ValueError(f"`{name}` must be a flat list, with an entry for each run.")
    none = np.zeros(len(times), bool)
    censored, failed = (columns.get(name, none) for name in ("censored", "failed"))
    if not all(set(flags.tolist()) <= {0, 1} for flags in (censored, failed)):
        raise ValueError("`censored` and `failed` must hold only True and False.")
    censored, failed = censored == 1, (failed == 1) & (censored == 0)
    if ((times[failed] < 0) | np.isinf(times[failed])).any():
        raise ValueError("The time of a failed run must be finite, and 0 or more.")

    known: dict[str, Any] = {"times": times}
    many = timeouts = crowded = None
    if "start" in columns:
        known["start"] = as_floats(columns["start"], "Start times")
        if np.isinf(known["start"]).any():
            raise ValueError("Start times must be finite, and in the unit of the times.")
        if times.size and times.sum() > MOST_AT_ONCE * (span := np.ptp(known["start"])) > 0:
            crowded = (
                f"By `start`, {times.sum() / span:,.0f} runs are in flight on average. If that is "
                "not so, it is not in the unit of the times, and slow spells are misjudged."
            )
    if (group := columns.get("group")) is not None:
        numbers = group.dtype.kind in "iuf" or all(type(each) in (int, float) for each in group)
        # Floats would merge long identifiers.
        numbers = numbers and not (abs(group) >= 2**53).any()
        known["group"] = as_floats(group, "Groups") if numbers else group.astype(str).astype(object)
    if failed.any() and (finished := ~failed & ~censored).any():
        many = data_warnings.many_failed(int(failed.sum()), int((~failed).sum()))
        timeouts = hints.timeouts(times, finished, failed, none, [])
    return Measurements(
        **{name: column[~failed] for name, column in known.items()},
        **{f"failed_{name}": column[failed] for name, column in known.items()},
        censored=censored[~failed],
        column="times",
        unit=None,
        failed=int(failed.sum()),
        skipped=0,
        notes=(),
        warnings=tuple(filter(None, [many, timeouts, crowded])),
        failure_warning=many,
    )
