"""The README's chart: `oneway` against SciPy's `f_oneway` and `kruskal`, over sizes and shapes.

    python benchmarks/speed_chart.py docs/speed.png

It takes about a minute, and prints the figures that it draws. No call has any keyword. SciPy is
given the three groups already split, and `oneway` the values with their shuffled labels.
"""

import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from scipy import stats

import anomd
from studies import LAWS, print_table

GROUPS = 3
PEERS = {"f_oneway": stats.f_oneway, "kruskal": stats.kruskal}
OF_ONE_COLUMN = (12, 30, 100, 300, 10**3, 10**4, 10**5, 10**6, 10**7)
COLUMNS = 2000


class Shape(NamedTuple):
    law: str
    #: None for a single column.
    columns: int | None
    rows: tuple[int, ...]
    style: dict[str, str]


SHAPES = {
    "normal": Shape("normal", None, OF_ONE_COLUMN, {"color": "#0072B2", "marker": "o"}),
    "lognormal": Shape("lognormal", None, OF_ONE_COLUMN, {"color": "#D55E00", "marker": "s"}),
    "ratings of 1 to 5": Shape(
        "five-point", None, OF_ONE_COLUMN, {"color": "#009E73", "marker": "^"}
    ),
    f"{COLUMNS:,} normal columns": Shape(
        "normal", COLUMNS, OF_ONE_COLUMN[:6], {"color": "#555555", "marker": "D", "linestyle": "--"}
    ),
}


def seconds_of(call: Callable[..., Any], *arguments: Any) -> float:
    start = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - start


def speedups(shape: Shape, rows: int) -> dict[str, float]:
    """Return each peer's time over ours. Small data sets differ in the route to their p-value, so
    the times are summed over many. Each has the best of three turns."""
    generator = np.random.default_rng(rows)
    is_small = shape.columns is None and rows <= 10**4
    totals = dict.fromkeys(["ours", *PEERS], 0.0)
    for _ in range(40 if is_small else 1):
        y = LAWS[shape.law](generator, rows if shape.columns is None else (rows, shape.columns))
        labels = generator.permutation(np.arange(rows) % GROUPS)
        samples = [y[labels == group] for group in range(GROUPS)]
        calls = {"ours": (anomd.oneway, y, labels)}
        calls |= {name: (peer, *samples) for name, peer in PEERS.items()}
        for name, call in calls.items():
            totals[name] += min(seconds_of(*call) for _ in range(3))
    return {name: totals[name] / totals["ours"] for name in PEERS}


def in_words(speedup: float, _position: int | None = None) -> str:
    if speedup == 1:
        return "as fast"
    return f"{speedup:g}× faster" if speedup > 1 else f"{1 / speedup:g}× slower"


def draw(found: dict[str, list[dict[str, float]]], path: str) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.9), sharey=True, layout="constrained")
    for ax, peer in zip(axes, PEERS, strict=True):
        for name, shape in SHAPES.items():
            ratios = [own[peer] for own in found[name]]
            ax.loglog(shape.rows, ratios, label=name, markersize=4, **shape.style)
        ax.axhline(1, color="black", linewidth=0.8)
        ax.set(title=f"anomd.oneway against scipy.stats.{peer}", xlabel="Rows, in three groups")
        ax.title.set_fontsize(11)
        ax.set_yticks([1 / 10, 1 / 3, 1, 3, 10, 30, 100])
        ax.yaxis.set_minor_locator(ticker.NullLocator())
        ax.yaxis.set_major_formatter(ticker.FuncFormatter(in_words))
        ax.grid(alpha=0.25)
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=len(SHAPES),
        frameon=False,
    )
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    measured = {
        name: [speedups(shape, rows) for rows in shape.rows] for name, shape in SHAPES.items()
    }
    print_table(
        ["shape", "rows", *(f"`{peer}` ÷ `oneway`" for peer in PEERS)],
        (
            [name, f"{rows:,}", *(f"{own[peer]:.2g}" for peer in PEERS)]
            for name, shape in SHAPES.items()
            for rows, own in zip(shape.rows, measured[name], strict=True)
        ),
    )
    draw(measured, sys.argv[1])
