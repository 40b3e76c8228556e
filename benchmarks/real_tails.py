"""The far p-values of the call with no keywords, against plain permutation.

    python benchmarks/real_tails.py

Each column keeps its values and its design. The values are rearranged until the default p-value is
near a level α, and that arrangement is then tested by 30/α permutations. Their p-value over the
default's is how often, as a multiple of α, the default rejects a true null hypothesis there. It
writes docs/studies/real_tails.csv, in about ten minutes on two cores.
"""

import functools
import math
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import anomd
from real_data import cell_lines, real_sets, tissues
from studies import Finding, rate, record

LEVELS = (1e-3, 1e-4, 1e-5, 1e-6)
HITS = 30
TESTS: dict[str, Callable[..., Any]] = {
    "`oneway`": anomd.oneway,
    "`kruskal`": anomd.kruskal,
    '`measure="mad"`': functools.partial(anomd.oneway, measure="mad"),
    '`measure="variance"`': functools.partial(anomd.oneway, measure="variance"),
    "`energy`": anomd.energy,
    "about the median": functools.partial(anomd.oneway, center="median"),
}
#: They take no strata. Their draws are ten times as dear, so they go less far.
SLOW = ("`energy`", "about the median")


class Column(NamedTuple):
    y: Any
    groups: Any
    strata: Any = None


def simulated(law: Callable[[Any, int], Any], *designs: tuple[int, ...]) -> Callable[[Any], Any]:
    def columns(generator: Any) -> Iterator[Column]:
        for sizes in designs * 2:
            yield Column(law(generator, sum(sizes)), np.arange(len(sizes)).repeat(sizes))

    return columns


def in_strata(kept: float) -> Callable[[Any], Any]:
    def columns(generator: Any) -> Iterator[Column]:
        for shape in (12, 4), (30, 3), (40, 2), (10, 8):
            for law in (
                generator.normal,
                generator.lognormal,
                lambda size: generator.poisson(2, size),
            ):
                y = law(size=shape) + generator.integers(0, 4, (shape[0], 1))
                held = generator.random(y.size) < kept
                block, treatment = np.indices(shape).reshape(2, -1)
                yield Column(y.ravel()[held], treatment[held], block[held])

    return columns


def real(generator: Any) -> Iterator[Column]:
    small = [data for data in real_sets() if 20 <= len(data.y) <= 300]
    yield from (Column(data.y, data.groups) for data in small[::2])


def genes(generator: Any) -> Iterator[Column]:
    for matrix, labels in (tissues(), cell_lines()):
        yield from (Column(y, labels) for y in matrix.T[:: matrix.shape[1] // 8][:8])


EVEN = (10, 10, 10), (25, 25), (8,) * 8, (45, 45, 45)
UNEVEN = (8, 200), (3, 20, 100), (15, 60), (5, 5, 5, 80), (2, 30, 30)
FAMILIES = {
    "real": real,
    "genes": genes,
    "normal": simulated(lambda r, n: r.normal(size=n), *EVEN),
    "skewed": simulated(lambda r, n: r.lognormal(size=n), *EVEN),
    "heavy": simulated(lambda r, n: r.standard_t(2, n), *EVEN),
    "tied": simulated(lambda r, n: r.poisson(1.5, n), *EVEN),
    "unbalanced": simulated(lambda r, n: r.normal(size=n), *UNEVEN),
    "unbalanced and skewed": simulated(lambda r, n: r.lognormal(size=n), *UNEVEN),
    "unbalanced and tied": simulated(lambda r, n: r.geometric(0.5, n), *UNEVEN),
    "mostly zero": simulated(
        lambda r, n: r.lognormal(size=n) * (r.random(n) < 0.2), *EVEN, *UNEVEN
    ),
    "two-valued": simulated(lambda r, n: 1.0 * (r.random(n) < 0.25), *EVEN, *UNEVEN),
    "blocks": in_strata(1),
    "uneven strata": in_strata(0.85),
}


def with_effects(column: Column, generator: Any, count: int = 120) -> Any:
    """Return columns of the same values, arranged so that the groups differ more and more."""
    y, groups, strata = column
    shifts = generator.normal(size=(groups.max() + 1, count))[groups]
    strengths = np.geomspace(2, 12, count) / math.sqrt(len(y)) / shifts.std(axis=0)
    latent = shifts * strengths + generator.normal(size=(len(y), count))
    strata = np.zeros(len(y)) if strata is None else strata
    ascending = y[np.lexsort((y, strata))]
    return ascending[(latent + 1e3 * strata[:, None]).argsort(axis=0).argsort(axis=0)]


def compared(name: str, column: Column, generator: Any, levels: Any) -> Iterator[dict[str, Any]]:
    """Yield the default's p-value and the permutations' at each level that the column can reach."""
    given = {"groups": column.groups} | ({} if column.strata is None else {"strata": column.strata})
    test = functools.partial(TESTS[name], **given)
    columns = with_effects(column, generator)
    # Another seed picks the arrangement, so that the luck of its draws is not carried over.
    rough = test(columns, rng=1).log_pvalue
    for level in levels:
        misses = abs(rough - math.log(level))
        if not np.nanmin(misses) < 1:
            continue
        y = columns[:, np.nanargmin(misses)]
        default = test(y)
        if default.method == "exact":
            continue
        truth = test(y[:, None], method="permutation", n_resamples=round(HITS / level), rng=2)
        gap = abs(math.log(truth.pvalue[0] / default.pvalue))
        errors = default.sampling_error / default.pvalue, truth.sampling_error[0] / truth.pvalue[0]
        yield {
            "test": name,
            "level": level,
            "method": default.method,
            "ratio": truth.pvalue[0] / default.pvalue,
            "covered": gap <= 2 * math.hypot(*errors) if default.sampling_error else math.nan,
        }


def study(tests: Any = TESTS, families: Any = FAMILIES, levels: Any = LEVELS) -> pd.DataFrame:
    found = []
    for name in tests:
        for family in families:
            generator = np.random.default_rng(zlib.crc32(family.encode()))
            for number, column in enumerate(FAMILIES[family](generator)):
                # The last level costs nine tenths of the time, so it takes every other column.
                own_levels = levels[: 2 if name in SLOW else 3 + (number % 2 == 0)]
                if column.strata is not None and name in SLOW:
                    continue
                rows = compared(name, column, generator, own_levels)
                found += [row | {"family": family} for row in rows]
    return pd.DataFrame(found)


def mean_ratios(found: pd.DataFrame) -> Iterator[Finding]:
    means = found.groupby(["test", "level", "family"], sort=False).ratio.mean()
    for (name, level, family), mean in means.items():
        yield Finding(name.strip("`"), f"α = {level:.0e}", family, mean, nominal=1)


def extremes(found: pd.DataFrame) -> Iterator[Finding]:
    for name, own in found.groupby("test", sort=False):
        row = name.strip("`")
        yield Finding(row, "p-values", "", len(own))
        yield Finding(row, "most too small", "", own.ratio.max())
        heavy = own.ratio[own.family == "heavy"]
        yield Finding(row, "too large in 1 of 20, on heavy tails", "", (1 / heavy).quantile(0.95))
        yield rate(row, "within two standard errors", "", own.covered.dropna().astype(bool))


if __name__ == "__main__":
    ratios = study()
    record("real_tails", means=mean_ratios(ratios), extremes=extremes(ratios))
