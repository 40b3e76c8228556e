"""How often each 95% interval covers its true value, in few and in small groups.

    python benchmarks/intervals.py

It writes docs/studies/intervals.csv.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

import anomd
from anomd import Code
from studies import Finding, has_note, rate, record
from unequal import generator_for, populations_of

SETS = 1000
DESIGNS = [(3, 3), (5, 5), (10, 10), (20, 20), (100, 100), (3,) * 4, (5,) * 4, (5, 10, 20)]
#: The first group's shifts, in standard deviations.
SHIFTS = (0, 0.5, 2)
ETAS = {
    "eta": {},
    "eta, median": {"center": "median"},
    "eta, mad": {"measure": "mad"},
    "eta, variance": {"measure": "variance"},
}
CENTRES = {"mean": {}, "median": {"center": "median"}, "relative effect": {"center": "rank"}}
DIFFERENCES = {
    "means": {},
    "medians": {"center": "median"},
    "Hodges-Lehmann": {"test": "rank_sum"},
    "Hodges-Lehmann, equal_var=False": {"test": "rank_sum", "equal_var": False},
    "means, 2 strata": {"strata": True},
    "Hodges-Lehmann, 2 strata": {"test": "rank_sum", "strata": True},
    "means, paired": {"blocks": True},
    "Hodges-Lehmann, paired": {"test": "signed_rank", "blocks": True},
    "signs": {"test": "sign_test", "blocks": True},
}
#: The notes that say that the interval of a centre may fall short.
DOUBTS = {Code.LOW_COVERAGE, Code.NO_INTERVAL, Code.CONSTANT_GROUP}

Found = tuple[Any, Any]


def of_effects(law: str, sizes: Sequence[int], shift: float, name: str) -> Found:
    """Return whether each interval covers, and whether a note doubts it."""
    populations = populations_of(law, [1] * len(sizes))
    populations = [x[:20_000] + shift * (i == 0) for i, x in enumerate(populations)]
    keywords, generator = (ETAS | CENTRES)[name], generator_for(law, sizes)
    # Eta depends on the groups' shares of the values, so the truth has the same shares.
    whole = [np.tile(x, n // min(sizes)) for x, n in zip(populations, sizes, strict=True)]
    if name in ETAS:
        table = anomd.oneway(whole, method="asymptotic", n_resamples=1, **keywords)
        truth = table.between.eta
    else:
        truth = anomd.effects(whole, **keywords).estimate[0]
    samples = [generator.choice(x, (n, SETS)) for x, n in zip(populations, sizes, strict=True)]
    found = anomd.effects(samples, **keywords)
    if name in ETAS:
        low, high = found.eta_interval
        return (low <= truth + 1e-9) & (truth - 1e-9 <= high), np.zeros(SETS, bool)
    return (found.low[:, 0] <= truth) & (truth <= found.high[:, 0]), has_note(found, DOUBTS)


def of_pairwise(law: str, sizes: Sequence[int], shift: float, name: str) -> Found:
    population, generator = populations_of(law, [1])[0], generator_for(law, sizes)
    labels, keywords = np.repeat([0, 1], sizes), dict(DIFFERENCES[name])
    for key, own in (
        ("strata", np.arange(len(labels)) % 2),
        ("blocks", np.tile(range(sizes[0]), 2)),
    ):
        if key in keywords:
            keywords[key] = own
    covers, noted = [], []
    for y in generator.choice(population, (SETS, len(labels))) + shift * (labels == 0):
        found = anomd.pairwise(y, labels, method="asymptotic", **keywords)
        covers.append(found.low[0] <= shift <= found.high[0])
        noted.append(any(note.code in DOUBTS for note in found.notes))
    return np.array(covers), np.array(noted)


def coverages(
    measure: Callable[..., Found], names: Any, designs: Any, shifts: Any
) -> Iterator[Finding]:
    for (law, sizes), name, shift in itertools.product(designs, names, shifts):
        covers, noted = measure(law, sizes, shift, name)
        row, case = f"{law}: {', '.join(map(str, sizes))}", f"shift {shift:g}"
        yield rate(row, name, case, covers, 95)
        yield rate(row, f"{name}: missed, with no note", case, ~covers & ~noted)


if __name__ == "__main__":
    normal = [("normal", sizes) for sizes in DESIGNS]
    skewed = [*itertools.product(("exponential", "lognormal"), [(10, 10), (100, 100)])]
    record(
        "intervals",
        effects=coverages(of_effects, CENTRES | ETAS, normal + skewed, SHIFTS),
        pairwise=coverages(of_pairwise, DIFFERENCES, normal[:4], [1]),
    )
