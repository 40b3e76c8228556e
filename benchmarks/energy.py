"""The energy test's false rejections, and its power on real data.

    python benchmarks/energy.py

It prints the tables of docs/energy.md and docs/calibration-designs.md.
"""

import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import anomd
from real_data import real_sets
from studies import LAWS, print_table

SETS = 10_000
DESIGNS = [(8, 8, 8), (25, 25), (40, 40, 40), (3, 10, 60), (30, 100, 300), (4,) * 30]
HEAVY = {
    "lognormal, σ = 2": lambda r, size: r.lognormal(0, 2, size),
    "Cauchy": lambda r, size: r.standard_cauchy(size),
    "90% zeros": lambda r, size: r.lognormal(size=size) * (r.random(size) < 0.1),
}


def rates(found: list[Any]) -> list[str]:
    """The least and the greatest percentage at 5%, the greatest at 1%, and all together at 0.1%."""
    at_five, at_one = ([100 * np.mean(p <= alpha) for p in found] for alpha in (0.05, 0.01))
    rare = 100 * np.mean(np.concatenate(found) <= 0.001)
    return [f"{min(at_five):.1f}–{max(at_five):.1f}", f"{max(at_one):.2f}", f"{rare:.2f}"]


def levels() -> Iterator[list[str]]:
    for sizes in DESIGNS:
        generator = np.random.default_rng(zlib.crc32(str(sizes).encode()))
        labels = np.arange(len(sizes)).repeat(sizes)
        columns = (law(generator, (len(labels), SETS)) for law in (LAWS | HEAVY).values())
        name = f"{len(sizes)} of {sizes[0]}" if len(set(sizes)) == 1 else str(sizes)[1:-1]
        yield [name, *rates([anomd.energy(y, labels).pvalue for y in columns])]
    generator = np.random.default_rng(0)
    sets = [data for data in real_sets() if 30 <= len(data.y) <= 500][:60]
    shuffled = (generator.permuted(np.tile(data.y, (4000, 1)), axis=1).T for data in sets)
    found = [anomd.energy(y, data.groups).pvalue for y, data in zip(shuffled, sets, strict=True)]
    yield [f"{len(sets)} real sets, shuffled", *rates(found)]


def anderson_darling(y: Any, labels: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):  # It warns whenever it caps a p-value.
        return np.array(
            [stats.anderson_ksamp([x[labels == g] for g in set(labels)]).pvalue for x in y.T]
        )


TESTS = {
    "`energy`": lambda y, labels: anomd.energy(y, labels).pvalue,
    "`oneway`": lambda y, labels: anomd.oneway(y, labels).pvalue,
    "ANOVA": lambda y, labels: anomd.oneway(y, labels, measure="variance").pvalue,
    "Kruskal-Wallis": lambda y, labels: anomd.kruskal(y, labels).pvalue,
    "`anderson_ksamp`": anderson_darling,
}


def powers() -> Iterator[list[str]]:
    """The two largest groups of each large set are the populations. The samples have the first size
    at which the tests together find 40% of the real differences."""
    generator = np.random.default_rng(0)
    real, shifted = [], []
    for data in real_sets(2):
        first, second = sorted(data.samples(), key=len)[-2:]
        if len(first) < 100 or len(np.unique(first)) < 10 or len(real) == 60:
            continue
        for size in (10, 20, 40, 80, 160):
            labels = np.repeat([0, 1], size)
            y = np.vstack([generator.choice(x, (size, 200)) for x in (first, second)])
            if np.mean(found := [np.mean(t(y, labels) <= 0.05) for t in TESTS.values()]) >= 0.4:
                real.append(found)
                y = generator.choice(first, (60, 200))
                y[30:] += 0.45 * anomd.gini_mean_difference(first)
                shifted.append(
                    [np.mean(t(y, np.repeat([0, 1], 30)) <= 0.05) for t in TESTS.values()]
                )
                break
    for name, found in ((f"{len(real)} real differences", real), ("a pure shift", shifted)):
        yield [name, *(f"{100 * x:.0f}" for x in np.mean(found, axis=0))]


if __name__ == "__main__":
    print_table(["group sizes", "at 5%", "worst at 1%", "at 0.1%"], levels())
    print_table(["", *TESTS], powers())
