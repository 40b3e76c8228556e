"""The passes over distributed data, which build the same summary as an analysis in memory."""

import copy
import functools
import math
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.elsewhere import Elsewhere
from .._input.values import one_scale
from .._types import Progress
from . import tasks
from .counting import counted_rows, merged_counts
from .labels import merged_labels
from .parquet import naming_files
from .pieces import name_of_values, pieces_of
from .scheduler import as_node, delayed, gather, merged_in_tree
from .shuffle import FEWEST_DESTINATIONS, shuffled
from .tasks import Needs

#: Values to a range: ranking one takes about 60 bytes a value.
RANGE_SIZE = 2_000_000
#: The most groups times partitions or ranges: the caller holds a few numbers for each.
MAX_SUMMARIES = 50_000_000
#: The most counts, by value and group, of a column that is brought to the caller as a tally.
MAX_COUNTS = 2_000_000
#: The survey, the ranking and the counting of sides.
_MOST_PASSES = 3
#: About how many bytes a value takes in the shuffle, with its group and its count.
_SHUFFLED_BYTES = 13


def _stage(progress: Progress, number: int, passes: int) -> Progress:
    """Return what reports the progress of one pass, counted from 0, as a share of all of them."""
    if progress is None:
        return None
    return lambda done: progress((number + done) / passes)


class Distributed(Elsewhere):
    """One-way data on Dask. It remembers each pass, so several analyses share them."""

    def __init__(self, y: Any, groups: Any, data: Any, ranks: bool) -> None:
        self._pieces, (self._order,) = pieces_of(y, {"groups": groups}, data)
        self._sources = (y, groups, data)
        self._name = name_of_values(y, data)
        self._known = tasks.Known(_core.Summary(0), {}, ranks)
        self._counted: Batch | None = None
        self._has_deviations = False
        self._has_ranks = False
        self._has_medians = False
        #: The centres about which the values on each side have been counted.
        self._has_sides: set[_core.Center] = set()

    def refuse(self, infinite: bool) -> None:
        """Raise the error for missing values, or for infinite ones that cannot be ranked. The
        survey has refused any other infinite one already, since only it knows the partition."""
        if infinite:
            raise ValueError("the values hold both infinity and the largest finite number")
        raise ValueError(
            f"{self._name} or its labels have missing values, in {self._known.summary.dropped:,} "
            "rows: nan_policy='omit' leaves such rows out"
        )

    def counted(self, progress: Progress) -> Batch | None:
        """Survey the data, unless that is done. Return them as counted rows if those are few."""
        if not self.labels:
            with naming_files(*self._sources):
                self._survey(_stage(progress, 0, _MOST_PASSES))
        return self._counted

    def summary(
        self, flags: tuple[bool, ...], center: _core.Center, omit: bool, progress: Progress
    ) -> _core.Summary:
        """Return the summary of data that could not be `counted`, after whichever passes it still
        lacks for the `flags` of `_core.needs`. Unless missing values are to be omitted, any of them
        ends the work early."""
        needs = Needs(*flags)
        lacks_ranks = needs.ranks and not self._has_ranks
        lacks_medians = needs.medians and not self._has_medians
        lacks_sides = needs.sides and center not in self._has_sides
        passes = 3 if lacks_sides else 2

        summary = self._known.summary
        has_no_answer = (summary.dropped > 0 and not omit) or np.count_nonzero(summary.sizes) < 2
        if has_no_answer:
            return summary
        if lacks_ranks or lacks_medians:
            self._rank(needs.medians, center, _stage(progress, 1, passes))
            self._has_ranks = True
            self._has_medians = needs.medians
        elif not self._has_deviations:
            self._measure(Needs(), center, _stage(progress, 1, passes))
        self._has_deviations = True
        self._known.summary.check_unchanged()
        if lacks_sides:
            self._measure(Needs(sides=True), center, _stage(progress, 2, passes))
            self._has_sides.add(center)
        return self._known.summary

    def _shared(self) -> Any:
        """Return a node with a copy of what is known, which goes on changing here."""
        return as_node(copy.deepcopy(self._known))

    def _survey(self, progress: Progress) -> None:
        """Find the labels, each group's size and mean, the ranges of values, and any tally."""
        ranks = self._known.ranks
        count = len(self._pieces)
        surveys = [
            delayed(tasks.survey)(piece, self._name, index, count, MAX_COUNTS, ranks)
            for index, piece in enumerate(self._pieces)
        ]
        merge = functools.partial(merged_counts, most_counts=MAX_COUNTS)
        tally = merged_in_tree(merge, [survey[1] for survey in surveys])
        *parts, counts = gather([*(survey[0] for survey in surveys), tally], progress)
        codes, self.labels = merged_labels([part.groups for part in parts], self._order)

        filled = [part for part in parts if part.summary.sizes.any()]
        n = sum(int(part.summary.sizes.sum()) for part in filled)
        ranges = max(math.ceil(n / RANGE_SIZE), min(count, FEWEST_DESTINATIONS))
        summaries = max(ranges, count)
        if len(codes) * summaries > MAX_SUMMARIES:
            raise ValueError(
                f"{len(codes):,} groups in {summaries:,} partitions exceed the limit "
                f"of {MAX_SUMMARIES:,} for their product: use fewer groups"
            )
        summary = _core.Summary(len(codes))
        for part in parts:
            summary.pool(part.summary, [codes[label] for label in part.groups.labels])
        summary.conclude_survey(ranges)
        self.scales = one_scale([part.values for part in (filled if filled else parts[:1])])
        self._known = tasks.Known(summary, codes, ranks)
        if counts is not None and n > 0:
            single = any(part.values.single for part in filled)
            self._counted = counted_rows(counts, codes, single)

    def _measured(self, known: Any, needs: Needs, center: _core.Center) -> list[Any]:
        return [delayed(tasks.measure)(piece, known, needs, center) for piece in self._pieces]

    def _measure(self, needs: Needs, center: _core.Center, progress: Progress) -> None:
        for part in gather(self._measured(self._shared(), needs, center), progress):
            self._known.summary.add(part)

    def _rank(self, medians: bool, center: _core.Center, progress: Progress) -> None:
        """Shuffle the values into their ranges, and rank each range where it lands. The same
        reading of a piece measures it, and counts its values in each range."""
        known = self._shared()
        measured = self._measured(known, Needs(ranks=True, medians=medians), center)
        before = self._known.summary
        ranges, self._known = shuffled(
            cut=tasks.by_range,
            pieces=[(piece, known) for piece in self._pieces],
            join=tasks.ranked,
            known=delayed(tasks.added)(known, measured),
            destinations=len(before.splitters) + 1,
            progress=progress,
            size=_SHUFFLED_BYTES * int(before.sizes.sum()),
        )
        summary = self._known.summary
        for number, ranked in enumerate(ranges):
            if ranked is None:  # The core checks that a range which got nothing expected nothing.
                ranked = _core.rank_range(np.empty(0, _core.shuffled_row), number, summary)
            summary.add(ranked)
