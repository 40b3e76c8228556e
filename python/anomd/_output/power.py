"""The result of `power`."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from .._checks import probability
from .._engine.power import TESTS, Simulated
from .._engine.settings import Settings
from .._notes import Note
from .._notes.labels import listing
from .._types import Array
from .analysis import Analysis
from .conditions.power import about_power
from .formatting import counts_line, number
from .report import Report
from .settings import settings_of

#: The fields that have an entry for each test and size.
_RATES = ("power", "power_error", "level", "level_error")
#: The power whose size is printed.
USUAL_TARGET = 0.8
#: A shift within this of a whole number of steps is taken for one.
_NEAR_A_STEP = 1e-3
#: A heading lists at most this many groups.
_MOST_LISTED = 10


class PowerResult(Analysis):
    """The result of `power`. Its table has a row for each test and size.

    Attributes
    ----------
    power : dict of str to ndarray
        For each test, the share of the data sets that it rejects, at each of `sizes`. A data set
        without a p-value is not rejected.
    level : dict of str to ndarray
        The same share on the data made null: the rate of false rejections.
    power_error, level_error : dict of str to ndarray
        Their standard errors from the simulation. They leave out the pilot's own sampling error.
    null : dict of str to str
        For each test, what the groups were made equal in: ``"mean"``, ``"median"``,
        ``"mean rank"`` or ``"distribution"``.
    tests : tuple of str
    sizes : ndarray
    labels : tuple
        The groups' labels. The groups of a shifted sample are numbered from 0.
    group_sizes : ndarray
        For each of `sizes`, a row with the size of each group.
    shift : ndarray or None
    step : float or None
        If the pilot's values come in steps, their width. The draws keep to them.
    n_resamples : int
    n, n_dropped, notes, settings
        As in `OneWayResult`, of the pilot.
    """

    tests: tuple[str, ...]
    sizes: Array
    labels: tuple[Any, ...]
    group_sizes: Array
    shift: Array | None
    step: float | None
    n_resamples: int
    n: int
    n_dropped: int
    notes: tuple[Note, ...]
    #: These have an entry, or a row, for each test.
    _nulls: tuple[str, ...]
    _powers: Array
    _levels: Array
    #: Whether the groups were pooled because their spreads and shapes look alike.
    _alike: bool
    _settings: dict[str, Any]

    # Each reading makes a new dict, so that the result cannot be changed through one.
    power = property(lambda self: self._by_test(self._powers))
    level = property(lambda self: self._by_test(self._levels))
    power_error = property(lambda self: self._by_test(self._errors(self._powers)))
    level_error = property(lambda self: self._by_test(self._errors(self._levels)))
    null = property(lambda self: self._by_test(self._nulls))

    def size_for(self, power: float = USUAL_TARGET) -> dict[str, int | None]:
        """Return the size at which each test reaches a power, as a size like those of `sizes`.

        It is interpolated between the sizes that were tried, and never goes beyond them. So it is
        the least of them if that is enough already, and None if the greatest is not.
        """
        target = probability("power", power)
        return self._by_test([self._size_for(own, target) for own in self._powers])

    def _size_for(self, powers: Array, target: float) -> int | None:
        short = np.flatnonzero(powers < target)
        if not len(short):
            return int(self.sizes[0])
        last = short[-1]
        if last == len(powers) - 1:
            return None
        # The normal quantile of the power is nearly linear in the root of the size.
        half_a_set = 0.5 / self.n_resamples
        below = max(powers[last], min(half_a_set, target / 2))
        above = min(powers[last + 1], max(1 - half_a_set, target))
        low, wanted, high = map(NormalDist().inv_cdf, (below, target, above))
        smaller, larger = self.sizes[last : last + 2].tolist()
        root = np.interp(wanted, [low, high], np.sqrt([smaller, larger]))
        return min(math.ceil(root**2), int(larger))

    def _by_test(self, entries: Any) -> dict[str, Any]:
        return dict(zip(self.tests, entries, strict=True))

    def _errors(self, rates: Any) -> Any:
        return np.sqrt(rates * (1 - rates) / self.n_resamples)

    def _table(self) -> dict[str, Any]:
        table = {
            "test": [test for test in self.tests for _ in self.sizes],
            "size": np.tile(self.sizes, len(self.tests)),
            "total_size": np.tile(self.group_sizes.sum(axis=1), len(self.tests)),
        }
        table |= {name: np.concatenate([*getattr(self, name).values()]) for name in _RATES}
        return table | {"null": [null for null in self._nulls for _ in self.sizes]}

    def _tree(self) -> dict[str, Any]:
        return super()._tree() | {name: getattr(self, name) for name in (*_RATES, "null")}

    def _has_equal_groups(self) -> bool:
        return bool((self.group_sizes == self.sizes[:, None]).all())

    def _scenario(self) -> str:
        """Return what was drawn, in a few words."""
        if self.shift is None:
            return f"{len(self.labels):,} groups as in the pilot"
        shifts = [number(shift) for shift in self.shift[:_MOST_LISTED].tolist()]
        more = ", ..." if len(self.shift) > _MOST_LISTED else ""
        return f"{len(self.labels):,} groups, shifted by {', '.join(shifts)}{more}"

    def _report(self) -> Report:
        alpha = self._settings["alpha"]
        heading = [
            f"Power in percent, and in brackets the false rejections, at alpha = {alpha:g}",
            f"Pilot: {counts_line(self.n, self.n_dropped)}; {self.n_resamples:,} data sets of "
            f"{self._scenario()}",
        ]
        if self.shift is None:
            heading.append(f"Groups: {listing(list(self.labels), _MOST_LISTED)}")
        labels = {"size": [*map(number, self.sizes), f"for {USUAL_TARGET:.0%}"]}
        if not self._has_equal_groups():
            rows = (" + ".join(map(number, row[:_MOST_LISTED])) for row in self.group_sizes)
            more = " + ..." if len(self.labels) > _MOST_LISTED else ""
            labels["groups"] = [*(row + more for row in rows), ""]
        # A small alpha needs more decimals, for its false rejections to show.
        decimals = min(max(-math.floor(math.log10(alpha)) - 1, 1), 5)
        needed = self.size_for()
        table = {}
        for test, powers, levels in zip(self.tests, self._powers, self._levels, strict=True):
            pairs = zip(100 * powers, 100 * levels, strict=True)
            cells = [f"{power:3.0f} ({level:.{decimals}f})" for power, level in pairs]
            table[test] = [*cells, self._size_in_words(needed[test], powers)]
        headers = {test: TESTS[test].title for test in self.tests}
        return Report(heading, labels, table, headers, self.notes, self._footer(alpha))

    def _size_in_words(self, size: int | None, powers: Array) -> str:
        if size is None:
            return f"> {self.sizes[-1]:,}"
        return f"<= {size:,}" if powers.min() >= USUAL_TARGET else f"{size:3,}"

    def _footer(self, alpha: float) -> list[str]:
        of_power, of_level = (number(100 * self._errors(rate), 2) for rate in (0.5, alpha))
        lines = [
            f"Simulation errors: up to {of_power} points in power, and {of_level} in a rate of "
            f"{100 * alpha:g}%, besides the pilot's own."
        ]
        if self.shift is None:
            lines.append(f"For the false rejections, {self._nulls_in_words()}.")
        elif self.step is not None and _falls_between_steps(self.shift, self.step):
            lines.append(
                f"The values keep to steps of {number(self.step)}, so the shifts hold on average."
            )
        return lines

    def _nulls_in_words(self) -> str:
        if self._alike:
            return "the groups are pooled: the pilot shows no difference in spread or shape"
        if set(self._nulls) == {"distribution"}:
            return "the groups are pooled, so their spreads are equal"
        titles: dict[str, list[str]] = {}
        for test, null in self.null.items():
            titles.setdefault(null, []).append(TESTS[test].title)
        pooled = titles.pop("distribution", None)
        moved = ", ".join(f"{null}s ({', '.join(own)})" for null, own in titles.items())
        words = f"the groups keep their spreads and shapes, and get equal {moved}"
        return f"{words}; for {', '.join(pooled)} they are pooled" if pooled else words


def _falls_between_steps(shift: Array, step: float) -> bool:
    steps = shift / step
    return bool(np.abs(steps - steps.round()).max() > _NEAR_A_STEP)


def power_result_of(found: Simulated, labels: tuple[Any, ...], settings: Settings) -> PowerResult:
    study, read = found.study, found.read
    powers = [found.with_difference[test].rejected for test in study.tests]
    levels = [found.under_null[test].rejected for test in study.tests]
    return PowerResult(
        tests=study.tests,
        sizes=study.sizes,
        labels=labels,
        group_sizes=study.group_sizes,
        shift=None if study.shifts is None else np.array(study.shifts),
        step=float(f"{found.pilot.unit:.12g}") if found.pilot.in_steps else None,
        n_resamples=study.count,
        n=int(read.groups["size"].sum()),
        n_dropped=int(read.summary.rows["dropped"][0]),
        notes=tuple(about_power(found, settings.alpha)),
        _nulls=tuple(found.nulls[test] for test in study.tests),
        _powers=np.array(powers) / study.count,
        _levels=np.array(levels) / study.count,
        _alike=found.alike,
        _settings=settings_of(read.summary, "power"),
    )
