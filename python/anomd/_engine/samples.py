"""One column described group by group, for the functions that go on from there."""

import functools
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.labels import plain_labels
from .._types import Array
from .outcome import Run
from .run import run
from .settings import Settings, changed

#: What a summary holds: the groups' centres alone, their mean ranks, the table of ANOVA, or their
#: adjusted means.
Reads = Literal["describe", "ranks", "dispersion", "effects"]


class Repeated:
    """Counted values, which answer as their ascending array would if it were written out."""

    def __init__(self, ascending: Array, counts: Array) -> None:
        self._values = ascending
        #: How many of the written values would come before each of these, and after the last.
        self._before = np.concatenate([[0], counts.astype(np.int64).cumsum()])

    def __len__(self) -> int:
        return int(self._before[-1])

    def __getitem__(self, place: Any) -> Any:
        return self._values[self._before.searchsorted(np.mod(place, len(self)), "right") - 1]

    def searchsorted(self, value: Any, side: Any = "left") -> Any:
        return self._before[self._values.searchsorted(value, side)]


def ascending(values: Array, workers: int = 0) -> Array:
    """Return a copy of finite values, with each row sorted by the core."""
    width = max(values.shape[-1], 1)
    starts = np.arange(0, values.size + 1, width)
    in_order, _ = _core.ascending(values.ravel(), starts, np.empty(0, np.uint64), workers)
    return in_order.reshape(values.shape)


@dataclass
class Samples:
    """The groups of one column that have values."""

    batch: Batch
    #: The untested analysis that checked and described them.
    summary: Run
    #: Their codes in the batch, their labels, and the core's record of each.
    codes: Array
    labels: tuple[Any, ...]
    groups: Array

    @property
    def in_blocks(self) -> bool:
        return self.batch.blocks is not None

    @property
    def propagates(self) -> bool:
        """Whether a missing value is to make every answer NaN."""
        return bool(self.summary.rows["status"][0] == _core.Status.MISSING)

    def copy(self) -> "Samples":
        """Return the same groups in memory of their own, for work that is put off."""
        return replace(self, batch=self.batch.copy())

    @functools.cached_property
    def samples(self) -> list[Any]:
        """Each group's values. In a block design, the groups have their blocks in one order.
        Counted rows have no order of their own, and ascend."""
        values, _, counts = self._split
        if len(counts):
            return self.ascending
        return [values[rows] for rows in self._rows_of_groups()]

    @functools.cached_property
    def ascending(self) -> list[Any]:
        """Each group's values in ascending order: an array, or for counted rows `Repeated`."""
        values, counts = _core.ascending(*self._split, self.summary.settings.threads)
        if len(counts):
            return [Repeated(values[rows], counts[rows]) for rows in self._rows_of_groups()]
        return [values[rows] for rows in self._rows_of_groups()]

    @functools.cached_property
    def _split(self) -> tuple[Array, Array, Array]:
        """The values of one group after another, where each group starts, and any counts."""
        return _core.split(self.batch, self.summary.settings.threads)

    def _rows_of_groups(self) -> list[slice]:
        _, starts, _ = self._split
        return [slice(starts[code], starts[code + 1]) for code in self.codes.tolist()]


def _summary(batch: Batch, settings: Settings, reads: Reads, alone: bool) -> Run:
    if reads == "effects":  # Their errors depend on the method, and on equal_var.
        return run("effects", batch, changed(settings, progress=False))
    untested = changed(settings, tested=False, progress=False, align=False, equal_var=True)
    if reads == "dispersion":
        return run("dispersion", batch, changed(untested, measure="variance"))
    if reads == "ranks":
        return run("kruskal" if batch.blocks is None else "friedman", batch, untested)
    return run("describe", batch, untested, strict=not alone)


def samples_of(
    batch: Batch, settings: Settings, reads: Reads = "describe", alone: bool = False
) -> Samples:
    """Check and describe the groups of a batch's one column. With `alone`, too few groups to
    compare are no error."""
    summary = _summary(batch, settings, reads, alone)
    labels = plain_labels(batch.labels)
    codes = np.flatnonzero(summary.groups["size"][0])
    if summary.rows["status"][0] == _core.Status.MISSING and len(codes) < 2:
        codes = np.arange(len(labels))  # The missing value may have been a group's only one.
    return Samples(batch, summary, codes, tuple(labels[i] for i in codes), summary.groups[0][codes])
