"""Notes on a tally's rounding. benchmarks/tallies.py measures what moves with them and without."""

import numpy as np

from ..._engine.outcome import Run
from ..._notes import Code
from .found import Found, if_single, when

#: Ties among this share of the pairs move a p-value of 0.05 about as much as 9,999 draws would.
_TIED_SHARE = 0.01
#: The count below a median has a standard error of half the root of the rows. Once the median's bin
#: holds this many times that root, the p-value of ANOMD about the median can move by a twentieth.
_ROWS_AT_MEDIAN = 0.5
#: The same for the test of medians alone, and their intervals. Those count the rows on each side.
_ROWS_AT_MEDIAN_FOR_SIGNS = 0.05


def about_rounding(run: Run) -> Found:
    rounded = run.rounded
    if rounded is None:
        return
    tied_share = rounded.tied_share.ravel()
    has_ties = tied_share > _TIED_SHARE
    yield from when(has_ties, Code.ROUNDED_TIES, share=if_single(run, tied_share))
    if run.settings.center == "median":
        is_of_sums = run.settings.tested and run.settings.equal_var
        most = _ROWS_AT_MEDIAN if is_of_sums else _ROWS_AT_MEDIAN_FOR_SIGNS
        is_coarse = rounded.rows_at_median > most * np.sqrt(rounded.rows)
        yield from when(is_coarse.ravel() & ~has_ties, Code.ROUNDED_MEDIANS)
