"""Choosing the layout that the arguments describe."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

from .blocks import Blocks, read_blocks
from .frames import is_dask
from .oneway import OneWay, read_oneway

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .._settings import Settings
    from .._types import Array


class Layout(Protocol):
    """Checked data that the core can test."""

    @property
    def labels(self) -> Sequence[Any] | Array: ...

    @property
    def columns(self) -> Sequence[Any] | None: ...

    @property
    def blocks(self) -> int | None: ...

    def run(
        self, test: str, settings: Settings, progress: Callable[[float], None] | None
    ) -> tuple[Array, Array]:
        """Return the core's rows and groups."""

    def refuse_infinity(self) -> None:
        """Raise the error that says where the infinite value is."""

    def refuse_missing(self) -> None:
        """Raise the error that says where a value or a label is missing."""


def oneway_layout(y: Any, groups: Any, data: Any, axis: int, workers: int) -> Layout:
    """One-way data, in memory or on Dask."""
    if is_dask(data) or is_dask(y):
        from .._distributed import Distributed

        return Distributed(y, groups, data, axis)
    return read_oneway(y, groups, data, axis, workers)


def single_layout(y: Any, groups: Any, blocks: Any, data: Any, workers: int) -> OneWay | Blocks:
    """One column in memory. ``blocks=True`` says that the rows of wide data are blocks."""
    layout: OneWay | Blocks
    if blocks is None or blocks is False:
        layout = read_oneway(y, groups, data, 0, workers)
    elif blocks is True and groups is not None:
        raise ValueError("blocks=True is for wide data: with groups, give a block for each value")
    else:
        layout = read_blocks(y, groups, None if blocks is True else blocks, data, 0, workers)
    if layout.columns is not None:
        raise ValueError(f"this takes one column of values, but y has {len(layout.columns):,}")
    return layout
