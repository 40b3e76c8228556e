"""One result of each kind. Run this to store them when a release brings a new pickle format."""

import pickle
from pathlib import Path

import numpy as np

import anomd
from anomd._output.record import FORMAT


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
        "simulate_null": anomd.simulate_null(shape=(3, 2), n_resamples=5),
    }


if __name__ == "__main__":
    with (Path(__file__).parent / f"data/results_{FORMAT}.pickle").open("xb") as file:
        pickle.dump({name: (x, x.to_dict()) for name, x in examples().items()}, file, protocol=4)
