"""One result of each kind. Run this to store them when a release brings a new pickle format."""

import pickle
from pathlib import Path

import numpy as np
from scipy import sparse

import anomd
from anomd._output.record import FORMAT

DATA = Path(__file__).parents[1] / "data"
MATRIX = np.array([[3, 0], [5, 0], [4, 1], [0, 0], [0, 2], [1, 0]])
TRIAL = {
    "y": [3, 5, 9, 4, 4, 7, 1, 6, 8, 7, 9, 15, 5, 10, 12, 8, 8, 17],
    "id": np.arange(6).repeat(3),
    "arm": np.repeat(["a", "b"], 9),
    "time": np.tile([0, 1, 2], 6),
}
DONOR = np.arange(8).repeat([2] * 4 + [9] * 4)
UNEQUAL = np.arange(44) * 7 % 13


def examples():
    samples = {"a": [10, 15, 35, np.nan], "b": [3, 8, 13, 9], "c": [2, 4, 6, 7]}
    return {
        "oneway": anomd.oneway(samples),
        "welch": anomd.oneway(samples, measure="variance", equal_var=False),
        "columns": anomd.oneway(samples, [0, 0, 1, 1]),
        "blocked": anomd.blocked(samples, center="median"),
        "aligned": anomd.blocked(samples, align=True),
        "kruskal": anomd.kruskal(samples),
        "friedman": anomd.friedman(samples),
        "rank_sum": anomd.rank_sum(samples["a"], samples["b"]),
        "signed_rank": anomd.signed_rank(samples["a"], samples["b"]),
        "pairwise": anomd.pairwise(samples, test="rank_sum"),
        "compare": anomd.compare(samples),
        "diagnose": anomd.diagnose(samples),
        "medians": anomd.oneway(samples, center="median", equal_var=False),
        "greenhouse_geisser": anomd.blocked(samples, equal_var=False),
        "relative_effects": anomd.kruskal(samples, equal_var=False),
        "brunner_munzel": anomd.rank_sum(samples["a"], samples["b"], equal_var=False),
        "dunnett": anomd.pairwise(samples, test="dunnett", control="c", alternative="greater"),
        "anomd_pairs": anomd.pairwise(samples),
        "effects": anomd.effects(samples),
        "effects_columns": anomd.effects(samples, [0, 0, 1, 1], center="rank"),
        "screen": anomd.screen(MATRIX, list("aabbcc"), control="c"),
        "top": anomd.screen(MATRIX, list("aabbcc"), test="anomd").top(1),
        "keys": anomd.oneway(MATRIX[:, 0], [0, 1] * 3, by=list("aaabbb")),
        "effects_keys": anomd.effects(MATRIX[:, 0], [0, 1] * 3, by=list("aaabbb")),
        "rank_sum_keys": anomd.rank_sum(MATRIX[:, 0], groups=[0, 1] * 3, by=list("aaabbb")),
        "rank_sum_sparse": anomd.rank_sum(sparse.csr_array(MATRIX), groups=[0, 1] * 3),
        "strata": anomd.oneway(MATRIX[:, 0], list("ababab"), strata=[0, 0, 0, 1, 1, 1]),
        "rank_sum_strata": anomd.rank_sum(MATRIX[:, 0], groups=[0, 1] * 3, strata=list("aaabbb")),
        "factorial": anomd.factorial(MATRIX[:, 0], [[0, 1] * 3, [0, 0, 0, 1, 1, 1]]),
        "simulate_null": anomd.simulate_null(shape=(3, 2), n_resamples=5),
        "power": anomd.power(samples, sizes=[4, 8], allocation=[2, 1, 1], n_resamples=50),
        "power_of_shift": anomd.power(UNEQUAL, sizes=[4, 8], shift=[0, 2.5], n_resamples=50),
        "energy": anomd.energy(samples),
        "energy_pairs": anomd.pairwise(samples, test="energy"),
        "counts": anomd.kruskal([1, 2, 1, 2], list("aabb"), counts=[3, 10**12, 5, 10**11]),
        "subjects": anomd.oneway("y", "arm", subjects="id", data=TRIAL),
        "mixed": anomd.factorial("y", ["arm", "time"], subjects="id", data=TRIAL),
        "slopes": anomd.factorial("y", "arm", covariates="id", data=TRIAL),
        "adjusted": anomd.effects("y", "arm", covariates="id", data=TRIAL),
        "adjusted_pairs": anomd.pairwise("y", "time", covariates="id", data=TRIAL),
        "unequal_rows": anomd.kruskal(UNEQUAL, DONOR < 4, subjects=DONOR),
        "pairs_keys": anomd.pairwise("y", "arm", by="time", data=TRIAL),
        "max_t": anomd.kruskal(MATRIX, list("aabbcc"), adjust="max_t"),
        "factorial_holm": anomd.factorial(MATRIX, [[0, 1] * 3, [0, 0, 0, 1, 1, 1]], adjust="holm"),
        "pairs_columns": anomd.pairwise(["y", "time"], "arm", data=TRIAL, interval="test"),
        "screen_keys": anomd.screen(sparse.csr_array(MATRIX), [0, 1] * 3, by=list("aaabbb")),
    }


X = np.array([[10, 1.5], [15, 7.5], [35, 2.5], [12, 9.5]])
Y = np.array([[3, 2.0], [8, 4.0], [13, 8.0], [9, 1.0], [5, 3.0]])
DIFFERENCES = [3, 5, -4, 9, 6, 8, 1]


def more_examples():
    """What data/results_1.pickle lacks, and data/results_1_more.pickle holds."""
    columns, signs = anomd.rank_sum(X, Y), anomd.sign_test(DIFFERENCES)
    return {
        "rank_sum_columns": columns,
        "sign_test": signs,
        "interval": signs.confidence_interval(0.85),
        "intervals": columns.confidence_interval(0.85),
        "variance_gamma": anomd.VarianceGamma(c=1, sigma=0, theta=3, nu=0.5),
        "variance_gammas": anomd.VarianceGamma(c=[0, 2], sigma=[[1], [3]]),
    }


def load_fixture(version):
    """Return what a fixture holds: by name, each result beside the `to_dict()` that it had."""
    return pickle.loads((DATA / f"results_{version}.pickle").read_bytes())


def store(results, name):
    """Store each result beside any `to_dict()` of it. An existing file is never replaced."""
    pairs = {key: (x, x.to_dict() if hasattr(x, "to_dict") else None) for key, x in results.items()}
    with (DATA / name).open("xb") as file:
        pickle.dump(pairs, file, protocol=4)


if __name__ == "__main__":
    store(examples() | more_examples(), f"results_{FORMAT}.pickle")
