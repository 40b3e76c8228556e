"""Max-T, against the matrix products that a plain NumPy version spends its time on."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import anomd
from real_data import cell_lines

DRAWS = 9999
AT_ONCE = 1000


def products_in_numpy(genes, labels):
    """Each group's sums of the ranks and of the values, on every permutation, in float32. Nothing
    is done with them, so this is less than max-T needs."""
    scores = np.hstack([stats.rankdata(genes, axis=0), genes]).astype("f4")
    shuffled = np.random.default_rng(0).permuted(np.tile(labels, (DRAWS, 1)), axis=1)
    members = (shuffled[:, None, :] == np.unique(labels)[:, None]).astype("f4")

    def multiply():
        for start in range(0, DRAWS, AT_ONCE):
            members[start : start + AT_ONCE].reshape(-1, len(labels)) @ scores

    return multiply


def test_against_a_matrix_product(race):
    genes, labels = cell_lines()
    ours, _ = race(
        '`oneway(adjust="max_t")`, NCI60',
        lambda: anomd.oneway(genes, labels, adjust="max_t"),
        products_in_numpy(genes, labels),
        peer="NumPy's float32 matrix product",
        threaded=True,
        at_most=0.15,
        rounds=5,
    )
    by_bonferroni = np.count_nonzero(ours.pvalue * genes.shape[1] <= 0.05)
    assert by_bonferroni < np.count_nonzero(ours.adjusted_pvalue <= 0.05) < 2 * by_bonferroni


PEAK = """
import re, sys, numpy as np, anomd
def kilobytes(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
genes = np.random.default_rng(0).normal(size=(57, 6830))
open("/proc/self/clear_refs", "w").write("5")
before = kilobytes("VmRSS")
draws = int(sys.argv[1])
found = anomd.oneway(genes, np.arange(57) % 8, adjust="max_t", method="moments", n_resamples=draws)
print(1024 * (kilobytes("VmHWM") - before), found.adjusted_pvalue.min())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_memory_does_not_grow_with_the_permutations(record):
    (many, least), (few, roughly) = (
        map(float, subprocess.check_output([sys.executable, "-c", PEAK, draws]).split())
        for draws in ("99999", "999")
    )
    assert least == pytest.approx(roughly, abs=0.06)
    record(
        "max-T, memory of 99,999 permutations",
        many,
        few,
        peer="999 permutations",
        at_most=1.1,
        threaded=True,
        show=lambda size: f"{size / 1e6:,.0f} MB",
    )
