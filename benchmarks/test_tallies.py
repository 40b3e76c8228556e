"""Tallies of data in memory and of streams. test_larger_than_memory.py has those of Parquet."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import anomd
from peers import numpy_between
from real_data import rounded_column


def between_sum(tally):
    return anomd.oneway("y", "label", data=tally).between.sum


def test_against_a_sort(race, large):
    y, labels, _ = large
    ours, _ = race(
        "`Tally`, 10⁷ normal values",
        lambda: anomd.Tally("y", "label", data={"y": y, "label": labels}),
        lambda: np.sort(y),
        peer="`np.sort`",
        at_most=0.5,
        rounds=15,
    )
    assert between_sum(ours) == approx(numpy_between(y, labels), rel=1e-3)


def test_real_delays(race):
    y, labels = rounded_column("delays", 10**7)
    ours, _ = race(
        "`Tally`, 10⁷ flight delays",
        lambda: anomd.Tally("y", "label", data={"y": y, "label": labels}),
        lambda: np.sort(y),
        peer="`np.sort`",
    )
    assert between_sum(ours) == approx(anomd.oneway(y, labels).between.sum, rel=1e-11)


@pytest.mark.parametrize(("groups", "batch"), [(1000, 10**7), (10, 10**4)])
def test_hard_cases(race, large, groups, batch):
    y = large[0]
    labels = np.random.default_rng(1).integers(0, groups, len(y))

    def updated():
        tally = anomd.Tally("y", "label")
        for start in range(0, len(y), batch):
            tally.update({"y": y[start : start + batch], "label": labels[start : start + batch]})
        return tally

    name = f"`Tally`, {groups:,} groups, in updates of {batch:,} rows"
    ours, _ = race(name, updated, lambda: np.sort(y), peer="`np.sort`", rounds=2)
    assert between_sum(ours) == approx(numpy_between(y, labels), rel=1e-3)


# Each batch is the last one moved a little, so that making the rows takes little time.
STREAM = """
import re, numpy as np, anomd
def kilobytes(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
generator = np.random.default_rng(0)
batch = {"y": generator.normal(size=10**6), "label": generator.integers(0, 10, 10**6)}
def batches():
    for _ in range(1000):
        batch["y"] += 1e-7
        yield batch
open("/proc/self/clear_refs", "w").write("5")
before = kilobytes("VmRSS")
tally = anomd.Tally("y", "label", data=batches())
peak = 1024 * (kilobytes("VmHWM") - before)
result = anomd.oneway("y", "label", data=tally)
print(peak, result.n, result.total.sum / result.n)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_memory_of_a_stream(record):
    peak, n, mean_difference = map(
        float, subprocess.check_output([sys.executable, "-c", STREAM]).split()
    )
    assert (n, mean_difference) == (10**9, approx(2 / np.sqrt(np.pi), rel=3e-3))
    record(
        "`Tally`, memory beyond one batch, 10⁹ rows",
        peak,
        10**8,
        peer="100 MB",
        at_most=1,
        show=lambda size: f"{size / 1e6:,.0f} MB",
    )
