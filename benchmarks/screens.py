"""Whether `screen` holds its level for small groups and rare values.

    python benchmarks/screens.py

It writes docs/studies/screens.csv.
"""

import itertools
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

import anomd
from studies import Finding, levels, record

ROWS = 50_000
TESTS = ("rank_sum", "anomd", "welch")
#: Of the values that are not zero.
LAWS: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "log-normalised": lambda r, n: np.log1p(r.geometric(0.7, n) * r.lognormal(0.7, 0.5, n)),
    "counts": lambda r, n: r.geometric(0.7, n).astype(float),
    "lognormal": lambda r, n: r.lognormal(0, 1.5, n),
    "signed": lambda r, n: r.normal(size=n),
}


def null_matrix(law: str, share: float, columns: int, rows: int = ROWS) -> Any:
    generator = np.random.default_rng(zlib.crc32(f"{law} {share}".encode()))
    counts = generator.binomial(rows, share, columns)
    indices = np.concatenate([np.sort(generator.choice(rows, n, replace=False)) for n in counts])
    parts = LAWS[law](generator, len(indices)), indices, np.r_[0, counts.cumsum()]
    return sparse.csc_array(parts, shape=(rows, columns))


def errors_from_exact(law: str, test: str, columns: int = 100) -> Any:
    """Return log(p / exact p), for 20 of 2,000 rows that are non-zero more often than the 5% of
    the rest. ANOMD is held against 400,000 permutations, where at least 30 reach it."""
    y = null_matrix(law, 0.05, columns, 2000).toarray()
    generator = np.random.default_rng(0)
    more = abs(LAWS[law](generator, 20 * columns)).reshape(20, columns)
    chances = np.linspace(0, 0.9 if test == "rank_sum" else 0.25, columns)
    y[:20] = np.where(generator.random(more.shape) < chances, more, y[:20])
    ours = anomd.screen(y, np.arange(2000) >= 20, test=test, control=True).log_pvalue[0]
    if test == "rank_sum":
        return ours - anomd.rank_sum(y[:20], y[20:], method="exact").log_pvalue
    drawn = anomd.oneway([y[:20], y[20:]], method="permutation", n_resamples=400_000)
    return (ours - drawn.log_pvalue)[drawn.pvalue > 30 / 400_000]


def ratios_to_exact() -> Iterator[Finding]:
    for law, test in itertools.product(LAWS, TESTS[:2]):
        ratios = np.exp(np.percentile(errors_from_exact(law, test), [0, 50, 100]))
        for case, ratio in zip(("least", "median", "greatest"), ratios, strict=True):
            yield Finding(law, test, case, ratio, nominal=1)


def false_rejections() -> Iterator[Finding]:
    """Each has at least 200,000 tests."""
    designs = [(law, 0.01, 20, None) for law in LAWS]
    designs += [(law, 0.01, 20, 0) for law in ("log-normalised", "counts")]
    designs += [(law, 0.07, 100, None) for law in LAWS]
    designs += [("log-normalised", 0.001, 500, None), ("counts", 0.4, 20, None)]
    designs += [("lognormal", 1, 20, None), ("signed", 1, 5, None)]
    for law, share, size, control in designs:
        labels = np.arange(ROWS) // size
        if control is not None:
            labels[:5000] = control
        matrix = null_matrix(law, share, max(5 * size, 100))
        row = f"{law}, {100 * share:g}%, {size}{' against 5,000' * (control is not None)}"
        calls = [(test, "auto") for test in TESTS] + [(test, "asymptotic") for test in TESTS[::2]]
        for test, method in calls:
            found = anomd.screen(matrix, labels, test=test, control=control, method=method)
            yield from levels(row, test, method, found.pvalue, (5, 0.1))


if __name__ == "__main__":
    record("screens", accuracy=ratios_to_exact(), level=false_rejections())
