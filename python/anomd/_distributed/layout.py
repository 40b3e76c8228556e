"""The passes over distributed data, which build the same summary as an analysis in memory."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .. import _core
from .._engine import Status
from .._extras import require
from .._input.arguments import check_axis
from .._input.labels import plain_labels
from .._input.values import Scale, one_scale
from . import tasks
from .merging import choose_splitters, merged_labels, pooled_means, total
from .parquet import naming_files
from .pieces import gather, pieces_of

if TYPE_CHECKING:
    from collections.abc import Callable

    from .._settings import Settings
    from .._types import Array

#: Values to a range: ranking one takes about 60 bytes a value.
RANGE_SIZE = 2_000_000
#: The most groups times partitions or ranges: the caller holds a few numbers for each.
MAX_SUMMARIES = 50_000_000


class Distributed:
    """One-way data on Dask. It remembers each pass, so several analyses share them."""

    columns: ClassVar[None] = None
    blocks: ClassVar[None] = None
    shape: ClassVar[tuple[int, ...]] = ()

    def __init__(self, y: Any, groups: Any, data: Any, axis: int, ranks: bool) -> None:
        check_axis(axis)
        if axis not in (0, -1):
            raise ValueError(f"y has 1 dimension, so axis cannot be {axis}")
        self._pieces, self._declared, self._coded = pieces_of(y, groups, data)
        self._sources = (y, groups, data)
        self._name = "y" if data is None else f"column {y!r}"
        self._delayed = require("dask", "dask").delayed
        self._ranks = ranks
        self.labels: list[Any] = []
        self.scales: tuple[Scale, ...] = ()
        self.notes: list[str] = []
        self._infinite: list[tuple[int, float]] = []
        self._known: dict[str, Any] = {}
        self._sides: dict[str, Array] = {}
        self._splitters = np.empty(0)

    def refuse(self, infinite: bool) -> None:
        """The survey has refused an infinite value already, since only it knows the partition."""
        raise ValueError(
            f"{self._name} or its labels have missing values, in {self._known['dropped']:,} rows: "
            "nan_policy='omit' leaves such rows out"
        )

    def run(
        self, test: str, settings: Settings, progress: Callable[[float], None] | None
    ) -> tuple[Array, Array]:
        """Return the core's rows and groups."""
        if settings.method not in ("auto", "asymptotic", "published"):
            raise ValueError(
                f"method={settings.method!r} cannot run distributed: use 'asymptotic', or call "
                ".compute() first if the data fit in memory"
            )
        ranks, sides, medians = (
            _core.oneway_needs(settings.options()) if test == "oneway" else (True, False, False)
        )
        known = self._known
        must_rank = "medians" not in known if medians else ranks and "ranks" not in known
        must_side = sides and settings.center not in self._sides
        passes = 2 + must_rank + must_side

        def stage(number: int) -> Callable[[float], None] | None:
            return progress and (lambda done: progress((number + done) / passes))

        if not known:
            with naming_files(*self._sources):
                self._survey(stage(0))
        if known["dropped"] and settings.nan_policy != "omit":
            return self._untested(Status.MISSING)
        if np.count_nonzero(known["sizes"]) < 2:
            return self._untested(Status.TOO_FEW_GROUPS)
        if must_rank or "deviations" not in known:
            splitters = self._splitters if must_rank else None
            parts = self._map(tasks.deviations, stage(1), splitters, medians)
            known["deviations"] = total([part[0] for part in parts])
            if must_rank:
                counts = total([part[1] for part in parts]).reshape(len(self._splitters) + 1, -1)
                self._rank(counts, stage(2))
        if must_side:
            parts = self._map(tasks.sides, stage(passes - 1), settings)
            self._sides[settings.center] = total(parts)

        summary = {key: value for key, value in known.items() if medians or key != "medians"}
        if sides:
            summary["sides"] = self._sides[settings.center]
        finish = _core.finish_oneway if test == "oneway" else _core.finish_kruskal
        rows, groups = finish(summary, settings.options(), settings.threads)
        for code, end in self._infinite:
            groups["center"][0, code] = float(groups["center"][0, code]) + end
            groups["spread"][0, code] = math.nan
        return rows, groups

    def _untested(self, status: Status) -> tuple[Array, Array]:
        rows, groups = _core.blank_results(status, self._known["sizes"].astype(np.int64))
        rows["n" if status == Status.MISSING else "dropped"] += self._known["dropped"]
        return rows, groups

    def _shared(self, value: Any) -> Any:
        """One node of the graph for what every task reads."""
        return self._delayed(value, traverse=False)

    def _map(
        self, task: Callable[..., Any], progress: Callable[[float], None] | None, *arguments: Any
    ) -> list[Any]:
        shared = [self._shared(value) for value in (dict(self._known), *arguments)]
        return gather([self._delayed(task)(piece, *shared) for piece in self._pieces], progress)

    def _survey(self, progress: Callable[[float], None] | None) -> None:
        """Find the labels, each group's size and mean, and the ranges of values."""
        sampled = min(max(2**20 // len(self._pieces), 512), 8192)
        survey = self._delayed(tasks.survey)
        parts = gather(
            [
                survey(piece, self._name, i, sampled, self._ranks)
                for i, piece in enumerate(self._pieces)
            ],
            progress,
        )
        found = merged_labels(parts, self._declared)
        codes = {label: code for code, label in enumerate(found)}
        given = plain_labels(self._coded.labels) if self._coded else None
        self.labels = found if given is None else [given[int(code)] for code in found]

        filled = [part for part in parts if part["sizes"].any()]
        sizes, means = pooled_means(filled, codes)
        ranges = max(math.ceil(sizes.sum() / RANGE_SIZE), min(len(parts), 8))
        if len(codes) * max(ranges, len(parts)) > MAX_SUMMARIES:
            raise ValueError(
                f"{len(codes):,} groups in {max(ranges, len(parts)):,} partitions exceed the limit "
                f"of {MAX_SUMMARIES:,} for their product: use fewer groups"
            )
        self._splitters = choose_splitters(filled, ranges)
        ends = [end for part in filled for end in part["range"]]
        self._known.update(
            codes=codes,
            sizes=sizes,
            means=means,
            range=(min(ends, default=0.0), max(ends, default=0.0)),
            dropped=sum(part["dropped"] for part in parts),
            by_order=self._ranks,
            epsilon=2.0 ** (-24 if any(part["values"].single for part in filled) else -52),
            fractional=any(part["fractional"] for part in filled),
        )
        self.scales = one_scale([part["values"] for part in filled or parts[:1]])
        self._infinite = [(codes[label], end) for part in parts for label, end in part["infinite"]]
        if self._infinite:  # In the later passes, a finite value beyond all others stands in.
            beyond = min(2 * max(map(abs, ends)) or 1, sys.float_info.max)
            if beyond in map(abs, ends):
                raise ValueError(f"{self._name} has both an infinite value and the largest float")
            signs = {end for _, end in self._infinite}
            ends += [math.copysign(beyond, end) for end in signs]
            self._known.update(infinity=beyond, range=(min(ends), max(ends)))

    def _rank(self, counts: Array, progress: Callable[[float], None] | None) -> None:
        """Shuffle the values into their ranges, and rank each range where it lands."""
        before = np.cumsum(np.vstack([np.zeros_like(counts[:1]), counts]), axis=0)
        known, splitters = self._shared(dict(self._known)), self._shared(self._splitters)
        pack = self._delayed(tasks.parcels)
        parcels = require("dask.dataframe", "dask").from_delayed(
            [pack(piece, known, splitters, i) for i, piece in enumerate(self._pieces)],
            meta={"range": "int64", "piece": "int64", "parcel": tasks.parcel_type()},
            verify_meta=False,
        )
        arrivals = parcels.shuffle("range", npartitions=len(counts), ignore_index=True).to_delayed()
        rank, offsets = self._delayed(tasks.ranked), self._shared(before)
        by_range: dict[int, dict[str, Any]] = {}
        for part in gather([rank(arrival, known, offsets) for arrival in arrivals], progress):
            by_range.update(part)
        if len(by_range) != np.count_nonzero(counts.any(axis=1)):
            raise ValueError(tasks.CHANGED)

        ranked = [by_range[number] for number in sorted(by_range)]
        for key in ("ranks", "pooled_ranks"):
            self._known[key] = total([part[key] for part in ranked])
        if counts.shape[1] > 1:
            self._known["quantiles"] = np.concatenate([part["quantiles"] for part in ranked])
            self._known["middle"] = np.fmax.reduce([part["middle"] for part in ranked])
            # Each group with values has two middles, which arrive in ascending order.
            middles = np.concatenate([part["middles"] for part in ranked])
            low, high = (
                middles["value"][np.argsort(middles["group"], kind="stable")].reshape(-1, 2).T
            )
            medians = np.full(len(self.labels), np.nan)
            medians[self._known["sizes"] > 0] = np.where(low == high, low, low / 2 + high / 2)
            self._known["medians"] = medians
