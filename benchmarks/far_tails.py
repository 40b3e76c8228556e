"""The far p-values of the call with no keywords, against exact ones.

    python benchmarks/far_tails.py

It prints the figures on exact p-values under "Far tails" in docs/calibration.md.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import anomd
from studies import print_table


def sparse_rejections(sets: int = 1000) -> float:
    """Of two groups of 50,000 zeros, in which six values in all are lognormal."""
    generator = np.random.default_rng(0)
    labels, rejected = np.arange(100_000) % 2, 0
    for _ in range(sets):
        y = np.zeros(len(labels))
        y[generator.choice(len(y), 6, replace=False)] = generator.lognormal(size=6)
        rejected += anomd.oneway(y, labels).pvalue <= 0.05
    return 100 * rejected / sets


def accuracy_rows() -> Iterator[list[Any]]:
    cases = {
        "`oneway`, 3 groups of 6": (anomd.oneway, (6, 6, 6), 4, {}),
        "`oneway`, 2 groups of 13": (anomd.oneway, (13, 13), 2.5, {}),
        "the same, about the median": (anomd.oneway, (12, 12), 3, {"center": "median"}),
        "`kruskal`, 2 groups of 35": (anomd.kruskal, (35, 35), 2.5, {}),
    }
    for name, (test, sizes, shift, keywords) in cases.items():
        generator = np.random.default_rng(sizes)
        samples = [generator.normal(i * shift, size=(n, 40)) for i, n in enumerate(sizes)]
        auto, exact = (test(samples, method=method, **keywords) for method in ("auto", "exact"))
        errors = abs(auto.log_pvalue - exact.log_pvalue)
        factors = (f"{math.exp(error):.2f}" for error in (np.median(errors), errors.max()))
        yield [name, f"{np.median(exact.pvalue):.0e}", *factors]


if __name__ == "__main__":
    print_table(["shifted normal data", "median p", "median factor", "worst"], accuracy_rows())
    print(f"Huge sparse data: {sparse_rejections():.1f}% rejected at 5%")
