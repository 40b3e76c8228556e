"""One column described group by group, for the functions that go on from there."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.blocks import read_blocks
from .._input.dimensions import matched_oneway
from .._input.labels import plain_labels
from .._input.oneway import read_oneway
from .._input.roles import Roles
from .._types import Array
from .execution import Run
from .layouts import in_roles
from .run import run
from .settings import Settings


class Repeated:
    """Counted values, which answer as their ascending array would if it were written out."""

    def __init__(self, values: Array, counts: Array) -> None:
        order = np.argsort(values)
        self._values = values[order]
        self._before = np.concatenate([[0], counts[order].astype(np.int64).cumsum()])

    def __len__(self) -> int:
        return int(self._before[-1])

    def __getitem__(self, place: Any) -> Any:
        return self._values[self._before.searchsorted(np.mod(place, len(self)), "right") - 1]

    def searchsorted(self, value: Any, side: Any = "left") -> Any:
        return self._before[self._values.searchsorted(value, side)]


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

    @functools.cached_property
    def samples(self) -> list[Any]:
        """Each group's values. In a block design they are aligned, block by block."""
        values, starts, counts = _core.split(self.batch, self.summary.settings.threads)
        rows = [slice(starts[code], starts[code + 1]) for code in self.codes.tolist()]
        return [Repeated(values[own], counts[own]) if len(counts) else values[own] for own in rows]

    @functools.cached_property
    def ascending(self) -> list[Any]:
        return [x if isinstance(x, Repeated) else np.sort(x) for x in self.samples]


def read_batch(arguments: dict[str, Any], settings: Settings, ranks: bool) -> Batch:
    """Read one column, in blocks or not, from a function's `arguments`, its ``locals()``."""
    y, groups, data = arguments["y"], arguments["groups"], arguments["data"]
    blocks, roles = arguments.get("blocks"), Roles.among(arguments)
    if blocks is None or blocks is False:
        values, labels, axis = matched_oneway(y, groups, data, 0)
        batch = read_oneway(values, labels, data, axis, settings.threads, ranks)
    elif given := list(roles):
        advice = {
            "strata": "strata=[block, batch] crosses them",
            "by": "pass the blocks as subjects=",
        }.get(given[0], "pairwise takes the blocks as strata=")
        raise ValueError(f"give blocks or {given[0]}, not both: {advice}")
    elif blocks is True and groups is not None:
        raise ValueError("blocks=True is for wide data: with groups, give a block for each value")
    else:
        labels = None if blocks is True else blocks
        batch = read_blocks(y, groups, labels, data, 0, settings.threads, ranks)
    if batch.columns is not None:
        raise ValueError(f"this takes one column of values, but y has {len(batch.columns):,}")
    return in_roles(batch, roles, data, settings, y, groups)


def samples_of(batch: Batch, settings: Settings, reads: str = "describe") -> Samples:
    """The summary that `reads` asks for is of the groups alone, their "ranks", their "dispersion",
    or their adjusted "effects"."""
    plain = replace(settings, tested=False, progress=False, align=False, equal_var=True)
    if reads == "effects":  # Their errors depend on the method, and on equal_var.
        plain = replace(settings, progress=False)
    if reads == "dispersion":
        plain = replace(plain, measure="variance")
    test = reads if reads != "ranks" else "kruskal" if batch.blocks is None else "friedman"
    summary = run(test, batch, plain)
    codes, labels = np.flatnonzero(summary.groups["size"][0]), plain_labels(batch.labels)
    if summary.rows["status"][0] == _core.Status.MISSING and len(codes) < 2:
        codes = np.arange(len(labels))  # The missing value may have been a group's only one.
    return Samples(batch, summary, codes, tuple(labels[i] for i in codes), summary.groups[0][codes])
