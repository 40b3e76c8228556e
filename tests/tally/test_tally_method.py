"""A tally has the bins of the method's plain statement, however its rows arrive."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import anomd

ROWS = 12_000
LEAST = 5e-324
GREATEST = np.finfo(float).max
SPECIAL = [0.0, -0.0, np.inf, -np.inf, np.nan, -np.nan, LEAST, -LEAST, GREATEST, -GREATEST]


def any_bits(rng, rows):
    """Return doubles of every size, and NaNs with any payload."""
    return rng.integers(0, 2**64, rows, np.uint64).view(float)


def with_special(rng, rows):
    return np.where(rng.random(rows) < 0.05, rng.choice(SPECIAL, rows), rng.normal(size=rows))


KINDS = {
    "normal": lambda rng, rows: rng.normal(size=rows),
    "cauchy": lambda rng, rows: rng.standard_cauchy(rows),
    "few": lambda rng, rows: rng.poisson(4, rows),
    "mostly_zero": lambda rng, rows: rng.lognormal(size=rows) * (rng.random(rows) < 0.2),
    "far_from_zero": lambda rng, rows: 1.7e9 + rng.normal(size=rows),
    "ascending": lambda rng, rows: np.sort(rng.lognormal(0, 5, rows)),
    "special": with_special,
    "any_bits": any_bits,
    "subnormal": lambda rng, rows: rng.integers(-5000, 5000, rows) * LEAST,
    "greatest": lambda rng, rows: rng.uniform(-1, 1, rows) * GREATEST,
    "float32": lambda rng, rows: rng.normal(size=rows).astype(np.float32),
    "large_integers": lambda rng, rows: 2**53 - rng.integers(0, 10**4, rows),
}


def rounded(values, max_values):
    """Return the value that stands for each, by dropping one bit after another."""
    with np.errstate(invalid="ignore"):
        values = np.asarray(values, float) + 0.0
    is_finite = np.isfinite(values)
    distinct, places = np.unique(values[is_finite], return_inverse=True)
    bins = distinct.view(np.uint64)
    while len(np.unique(bins)) > max_values:
        bins = bins >> np.uint64(1)
    members = np.split(distinct, np.flatnonzero(np.diff(bins)) + 1)
    midpoints = [float((Fraction(own[0]) + Fraction(own[-1])) / 2) for own in members]
    values[is_finite] = np.repeat(midpoints, [len(own) for own in members])[places]
    return values


def cells_of(labels, values):
    """Name each row by its label and the exact value, so that NaN equals NaN and −0 is not 0."""
    return zip(labels.tolist(), map(float.hex, values.tolist()), strict=True)


def counts_in(tally):
    frame = tally.to_pandas()
    counts = dict(zip(cells_of(frame["g"], frame["y"]), frame["count"], strict=True))
    assert len(counts) == len(frame)
    return counts


# Rows of a few groups are counted through a hash table, and those of many are sorted.
@pytest.mark.parametrize("groups", [3, 1500])
@pytest.mark.parametrize("max_values", [2, 37, 3000])
@pytest.mark.parametrize("kind", KINDS)
def test_the_counts_and_precision_are_those_of_the_method(kind, max_values, groups):
    rng = np.random.default_rng(0)
    y, g = KINDS[kind](rng, ROWS), rng.integers(0, groups, ROWS)
    tally = anomd.Tally("y", "g", data={"y": y, "g": g}, max_values=max_values)
    expected = rounded(y, max_values)
    assert counts_in(tally) == Counter(cells_of(g, expected))

    has_moved = np.isfinite(expected) & (expected != y)
    distances = abs(expected[has_moved] - y[has_moved])
    shares = distances / np.maximum(abs(expected[has_moved]), distances)
    assert tally.precision == approx(shares.max(initial=0), rel=1e-12, abs=0)
    assert (tally.n, tally.exact) == (ROWS, not has_moved.any())


def test_bins_worked_by_hand():
    # Three bins are left of these once only the exponent is kept: [1, 2), [2, 4) and [8, 16).
    tally = anomd.Tally("y", data={"y": [1, 1.25, 1.75, 2, 3, 3, 10]}, max_values=3)
    assert tally.to_pandas().to_dict("list") == {"y": [1.375, 2.5, 10], "count": [3, 3, 1]}
    assert tally.precision == 0.375 / 1.375


def test_it_is_exact_up_to_max_values_and_only_finite_values_count():
    y = [*np.linspace(1, 2, 50), np.inf, -np.inf, np.nan]
    assert anomd.Tally("y", data={"y": y}, max_values=50).exact
    assert not anomd.Tally("y", data={"y": y}, max_values=49).exact


def test_integers_that_a_double_cannot_hold_are_refused():
    with pytest.raises(ValueError, match="column 'y' has the value 9007199254740993"):
        anomd.Tally("y", data={"y": np.array([1, 2**53 + 1])})


def merged_at_random(rng, tallies):
    """Merge two at a time, in each of the ways that there are to do so."""
    tallies = list(tallies)
    while len(tallies) > 1:
        left, right = (tallies.pop(rng.integers(len(tallies))) for _ in range(2))
        way = rng.integers(4)
        if way == 0:
            left = left + right
        elif way == 1:
            left += pickle.loads(pickle.dumps(right))
        elif way == 2:
            left.update(right)
        else:
            left = sum([left, right])
        tallies.append(left)
    return tallies[0]


@pytest.mark.parametrize("seed", range(36))
def test_any_split_and_order_of_merging_gives_the_same_bytes(seed):
    rng = np.random.default_rng(seed)
    kinds = list(KINDS.values())
    frame = pd.DataFrame(
        {
            "y": kinds[seed % len(kinds)](rng, ROWS),
            "z": kinds[rng.integers(len(kinds))](rng, ROWS),
            "g": rng.choice(np.array(["b", "a", "é", None]), ROWS),
            "day": np.sort(rng.integers(0, rng.choice([2, 20, 400]), ROWS)),
        }
    )
    max_values = int(rng.choice([2, 100, 2000, 65_536]))

    def tally_of(data):
        return anomd.Tally(["y", "z"], ["g", "day"], data=data, max_values=max_values)

    expected = pickle.dumps(tally_of(frame))
    if rng.random() < 0.5:
        frame = frame.take(rng.permutation(ROWS))
    # The cubes make some pieces empty or tiny, and others most of the rows.
    ends = np.sort((rng.random(rng.integers(1, 9)) ** 3 * ROWS).astype(int))
    pieces = [frame.take(rows) for rows in np.split(np.arange(ROWS), ends)]

    updated = tally_of(None)
    for piece in reversed(pieces):
        updated.update(piece)
    for found in (updated, tally_of(pieces), merged_at_random(rng, map(tally_of, pieces))):
        assert pickle.dumps(found) == expected


@pytest.mark.parametrize("groups", [4, 1500])
@pytest.mark.parametrize("kind", ["special", "ascending", "few"])
def test_any_number_of_workers_gives_the_counts_of_the_method(kind, groups):
    rng = np.random.default_rng(0)
    rows = 540_000
    y, g = rng.choice(KINDS[kind](rng, 30_000), rows), rng.integers(0, groups, rows)
    if kind == "ascending":  # Each thread then meets values of its own, and drops other bits.
        y.sort()
    one, *others = (
        anomd.Tally("y", "g", data={"y": y, "g": g}, max_values=200, workers=workers)
        for workers in (1, 2, 5)
    )
    assert [pickle.dumps(other) for other in others] == [pickle.dumps(one)] * 2
    counted = pd.DataFrame({"g": g, "y": rounded(y, 200)}).groupby(["g", "y"], dropna=False).size()
    np.testing.assert_array_equal(one.to_pandas(), counted.reset_index())


def test_many_threads_may_update_one_tally():
    rng = np.random.default_rng(0)
    batches = [{"y": rng.normal(size=2000), "g": np.full(2000, day)} for day in range(24)]
    tally = anomd.Tally("y", "g", max_values=500)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(tally.update, batches))
    assert tally == anomd.Tally("y", "g", data=batches, max_values=500)


def test_merging_changes_neither_part():
    first, second = (anomd.Tally("y", data={"y": y}) for y in ([1, 2], [3]))
    alone = sum([first])
    alone += second
    assert (first.n, second.n, (first + second).n, alone.n) == (2, 1, 3, 3)
    assert first != second
    first += first
    assert first.to_pandas()["count"].tolist() == [2, 2]
