"""The passes over distributed data, which build the same summary as an analysis in memory."""

import copy
import math
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Elsewhere
from .._input.values import one_scale
from .._types import Progress
from . import tasks
from .parquet import naming_files
from .pieces import delayed, gather, merged_labels, pieces_of
from .shuffle import shuffled

#: Values to a range: ranking one takes about 60 bytes a value.
RANGE_SIZE = 2_000_000
#: The most groups times partitions or ranges: the caller holds a few numbers for each.
MAX_SUMMARIES = 50_000_000
#: The most tallies that the pieces send the caller, to spare a second reading and a shuffle.
MAX_TALLIES = 2_000_000


class Distributed(Elsewhere):
    """One-way data on Dask. It remembers each pass, so several analyses share them."""

    def __init__(self, y: Any, groups: Any, data: Any, ranks: bool) -> None:
        self._pieces, (self._order,) = pieces_of(y, {"groups": groups}, data)
        self._sources = (y, groups, data)
        self._name = "y" if data is None else f"column {y!r}"
        self._known = tasks.Known(_core.Summary(0), {}, ranks)
        self._done: set[Any] = set()

    def refuse(self, infinite: bool) -> None:
        """The survey has refused an infinite value already, since only it knows the partition."""
        raise ValueError(
            f"{self._name} or its labels have missing values, in {self._known.summary.dropped:,} "
            "rows: nan_policy='omit' leaves such rows out"
        )

    def summary(
        self, needs: tuple[bool, ...], center: _core.Center, omit: bool, progress: Progress
    ) -> _core.Summary:
        """Return the summary, after whichever passes it still lacks for these needs."""
        ranks, sides, medians = needs
        ranking = "medians" if medians else "ranks"
        must_rank = (medians or ranks) and self._done.isdisjoint({"medians", ranking})
        must_side = sides and center not in self._done
        passes = 2 + must_side

        def stage(number: int) -> Progress:
            return progress and (lambda done: progress((number + done) / passes))

        if not self.labels:
            with naming_files(*self._sources):
                self._survey(stage(0))
        summary = self._known.summary
        if summary.tallied or (summary.dropped and not omit) or np.count_nonzero(summary.sizes) < 2:
            return summary
        if must_rank:
            self._rank(stage(1), medians, center)
            self._done.add(ranking)
        elif "deviations" not in self._done:
            self._measure(stage(1), False, False, False, center)
        self._done.add("deviations")
        self._known.summary.check_unchanged()
        if must_side:
            self._measure(stage(2), False, True, False, center)
            self._done.add(center)
        return self._known.summary

    def _shared(self) -> Any:
        """One node of the graph for what every task reads."""
        return delayed(copy.deepcopy(self._known), traverse=False)

    def _measure(self, progress: Progress, *needs: Any) -> None:
        known, measure = self._shared(), delayed(tasks.measure)
        for share in gather([measure(piece, known, *needs) for piece in self._pieces], progress):
            self._known.summary.add(share)

    def _survey(self, progress: Progress) -> None:
        """Find the labels, each group's size and mean, and the ranges of values."""
        sizes = len(self._pieces), MAX_TALLIES
        survey, ranks = delayed(tasks.survey), self._known.ranks
        parts: list[tasks.Survey] = gather(
            [survey(piece, self._name, i, *sizes, ranks) for i, piece in enumerate(self._pieces)],
            progress,
        )
        codes, self.labels = merged_labels([part.kinds[0] for part in parts], self._order)

        filled = [part for part in parts if part.summary.sizes.any()]
        n = sum(int(part.summary.sizes.sum()) for part in filled)
        ranges = max(math.ceil(n / RANGE_SIZE), min(len(parts), 8))
        if len(codes) * max(ranges, len(parts)) > MAX_SUMMARIES:
            raise ValueError(
                f"{len(codes):,} groups in {max(ranges, len(parts)):,} partitions exceed the limit "
                f"of {MAX_SUMMARIES:,} for their product: use fewer groups"
            )
        summary = _core.Summary(len(codes))
        for part in parts:
            summary.pool(part.summary, [codes[label] for label in part.kinds[0].labels])
        summary.conclude_survey(ranges)
        self.scales = one_scale([part.values for part in filled or parts[:1]])
        self._known = tasks.Known(summary, codes, ranks)

    def _rank(self, progress: Progress, medians: bool, center: _core.Center) -> None:
        """Shuffle the values into their ranges, and rank each range where it lands. The same
        reading of a piece measures it, and counts its values in each range."""
        known, summary = self._shared(), self._known.summary
        measure, ranges = delayed(tasks.measure), len(summary.splitters) + 1
        shares = [measure(piece, known, True, False, medians, center) for piece in self._pieces]
        counted = delayed(tasks.added)(known, shares)
        pieces, size = [(piece, known) for piece in self._pieces], 13 * int(summary.sizes.sum())
        ranked, self._known = shuffled(
            tasks.by_range, pieces, tasks.ranked, counted, ranges, progress, size
        )
        summary = self._known.summary
        for number, own in enumerate(ranked):  # One that got nothing must have expected nothing.
            summary.add(own or _core.rank_range(np.empty(0, _core.tally), number, summary))
