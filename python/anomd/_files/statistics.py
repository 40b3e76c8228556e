"""What summaries are called, and how a spreadsheet computes them."""

import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from .words import fold

#: A double has no more decimals than this that are worth comparing.
MOST_DECIMALS = 15
#: A label of this many characters or more is not taken for a summary's.
_LONG_LABEL = 200


class Statistic(NamedTuple):
    """A summary that people put beside their data."""

    name: str
    #: A pattern of the words for it, in lower case.
    spellings: str
    #: Gives its value by each of the usual definitions, along the last axis and skipping NaN.
    compute: Callable[[Any], list[Any]]
    #: Whether the word is seldom anything else. Max is a name, SD a state and N a nutrient.
    plain: bool = False


class SummaryName(NamedTuple):
    """What a label says that it sums up, and how."""

    statistic: Statistic
    #: The rest of the label, folded: "shade", in "Shade Total". It may be empty.
    of: str


def _count(x: Any) -> Any:
    return np.sum(~np.isnan(x), -1)


def _variances(x: Any) -> list[Any]:
    return [np.nanvar(x, -1, ddof=ddof) for ddof in (1, 0)]


def _quartile(percent: int) -> Callable[[Any], list[Any]]:
    return lambda x: [np.nanpercentile(x, percent, -1, method=m) for m in ("linear", "weibull")]


_STATISTICS = [
    Statistic(
        "total",
        r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt|somme|suma|totale|totaal",
        lambda x: [np.nansum(x, -1)],
        plain=True,
    ),
    Statistic(
        "mean",
        r"(?:grand |overall )?(?:means?|averages?|avg)|mittelwert|moyenne|promedio",
        lambda x: [np.nanmean(x, -1)],
        plain=True,
    ),
    Statistic("median", r"median", lambda x: [np.nanmedian(x, -1)], plain=True),
    Statistic(
        "standard deviation",
        r"st(?:an)?d?(?:ard)?[. _]*dev(?:iation|\.?[sp])?",
        lambda x: list(np.sqrt(_variances(x))),
        plain=True,
    ),
    Statistic("standard deviation", r"s\.?d|std", lambda x: list(np.sqrt(_variances(x)))),
    Statistic(
        "standard error",
        r"s\.?e(?:\.?m)?|st(?:an)?d?(?:ard)?[. _]*err(?:or)?(?: of(?: the)? mean)?",
        lambda x: list(np.sqrt(_variances(x) / _count(x))),
    ),
    Statistic("variance", r"var(?:iance|\.?[sp])?", _variances),
    Statistic(
        "coefficient of variation",
        r"%? ?(?:cv|rsd) ?%?",
        lambda x: [k * np.sqrt(_variances(x)[0]) / np.nanmean(x, -1) for k in (1, 100)],
    ),
    Statistic("minimum", r"min(?:imum)?", lambda x: [np.nanmin(x, -1)]),
    Statistic("maximum", r"max(?:imum)?", lambda x: [np.nanmax(x, -1)]),
    Statistic("range", r"range", lambda x: [np.nanmax(x, -1) - np.nanmin(x, -1)]),
    Statistic("count", r"count|n", lambda x: [_count(x)]),
    Statistic("lower quartile", r"25%|q1", _quartile(25)),
    Statistic("median", r"50%", _quartile(50)),
    Statistic("upper quartile", r"75%|q3", _quartile(75)),
    Statistic("total or mean", r"all|overall", lambda x: [np.nansum(x, -1), np.nanmean(x, -1)]),
]
_ANY = "|".join(statistic.spellings for statistic in _STATISTICS)
_END = r"[.:]*(?: ?\(.*\))?:?"  # as in "Mean (cm):"
#: A statistic's word may stand alone, after what it sums up, or before that.
_FORMS = [
    re.compile(form + _END)
    for form in (
        rf"(?P<word>{_ANY})(?P<of>)",
        rf"(?P<of>.+?)[ _:-]+(?P<word>{_ANY})",
        rf"(?P<word>{_ANY})[.:]?[ _-]+(?:of |for )?(?P<of>.+?)",
    )
]


def named_by(label: str) -> SummaryName | None:
    """Return the summary that a label names, if any."""
    if len(label) >= _LONG_LABEL:
        return None
    for form in _FORMS:
        match = form.fullmatch(fold(label))
        if match:
            statistic = next(x for x in _STATISTICS if re.fullmatch(x.spellings, match["word"]))
            return SummaryName(statistic, match["of"])
    return None


def summary_labels(labels: pl.Series) -> dict[str, SummaryName]:
    """Return the distinct labels that name a summary, each with the summary that it names."""
    likely = labels.filter(labels.str.contains(rf"(?i)(?:^|[\W_])(?:{_ANY})(?:$|[\W_])"))
    names = {label: named_by(label) for label in likely.unique(maintain_order=True)}
    return {label: name for label, name in names.items() if name is not None}


def agrees(shown: Any, statistic: Statistic, x: Any, decimals: int) -> Any:
    """Whether `shown` is the statistic of `x`, rounded to so many decimals."""
    with warnings.catch_warnings(action="ignore"):  # Too few values give NaN, which differs.
        gaps = np.abs(np.array(statistic.compute(x)) - shown)
    rounding = 0.5 * 10.0**-decimals
    single_precision = 1e-6 * np.abs(shown)  # Some files hold no more.
    return np.any(gaps <= rounding + single_precision, axis=0)


def decimals_of(x: Any) -> int:
    """Return how many decimals it takes to write every number."""
    for decimals in range(MOST_DECIMALS):
        if np.allclose(np.round(x, decimals), x, rtol=1e-7, atol=0, equal_nan=True):
            return decimals
    return MOST_DECIMALS
