"""Every public function, called with no keywords on each real data set, against SciPy's `kruskal`.

    python benchmarks/sweep.py             # the analyses, each with its result printed as well
    python benchmarks/sweep.py figures     # the figures, each drawn
    python benchmarks/sweep.py oneway ...  # only the rows named

It prints the median ratio of times, the ratio of their totals, and the worst ratio with its data.
Each call is timed in turns with the peer, and the best of three counts; a slow one runs once.
"""

import functools
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import anomd
from real_data import RealSet, real_sets
from studies import print_table


class Inputs:
    """One data set, in each form that a function takes."""

    def __init__(self, data: RealSet) -> None:
        self.y, self.g, self.second = data.y, data.groups, data.second
        self.samples = data.samples()
        # The groups' first rows stand for blocks, and the first two groups for two samples.
        self.blocks = np.column_stack([x[: min(map(len, self.samples))] for x in self.samples])
        self.two, self.paired = self.samples[:2], self.blocks.T[:2]
        self.coefficients = np.arange(len(self.samples)) - (len(self.samples) - 1) / 2

    @functools.cached_property
    def pairs(self) -> Any:
        return anomd.pairwise(self.y, self.g)

    @functools.cached_property
    def screened(self) -> Any:
        return anomd.screen(self.y, self.g)


Call = Callable[[Inputs], Any]


def grouped(function: Any, **keywords: Any) -> Call:
    return lambda d: function(d.y, d.g, **keywords)


def stratified(function: Any) -> Call:
    return lambda d: None if d.second is None else function(d.y, d.g, strata=d.second)


def crossed(function: Any) -> Call:
    return lambda d: None if d.second is None else function(d.y, {"a": d.g, "b": d.second})


ANALYSES: dict[str, Call] = {
    "oneway": grouped(anomd.oneway),
    "oneway, median": grouped(anomd.oneway, center="median"),
    "oneway, strata": stratified(anomd.oneway),
    "kruskal": grouped(anomd.kruskal),
    "kruskal, strata": stratified(anomd.kruskal),
    "blocked": lambda d: anomd.blocked(d.blocks),
    "friedman": lambda d: anomd.friedman(d.blocks),
    "rank_sum": lambda d: anomd.rank_sum(*d.two),
    "signed_rank": lambda d: anomd.signed_rank(*d.paired),
    "sign_test": lambda d: anomd.sign_test(*d.paired),
    "pairwise": grouped(anomd.pairwise),
    "pairwise, rank sums": grouped(anomd.pairwise, test="rank_sum"),
    "pairwise, Tukey": grouped(anomd.pairwise, test="tukey"),
    "pairwise, Games-Howell": grouped(anomd.pairwise, test="games_howell"),
    "compare": grouped(anomd.compare),
    "screen": grouped(anomd.screen),
    "screen, strata": stratified(anomd.screen),
    "factorial": crossed(anomd.factorial),
    "effects": grouped(anomd.effects),
    "diagnose": grouped(anomd.diagnose),
    "contrast": lambda d: anomd.contrast(d.y, d.g, d.coefficients),
    "hodges_lehmann": lambda d: anomd.hodges_lehmann(*d.two),
    "gini_mean_difference": lambda d: anomd.gini_mean_difference(d.y),
    "mean_abs_deviation": lambda d: anomd.mean_abs_deviation(d.y),
    "rank": lambda d: anomd.rank(d.y),
    "weights": lambda d: anomd.weights(d.y),
    # It analyses 9,999 data sets of the size that it is given, so only small ones are tried.
    "simulate_null": lambda d: (
        anomd.simulate_null(sizes=list(map(len, d.samples))) if len(d.y) <= 1000 else None
    ),
}


def figures() -> dict[str, Call]:
    import matplotlib.pyplot as plt

    def drawn(call: Call) -> Call:
        def draw(d: Inputs) -> Any:
            if (axes := call(d)) is not None:
                np.ravel(axes)[0].figure.canvas.draw()
            plt.close("all")
            return axes

        return draw

    plt.switch_backend("agg")
    names = ("groups", "effects", "general", "individual", "null", "residuals")
    calls = {name: grouped(getattr(anomd.plot, name)) for name in names} | {
        "factorial": crossed(anomd.plot.factorial),
        "pairwise": lambda d: anomd.plot.pairwise(d.pairs),
        "volcano": lambda d: anomd.plot.volcano(d.screened, d.screened.labels[0]),
    }
    return {f"plot.{name}": drawn(call) for name, call in calls.items()}


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def race(call: Call, d: Inputs) -> list[float] | None:
    """Return the times of the peer, of the call, and of the call with its printing; or nothing if
    the function refuses these data."""
    turns = []
    while len(turns) < 3 and sum(turn[2] for turn in turns) < 0.1:
        try:
            own, result = timed(lambda: call(d))
        except ValueError:
            return None
        if result is None:
            return None
        printing = timed(result.__str__)[0]
        turns.append([timed(lambda: stats.kruskal(*d.samples))[0], own, own + printing])
    return np.min(turns, axis=0).tolist()


def row(name: str, call: Call, inputs: dict[str, Inputs]) -> list[Any]:
    times = {data: found for data, d in inputs.items() if (found := race(call, d))}
    peer, *ours = np.transpose(list(times.values()))
    cells: list[Any] = [name, len(times)]
    for own in ours:
        ratios = own / peer
        cells += [f"{x:,.1f}×" for x in (np.median(ratios), own.sum() / peer.sum(), ratios.max())]
    return [*cells, list(times)[ratios.argmax()], f"{1000 * own[ratios.argmax()]:,.0f} ms"]


def main(names: list[str]) -> None:
    inputs = {data.name: Inputs(data) for data in real_sets()}
    calls = figures() if names == ["figures"] else ANALYSES
    if names not in ([], ["figures"]):
        calls = {name: (ANALYSES | figures())[name] for name in names}
    header = ["call", "sets", "median", "total", "worst"]
    header += ["median, printed", "total, printed", "worst, printed", "its data", "its time"]
    print_table(header, (row(name, call, inputs) for name, call in calls.items()))


if __name__ == "__main__":
    main(sys.argv[1:])
