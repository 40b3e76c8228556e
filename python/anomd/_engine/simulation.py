"""Analysing simulated data in which nothing differs, and ``method="simulation"``."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._checks import choice
from .._input.batch import Batch
from .._input.values import as_values
from .._measures import MEASURES
from .._types import Array
from .execution import execute
from .outcome import Run
from .settings import METHODS_USED, Settings

#: The most values that one simulation draws, and the most data sets.
MAX_SIMULATED = 10**10
MAX_DATA_SETS = 10**7
#: The most values that a simulation holds at once.
_AT_ONCE = 2**21


def _sampler(distribution: Any, measure: str) -> Callable[[Any, tuple[int, int]], Any]:
    """Return a function that draws an array of some shape from a NumPy generator."""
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
    batch = Batch(
        [values] if in_blocks else np.split(values, np.cumsum(sizes)[:-1]),
        range(len(sizes)),
        columns=range(values.shape[1]),
        single=bytes([values.dtype == np.float32]),
        blocks=sizes[0] if in_blocks else None,
    )
    return execute("blocked" if in_blocks else "oneway", batch, chosen)


def simulated_rows(
    counts: list[int], in_blocks: bool, distribution: Any, chosen: Settings
) -> Array:
    """Return the core's row for each simulated data set. The `counts` are the sizes of the groups,
    or the numbers of blocks and of treatments. The data sets are analysed as many columns."""
    n = math.prod(counts) if in_blocks else sum(counts)
    draws = chosen.draws
    if n * draws > MAX_SIMULATED or n > _core.max_values or draws > MAX_DATA_SETS:
        raise ValueError(
            f"{draws:,} simulations of {n:,} values exceed the limits of {MAX_DATA_SETS:,} "
            f"simulations and {MAX_SIMULATED:,} values: lower n_resamples, or use method='auto'"
        )
    sample = _sampler(distribution, chosen.measure)
    generator = np.random.default_rng(chosen.seed)
    untested = replace(
        chosen, tested=False, check_spreads=False, progress=False, nan_policy="raise"
    )
    sizes = [counts[0]] * counts[1] if in_blocks else counts
    step = max(_AT_ONCE // n, 1)
    rows = []
    for done in range(0, draws, step):
        shape = (min(step, draws - done), n)
        values = _checked_draws(sample(generator, shape), shape)
        rows.append(run_data_sets(values.T, sizes, in_blocks, untested).rows)
    return np.concatenate(rows)


def _checked_draws(output: Any, shape: tuple[int, int]) -> Array:
    name = "the output of distribution"
    drawn = as_values(output, name)
    drawn.present("raise")
    if drawn.array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {drawn.array.shape}")
    return drawn.array


def test_by_simulation(done: Run) -> None:
    """Fill in the tests of untested rows. Columns of the same design share one simulation."""
    chosen = done.settings
    tests_blocks = done.blocks is not None and chosen.test_blocks and not chosen.align
    terms = ("effect", "block") if tests_blocks else ("effect",)
    for design, columns in _columns_by_design(done).items():
        null = simulated_rows(list(design.counts), design.in_blocks, None, chosen)
        for term in terms:
            tests = done.rows[term]["test"]
            observed = tests["statistic"][columns]
            drawn = null[term]["test"]["statistic"]
            counted = _core.count_tails(_as_evidence(drawn), _as_evidence(observed), chosen.alpha)
            counted["statistic"] = observed
            counted["method"] = METHODS_USED.index("simulation")
            tests[columns] = counted


class _Design(NamedTuple):
    """The arguments of `simulated_rows`."""

    counts: tuple[int, ...]
    in_blocks: bool


def _columns_by_design(done: Run) -> dict[_Design, list[int]]:
    """Return the columns that can be tested. The only strata that come here are complete subjects,
    and those are blocks."""
    designs: dict[_Design, list[int]] = {}
    for column in np.flatnonzero(done.rows["status"] == _core.Status.OK).tolist():
        sizes = sorted(size for size in done.groups["size"][column].tolist() if size)
        in_blocks = done.blocks is not None or bool(done.rows["strata"][column] > 1)
        counts = (sizes[0], len(sizes)) if in_blocks else tuple(sizes)
        designs.setdefault(_Design(counts, in_blocks), []).append(column)
    return designs


def _as_evidence(ratios: Array) -> Array:
    """R is undefined only where the effect is not positive, which is no evidence at all."""
    return np.where(np.isnan(ratios), -np.inf, ratios)
