"""One column described group by group, for the functions that go on from there."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.blocks import read_column
from .._input.labels import plain_labels
from .._input.strata import with_strata
from .._types import Array
from .execution import Run
from .run import run
from .settings import Settings


@dataclass
class Samples:
    """The groups that have values."""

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

    def _split(self, ascending: bool) -> list[Array]:
        values, starts = _core.split(self.batch, ascending, self.summary.settings.threads)
        return [values[starts[code] : starts[code + 1]] for code in self.codes.tolist()]

    @functools.cached_property
    def samples(self) -> list[Array]:
        """Each group's values. In a block design they are aligned, block by block."""
        return self._split(False)

    @functools.cached_property
    def ascending(self) -> list[Array]:
        return self._split(True)


def read_samples(
    y: Any,
    groups: Any,
    blocks: Any,
    data: Any,
    settings: Settings,
    reads: str = "describe",
    strata: Any = None,
) -> Samples:
    """The summary that `reads` asks for is of the groups alone, their "ranks", or "dispersion"."""
    batch = read_column(y, groups, blocks, data, settings.threads, reads == "ranks")
    if strata is not None:
        batch = with_strata(batch, strata, data, settings.threads, [y, groups])
    plain = replace(settings, tested=False, progress=False, align=False, equal_var=True)
    if reads == "dispersion":
        plain = replace(plain, measure="variance")
    test = reads if reads != "ranks" else "kruskal" if batch.blocks is None else "friedman"
    summary = run(test, batch, plain)
    codes, labels = np.flatnonzero(summary.groups["size"][0]), plain_labels(batch.labels)
    return Samples(batch, summary, codes, tuple(labels[i] for i in codes), summary.groups[0][codes])
