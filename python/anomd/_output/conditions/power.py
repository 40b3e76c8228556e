"""Notes on a study of power: on its pilot, and on the tests that it compares."""

import math
from collections.abc import Iterator

import numpy as np

from ..._engine.power import TESTS, Simulated
from ..._notes import Code, Note
from .data import about_pilot

#: A level is too high if it exceeds this many times alpha, which is Bradley's liberal bound, by
#: `_ERRORS_ABOVE_BOUND` of its simulation errors.
_BOUND_ON_LEVEL = 1.5
_ERRORS_ABOVE_BOUND = 2
#: The excess must also be this many data sets, since the errors of a handful are not normal.
_LEAST_EXCESS = 5
#: Data sets without a p-value are worth a word from this share.
_SHARE_UNTESTED = 0.01


def about_power(found: Simulated, alpha: float) -> Iterator[Note]:
    yield from (note for note, where in about_pilot(found.read.summary) if where.any())
    if found.may_be_noise:
        yield Note(Code.PILOT_MAY_BE_NOISE)
    if _shift_moves_a_pile(found):
        yield Note(Code.SHIFTED_PILE, share=found.pilot.lone_pile)
    yield from _about_levels(found, alpha)
    yield from _about_untested(found)


def is_too_high(level: float, alpha: float, count: int) -> bool:
    """Whether a rate of false rejections in `count` data sets is plainly above alpha."""
    bound = min(_BOUND_ON_LEVEL * alpha, (1 + alpha) / 2)
    error = math.sqrt(bound * (1 - bound) / count)
    return level > bound + max(_ERRORS_ABOVE_BOUND * error, _LEAST_EXCESS / count)


def _shift_moves_a_pile(found: Simulated) -> bool:
    shifts, pilot = found.study.shifts, found.pilot
    if shifts is None or pilot.lone_pile is None:
        return False
    widest = max(shifts) - min(shifts)
    # A shift of less than a step leaves some of the pile where it was.
    return widest >= pilot.unit if pilot.in_steps else widest > 0


def _about_levels(found: Simulated, alpha: float) -> Iterator[Note]:
    count = found.study.count
    highest = {test: int(found.under_null[test].rejected.max()) / count for test in found.nulls}
    too_high = {
        TESTS[test].title: level
        for test, level in highest.items()
        if is_too_high(level, alpha, count)
    }
    if too_high:
        yield Note(Code.LEVEL_TOO_HIGH, levels=too_high, alpha=alpha)


def _about_untested(found: Simulated) -> Iterator[Note]:
    shares = {}
    for test in found.study.tests:
        untested = np.maximum(found.with_difference[test].untested, found.under_null[test].untested)
        share = int(untested.max()) / found.study.count
        if share >= _SHARE_UNTESTED:
            shares[TESTS[test].title] = share
    if shares:
        yield Note(Code.UNTESTED_RESAMPLES, shares=shares)
