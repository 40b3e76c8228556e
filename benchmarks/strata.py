"""False rejections and power within strata.

    python benchmarks/strata.py

It writes docs/studies/strata.csv.
"""

import itertools
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

import anomd
from studies import LAWS, Finding, levels, power, record

SETS = 10_000
ERRORS = LAWS | {"70% zeros": lambda r, size: r.lognormal(size=size) * (r.random(size) < 0.3)}
ANALYSES = ("gmd", "mad", "variance", "ranks")


def lopsided(batches: int) -> Any:
    """Even batches compare the first two groups, and odd ones are mostly of the third."""
    return np.array([[5, 5, 0], [1, 1, 14]] * (batches // 2))


#: How many values each stratum has of each group, and the strata's spreads.
DESIGNS: dict[str, tuple[Any, Any]] = {
    "20 incomplete blocks of 3, 6 groups": (
        np.array([np.isin(range(6), held) for held in itertools.combinations(range(6), 3)], int),
        1,
    ),
    "4 batches of 0 to 9 a cell": (np.array([[3, 9, 2], [5, 0, 4], [1, 6, 6], [7, 2, 0]]), 1),
    "60 blocks of 3, a fifth missing one": (1 - np.tile(np.eye(15, 3, dtype=int), (4, 1)), 1),
    "8 batches of 15 to 45 a cell": (np.random.default_rng(0).integers(15, 46, (8, 3)), 1),
    "12 batches, unequal spreads": (lopsided(12), [4, 1]),
    "60 batches, unequal spreads": (lopsided(60), [4, 1]),
}


def null_result(
    name: str, analysis: str, law: str, sets: int = SETS, shift: float = 0, **keywords: Any
) -> Any:
    """The strata differ widely in their means, unless the values are to keep their ties."""
    counts, spreads = DESIGNS[name]
    strata, groups = (x.ravel().repeat(counts.ravel()) for x in np.indices(counts.shape))
    generator = np.random.default_rng(zlib.crc32(f"{name} {law}".encode()))
    y = ERRORS[law](generator, (len(groups), sets)) * np.resize(spreads, len(counts))[strata, None]
    means = generator.normal(0, 3, (len(counts), sets))[strata]
    if law == "70% zeros":
        y *= np.exp(means / 6)
    else:
        y += means.round() if law == "five-point" else means
    y += shift * (groups == 0)[:, None]
    keywords = {"strata": strata, "n_resamples": 199, **keywords}
    if analysis == "ranks":
        return anomd.kruskal(y, groups, **keywords)
    return anomd.oneway(y, groups, measure=analysis, **keywords)


def false_rejections() -> Iterator[Finding]:
    for name, law in itertools.product(DESIGNS, ERRORS):
        for analysis in ANALYSES:
            yield from levels(name, analysis, law, null_result(name, analysis, law).pvalue, (5, 1))
        plain = null_result(name, "gmd", law, method="asymptotic")
        yield from levels(name, "gmd, asymptotic", law, plain.pvalue)


def powers() -> Iterator[Finding]:
    name = "8 batches of 15 to 45 a cell"
    for law, analysis in itertools.product(("normal", "Laplace", "t₃", "lognormal"), ANALYSES):
        yield power(analysis, law, name, null_result(name, analysis, law, 4000, 0.25).pvalue)


if __name__ == "__main__":
    record("strata", level=false_rejections(), power=powers())
