"""Checking what the analyses assume."""

import functools
import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .. import _core
from .._checks import choice
from .._engine.run import run, run_each
from .._engine.samples import Samples, read_batch, samples_of
from .._engine.settings import Settings, settings_in
from .._input.batch import Batch
from .._input.entry import takes_data
from .._output.diagnosis import COLUMNS, TESTS, Diagnosis
from .._output.notes import about_data
from .._output.parts import groups_of
from .._output.report import number
from .._types import Array, Seed
from .weights import gini_mean_difference

#: Shapiro and Wilk's p-value is not known to hold beyond this many values.
MAX_TESTED = 5000
#: The Laplace statistics are simulated at each size up to the first of these. Beyond, their
#: distributions change so slowly that the next of these sizes, or the last, stands in.
_SIMULATED = (40, 64, 128, 256, 512)
#: The shape tests take about a millisecond a thousand draws, so only the largest groups get them.
MAX_FITTED = 100
#: With this share of the values at their group's median, medians move in steps too coarse to test.
_TIED = 0.15
#: An epsilon below this is worth a word, even where chance could explain it.
_LOW_EPSILON = 0.6


@takes_data
def diagnose(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    alpha: float = 0.05,
    nan_policy: Literal["omit", "raise"] = "omit",
    n_resamples: int = 999,
    rng: Seed = 0,
    workers: int | None = None,
    blocks: Any = None,
) -> Diagnosis:
    """Describe each group, test their spreads and shapes, and advise on an analysis.

    The Laplace tests fit the median and the mean deviation about it, and take their p-values from
    `n_resamples` simulated samples: of the group's size up to 40, and beyond that of the next power
    of two, up to 512. The shape tests read at most 5,000 values a group, chosen at random, in the
    100 largest groups.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, n_resamples, rng, workers
        As in `oneway`, for one column. `alpha` is the level behind the advice.
    blocks : array_like, name or True, optional
        As in `pairwise`. Shapes are then those of the values less their blocks' means.

    Returns
    -------
    Diagnosis

    See Also
    --------
    compare : Whether the conclusion depends on the analysis.
    plot.residuals : The shape of the data.

    References
    ----------
    Brown and Forsythe (1974), Journal of the American Statistical Association 69, 364-367.
    Shapiro and Wilk (1965), Biometrika 52, doi:10.2307/2333709.

    Examples
    --------
    >>> import anomd
    >>> found = anomd.diagnose("improvement", "level", data=anomd.datasets.productivity())
    >>> found.groups.labels, found.gini_mean_differences.round(3)
    (('High', 'Low', 'Moderate'), array([4.724, 4.571, 5.295]))
    """
    choice("nan_policy", nan_policy, ("omit", "raise"))
    chosen = settings_in(locals())
    read = samples_of(read_batch(locals(), chosen, ranks=False), chosen)
    samples, sizes, spreads = read.ascending, read.groups["size"], read.groups["spread"]
    table = replace(chosen, check_spreads=False, test_blocks=False, n_resamples=None)
    if read.in_blocks:
        table = replace(table, measure="variance", equal_var=False)
    plans = [
        ("describe", replace(chosen, center="median", check_spreads=False)),
        ("blocked" if read.in_blocks else "oneway", table),
    ]
    described, tested = run_each(plans, read.batch)
    medians, row = described.groups["center"][0, read.codes], tested.rows[0]
    differences = [
        gini_mean_difference(x, workers=workers) if len(x) > 1 else math.nan for x in samples
    ]

    shaped = samples
    if read.in_blocks:
        fitted = sum(x / (2 * len(samples)) for x in read.samples)
        shaped = [np.sort(x / 2 - fitted) for x in read.samples]
    fits = np.full((len(samples), len(TESTS), 2), np.nan)
    largest = np.argsort(-sizes, kind="stable")[:MAX_FITTED]
    fits[largest] = _shape_tests([shaped[group] for group in largest], chosen)
    notes = [note for note, where in about_data(read.summary) if where.any()]
    if sizes.max() > MAX_TESTED:
        notes.append(f"The shape tests read {MAX_TESTED:,} random values of each larger group.")
    if len(sizes) > MAX_FITTED:
        notes.append(f"Only the {MAX_FITTED} largest groups have shape tests.")

    with np.errstate(all="ignore"):
        several = spreads[sizes > 1]
        ratio = float(several.max() / several.min()) if len(several) > 1 else math.nan
    n, unequal = int(sizes.sum()), bool(read.summary.rows["unequal_spreads"][0])
    zero_share = sum(_count(x, 0) for x in samples) / n
    at_median = sum(map(_count, samples, medians))
    statistic, p = _brown_forsythe(read, medians, chosen)
    tied = bool(np.ptp(medians) == 0 or at_median - len(sizes) > _TIED * n)
    epsilon = float(row["effect"]["test"]["df"]) / (len(sizes) - 1) if read.in_blocks else None
    findings = _findings(unequal, bool(row["conflict"]), tied, zero_share, ratio, epsilon)
    shape = _by_shape(fits[:, :, 1], alpha, tied, read.in_blocks)
    columns = (read.groups["center"], medians, np.array(differences))
    return Diagnosis(
        **dict(zip(COLUMNS, (*columns, *fits.reshape(len(fits), -1).T.copy()), strict=True)),
        groups=groups_of(read.summary),
        spread_ratio=ratio,
        brown_forsythe_statistic=statistic,
        brown_forsythe_pvalue=p,
        advice=" ".join(findings if unequal or row["conflict"] else [*findings, shape]),
        unequal_spreads=unequal,
        conflict=None if read.in_blocks else bool(row["conflict"]),
        zero_share=zero_share,
        epsilon=epsilon,
        n=n,
        n_dropped=int(read.summary.rows["dropped"][0]),
        notes=tuple(notes),
    )


def _shape_tests(samples: list[Array], settings: Settings) -> list[Array]:
    """Return the statistic and p-value of each of `TESTS` for each sample, or NaN if nothing in it
    varies. The samples ascend, so that the order of the rows does not matter."""
    from scipy.stats import shapiro

    @functools.cache
    def simulated(size: int) -> Array:
        draw, draws = np.random.default_rng([settings.seed, size]).laplace, settings.draws
        shapes = ((min(draws - done, 1000), size) for done in range(0, draws, 1000))
        return np.vstack([_core.laplace_fits(np.sort(draw(size=shape))) for shape in shapes])

    def test(sample: Array) -> Array:
        if len(sample) > MAX_TESTED:
            generator = np.random.default_rng(settings.seed)
            sample = sample[np.sort(generator.choice(len(sample), MAX_TESTED, replace=False))]
        if (n := len(sample)) < 3 or sample[0] == sample[-1]:
            return np.full((len(TESTS), 2), np.nan)
        sample = np.ldexp(sample, -math.frexp(abs(sample).max())[1])
        sample = (sample - sample[0]) / np.ptp(sample)
        size = n if n <= _SIMULATED[0] else next((x for x in _SIMULATED if x >= n), _SIMULATED[-1])
        # Kolmogorov's distance shrinks with the root of the size, as Stephens (1970) corrects it.
        shrinkage = (math.sqrt(size) + 0.2) / (math.sqrt(n) + 0.2)
        observed, null = _core.laplace_fits(sample[None])[0], simulated(size) * [shrinkage, 1]
        hits = (null >= observed * (1 - 1e-12)).sum(axis=0)
        laplace = np.column_stack([observed, (hits + 1) / (len(null) + 1)])
        return np.vstack([shapiro(sample), laplace])

    return [test(sample) for sample in samples]


def _count(ascending: Array, value: float) -> int:
    return int(ascending.searchsorted(value, "right") - ascending.searchsorted(value))


def _brown_forsythe(read: Samples, medians: Array, chosen: Settings) -> tuple[float, float]:
    """The sorted values become their distances, halved so that none overflows."""
    for x, median in zip(read.ascending, medians, strict=True):
        np.abs(np.subtract(np.multiply(x, 0.5, x), median / 2, x), x)
    layout = Batch(read.ascending, read.labels)
    anova = replace(chosen, measure="variance", method="asymptotic")
    test = run("oneway", layout, anova, strict=False).rows["effect"]["test"][0]
    return float(test["statistic"]), float(test["pvalue"])


def _findings(
    unequal: bool, conflict: bool, tied: bool, zeros: float, ratio: float, epsilon: float | None
) -> list[str]:
    """Return a sentence or two on each thing that should steer the choice of a test."""
    if unequal and epsilon is not None:
        found = [
            "The differences between treatments are unequally spread, so sphericity fails: use "
            "blocked with equal_var=False."
        ]
    elif unequal:
        found = ["The spreads differ: choose a centre, and test it with equal_var=False."]
    elif epsilon is not None and epsilon < _LOW_EPSILON:
        found = [
            "Epsilon is low. In so few blocks that could be chance, but if it is not, blocked "
            "rejects too often; equal_var=False allows for it."
        ]
    elif epsilon is not None:
        found = ["Nothing speaks against sphericity."]
    elif ratio > 2:
        found = [
            f"The spreads are in the ratio {number(ratio, 3)}, which chance could explain in these "
            "groups; equal_var=False allows for it either way."
        ]
    else:
        found = ["No difference in spread is large enough to matter."]
    if conflict:
        found.append(
            "The default test and that of the means alone conflict: oneway with equal_var=False "
            "compares the means, and kruskal with it asks which group tends to be larger."
        )
    if zeros >= 0.25:
        found.append(
            f"{zeros:.0%} of the values are zero: how often they are, and how large the others "
            "are, may be two questions."
        )
    if tied:
        found.append(
            "The medians tie, with each other or with many values, so avoid tests of them."
        )
    return found


def _by_shape(pvalues: Array, alpha: float, tied: bool, in_blocks: bool) -> str:
    tested = pvalues[~np.isnan(pvalues[:, 0])]
    if not len(tested):
        return "No group has enough different values to judge its shape. The default test holds."
    # Fisher's combination over the groups.
    with np.errstate(divide="ignore"):
        combined = _core.chi2_log_sf(-2 * np.log(tested).sum(axis=0), 2 * len(tested))
    normal, _, laplace = combined > math.log(alpha)
    if normal:
        return "As for shape, nothing speaks against normality: ANOMD and ANOVA both suit."
    if laplace and not tied:
        return "The tails look Laplace: use center='median' for most power."
    robust = ("friedman" if in_blocks else "kruskal") + " or center='median'" * (not tied)
    return (
        "The values look neither normal nor Laplace. The default ANOMD holds its level if the "
        "groups have one distribution; to test their means alone, pass equal_var=False. With skew "
        f"or outliers, {robust} has more power."
    )
