"""From an examination of the groups to the result of `diagnose`, with its advice."""

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._engine.examination import MAX_FITTED, Examination
from .._engine.settings import Settings
from .._engine.shapes import MAX_TESTED
from .._notes import Code, Note
from .._types import Array
from .conditions.data import about_data
from .diagnosis import TESTS, Diagnosis
from .formatting import number, pvalue
from .parts import groups_of
from .settings import settings_of

#: An epsilon below this, or a ratio of spreads above the next, is worth a word even where chance
#: could explain it.
_LOW_EPSILON = 0.6
_HIGH_RATIO = 2
#: From this share of zeros, how often the values are zero may be a question of its own.
_MANY_ZEROS = 0.25
#: A ratio of spreads below this hardly moves a test's level, however sure it is.
_SLIGHT_RATIO = 1.4


class _OnSpreads(NamedTuple):
    """The advice on the spreads, and what the rest of the advice must know of it."""

    words: str
    differ: bool = False
    #: Whether the words advise ``equal_var=False``, which is then not advised again.
    has_remedy: bool = False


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
        on_spreads = _on_spreads(found, alpha)
    else:
        on_spreads = _on_sphericity(found, found.epsilon)
    advice = [on_spreads.words]
    if found.conflict:
        advice.append(_on_conflict(on_spreads))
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
    if not (on_spreads.differ or found.conflict):
        advice.append(_on_shape(found, alpha, on_spreads))
    return advice


def _on_spreads(found: Examination, alpha: float) -> _OnSpreads:
    ratio = number(found.spread_ratio, 3)
    is_significant = found.brown_forsythe_pvalue <= alpha
    remedy = "choose a centre, and test it with equal_var=False."
    if is_significant and (found.unequal_spreads or found.spread_ratio >= _SLIGHT_RATIO):
        return _OnSpreads(f"The spreads differ: {remedy}", differ=True, has_remedy=True)
    if found.unequal_spreads:
        words = (
            "The spreads about the means differ, though Brown and Forsythe's test, which is "
            f"about the medians, does not show it: {remedy}"
        )
        return _OnSpreads(words, differ=True, has_remedy=True)
    if is_significant:
        return _OnSpreads(
            f"Brown and Forsythe's test finds a difference in spread, but a ratio of {ratio} is "
            "too slight to matter."
        )
    if found.spread_ratio > _HIGH_RATIO:
        words = (
            f"The spreads are in the ratio {ratio}, which chance could explain in these groups; "
            "equal_var=False allows for it either way."
        )
        return _OnSpreads(words, has_remedy=True)
    return _OnSpreads("No difference in spread is large enough to matter.")


def _on_sphericity(found: Examination, epsilon: float) -> _OnSpreads:
    if found.unequal_spreads:
        words = (
            "The differences between treatments are unequally spread, so sphericity fails: use "
            "blocked with equal_var=False."
        )
        return _OnSpreads(words, differ=True, has_remedy=True)
    if epsilon < _LOW_EPSILON:
        words = (
            "Epsilon is low. In so few blocks that could be chance, but if it is not, blocked "
            "rejects too often; equal_var=False allows for it."
        )
        return _OnSpreads(words, has_remedy=True)
    return _OnSpreads("Nothing speaks against sphericity.")


def _on_conflict(on_spreads: _OnSpreads) -> str:
    keyword = "that option" if on_spreads.has_remedy else "equal_var=False"
    return (
        f"The default test and that of the means alone conflict: oneway with {keyword} compares "
        "the means, and kruskal with it asks which group tends to be larger."
    )


def _on_shape(found: Examination, alpha: float, on_spreads: _OnSpreads) -> str:
    pvalues = found.fits[:, :, 1]
    tested = dict(zip(TESTS, pvalues[~np.isnan(pvalues[:, 0])].T, strict=True))
    normal, laplace = tested["shapiro"], tested["laplace_ad"]
    if not len(normal):
        return "No group has enough different values to judge its shape. The default test holds."
    if _fits(normal, alpha):
        if normal.min() > alpha:
            return "As for shape, nothing speaks against normality: ANOMD and ANOVA both suit."
        return (
            f"The groups together look normal{_despite(normal, 'normal', alpha)}: ANOMD and ANOVA "
            "both suit."
        )

    robust = "friedman" if found.read.in_blocks else "kruskal"
    if _fits(laplace, alpha):
        medians = "center='median'" if found.read.in_blocks else "measure='mad', center='median'"
        best = robust if found.medians_tie else medians
        despite = _despite(laplace, "Laplace AD", alpha)
        return f"The tails look Laplace{despite}: use {best} for most power."
    if not found.medians_tie:
        robust += " or center='median'"
    remedy = "" if on_spreads.has_remedy else "; to test their means alone, pass equal_var=False"
    return (
        "Taken together, the groups look neither normal nor Laplace. The default ANOMD holds its "
        f"level if they have one distribution{remedy}. With skew or outliers, {robust} has more "
        "power."
    )


def _fits(pvalues: Array, alpha: float) -> bool:
    """Whether the groups' tests of a shape pass: together, by Fisher's method, and the worst of
    them alone, by Bonferroni's."""
    if pvalues.min() * len(pvalues) <= alpha:
        return False
    log_combined = _core.chi2_log_sf(-2 * np.log(pvalues).sum(), 2 * len(pvalues))
    return bool(log_combined > math.log(alpha))


def _despite(pvalues: Array, header: str, alpha: float) -> str:
    """Return the words for a shape that fits, though a row of the table seems to deny it."""
    if pvalues.min() > alpha:
        return ""
    least = pvalue(pvalues.min())
    return f" (among {len(pvalues)} groups, a {header} p of {least} is within chance)"
