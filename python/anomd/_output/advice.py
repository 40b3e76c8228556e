"""From an examination of the groups to the result of `diagnose`, with its advice."""

import math

import numpy as np

from .. import _core
from .._engine.examination import MAX_FITTED, Examination
from .._engine.settings import Settings
from .._engine.shapes import MAX_TESTED
from .._notes import Code, Note
from .conditions.data import about_data
from .diagnosis import TESTS, Diagnosis
from .formatting import number
from .parts import groups_of
from .settings import settings_of

#: An epsilon below this, or a ratio of spreads above the next, is worth a word even where chance
#: could explain it.
_LOW_EPSILON = 0.6
_HIGH_RATIO = 2
#: From this share of zeros, how often the values are zero may be a question of its own.
_MANY_ZEROS = 0.25


def diagnosis_of(found: Examination, settings: Settings) -> Diagnosis:
    read = found.read
    fits = {}
    for place, test in enumerate(TESTS):
        fits[f"{test}_statistic"] = found.fits[:, place, 0].copy()
        fits[f"{test}_pvalue"] = found.fits[:, place, 1].copy()
    return Diagnosis(
        means=read.groups["center"],
        medians=found.medians,
        gini_mean_differences=found.gini_mean_differences,
        **fits,
        groups=groups_of(read.summary),
        spread_ratio=found.spread_ratio,
        brown_forsythe_statistic=found.brown_forsythe_statistic,
        brown_forsythe_pvalue=found.brown_forsythe_pvalue,
        advice=" ".join(_advice(found, settings.alpha)),
        unequal_spreads=found.unequal_spreads,
        conflict=None if read.in_blocks else found.conflict,
        zero_share=found.zero_share,
        epsilon=found.epsilon,
        n=int(read.groups["size"].sum()),
        n_dropped=int(read.summary.rows["dropped"][0]),
        notes=tuple(_notes(found)),
        _settings=settings_of(read.summary, "diagnose"),
    )


def _notes(found: Examination) -> list[Note]:
    sizes = found.read.groups["size"]
    notes = [note for note, where in about_data(found.read.summary) if where.any()]
    if sizes.max() > MAX_TESTED:
        notes.append(Note(Code.SHAPES_SAMPLED, most=MAX_TESTED))
    if len(sizes) > MAX_FITTED:
        notes.append(Note(Code.SHAPES_OF_LARGEST_GROUPS, most=MAX_FITTED))
    return notes


def _advice(found: Examination, alpha: float) -> list[str]:
    """Return a sentence or two on each thing that should steer the choice of a test."""
    if found.epsilon is None:
        advice = [_on_spreads(found)]
    else:
        advice = [_on_sphericity(found, found.epsilon)]
    if found.conflict:
        advice.append(
            "The default test and that of the means alone conflict: oneway with equal_var=False "
            "compares the means, and kruskal with it asks which group tends to be larger."
        )
    if found.zero_share >= _MANY_ZEROS:
        advice.append(
            f"{found.zero_share:.0%} of the values are zero: how often they are, and how large "
            "the others are, may be two questions."
        )
    if found.medians_tie:
        advice.append(
            "The medians tie, with each other or with many values, so avoid tests of them."
        )
    # Unequal spreads, or a conflict, settle the choice whatever the shapes are.
    if not (found.unequal_spreads or found.conflict):
        advice.append(_on_shape(found, alpha))
    return advice


def _on_spreads(found: Examination) -> str:
    if found.unequal_spreads:
        return "The spreads differ: choose a centre, and test it with equal_var=False."
    if found.spread_ratio > _HIGH_RATIO:
        return (
            f"The spreads are in the ratio {number(found.spread_ratio, 3)}, which chance could "
            "explain in these groups; equal_var=False allows for it either way."
        )
    return "No difference in spread is large enough to matter."


def _on_sphericity(found: Examination, epsilon: float) -> str:
    if found.unequal_spreads:
        return (
            "The differences between treatments are unequally spread, so sphericity fails: use "
            "blocked with equal_var=False."
        )
    if epsilon < _LOW_EPSILON:
        return (
            "Epsilon is low. In so few blocks that could be chance, but if it is not, blocked "
            "rejects too often; equal_var=False allows for it."
        )
    return "Nothing speaks against sphericity."


def _on_shape(found: Examination, alpha: float) -> str:
    pvalues = found.fits[:, :, 1]
    tested = pvalues[~np.isnan(pvalues[:, 0])]
    if not len(tested):
        return "No group has enough different values to judge its shape. The default test holds."
    # Fisher's method combines each test's p-values over the groups.
    with np.errstate(divide="ignore"):
        log_combined = _core.chi2_log_sf(-2 * np.log(tested).sum(axis=0), 2 * len(tested))
    passes = dict(zip(TESTS, log_combined > math.log(alpha), strict=True))
    if passes["shapiro"]:
        return "As for shape, nothing speaks against normality: ANOMD and ANOVA both suit."
    if passes["laplace_ad"] and not found.medians_tie:
        return "The tails look Laplace: use center='median' for most power."
    robust = "friedman" if found.read.in_blocks else "kruskal"
    if not found.medians_tie:
        robust += " or center='median'"
    return (
        "The values look neither normal nor Laplace. The default ANOMD holds its level if the "
        "groups have one distribution; to test their means alone, pass equal_var=False. With skew "
        f"or outliers, {robust} has more power."
    )
