"""The note on many tests whose groups are too small for any one to pass the adjustment."""

import numpy as np

from ..._engine.outcome import Run
from ..._notes import Code
from ..._types import Array
from ..adjust import adjusted
from .found import Found, when

#: Groups of unequal sizes that lie wholly apart can have this multiple of the least p-value, since
#: they could as well lie in the other order. The excess over 2 is for rounding.
_NEAR_LEAST = 2.001


def about_family(run: Run) -> Found:
    """Yield the note where nothing is discovered, though some column could show no more."""
    settings, test = run.settings, run.rows["effect"]["test"]
    pvalues, least = test["pvalue"], test["least_pvalue"]
    tests = int(np.count_nonzero(~np.isnan(pvalues)))
    # A column that could not reject even alone has a note of its own.
    held_back = (least <= settings.alpha) & (least * tests > settings.alpha)
    held_back &= pvalues <= _NEAR_LEAST * least
    # Max-T of values compares the statistics, which go on growing once their p-values have stopped.
    by_statistics = run.max_t is not None and run.test == "oneway"
    if by_statistics or not held_back.any():
        return
    if run.max_t is None:
        corrected = adjusted(pvalues, settings.adjust or "bh")
    else:
        corrected = run.max_t.pvalues
    if not (corrected <= settings.alpha).any():
        remedy = "max_t" if _suits_max_t(run) else None
        yield from when(held_back, Code.TOO_FEW_FOR_FAMILY, tests=tests, remedy=remedy)


def _suits_max_t(run: Run) -> bool:
    settings = run.settings
    is_default = settings.center == "mean" and settings.equal_var and settings.method == "auto"
    has_plain_rows = run.keyed is None and run.averaged is None and not run.counted
    return run.test in ("oneway", "kruskal") and is_default and has_plain_rows


def about_families_of_screen(run: Run, pvalues: Array, apart: Array) -> Found:
    """Yield the same note for a screen, where each key and group has a family of its own.

    Both arrays have a row for each column and an entry for each group. `apart` says where the two
    sides lie wholly apart, and have the least p-value that a permutation test can give.
    """
    if run.test == "welch" or not apart.any():
        return
    keys = 1 if run.keyed is None else len(run.keyed.keys)
    shape = (keys, -1, pvalues.shape[1])
    pvalues, apart = pvalues.reshape(shape), apart.reshape(shape)
    held_back = np.zeros(pvalues.shape[:2], bool)
    for key, group in np.argwhere(apart.any(axis=1)):
        if not (adjusted(pvalues[key, :, group], "bh") <= run.settings.alpha).any():
            held_back[key] |= apart[key, :, group]
    tests = pvalues.shape[1]
    if tests > 1:
        yield from when(held_back.ravel(), Code.TOO_FEW_FOR_FAMILY, tests=tests, remedy="welch")
