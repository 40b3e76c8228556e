"""What a tally's rounding does to p-values, beside a quantile sketch and rounding in a database.

    python benchmarks/tallies.py

It prints the tables of "Tallies" in docs/performance.md, in about a minute.
"""

import functools
import time
from collections.abc import Callable, Iterator
from typing import Any

import datasketches
import duckdb
import numpy as np
import pyarrow as pa

import anomd
from real_data import rounded_column
from studies import print_table

GROUPS = 10
Draw = Callable[[np.random.Generator, int], Any]

LAWS: dict[str, Draw] = {
    "normal": lambda r, n: r.normal(size=n),
    "lognormal": lambda r, n: r.lognormal(size=n),
    "Cauchy": lambda r, n: r.standard_cauchy(n),
    "mostly zero": lambda r, n: r.lognormal(3, 1, n) * (r.random(n) < 0.05),
    "1.7·10⁹ + noise": lambda r, n: 1.7e9 + r.normal(size=n),
    "narrow bulk": lambda r, n: np.where(
        r.random(n) < 0.01, r.lognormal(size=n), 1e6 + r.normal(size=n)
    ),
    "diamond prices, jittered": lambda r, n: rounded_column("prices", n)[0] + r.random(n),
}
TESTS: dict[str, Callable[..., Any]] = {
    "means": anomd.oneway,
    "ranks": anomd.kruskal,
    "energy": anomd.energy,
    # This p-value is sampled. More draws keep their chance from being taken for rounding.
    "medians": functools.partial(anomd.oneway, center="median", n_resamples=99_999),
    "medians alone": functools.partial(anomd.oneway, center="median", equal_var=False),
}
OF_MEDIANS = ("medians", "medians alone")
ROUNDING_NOTES = {anomd.Code.ROUNDED_TIES, anomd.Code.ROUNDED_MEDIANS}


def null_rows(law: str, n: int, seed: int) -> dict[str, Any]:
    generator = np.random.default_rng([seed, n])
    return {"y": LAWS[law](generator, n), "g": generator.integers(0, GROUPS, n)}


def error_of(found: float, truth: float) -> float:
    """Return the relative error of a p-value. One that was lost counts as wholly wrong."""
    return 1.0 if np.isnan(found) else abs(found / truth - 1)


def percent(share: float) -> str:
    return f"{round(100 * share, 8):.2g}%" if share < 1 else f"{100 * share:,.0f}%"


def errors_by_note() -> Iterator[list[Any]]:
    """Yield how far the p-values of rounded tallies move, with a note and without."""
    errors: dict[tuple[str, bool, bool], list[float]] = {}
    for law in LAWS:
        for n, seed in [(200_000, 0), (200_000, 1), (200_000, 2), (2_000_000, 0), (2_000_000, 1)]:
            rows = null_rows(law, n, seed)
            truths = {name: test("y", "g", data=rows).pvalue for name, test in TESTS.items()}
            for max_values in (64, 512, 4096, 16_384, 65_536):
                tally = anomd.Tally("y", "g", data=rows, max_values=max_values)
                if tally.exact:
                    continue
                for name, test in TESTS.items():
                    found = test("y", "g", data=tally)
                    noted = any(note.code in ROUNDING_NOTES for note in found.notes)
                    kind = name if name in OF_MEDIANS else "means, ranks, energy"
                    key = kind, max_values == 65_536, noted
                    errors.setdefault(key, []).append(error_of(found.pvalue, truths[name]))
    for (kind, is_default, noted), own in sorted(
        errors.items(), key=lambda x: (x[0][0], -x[0][1], x[0][2])
    ):
        size = "the default" if is_default else "64 to 16,384"
        figures = percent(float(np.median(own))), percent(max(own))
        yield [kind, size, "yes" if noted else "no", len(own), *figures]


def by_tally(rows: dict[str, Any]) -> Any:
    return anomd.oneway("y", "g", data=anomd.Tally("y", "g", data=rows))


def by_kll(k: int) -> Callable[[dict[str, Any]], Any]:
    """A sketch for each group keeps some of its values, with weights."""

    def analyse(rows: dict[str, Any]) -> Any:
        kept = []
        for group in range(GROUPS):
            sketch = datasketches.kll_doubles_sketch(k)
            sketch.update(rows["y"][rows["g"] == group])
            kept += [(value, group, weight) for value, weight in sketch]
        values, groups, counts = np.array(kept).T
        return anomd.oneway(values, groups, counts=counts)

    return analyse


def by_duckdb(rows: dict[str, Any]) -> Any:
    """The values are rounded to three decimals."""
    with duckdb.connect() as database:
        database.register("rows", pa.table(rows))
        query = "SELECT round(y, 3) AS y, g, count(*) AS n FROM rows GROUP BY ALL"
        return anomd.oneway("y", "g", counts="n", data=database.sql(query))


def against_peers() -> Iterator[list[Any]]:
    """Yield each way's time to a p-value, and its worst error, on 10⁷ rows of three laws."""
    ways = {
        "`Tally`": by_tally,
        "DuckDB, `GROUP BY round(y, 3)`": by_duckdb,
        "KLL, k = 200": by_kll(200),
        "KLL, k = 20,000": by_kll(20_000),
    }
    samples = [null_rows(law, 10**7, 0) for law in ("normal", "lognormal", "mostly zero")]
    samples.append(samples[0] | {"y": samples[0]["y"] / 1000})
    truths = [anomd.oneway("y", "g", data=rows).pvalue for rows in samples]
    first = None
    for name, analyse in ways.items():
        seconds = []
        for _ in range(3):
            start = time.perf_counter()
            analyse(samples[0])
            seconds.append(time.perf_counter() - start)
        first = min(seconds) if first is None else first
        found = [analyse(rows).pvalue for rows in samples]
        errors = [percent(error_of(*pair)) for pair in zip(found, truths, strict=True)]
        yield [name, f"{min(seconds) / first:.2g}", *errors]


if __name__ == "__main__":
    header = ["way", "time", "normal", "lognormal", "mostly zero", "normal ÷ 1,000"]
    print_table(header, against_peers())
    header = ["tests", "`max_values`", "note", "p-values", "typical error", "worst"]
    print_table(header, errors_by_note())
