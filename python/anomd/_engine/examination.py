"""Measuring what `diagnose` reports: the groups' centres, spreads, ties and shapes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._input.batch import Batch
from .._types import Array
from .one_sample import dispersion_of
from .run import Plan, run, run_each
from .samples import Samples, ascending
from .settings import Settings
from .shapes import SHAPE_TESTS, shape_tests

#: The shape tests take about a millisecond a thousand draws, so only the largest groups get them.
MAX_FITTED = 100
#: With this share of the values at their group's median, medians move in steps too coarse to test.
_TIED = 0.15


@dataclass(frozen=True)
class Examination:
    """What was found. Most fields are explained in `Diagnosis`."""

    read: Samples
    medians: Array
    gini_mean_differences: Array
    #: For each group, the rows of `shape_tests`.
    fits: Array
    spread_ratio: float
    brown_forsythe_statistic: float
    brown_forsythe_pvalue: float
    unequal_spreads: bool
    conflict: bool
    zero_share: float
    #: Whether the medians tie, with each other or with many values.
    medians_tie: bool
    epsilon: float | None


def examine(read: Samples, settings: Settings) -> Examination:
    """Examine some groups. This uses up `read.ascending`."""
    medians, default_test = _medians_and_default_test(read, settings)
    groups = len(read.labels)
    n = int(read.groups["size"].sum())
    gini_mean_differences = [
        dispersion_of(sample, settings, fewest=2) if len(sample) > 1 else math.nan
        for sample in read.ascending
    ]
    fits = _fits(read, settings)
    zeros = sum(_count(sample, 0) for sample in read.ascending)
    # One value in a group may be its median without any tie.
    tied_at_median = sum(map(_count, read.ascending, medians)) - groups
    epsilon = None
    if read.in_blocks:
        epsilon = float(default_test["effect"]["test"]["df"]) / (groups - 1)
    brown_forsythe = _brown_forsythe(read, medians, settings)
    return Examination(
        read=read,
        medians=medians,
        gini_mean_differences=np.array(gini_mean_differences),
        fits=fits,
        spread_ratio=_spread_ratio(read),
        brown_forsythe_statistic=float(brown_forsythe["statistic"]),
        brown_forsythe_pvalue=float(brown_forsythe["pvalue"]),
        unequal_spreads=bool(read.summary.rows["unequal_spreads"][0]),
        conflict=bool(default_test["conflict"]),
        zero_share=zeros / n,
        medians_tie=bool(np.ptp(medians) == 0 or tied_at_median > _TIED * n),
        epsilon=epsilon,
    )


def _medians_and_default_test(read: Samples, settings: Settings) -> tuple[Array, Array]:
    """Return the groups' medians, and the core's record of the default test. In blocks the test is
    Greenhouse and Geisser's instead, whose degrees of freedom give epsilon."""
    for_medians = Plan("describe", replace(settings, center="median", check_spreads=False))
    default = replace(settings, check_spreads=False, test_blocks=False, n_resamples=None)
    if read.in_blocks:
        for_test = Plan("blocked", replace(default, measure="variance", equal_var=False))
    else:
        for_test = Plan("oneway", default)
    described, tested = run_each([for_medians, for_test], read.batch)
    return described.groups["center"][0, read.codes], tested.rows[0]


def _fits(read: Samples, settings: Settings) -> Array:
    """Return the shape tests of the largest groups, and NaN for the others."""
    groups = len(read.labels)
    samples = read.ascending
    if read.in_blocks:  # The values less their blocks' means are halved, so that none overflows.
        half_means = sum(sample / (2 * groups) for sample in read.samples)
        samples = [ascending(sample / 2 - half_means, settings.threads) for sample in read.samples]
    largest = np.argsort(-read.groups["size"], kind="stable")[:MAX_FITTED]
    fits = np.full((groups, SHAPE_TESTS, 2), np.nan)
    fits[largest] = shape_tests([samples[group] for group in largest], settings)
    return fits


def _spread_ratio(read: Samples) -> float:
    spreads = read.groups["spread"][read.groups["size"] > 1]
    if len(spreads) < 2:
        return math.nan
    with np.errstate(all="ignore"):
        return float(spreads.max() / spreads.min())


def _count(in_order: Array, value: float) -> int:
    return int(in_order.searchsorted(value, "right") - in_order.searchsorted(value))


def _brown_forsythe(read: Samples, medians: Array, settings: Settings) -> Array:
    """Return the ANOVA test of the distances from the medians, halved so that none overflows. To
    save memory, the distances overwrite `read.ascending`."""
    for sample, median in zip(read.ascending, medians, strict=True):
        sample *= 0.5
        sample -= median / 2
        np.abs(sample, out=sample)
    distances = Batch(read.ascending, read.labels)
    anova = replace(settings, measure="variance", method="asymptotic")
    test: Array = run("oneway", distances, anova, strict=False).rows["effect"]["test"][0]
    return test
