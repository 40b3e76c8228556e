"""How often each analysis finds a real shift. ``python benchmarks/power.py`` prints the tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from studies import ANALYSES, LAWS, analyse_blocks, analyse_groups, print_table

SETS = 4000
DRAWS = {"n_resamples": 399}
ALL_LAWS = LAWS | {
    "contaminated normal": lambda r, size: (
        r.normal(size=size) * np.where(r.random(size) < 0.1, 5, 1)
    )
}


def row(name: str, results: list[Any]) -> list[str]:
    powers = [round(100 * np.mean(result.pvalue <= 0.05)) for result in results]
    return [name, *(f"**{p}**" if p == max(powers) else str(p) for p in powers)]


def shifted(values: Any, where: Any, law: str, shift: float, generator: Any) -> Any:
    """Shift some values. On the five-point scale they move up a point with that chance."""
    if law == "five-point":
        return np.minimum(values + where * (generator.random(values.shape) < shift), 5)
    return values + where * shift


def oneway_rows(size: int, shift: float) -> Iterator[list[str]]:
    for law, draw in ALL_LAWS.items():
        generator = np.random.default_rng(0)
        first = np.arange(3 * size) < size
        values = shifted(draw(generator, (SETS, 3 * size)), first, law, shift, generator)
        results = [
            analyse_groups(name, values, [size] * 3, **DRAWS)
            if name != "variance"
            else analyse_groups(name, values, [size] * 3, method="asymptotic")
            for name in ANALYSES
        ]
        yield row(law, results)


def alone_rows(size: int, shift: float) -> Iterator[list[str]]:
    """The same data sets, by the tests that allow any spreads and shapes."""
    for law, draw in ALL_LAWS.items():
        generator = np.random.default_rng(0)
        first = np.arange(3 * size) < size
        values = shifted(draw(generator, (SETS, 3 * size)), first, law, shift, generator)
        names = ("variance", "gmd mean", "gmd median", "ranks")
        yield row(law, [analyse_groups(x, values, [size] * 3, equal_var=False) for x in names])


def block_rows() -> Iterator[list[str]]:
    for sd, align in [(0, False), (2, False), (10, False), (10, True)]:
        generator = np.random.default_rng(0)
        values = generator.laplace(size=(SETS, 20, 4)) + generator.normal(0, sd, (SETS, 20, 1))
        values[:, :, 0] += 1
        results = []
        for name in ANALYSES:
            keywords = {"variance": {"method": "asymptotic"}, "ranks": {}}.get(
                name, {"align": align}
            )
            results.append(analyse_blocks(name, values, **keywords, **DRAWS))
        yield row(f"block s.d. {sd}{', aligned' * align}", results)


if __name__ == "__main__":
    names = [*list(ANALYSES)[:4], "ANOVA"]
    print_table(["3 groups of 15, shift 1", *names, "Kruskal-Wallis"], oneway_rows(15, 1))
    print_table(["3 groups of 200, shift 0.25", *names, "Kruskal-Wallis"], oneway_rows(200, 0.25))
    alone = ["Welch", "means", "medians", "relative effects"]
    print_table(["3 groups of 15, shift 1", *alone], alone_rows(15, 1))
    print_table(["3 groups of 200, shift 0.25", *alone], alone_rows(200, 0.25))
    print_table(["20 blocks × 4, Laplace, shift 1", *names, "Friedman"], block_rows())
