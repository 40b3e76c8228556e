"""Analysing simulated data in which nothing differs."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._engine import run
from ._input.batch import Batch
from ._input.values import as_values
from ._measures import MEASURES
from ._output.null_draws import NullDraws
from ._settings import choice, sequence, settings, whole

if TYPE_CHECKING:
    from collections.abc import Callable

    from ._engine import Run
    from ._settings import Settings
    from ._types import Array, Center, Measure, Seed

#: The most values that one simulation draws, and the most that it holds at once.
MAX_SIMULATED = 10**10
_BATCH = 2**21


def simulate_null(
    *,
    sizes: Any = None,
    shape: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    align: bool = False,
    distribution: Any = None,
    n_resamples: int = 9999,
    rng: Seed = 0,
    workers: int | None = None,
) -> NullDraws:
    """Analyse simulated data in which nothing differs.

    Parameters
    ----------
    sizes : sequence of int, optional
        The size of each group of a one-way design.
    shape : (int, int), optional
        The blocks and treatments of a block design. Give this or `sizes`.
    distribution : {"normal", "laplace"}, frozen SciPy distribution or callable, optional
        By default Laplace for ``"mad"``, and otherwise normal. The named laws are scaled to a
        dispersion of 1, so that a sum averages about its divisor. A callable is given a NumPy
        Generator and a shape.
    measure, center, align, n_resamples, rng, workers
        As in `blocked`.

    Returns
    -------
    NullDraws

    Examples
    --------
    >>> import anomd
    >>> draws = anomd.simulate_null(sizes=[10, 10, 10])
    >>> round(draws.between.mean()), round(draws.within.mean())
    (2, 28)
    """
    chosen = settings(
        rng, measure=measure, center=center, align=align, n_resamples=n_resamples, workers=workers
    )
    if (sizes is None) == (shape is None):
        raise ValueError("give either sizes, for groups, or shape, for (blocks, treatments)")
    name, given = ("sizes", sizes) if shape is None else ("shape", shape)
    given = sequence(name, given)
    least = 1 if shape is None else 2
    counts = [whole(f"each of {name}", count, least, _core.max_values) for count in given]
    if len(counts) < 2 or (shape is not None and len(counts) > 2):
        raise ValueError(
            f"{name} needs {'at least two' if shape is None else 'two'} entries: {given!r:.60}"
        )
    if align and shape is None:
        raise ValueError("align=True is for block designs: give shape, not sizes")

    rows = simulated_rows(counts, shape is not None, distribution, chosen)
    fields: dict[str, Array | None] = dict.fromkeys(NullDraws._stored)
    fields["between" if shape is None else "treatment"] = rows["effect"]["sum"]
    fields.update(within=rows["within"]["sum"], total=rows["total"]["sum"])
    fields["statistic"] = rows["effect"]["test"]["statistic"]
    if shape is not None:
        fields["block"] = rows["block"]["sum"]
        fields["block_statistic"] = None if align else rows["block"]["test"]["statistic"]
    return NullDraws(**{name: x if x is None else x.copy() for name, x in fields.items()})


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
    return run("blocked" if in_blocks else "oneway", batch, chosen)


def simulated_rows(
    counts: list[int], in_blocks: bool, distribution: Any, chosen: Settings
) -> Array:
    """Return the core's row for each simulated data set. They are analysed as many columns."""
    n, draws = math.prod(counts) if in_blocks else sum(counts), chosen.n_resamples
    if n * draws > MAX_SIMULATED or n > _core.max_values or draws > 10**7:
        raise ValueError(
            f"{draws:,} simulations of {n:,} values exceed the limits of 10,000,000 simulations "
            f"and {MAX_SIMULATED:,} values: lower n_resamples, or use method='auto'"
        )
    sample = _sampler(distribution, chosen.measure)
    generator = np.random.default_rng(chosen.seed)
    untested = replace(chosen, tested=False, progress=False, nan_policy="raise")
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
