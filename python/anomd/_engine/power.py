"""Counting how often each test rejects, on data sets that are drawn from a pilot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._types import Array, Progress
from .in_memory import ANALYSES, analyse
from .pilot import Pilot, pilot_of
from .progress import progress_bar
from .samples import Samples
from .scenarios import Null, Source, as_they_are, look_alike, made_null, shifted
from .settings import Settings


class Contender(NamedTuple):
    """A test, as a user would call it."""

    #: What a table or a figure calls it.
    title: str
    function: str
    keywords: dict[str, Any]
    #: What groups must share for its rejection to be false, if their spreads may differ.
    null: Null


_CLASSICAL = {"measure": "variance", "method": "asymptotic"}
TESTS = {
    "anomd": Contender("ANOMD", "oneway", {}, "mean"),
    "anomad": Contender("ANOMAD", "oneway", {"measure": "mad", "center": "median"}, "median"),
    "anova": Contender("ANOVA", "oneway", _CLASSICAL, "mean"),
    "welch": Contender("Welch", "oneway", _CLASSICAL | {"equal_var": False}, "mean"),
    "kruskal": Contender("Kruskal-Wallis", "kruskal", {}, "mean rank"),
    "energy": Contender("Energy", "energy", {}, "distribution"),
}


@dataclass(frozen=True)
class Study:
    """What a call of `power` asks for."""

    tests: tuple[str, ...]
    sizes: Array
    #: For each of the sizes, a row with the size of each group.
    group_sizes: Array
    #: Each group's shift, or None for the pilot's groups as they are.
    shifts: list[float] | None
    #: The number of data sets of each size.
    count: int


class Counts(NamedTuple):
    """For each of the sizes, how many data sets a test rejected, and how many had no p-value."""

    rejected: Array
    untested: Array


@dataclass(frozen=True)
class Simulated:
    """What a study found. Each dict has an entry for each test."""

    study: Study
    read: Samples
    pilot: Pilot
    nulls: dict[str, Null]
    with_difference: dict[str, Counts]
    under_null: dict[str, Counts]
    #: Whether the pilot has groups, and none of the tests finds that they differ.
    may_be_noise: bool
    #: Whether the groups were pooled because their spreads and shapes look alike.
    alike: bool


def simulate(read: Samples, study: Study, settings: Settings) -> Simulated:
    """The `settings` have the level, the seed and the workers."""
    _check_pilot(read)
    pilot = pilot_of(read.ascending, settings.threads)
    nulls: dict[str, Null] = dict.fromkeys(study.tests, "distribution")
    can_be_moved = study.shifts is None and not pilot.piled
    alike = can_be_moved and look_alike(pilot, settings.workers)
    if study.shifts is None:
        differing = as_they_are(pilot)
        if can_be_moved and not alike:
            nulls = {test: TESTS[test].null for test in study.tests}
        equal = {null: made_null(pilot, null, settings.workers) for null in set(nulls.values())}
    else:
        differing = shifted(pilot, study.shifts)
        equal = {"distribution": shifted(pilot, [0.0] * len(study.shifts))}

    under_null: dict[str, Counts] = {}
    with progress_bar("power", settings.progress) as progress:
        counter = _Counter(study, settings, progress)
        with_difference = counter.count(differing, study.tests)
        for null, sources in equal.items():
            under_null |= counter.count(sources, [test for test in nulls if nulls[test] == null])
    may_be_noise = study.shifts is None and not any(
        _rejects_pilot(test, read, settings) for test in study.tests
    )
    return Simulated(study, read, pilot, nulls, with_difference, under_null, may_be_noise, alike)


def _check_pilot(read: Samples) -> None:
    for label, group in zip(read.labels, read.ascending, strict=True):
        if len(group) < 2:
            which = f"group {label!r} of the pilot" if len(read.labels) > 1 else "the pilot"
            raise ValueError(f"{which} has only one value, which shows nothing of its spread")
    if len({end for group in read.ascending for end in (group[0], group[-1])}) == 1:
        raise ValueError("the pilot's values are all equal, which shows nothing of their spread")


def _for_verdict(test: str, settings: Settings) -> Settings:
    """Return the settings of a user's own call, less all the work that cannot change a verdict."""
    unread: dict[str, Any] = {"check_spreads": False, "critical_values": False, "goal": "verdict"}
    return replace(settings, n_resamples=None, **TESTS[test].keywords, **unread)


def _rejects_pilot(test: str, read: Samples, settings: Settings) -> bool:
    rows, _ = analyse(TESTS[test].function, read.batch, _for_verdict(test, settings))
    return bool(rows["effect"]["test"]["pvalue"][0] <= settings.alpha)


class _Counter:
    """Has the core draw and test the data sets, and keeps track of the share that is done."""

    def __init__(self, study: Study, settings: Settings, progress: Progress) -> None:
        self._study = study
        self._settings = settings
        self._progress = progress
        # Work is counted in values tested. Each test reads each size twice.
        self._all_work = 2 * len(study.tests) * int(study.group_sizes.sum())
        self._work_done = 0
        self._work_in_hand = 0

    def count(self, sources: list[Source], tests: Sequence[str]) -> dict[str, Counts]:
        """Run some tests on the same data sets, at each of the sizes."""
        settings = self._settings
        # The first test says how the data are read, and ranks alone would not serve the others.
        tests = sorted(tests, key=lambda test: test == "kruskal")
        plans = [
            (ANALYSES[TESTS[test].function], _for_verdict(test, settings).request) for test in tests
        ]
        by_size = []
        for sizes in self._study.group_sizes.tolist():
            self._work_in_hand = len(tests) * sum(sizes)
            drawn = (sources, sizes, self._study.count, settings.seed)
            by_size.append(_core.run_resamples(plans, *drawn, settings.threads, self._report))
            self._report(1)
            self._work_done += self._work_in_hand
        by_test = np.transpose(by_size, (1, 2, 0))
        return {test: Counts(*own) for test, own in zip(tests, by_test, strict=True)}

    def _report(self, share_in_hand: float) -> None:
        if self._progress is not None:
            self._progress((self._work_done + share_in_hand * self._work_in_hand) / self._all_work)
