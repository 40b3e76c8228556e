"""How often each analysis finds a real shift.

    python benchmarks/power.py

It writes docs/studies/power.csv.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

import anomd
from studies import ANALYSES, LAWS, Finding, analyse_blocks, analyse_groups, power, record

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
#: The analyses that become these tests under `equal_var=False`.
OF_CENTRES = {
    "variance": "Welch",
    "gmd mean": "means",
    "gmd median": "medians",
    "ranks": "relative effects",
}
#: The size of each of three groups, and the first group's shift.
DESIGNS = {"3 groups of 15, shift 1": (15, 1), "3 groups of 200, shift 0.25": (200, 0.25)}


def shifted(values: Any, where: Any, law: str, shift: float, generator: Any) -> Any:
    """Shift some values. On the five-point scale they move up a point with that chance."""
    if law == "five-point":
        return np.minimum(values + where * (generator.random(values.shape) < shift), 5)
    return values + where * shift


def of_a_shift() -> Iterator[Finding]:
    for (case, (size, shift)), (law, draw) in itertools.product(DESIGNS.items(), ALL_LAWS.items()):
        generator = np.random.default_rng(0)
        pilot = draw(generator, WHOLE)
        groups = [shifted(pilot, True, law, shift, generator), pilot, pilot]
        found = anomd.power(groups, sizes=size, tests=list(TESTS), n_resamples=SETS)
        for test, name in TESTS.items():
            yield Finding(name, law, case, 100 * found.power[test][0], trials=SETS)
        values = np.hstack([generator.choice(group, (SETS, size)) for group in groups])
        for name in OTHERS:
            yield power(name, law, case, analyse_groups(name, values, [size] * 3, **DRAWS).pvalue)


def foretold() -> Iterator[Finding]:
    """What small pilots foretell of two groups of 200, beside the truth."""
    pilots = 60

    def powers(pilot: Any, shift: float, sets: int, seed: int) -> Any:
        keywords = {"tests": list(TESTS), "n_resamples": sets, "rng": seed}
        found = anomd.power(pilot, sizes=200, shift=[0, shift], **keywords)
        return 100 * np.concatenate(list(found.power.values()))

    for law, shift in [("normal", 0.2), ("lognormal", 0.16)]:
        generator = np.random.default_rng(0)
        truth = powers(LAWS[law](generator, WHOLE), shift, SETS, 0)
        for test, value in zip(TESTS.values(), truth, strict=True):
            yield Finding(f"{law}: the truth", test, "", value, trials=SETS)
        for size in (20, 100):
            drawn = LAWS[law](generator, (pilots, size))
            # Repeating its values makes a pilot too large to be smoothed.
            for name, given in {"": drawn, ", not smoothed": np.tile(drawn, 500)}.items():
                found = np.array([powers(own, shift, 300, seed) for seed, own in enumerate(given)])
                row = f"{law}: pilots of {size}{name}"
                for test, own in zip(TESTS.values(), found.T, strict=True):
                    yield Finding(row, test, "mean", own.mean())
                    yield Finding(row, f"{test}, s.d.", "s.d.", own.std())


def of_centres_alone() -> Iterator[Finding]:
    """The same designs, by the tests that allow any spreads and shapes."""
    for (case, (size, shift)), (law, draw) in itertools.product(DESIGNS.items(), ALL_LAWS.items()):
        generator = np.random.default_rng(0)
        first = np.arange(3 * size) < size
        values = shifted(draw(generator, (SETS, 3 * size)), first, law, shift, generator)
        for analysis, name in OF_CENTRES.items():
            result = analyse_groups(analysis, values, [size] * 3, equal_var=False)
            yield power(name, law, case, result.pvalue)


def in_blocks() -> Iterator[Finding]:
    for sd, align in [(0, False), (2, False), (10, False), (10, True)]:
        generator = np.random.default_rng(0)
        values = generator.laplace(size=(SETS, 20, 4)) + generator.normal(0, sd, (SETS, 20, 1))
        values[:, :, 0] += 1
        for name in ANALYSES:
            keywords = {"variance": {"method": "asymptotic"}, "ranks": {}}.get(
                name, {"align": align}
            )
            result = analyse_blocks(name, values, **keywords, **DRAWS)
            yield power(name, f"block s.d. {sd}{', aligned' * align}", "", result.pvalue)


if __name__ == "__main__":
    record(
        "power",
        shift=of_a_shift(),
        centres=of_centres_alone(),
        blocks=in_blocks(),
        pilots=foretold(),
    )
