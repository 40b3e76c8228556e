"""One sample or two, independent or paired, in wide or long form."""

from collections.abc import Sequence
from typing import Any

from .._types import Array
from .arguments import Named, check_length, look_up
from .batch import Batch
from .blocks import read_blocks
from .dimensions import matched
from .frames import check_row_order
from .labels import plain_labels
from .mistakes import labels_as_sample_notes
from .oneway import from_samples, read_oneway


def check_two(labels: Sequence[Any] | Array, y: Any) -> None:
    if y is not None:
        raise ValueError("give either y, a second sample, or groups, a label for each value of x")
    if len(labels) != 2:
        raise ValueError(
            f"this test compares two groups, but there are {len(labels):,}: "
            f"{plain_labels(labels[:6])!r:.200}; pairwise compares each pair"
        )


def _read_samples(named: list[Named], axis: int, paired: bool) -> Batch:
    batch = from_samples(dict(zip("xy", named, strict=False)), axis, True, not paired)
    if len(named) == 2 and not batch.sparse:
        batch.notes = labels_as_sample_notes(batch.sources[0], batch.sources[1], paired)
    return batch


def read_two(x: Any, y: Any, groups: Any, data: Any, axis: int, workers: int) -> Batch:
    if groups is not None:
        batch = read_oneway(x, groups, data, axis, workers, True, sparse=True)
        check_two(batch.labels, y)
        return batch
    if y is None:
        raise TypeError("rank_sum needs y, a second sample, or groups, a label for each value of x")
    return _read_samples(look_up(data, 2, x=x, y=y), axis, False)


def read_pairs(
    x: Any, y: Any, groups: Any, blocks: Any, data: Any, axis: Any, workers: int
) -> Batch:
    if groups is not None or blocks is not None:
        if groups is None or blocks is None:
            raise ValueError("long data need groups, the two treatments, and blocks, the pairs")
        batch = read_blocks(x, groups, blocks, data, axis, workers, True)
        check_two(batch.labels, y)
        if batch.gap:
            batch.gap = max(batch.blocks or 0, (batch.gap[0] + 1) // 2), batch.gap[1]
        batch.parts, batch.blocks = [batch.parts[0][::2], batch.parts[0][1::2]], None
        return batch
    (x, y), axis = matched([x, y], (), data, axis)
    named = look_up(data, 2, x=x, y=y)[: 1 if y is None else 2]
    check_row_order(*(sample.value for sample in named), axis=axis)
    batch = _read_samples(named, axis, True)
    if y is None and (steps := [scale for scale in batch.scales if scale.unit == "steps"]):
        raise TypeError(f"x holds {steps[0]}, which cannot be compared with mu: give y as well")
    advice = " to be paired; rank_sum compares independent samples"
    check_length(named[0].name, len(batch.parts[0]), named[-1].name, len(batch.parts[-1]), advice)
    return batch
