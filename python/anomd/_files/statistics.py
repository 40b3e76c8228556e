"""What summaries are called, and how a spreadsheet computes them."""

import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from .words import fold


class Statistic(NamedTuple):
    name: str
    spellings: str  # a pattern, in lower case
    # The usual definitions, along the last axis and skipping NaN.
    compute: Callable[[Any], list[Any]]
    # Whether the word is seldom anything else. Max is a name, SD a state and N a nutrient.
    plain: bool = False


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
_FORMS = [
    re.compile(form + _END)
    for form in (
        rf"(?P<word>{_ANY})(?P<of>)",
        rf"(?P<of>.+?)[ _:-]+(?P<word>{_ANY})",
        rf"(?P<word>{_ANY})[.:]?[ _-]+(?:of |for )?(?P<of>.+?)",
    )
]


def named_by(label: str) -> tuple[Statistic, str] | None:
    """The statistic in a label, and the rest of it: "shade", in "Shade Total"."""
    for form in _FORMS if len(label) < 200 else ():
        if match := form.fullmatch(fold(label)):
            named = (s for s in _STATISTICS if re.fullmatch(s.spellings, match["word"]))
            return next(named), match["of"]
    return None


def summary_labels(labels: pl.Series) -> dict[str, tuple[Statistic, str]]:
    """The distinct labels that name a statistic, each with what `named_by` finds in it."""
    likely = labels.filter(labels.str.contains(rf"(?i)(?:^|[\W_])(?:{_ANY})(?:$|[\W_])"))
    return {x: name for x in likely.unique(maintain_order=True) if (name := named_by(x))}


def agrees(shown: Any, statistic: Statistic, x: Any, decimals: Any) -> Any:
    """Whether `shown` is the statistic of `x`, rounded. Some files hold single precision."""
    with warnings.catch_warnings(action="ignore"):  # Too few values give NaN, which differs.
        gaps = np.abs(np.array(statistic.compute(x)) - shown)
    return np.any(gaps <= 0.5 * 10.0**-decimals + 1e-6 * np.abs(shown), axis=0)


def decimals_of(x: Any) -> int:
    """How many decimals it takes to write every number."""
    return next((d for d in range(15) if np.allclose(np.round(x, d), x, 1e-7, 0, True)), 15)
