"""The note on values that are missing mostly from one group. benchmarks/notes.py counts it."""

import math

import numpy as np

from ..._engine.outcome import Run
from ..._input.labels import plain_labels
from ..._notes import Code
from ..._types import Array
from .found import Found, when

#: A group must have lost this share of its rows, and this many times the others' share.
_LEAST_SHARE = 0.5
_LEAST_RATIO = 3
#: Rows that go missing at random get the note in at most this share of results.
_FALSE_ALARMS = 0.01


def about_uneven_loss(run: Run) -> Found:
    """Yield the note where a group lost most of its rows, and the others did not."""
    if run.given is None or run.averaged is not None or not run.rows["dropped"].any():
        return
    kept = run.groups["size"].astype(float)
    # A group that has no values left has a note of its own, and takes no part here.
    given = np.where(kept > 0, run.given.sizes(len(kept)), 0)
    lost = given - kept
    given_in_all = given.sum(axis=1, keepdims=True)
    lost_in_all = lost.sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = lost / given
        others = (lost_in_all - lost) / (given_in_all - given)
    # This is the logarithm of the likelihood ratio of two rates of loss against one. A ratio of r
    # arises by chance at most once in r times, and each group of each analysis has that chance.
    evidence = (
        _log_likelihood(lost, given)
        + _log_likelihood(lost_in_all - lost, given_in_all - given)
        - _log_likelihood(lost_in_all, given_in_all)
    )
    beyond_chance = evidence > math.log(kept.size / _FALSE_ALARMS)
    uneven = (share >= _LEAST_SHARE) & (share >= _LEAST_RATIO * others) & beyond_chance

    where = uneven.any(axis=1)
    if np.count_nonzero(where) != 1:
        yield from when(where, Code.UNEVEN_LOSS)
        return
    analysis, group = np.unravel_index(np.where(uneven, share, 0).argmax(), share.shape)
    yield from when(
        where,
        Code.UNEVEN_LOSS,
        label=plain_labels(run.labels)[group],
        share=float(share[analysis, group]),
        share_of_others=float(others[analysis, group]),
    )


def _log_likelihood(lost: Array, given: Array) -> Array:
    """Return the binomial log-likelihood at the observed rate, without its constant."""
    return np.asarray(_x_log_x(lost) + _x_log_x(given - lost) - _x_log_x(given))


def _x_log_x(counts: Array) -> Array:
    return np.asarray(counts * np.log(np.maximum(counts, 1)))
