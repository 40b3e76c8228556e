"""Races against peers. ``python -m pytest benchmarks`` prints the table of ratios.

Each benchmark asserts its answer and never its time. A ratio is of the best times of ours and of
the peer, which take equally many turns in one process.
"""

import time

import numpy as np
import pytest

from anomd import _core

ROWS = []
CORES = _core.default_workers()


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size or unit == "µs":
            return f"{seconds / size:,.{0 if seconds >= 100 * size else 1}f} {unit}"


@pytest.fixture
def record():
    """Add a row: `at_most` bounds ours / peer, and `faster` is the least peer / ours. We may use
    `workers` threads, and the peer has one unless it is `threaded`."""

    def add(
        name,
        ours,
        theirs,
        *,
        peer,
        at_most=None,
        faster=None,
        show=duration,
        workers=None,
        threaded=False,
    ):
        ratio = ours / theirs
        shown = (
            f"{ratio:.{2 + (ratio < 0.1)}f}×"
            if at_most or ratio > 1
            else f"{1 / ratio:.1f}× faster"
        )
        target = f"≤ {at_most:g}×" if at_most else f"≥ {faster:g}× faster" if faster else ""
        if target and ratio > (at_most or 1 / faster):
            target += " **missed**"
        threads = f"{workers or CORES} : {CORES if threaded else 1}"
        cells = name, show(ours), peer, show(theirs), threads, shown, target
        ROWS.append(f"| {' | '.join(cells)} |")

    return add


@pytest.fixture
def race(benchmark, record):
    """Time two calls in turns, record their ratio, and return both their results."""

    def run(name, ours, other, *, rounds=7, repeat=1, **target):
        times, results = [], [None]

        def take_turn():
            results[0] = None
            start = time.perf_counter()
            for _ in range(repeat):
                results[0] = other()
            times.append(time.perf_counter() - start)

        def own_turn():
            for _ in range(repeat - 1):
                ours()
            return ours()

        result = benchmark.pedantic(own_turn, setup=take_turn, rounds=rounds)
        if benchmark.stats:
            record(name, benchmark.stats.stats.min / repeat, min(times) / repeat, **target)
        return result, results[0]

    return run


@pytest.fixture(scope="session")
def large():
    """10⁷ normal values, their shuffled int64 labels in 10 groups, and the groups split."""
    generator = np.random.default_rng(0)
    y, labels = generator.normal(size=10**7), generator.integers(0, 10, 10**7)
    return y, labels, [y[labels == label] for label in range(10)]


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    if ROWS:
        header = [
            "| case | anomd | peer | its figure | workers | ratio | target |",
            "| --- " * 7 + "|",
        ]
        terminalreporter.write_line("\n".join(["", *header, *ROWS]))
