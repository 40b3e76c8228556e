"""How the intervals of `pairwise(interval="test")` cover, and how long they are beside Welch's.

    python benchmarks/inversion.py

It writes docs/studies/inversion.csv.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

import anomd
from anomd import Code
from real_data import real_sets
from studies import Finding, rate, record

SETS = 1000
SHIFT = 0.7
Law = Callable[[np.random.Generator, Any], Any]
LAWS: dict[str, Law] = {
    "normal": lambda generator, size: generator.normal(size=size),
    "lognormal": lambda generator, size: generator.lognormal(size=size),
    "t₂": lambda generator, size: generator.standard_t(2, size),
}
#: Pairs of laws whose means are both zero.
UNLIKE: dict[str, tuple[Law, Law]] = {
    "normal, the first 3 times as spread": (
        lambda generator, size: 3 * generator.normal(size=size),
        LAWS["normal"],
    ),
    "exponential and normal, of one spread": (
        lambda generator, size: generator.exponential(size=size) - 1,
        LAWS["normal"],
    ),
    "lognormal, the first twice as spread": (
        lambda generator, size: 2 * (generator.lognormal(size=size) - np.exp(0.5)),
        lambda generator, size: generator.lognormal(size=size) - np.exp(0.5),
    ),
}


def covers(result: Any, truth: Any) -> Any:
    return (result.low <= truth) & (truth <= result.high)


def both_intervals(x: Any, y: Any) -> tuple[Any, Any]:
    """Return the results with the test's own interval and with Welch's, for each column."""
    return anomd.pairwise([x, y], interval="test"), anomd.pairwise([x, y])


def coverages(row: str, column: str, results: Sequence[Any], truth: float) -> Iterator[Finding]:
    for case, result in zip(("the test's own", "Welch's"), results, strict=True):
        yield rate(row, column, case, covers(result, truth), 95)


def under_a_shift() -> Iterator[Finding]:
    for name, law in LAWS.items():
        for m, n in [(5, 5), (20, 20), (10, 100), (200, 200)]:
            generator = np.random.default_rng([1, m, n])
            x, y = law(generator, (m, SETS)) + SHIFT, law(generator, (n, SETS))
            own, welch = both_intervals(x, y)
            row, column = f"{name}, shifted", f"{m} and {n}"
            yield from coverages(row, column, [own, welch], SHIFT)
            length = np.median((own.high - own.low) / (welch.high - welch.low))
            yield Finding(row, column, "median length over Welch's", length)


def together() -> Iterator[Finding]:
    """How often all six intervals of four groups of 20 cover."""
    shifts = np.array([0, 0.5, 0.5, 2])
    first, second = np.triu_indices(len(shifts), 1)
    for name, law in LAWS.items():
        generator = np.random.default_rng(2)
        samples = [law(generator, (20, SETS)) + shift for shift in shifts]
        for adjust in ("holm", "bonferroni"):
            result = anomd.pairwise(samples, interval="test", adjust=adjust)
            each = covers(result, np.tile(shifts[first] - shifts[second], SETS))
            yield rate(name, adjust, "", each.reshape(SETS, -1).all(axis=1), 95)


def of_unlike_groups() -> Iterator[Finding]:
    """Coverage of the difference in means."""
    for name, (first, second) in UNLIKE.items():
        for m, n in [(20, 20), (10, 100), (200, 200), (2000, 2000)]:
            generator = np.random.default_rng([3, m, n])
            x, y = first(generator, (m, SETS)), second(generator, (n, SETS))
            yield from coverages(name, f"{m:,} and {n:,}", both_intervals(x, y), 0)


def with_ties() -> Iterator[Finding]:
    """The normal values differ by a fifth of a step before they are rounded."""
    generator = np.random.default_rng(4)
    cases = {}
    for step in (0.1, 0.2, 0.3, 0.5, 1, 2):
        x, y = generator.normal(size=(2, 200, SETS))
        shift = step / 5  # Rounding leaves the difference in means very nearly as it is.
        rounded = (step * np.round(own / step) for own in (x + shift, y))
        cases[f"200 normal values, in steps of {step:g}"] = (*rounded, shift)
    x, y = generator.lognormal(size=(2, 2000, SETS)) * (generator.random((2, 2000, SETS)) < 0.05)
    cases["2,000 visits, 5% buying, baskets up 50%"] = (1.5 * x, y, 0.5 * 0.05 * np.exp(0.5))

    for name, (x, y, difference) in cases.items():
        own, welch = both_intervals(x, y)
        yield from coverages(name, "coverage", [own, welch], difference)
        yield rate(name, "noted", "", [has(own[i], Code.TIED_INTERVAL) for i in range(SETS)])


def has(result: Any, code: Code) -> bool:
    return any(note.code is code for note in result.notes)


def on_real_data() -> Iterator[Finding]:
    """Compare the two largest groups of each set, as they are and with their labels shuffled."""
    generator = np.random.default_rng(5)
    lengths, disagree, noted, noted_in_all, noted_by_chance, covered = [], [], [], [], [], []
    for real in real_sets():
        x, y = sorted(real.samples(), key=len)[-2:]
        own, welch = both_intervals(x, y)
        if not has(own, Code.TIED_INTERVAL):
            lengths.extend((own.high - own.low) / (welch.high - welch.low))
        assert covers(own, 0) == (own.pvalue > 0.05), real.name
        disagree.append(covers(welch, 0) != covers(own, 0))
        noted.append(has(welch, Code.INTERVAL_DISAGREES))
        noted_in_all.append(has(anomd.pairwise(real.y, real.groups), Code.INTERVAL_DISAGREES))

        pooled = np.concatenate([x, y])
        pooled = generator.choice(pooled, min(len(pooled), 2000), replace=False)
        shuffled = generator.permuted(np.tile(pooled, (10, 1)), axis=1).T
        first, second = np.split(shuffled, [max(len(pooled) * len(x) // (len(x) + len(y)), 2)])
        shift = SHIFT * pooled.std()
        covered.extend(covers(anomd.pairwise([first + shift, second], interval="test"), shift))
        by_chance = anomd.pairwise([first, second])
        noted_by_chance.extend(has(by_chance[i], Code.INTERVAL_DISAGREES) for i in range(10))

    for share in (5, 50, 95):
        length = np.nanpercentile(lengths, share)
        yield Finding("length over Welch's, with no note on ties", "value", f"{share}%", length)
    counts = {
        "sets": len(noted),
        "sets with no note on ties": len(lengths),
        "sets where Welch's interval and the p-value disagree": np.sum(disagree),
        "sets with the note on that": sum(noted),
        "sets with that note among all their groups": sum(noted_in_all),
    }
    for name, count in counts.items():
        yield Finding(name, "value", "", count)
    yield rate("shuffled groups with that note", "value", "", noted_by_chance)
    yield rate("coverage of a shift between shuffled groups", "value", "", covered, 95)


if __name__ == "__main__":
    record(
        "inversion",
        shift=under_a_shift(),
        together=together(),
        shapes=of_unlike_groups(),
        ties=with_ties(),
        real=on_real_data(),
    )
