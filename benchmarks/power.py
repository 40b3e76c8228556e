"""How often each analysis finds a real shift. ``python benchmarks/power.py`` prints the tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import anomd
from studies import ANALYSES, LAWS, analyse_blocks, analyse_groups, print_table

SETS = 4000
DRAWS = {"n_resamples": 399}
ALL_LAWS = LAWS | {
    "contaminated normal": lambda r, size: (
        r.normal(size=size) * np.where(r.random(size) < 0.1, 5, 1)
    )
}
#: A pilot so large stands for its distribution, and is not smoothed.
WHOLE = 400_000
#: The columns of `anomd.power`, and the analyses that it does not have.
TESTS = {
    "anomd": "ANOMD",
    "anomad": "ANOMAD",
    "anova": "ANOVA",
    "kruskal": "Kruskal-Wallis",
    "energy": "energy",
}
OTHERS = ("gmd median", "mad mean")


def rejected(result: Any) -> float:
    return float(np.mean(result.pvalue <= 0.05))


def row(name: str, shares: list[float]) -> list[str]:
    powers = [round(100 * share) for share in shares]
    return [name, *(f"**{p}**" if p == max(powers) else str(p) for p in powers)]


def shifted(values: Any, where: Any, law: str, shift: float, generator: Any) -> Any:
    """Shift some values. On the five-point scale they move up a point with that chance."""
    if law == "five-point":
        return np.minimum(values + where * (generator.random(values.shape) < shift), 5)
    return values + where * shift


def oneway_rows(size: int, shift: float) -> Iterator[list[str]]:
    for law, draw in ALL_LAWS.items():
        generator = np.random.default_rng(0)
        pilot = draw(generator, WHOLE)
        groups = [shifted(pilot, True, law, shift, generator), pilot, pilot]
        found = anomd.power(groups, sizes=size, tests=list(TESTS), n_resamples=SETS)
        values = np.hstack([generator.choice(group, (SETS, size)) for group in groups])
        others = [analyse_groups(name, values, [size] * 3, **DRAWS) for name in OTHERS]
        yield row(law, [*(own[0] for own in found.power.values()), *map(rejected, others)])


def pilot_rows() -> Iterator[list[str]]:
    """What small pilots foretell of two groups of 200, beside the truth."""
    pilots = 60

    def powers(pilot: Any, shift: float, sets: int, seed: int) -> Any:
        keywords = {"tests": list(TESTS), "n_resamples": sets, "rng": seed}
        found = anomd.power(pilot, sizes=200, shift=[0, shift], **keywords)
        return 100 * np.concatenate(list(found.power.values()))

    for law, shift in [("normal", 0.2), ("lognormal", 0.16)]:
        generator = np.random.default_rng(0)
        truth = powers(LAWS[law](generator, WHOLE), shift, SETS, 0)
        yield [f"{law}: the truth", *(f"{power:.0f}" for power in truth)]
        for size in (20, 100):
            drawn = LAWS[law](generator, (pilots, size))
            # Repeating its values makes a pilot too large to be smoothed.
            for name, given in {"": drawn, ", not smoothed": np.tile(drawn, 500)}.items():
                found = np.array([powers(own, shift, 300, seed) for seed, own in enumerate(given)])
                cells = zip(found.mean(axis=0), found.std(axis=0), strict=True)
                yield [f"pilots of {size}{name}", *(f"{mean:.0f} ± {sd:.0f}" for mean, sd in cells)]


def alone_rows(size: int, shift: float) -> Iterator[list[str]]:
    """The same data sets, by the tests that allow any spreads and shapes."""
    for law, draw in ALL_LAWS.items():
        generator = np.random.default_rng(0)
        first = np.arange(3 * size) < size
        values = shifted(draw(generator, (SETS, 3 * size)), first, law, shift, generator)
        names = ("variance", "gmd mean", "gmd median", "ranks")
        results = [analyse_groups(name, values, [size] * 3, equal_var=False) for name in names]
        yield row(law, [*map(rejected, results)])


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
        yield row(f"block s.d. {sd}{', aligned' * align}", [*map(rejected, results)])


if __name__ == "__main__":
    print_table(["2 groups of 200", *TESTS.values()], pilot_rows())
    shifts = [*TESTS.values(), *OTHERS]
    print_table(["3 groups of 15, shift 1", *shifts], oneway_rows(15, 1))
    print_table(["3 groups of 200, shift 0.25", *shifts], oneway_rows(200, 0.25))
    alone = ["Welch", "means", "medians", "relative effects"]
    print_table(["3 groups of 15, shift 1", *alone], alone_rows(15, 1))
    print_table(["3 groups of 200, shift 0.25", *alone], alone_rows(200, 0.25))
    names = [*list(ANALYSES)[:4], "ANOVA"]
    print_table(["20 blocks × 4, Laplace, shift 1", *names, "Friedman"], block_rows())
