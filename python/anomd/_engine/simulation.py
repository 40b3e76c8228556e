"""Analysing simulated data in which nothing differs, and ``method="simulation"``."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._checks import choice
from .._input.batch import Batch
from .._input.values import as_values
from .._measures import MEASURES
from .._types import Array
from .execution import Run, execute
from .settings import METHODS_USED, Settings

#: The most values that one simulation draws, and the most that it holds at once.
MAX_SIMULATED = 10**10
_BATCH = 2**21


def _sampler(distribution: Any, measure: str) -> Callable[[Any, tuple[int, int]], Any]:
    if hasattr(distribution, "rvs"):
        return lambda generator, shape: distribution.rvs(size=shape, random_state=generator)
    if callable(distribution):
        return distribution  # type: ignore[no-any-return]
    info = MEASURES[measure]
    named = info.simulated_from if distribution is None else distribution
    law = choice("distribution", named, info.unit)
    return lambda generator, shape: getattr(generator, law)(0, info.unit[law], shape)


def run_data_sets(values: Array, sizes: list[int], in_blocks: bool, chosen: Settings) -> Run:
    """Analyse each column: the cells of one block after another, or one group after another."""
    parts = [values] if in_blocks else np.split(values, np.cumsum(sizes)[:-1])
    batch = Batch(parts, range(len(sizes)), columns=range(values.shape[1]))
    batch.blocks, batch.single = sizes[0] if in_blocks else None, bytes([values.itemsize == 4])
    return execute("blocked" if in_blocks else "oneway", batch, chosen)


def simulated_rows(
    counts: list[int], in_blocks: bool, distribution: Any, chosen: Settings
) -> Array:
    """Return the core's row for each simulated data set. They are analysed as many columns."""
    n, draws = math.prod(counts) if in_blocks else sum(counts), chosen.draws
    if n * draws > MAX_SIMULATED or n > _core.max_values or draws > 10**7:
        raise ValueError(
            f"{draws:,} simulations of {n:,} values exceed the limits of 10,000,000 simulations "
            f"and {MAX_SIMULATED:,} values: lower n_resamples, or use method='auto'"
        )
    sample = _sampler(distribution, chosen.measure)
    generator = np.random.default_rng(chosen.seed)
    untested = replace(
        chosen, tested=False, check_spreads=False, progress=False, nan_policy="raise"
    )
    name = "the output of distribution"
    sizes = [counts[0]] * counts[1] if in_blocks else counts
    batches = []
    step = max(_BATCH // n, 1)
    for done in range(0, draws, step):
        shape = (min(step, draws - done), n)
        drawn = as_values(sample(generator, shape), name)
        drawn.present("raise")
        values = drawn.array.T
        if values.shape != shape[::-1]:
            raise ValueError(f"{name} must have the shape {shape}, not {values.shape[::-1]}")
        batches.append(run_data_sets(values, sizes, in_blocks, untested).rows)
    return np.concatenate(batches)


def test_by_simulation(done: Run) -> None:
    """Fill in the tests of untested rows. Columns of the same design share one simulation."""
    chosen, in_blocks = done.settings, done.blocks is not None
    designs: dict[tuple[int, ...], list[int]] = {}
    for column in np.flatnonzero(done.rows["status"] == _core.Status.OK).tolist():
        sizes = sorted(size for size in done.groups["size"][column].tolist() if size)
        designs.setdefault((sizes[0], len(sizes)) if in_blocks else tuple(sizes), []).append(column)
    for design, columns in designs.items():
        null = simulated_rows(list(design), in_blocks, None, chosen)
        both = in_blocks and chosen.test_blocks and not chosen.align
        for term in ["effect", "block"] if both else ["effect"]:
            tests = done.rows[term]["test"]
            ratios = null[term]["test"]["statistic"], tests["statistic"][columns]
            # R is undefined only where the effect is not positive, which is no evidence.
            drawn, observed = (np.where(np.isnan(ratio), -np.inf, ratio) for ratio in ratios)
            found = _core.count_tails(drawn, observed, chosen.alpha)
            found["statistic"], found["method"] = ratios[1], METHODS_USED.index("simulation")
            tests[columns] = found
