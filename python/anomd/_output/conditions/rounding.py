"""Notes on a tally's rounding. benchmarks/tallies.py measures what moves with them and without."""

import numpy as np

from ..._engine.outcome import Run
from ..._notes import Code
from .found import Found, if_single, when

#: Ties among this share of the pairs move a p-value of 0.05 about as much as 9,999 draws would.
_TIED_SHARE = 0.01
#: The count below a median has a standard error of half the root of the rows. Once the median's bin
#: holds this many times that root, a p-value can move by a tenth.
_ROWS_AT_MEDIAN = 0.1


def about_rounding(run: Run) -> Found:
    rounded = run.rounded
    if rounded is None:
        return
    tied_share = rounded.tied_share.ravel()
    has_ties = tied_share > _TIED_SHARE
    yield from when(has_ties, Code.ROUNDED_TIES, share=if_single(run, tied_share))
    if run.settings.center == "median":
        is_coarse = rounded.rows_at_median > _ROWS_AT_MEDIAN * np.sqrt(rounded.rows)
        yield from when(is_coarse.ravel() & ~has_ties, Code.ROUNDED_MEDIANS)
