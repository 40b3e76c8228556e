"""One-way data, in any of the forms that users have them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .. import _core
from .arguments import Named, as_columns, check_length, look_up, observations
from .frames import check_row_order
from .labels import encode
from .values import refuse_infinity, refuse_missing

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence

    from .._settings import Settings
    from .._types import Array


@dataclass(slots=True)
class OneWay:
    """One array of values with a code for each row, or an array for each group."""

    parts: list[Array]
    names: list[str]
    codes: Array | None
    labels: Sequence[Any] | Array
    #: The names of many columns; None for one.
    columns: Sequence[Any] | None = None
    blocks: ClassVar[None] = None

    @property
    def dtype(self) -> Any:
        return np.result_type(*{part.dtype for part in self.parts})

    def run(
        self, test: str, settings: Settings, progress: Callable[[float], None] | None
    ) -> tuple[Array, Array]:
        """Return the core's rows and groups."""
        options = settings.options(*self.parts)
        arrays: tuple[Array, Array] = getattr(_core, test)(
            self.parts, self.codes, len(self.labels), options, settings.threads, progress
        )
        return arrays

    def refuse_infinity(self) -> None:
        for part, name in zip(self.parts, self.names, strict=True):
            refuse_infinity(part, name)

    def refuse_missing(self) -> None:
        for part, name in zip(self.parts, self.names, strict=True):
            refuse_missing(part, name)
        row = np.argmax(np.equal(self.codes, len(self.labels)))  # type: ignore[arg-type]
        raise ValueError(
            f"the group label at position {row} is missing: nan_policy='omit' leaves such rows out"
        )

    def samples(self) -> list[Array]:
        """Return each group's values that are not missing, as doubles."""
        if self.codes is None:
            return [part[~np.isnan(part)].astype(np.float64, copy=False) for part in self.parts]
        values, starts = _core.split(self.parts[0], self.codes, len(self.labels))
        return np.split(values, starts[1:-1])


def from_samples(samples: Mapping[Any, Named], axis: int = 0) -> OneWay:
    parts: list[Array] = []
    columns = None
    for sample in samples.values():
        part, own = observations(sample, axis)
        if parts and (own is None) != (columns is None):
            raise ValueError(f"{sample.name} and the first sample differ in their dimensions")
        if parts and own != columns:
            raise ValueError(f"{sample.name} must have the same columns as the first sample")
        parts.append(part)
        columns = own
    return OneWay(parts, [sample.name for sample in samples.values()], None, list(samples), columns)


def read_oneway(y: Any, groups: Any, data: Any, axis: int, workers: int) -> OneWay:
    given, labels = look_up(data, y=y, groups=groups)
    if groups is not None:
        check_row_order(given.value, labels.value)
        values, columns = observations(given, axis)
        coded = encode(*labels, workers)
        check_length(values, given, coded.codes, labels)
        return OneWay([values], [given.name], coded.codes, coded.labels, columns)

    samples = as_columns(given.value)
    if samples is None and isinstance(y, list | tuple) and any(hasattr(x, "__len__") for x in y):
        samples = dict(enumerate(y))
    if samples is None:
        if observations(given, 0)[1] is None:
            raise ValueError(
                f"{given.name} is a single sample: pass groups, a label for each value, or give "
                "a list or dict of samples"
            )
        raise ValueError(
            "a 2-D array without groups is ambiguous: pass list(y) if its rows are the samples, "
            "or list(y.T) if its columns are"
        )
    if len(samples) < 2:
        raise ValueError(f"at least two groups are needed, but y has {len(samples)}")
    return from_samples({key: Named(x, f"sample {key!r}") for key, x in samples.items()}, axis)
