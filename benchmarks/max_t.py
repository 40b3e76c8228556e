"""Max-T on real genes: its family-wise error with shuffled labels, and its discoveries.

    python benchmarks/max_t.py

It prints the figures of "Max-T" in docs/calibration-designs.md, in about a minute.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

import anomd
from real_data import cell_lines, tissues
from studies import print_table

ALPHA = 0.05
SHUFFLES = 500


def rates_of_any_rejection(test: Callable[..., Any], genes: Any, labels: Any) -> list[str]:
    """Return how often max-T, and Holm's method, reject for any gene when no gene differs."""
    generator = np.random.default_rng(0)
    by_max_t = 0
    by_holm = 0
    for _ in range(SHUFFLES):
        found = test(genes, generator.permutation(labels), adjust="max_t")
        by_max_t += np.nanmin(found.adjusted_pvalue) <= ALPHA
        by_holm += np.nanmin(found.pvalue) * genes.shape[1] <= ALPHA  # Holm's first step.
    return [f"{100 * count / SHUFFLES:.1f}" for count in (by_max_t, by_holm)]


def rows() -> Iterator[list[Any]]:
    nci60, lines = cell_lines()
    # The level is found on the genes that vary most, as a filter would leave them.
    varying = np.argsort(-stats.iqr(nci60, axis=0), kind="stable")[:1000]
    for name, genes, labels in [
        ("NCI60", nci60[:, varying], lines),
        ("tissues, 500 genes", *tissues()),
    ]:
        for test in (anomd.oneway, anomd.kruskal):
            found = [test(genes, labels, adjust=adjust) for adjust in ("max_t", "holm")]
            discoveries = [np.count_nonzero(own.adjusted_pvalue <= ALPHA) for own in found]
            rates = rates_of_any_rejection(test, genes, labels)
            yield [name, f"`{test.__name__}`", *rates, *discoveries]


if __name__ == "__main__":
    header = ["data", "test", "false, max-T", "false, Holm", "found, max-T", "found, Holm"]
    print_table(header, rows())
