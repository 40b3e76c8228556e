"""The far p-values of the call with no keywords, on real columns, against ``method="splitting"``.

    python benchmarks/real_tails.py

Each column keeps its values and its group sizes. Its labels are rearranged until the p-value is
near a level α. The deep estimate over the default's is then how often, as a multiple of α, the
default would reject a true null hypothesis there. It prints a table of docs/calibration.md.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import anomd
from real_data import cell_lines, real_sets, tissues
from studies import print_table

LEVELS = (1e-4, 1e-6, 1e-8, 1e-12, 1e-20, 1e-40)
TESTS = {
    "`oneway`": anomd.oneway,
    "`kruskal`": anomd.kruskal,
    '`measure="mad"`': functools.partial(anomd.oneway, measure="mad"),
    "about the median": functools.partial(anomd.oneway, center="median"),
}


def real_columns() -> Iterator[tuple[Any, Any]]:
    """Yield the sets of 20 to 1,000 rows, and 40 genes of each matrix, with sorted labels."""
    for data in real_sets():
        if 20 <= len(data.y) <= 1000:
            yield data.y, np.sort(data.groups)
    for matrix, labels in (tissues(), cell_lines()):
        for column in matrix.T[:: matrix.shape[1] // 40][:40]:
            yield column, np.sort(labels)


def with_effects(y: Any, labels: Any, generator: Any, count: int = 60) -> Any:
    """Return columns of the same values, arranged so that the groups differ more and more."""
    shifts = generator.normal(size=labels.max() + 1)[labels, None]
    strengths = np.geomspace(2 / math.sqrt(len(y)), 40 / math.sqrt(len(y)), count) / shifts.std()
    latent = shifts * strengths + generator.normal(size=(len(y), count))
    return np.sort(y)[latent.argsort(axis=0).argsort(axis=0)]


def compared(test: Any, y: Any, labels: Any, generator: Any, levels: Any) -> list[dict[str, Any]]:
    """Return the default's and the deep answer at each level that the column can reach. Columns
    that take an exact or a limiting distribution are left out."""
    columns = with_effects(y, labels, generator)
    rough = test(columns, labels, rng=1).log_pvalue
    found = []
    for level in levels:
        misses = abs(rough / math.log(level) - 1)
        if misses.min() > 0.15:
            continue
        auto = test(columns[:, misses.argmin()], labels)
        if auto.method in ("exact", "asymptotic"):
            continue
        deep = test(columns[:, misses.argmin()], labels, method="splitting", rng=2)
        errors = (x.sampling_error / x.pvalue for x in (auto, deep))
        found.append(
            {
                "level": level,
                "heavy": stats.kurtosis(y, fisher=False) > 4,
                "method": auto.method,
                "excess": auto.log_pvalue - deep.log_pvalue,
                "error": math.hypot(*errors),
            }
        )
    return found


def cells(found: list[dict[str, Any]], level: float) -> list[Any]:
    excess, error = np.transpose([(x["excess"], x["error"]) for x in found if x["level"] == level])
    return [
        f"{level:g}",
        len(excess),
        f"{np.mean(np.exp(-excess)):.2f}" if level >= 1e-8 else "",
        *(f"{x:.1f}" for x in np.percentile(excess, [5, 50, 95]) / math.log(10)),
        f"{100 * np.mean(abs(excess) <= 2 * error):.0f}%",
    ]


def rows() -> Iterator[list[Any]]:
    for name, test in TESTS.items():
        generator = np.random.default_rng(0)
        # Deep splitting about the median takes seconds, so it gets fewer columns and levels.
        step, levels = (2, LEVELS[:3]) if "median" in name else (1, LEVELS)
        columns = list(real_columns())[::step]
        found = [x for y, labels in columns for x in compared(test, y, labels, generator, levels)]
        yield from ([name, *cells(found, level)] for level in levels)


if __name__ == "__main__":
    header = ["test", "α", "columns", "rejections ÷ α", "error: 5%", "median", "95%"]
    print_table([*header, "within two standard errors"], rows())
