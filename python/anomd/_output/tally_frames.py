"""A tally's rows as a frame of pandas or Polars."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._extras import require
from .._input.labels import Coded
from .._input.numbers import EXACT
from .._tally.rows import Listing
from .._tally.table import Spec


def _columns(spec: Spec, listing: Listing, decode: Callable[[Coded], Any]) -> dict[Any, Any]:
    """Return the frame's columns. A column of the user's that has the name of one of the frame's
    own gains an underscore."""
    given: dict[Any, Any] = {name: decode(coded) for name, coded in listing.labels.items()}
    own: dict[Any, Any] = {}
    if len(spec.values) > 1:
        own["column"] = decode(Coded(listing.columns, spec.values))
        own["value"] = listing.values
    elif listing.scales[0].in_steps:
        levels = listing.scales[0].levels
        codes = np.nan_to_num(listing.values - 1, nan=len(levels)).astype(np.uint32)
        given[spec.values[0]] = decode(Coded(codes, levels))
    else:
        given[spec.values[0]] = listing.values
    own["count"] = listing.counts
    renamed = {}
    for name, column in given.items():
        free = name
        while free in own or (free != name and free in given):
            free += "_"
        renamed[free] = column
    return renamed | own


def as_pandas(spec: Spec, listing: Listing) -> Any:
    pandas = require("pandas")

    def decode(coded: Coded) -> Any:
        has_missing = coded.codes.max(initial=0) == len(coded.labels)
        labels = [*coded.labels, None] if has_missing else list(coded.labels)
        # Beside a missing label, pandas would make floats of integers, and long ones would merge.
        has_long_integers = any(isinstance(x, int) and abs(x) > EXACT for x in coded.labels)
        dtype = object if has_missing and has_long_integers else None
        return pandas.Series(labels, dtype=dtype).take(coded.codes).reset_index(drop=True)

    return pandas.DataFrame(_columns(spec, listing, decode))


def as_polars(spec: Spec, listing: Listing) -> Any:
    polars = require("polars")

    def decode(coded: Coded) -> Any:
        labels = polars.Series([*coded.labels, None], strict=False)
        if labels.dtype == polars.Object or labels.dtype.is_nested():
            labels = polars.Series([*map(str, coded.labels), None])
        return labels.gather(coded.codes.astype(np.uint32))

    columns = _columns(spec, listing, decode)
    return polars.DataFrame({str(name): own for name, own in columns.items()}, nan_to_null=True)
