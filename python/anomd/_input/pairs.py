"""One sample or two, independent or paired, in wide or long form."""

from collections.abc import Sequence
from typing import Any

from .._types import Array
from .arguments import Named, look_up
from .batch import Batch
from .blocks import read_blocks
from .dimensions import matched
from .labels import plain_labels
from .mistakes import labels_as_sample_notes
from .oneway import read_oneway
from .row_order import check_row_order
from .samples import from_samples
from .shapes import check_length


def check_two(labels: Sequence[Any] | Array, y: Any) -> None:
    """Check long data for a test of two samples: two groups, and no second sample beside them."""
    if y is not None:
        raise ValueError("give either y, a second sample, or groups, a label for each value of x")
    if len(labels) != 2:
        raise ValueError(
            f"this test compares two groups, but there are {len(labels):,}: "
            f"{plain_labels(labels[:6])!r:.200}; pairwise compares each pair"
        )


def _read_samples(named: list[Named], axis: int, *, paired: bool) -> Batch:
    samples = dict(zip("xy", named, strict=False))
    batch = from_samples(samples, axis, ranks=True, sparse=not paired)
    if len(named) == 2 and not batch.sparse:
        batch.notes = labels_as_sample_notes(batch.sources[0], batch.sources[1], paired)
    return batch


def read_two(x: Any, y: Any, groups: Any, data: Any, axis: int, workers: int) -> Batch:
    """Read two independent samples."""
    if groups is not None:
        batch = read_oneway(x, groups, data, axis, workers, ranks=True, sparse=True)
        check_two(batch.labels, y)
        return batch
    if y is None:
        raise TypeError("rank_sum needs y, a second sample, or groups, a label for each value of x")
    return _read_samples(look_up(data, 2, x=x, y=y), axis, paired=False)


def _blocks_as_pairs(batch: Batch) -> Batch:
    """Turn blocks of two cells into two samples, whose rows are the pairs."""
    assert batch.blocks is not None
    if batch.gap is not None:
        pairs = max(batch.blocks, (batch.gap.rows + 1) // 2)
        batch.gap = batch.gap._replace(rows=pairs)
    (cells,) = batch.parts
    batch.parts = [cells[::2], cells[1::2]]
    batch.blocks = None
    return batch


def read_pairs(
    x: Any, y: Any, groups: Any, blocks: Any, data: Any, axis: Any, workers: int
) -> Batch:
    """Read one sample, or two whose rows are paired."""
    if groups is not None or blocks is not None:
        if groups is None or blocks is None:
            raise ValueError("long data need groups, the two treatments, and blocks, the pairs")
        batch = read_blocks(x, groups, blocks, data, axis, workers, ranks=True)
        check_two(batch.labels, y)
        return _blocks_as_pairs(batch)
    (x, y), axis = matched([x, y], (), data, axis)
    named = look_up(data, 2, x=x, y=y)
    if y is None:
        named = named[:1]
    check_row_order(*(sample.value for sample in named), axis=axis)
    batch = _read_samples(named, axis, paired=True)
    if y is None:
        for scale in batch.scales:
            if scale.in_steps:
                raise TypeError(
                    f"x holds {scale}, which cannot be compared with mu: give y as well"
                )
    advice = " to be paired; rank_sum compares independent samples"
    check_length(named[0].name, len(batch.parts[0]), named[-1].name, len(batch.parts[-1]), advice)
    return batch
