"""The energy test's false rejections, and its power on real data.

    python benchmarks/energy.py

It writes docs/studies/energy.csv.
"""

import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import anomd
from real_data import real_sets
from studies import LAWS, Finding, levels, power, record

SETS = 10_000
DESIGNS = [(8, 8, 8), (25, 25), (40, 40, 40), (3, 10, 60), (30, 100, 300), (4,) * 30]
HEAVY = {
    "lognormal, σ = 2": lambda r, size: r.lognormal(0, 2, size),
    "Cauchy": lambda r, size: r.standard_cauchy(size),
    "90% zeros": lambda r, size: r.lognormal(size=size) * (r.random(size) < 0.1),
}
PERCENTS = (5, 1, 0.1)


def false_rejections() -> Iterator[Finding]:
    for sizes in DESIGNS:
        generator = np.random.default_rng(zlib.crc32(str(sizes).encode()))
        labels = np.arange(len(sizes)).repeat(sizes)
        name = f"{len(sizes)} of {sizes[0]}" if len(set(sizes)) == 1 else str(sizes)[1:-1]
        for law, draw in (LAWS | HEAVY).items():
            found = anomd.energy(draw(generator, (len(labels), SETS)), labels)
            yield from levels(name, "energy", law, found.pvalue, PERCENTS)
    generator = np.random.default_rng(0)
    for data in [data for data in real_sets() if 30 <= len(data.y) <= 500][:60]:
        shuffled = generator.permuted(np.tile(data.y, (4000, 1)), axis=1).T
        found = anomd.energy(shuffled, data.groups)
        yield from levels("real sets, shuffled", "energy", data.name, found.pvalue, PERCENTS)


def anderson_darling(y: Any, labels: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):  # It warns whenever it caps a p-value.
        return np.array(
            [stats.anderson_ksamp([x[labels == g] for g in set(labels)]).pvalue for x in y.T]
        )


TESTS = {
    "energy": lambda y, labels: anomd.energy(y, labels).pvalue,
    "oneway": lambda y, labels: anomd.oneway(y, labels).pvalue,
    "ANOVA": lambda y, labels: anomd.oneway(y, labels, measure="variance").pvalue,
    "Kruskal-Wallis": lambda y, labels: anomd.kruskal(y, labels).pvalue,
    "anderson_ksamp": anderson_darling,
}


def of_each_test(row: str, case: str, y: Any) -> list[Finding]:
    """Return each test's power to part the first half of the rows from the second."""
    labels = np.repeat([0, 1], len(y) // 2)
    return [power(row, name, case, test(y, labels)) for name, test in TESTS.items()]


def powers() -> Iterator[Finding]:
    """The two largest groups of each large set are the populations. The samples have the first size
    at which the tests together find 40% of the real differences."""
    generator = np.random.default_rng(0)
    used = 0
    for data in real_sets(2):
        first, second = sorted(data.samples(), key=len)[-2:]
        if len(first) < 100 or len(np.unique(first)) < 10 or used == 60:
            continue
        for size in (10, 20, 40, 80, 160):
            y = np.vstack([generator.choice(x, (size, 200)) for x in (first, second)])
            real = of_each_test("real differences", data.name, y)
            if np.mean([own.value for own in real]) >= 40:
                y = generator.choice(first, (60, 200))
                y[30:] += 0.45 * anomd.gini_mean_difference(first)
                yield from real + of_each_test("a pure shift", data.name, y)
                used += 1
                break


if __name__ == "__main__":
    record("energy", level=false_rejections(), power=powers())
