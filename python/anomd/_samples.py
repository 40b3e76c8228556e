"""Data split into their groups, for the functions that work group by group."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ._engine import Run, Status, run
from ._input.labels import plain_labels
from ._input.layouts import single_layout

if TYPE_CHECKING:
    from ._input.blocks import Blocks
    from ._input.oneway import OneWay
    from ._settings import Settings
    from ._types import Array


@dataclass(slots=True)
class Samples:
    """The groups that have values. In a block design they are aligned, block by block."""

    layout: OneWay | Blocks
    labels: tuple[Any, ...]
    #: Doubles; `stored` gives them back in the type that they came in.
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

    def stored(self, index: int) -> Array:
        return self.samples[index].astype(self.layout.dtype, copy=False)


def read_samples(y: Any, groups: Any, blocks: Any, data: Any, settings: Settings) -> Samples:
    layout = single_layout(y, groups, blocks, data, settings.threads)
    test = "kruskal" if layout.blocks is None else "friedman"
    ranks = run(test, layout, replace(settings, center="mean", tested=False, progress=False))
    pairs = zip(plain_labels(layout.labels), layout.samples(), strict=True)
    kept = [(label, sample) for label, sample in pairs if len(sample)]
    return Samples(
        layout,
        tuple(label for label, _ in kept),
        [sample for _, sample in kept],
        ranks,
    )
