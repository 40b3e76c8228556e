"""The tests of many columns or keys as a family: their adjusted p-values, and their order."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import whole
from .._engine.outcome import MaxT
from .._types import Array
from .adjust import ADJUSTMENTS
from .formatting import count_of
from .report import MAX_ROWS


def strongest_first(log_pvalues: Array, effects: Array, adjusted: Array | None = None) -> Array:
    """Return the tests' positions, from the least p-value. Equal ones go by the larger effect, and
    those that were not made come last."""
    keys = [-np.abs(effects), log_pvalues]
    if adjusted is not None:
        keys.append(adjusted)
    return np.lexsort([np.ravel(key) for key in keys])


def top_names(names: Sequence[Any] | None, order: Array, pvalues: Any, n: int) -> list[Any]:
    """Return the names of the first `n` tests in an `order` that has the untested ones last."""
    if names is None:
        raise ValueError("top ranks many columns or keys, and this result has only one")
    n = whole("n", n, 1, 2**63)
    tested = np.count_nonzero(~np.isnan(pvalues))
    return [names[i] for i in order[: min(n, tested)].tolist()]


def is_printed_by_strength(keys: Sequence[Any] | None, rows: int) -> bool:
    """Keys, such as months, have an order of their own. They keep it if all of them are shown."""
    return keys is None or rows > MAX_ROWS


def max_t_in_words(found: MaxT) -> str:
    if found.exact:
        return f"max-T, over all {count_of(found.arrangements, 'arrangement')}"
    return f"max-T, over {count_of(found.arrangements, 'permutation')}"


def discoveries_line(
    adjusted: Array, adjust: str | None, alpha: float, max_t: str | None = None
) -> str:
    """Return how many tests pass an adjustment, which by default is the false discovery rate's."""
    found = np.count_nonzero(adjusted <= alpha)
    tested = np.count_nonzero(~np.isnan(adjusted))
    line = f"Discoveries: {found:,} of {tested:,}, "
    if adjust in (None, "bh"):
        return f"{line}at a false discovery rate of {alpha:g}"
    return f"{line}at a family-wise error of {alpha:g} by {max_t or ADJUSTMENTS[adjust]}"
