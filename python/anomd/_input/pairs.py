"""One sample, or two that are paired by position."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .. import _core
from .arguments import look_up
from .frames import check_row_order
from .values import as_sample, refuse_infinity, refuse_missing

if TYPE_CHECKING:
    from collections.abc import Callable

    from .._settings import Settings
    from .._types import Array


@dataclass(slots=True)
class Pairs:
    """The samples by name, and the centre that their differences are tested against."""

    parts: list[tuple[Array, str]]
    mu: float
    labels: ClassVar[tuple[()]] = ()
    columns: ClassVar[None] = None
    blocks: ClassVar[None] = None

    def run(
        self, test: str, settings: Settings, progress: Callable[[float], None] | None
    ) -> tuple[Array, Array]:
        """Return the core's rows and groups."""
        x, *y = (values for values, _ in self.parts)
        second = y[0] if y else x[:0]
        arrays: tuple[Array, Array] = getattr(_core, test)(
            x, second, self.mu, settings.options(x, second), settings.threads, progress
        )
        return arrays

    def refuse_infinity(self) -> None:
        for part in self.parts:
            refuse_infinity(*part)

    def refuse_missing(self) -> None:
        for part in self.parts:
            refuse_missing(*part)

    def differences(self) -> Array:
        """Return a new array of x − y, or of x."""
        x, *y = (values for values, _ in self.parts)
        with np.errstate(over="ignore"):
            differences: Array = np.subtract(x, y[0] if y else 0, dtype=np.float64)
        return differences


def read_pairs(x: Any, y: Any, mu: float, data: Any) -> Pairs:
    named = look_up(data, x=x, y=y)[: 1 if y is None else 2]
    check_row_order(*(sample.value for sample in named))
    parts = [(as_sample(*sample), sample.name) for sample in named]
    (first, first_name), (second, second_name) = parts[0], parts[-1]
    if len(first) != len(second):
        raise ValueError(
            f"{first_name} has {len(first):,} values but {second_name} has {len(second):,}: paired "
            "samples must be of the same length; rank_sum compares independent ones"
        )
    return Pairs(parts, mu)
