"""Data split into their groups, for the functions that work group by group."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ._engine import Run, Status, run
from ._input.blocks import read_column
from ._input.labels import plain_labels

if TYPE_CHECKING:
    from ._input.batch import Batch
    from ._settings import Settings
    from ._types import Array


@dataclass(slots=True)
class Samples:
    """The groups that have values. In a block design they are aligned, block by block."""

    layout: Batch
    labels: tuple[Any, ...]
    samples: list[Array]
    #: The untested rank analysis that checked them, with their means and mean ranks.
    ranks: Run

    @property
    def in_blocks(self) -> bool:
        return self.layout.blocks is not None

    @property
    def propagates(self) -> bool:
        """Whether a missing value is to make every answer NaN."""
        return bool(self.ranks.rows["status"][0] == Status.MISSING)

    @property
    def groups(self) -> Array:
        """The core's record of each group."""
        groups: Array = self.ranks.groups[0]
        return groups[groups["size"] > 0]

    def single(self, *indices: int) -> bytes:
        """Whether these groups were rounded to float32."""
        if len(self.layout.sources) == 1:
            return self.layout.single
        sources = [x for x in self.layout.sources if not np.isnan(x.array).all()]
        return bytes([any(sources[index].single for index in indices)])


def read_samples(
    y: Any, groups: Any, blocks: Any, data: Any, settings: Settings, by_rank: bool = False
) -> Samples:
    layout = read_column(y, groups, blocks, data, settings.threads, by_rank)
    test = "kruskal" if layout.blocks is None else "friedman"
    for source in () if by_rank else layout.sources:
        source.refuse(infinite=True)
    ranks = run(test, layout, replace(settings, center="mean", tested=False, progress=False))
    pairs = zip(plain_labels(layout.labels), layout.samples(), strict=True)
    kept = [(label, sample) for label, sample in pairs if len(sample)]
    return Samples(
        layout,
        tuple(label for label, _ in kept),
        [sample for _, sample in kept],
        ranks,
    )
