"""Analysing simulated data in which nothing differs."""

from typing import Any

from .. import _core
from .._checks import sequence, whole
from .._engine.combinations import BLOCKS, INDEPENDENT, check
from .._engine.settings import checked_settings
from .._engine.simulation import simulated_rows
from .._output.null_draws import NullDraws
from .._types import Array, Center, Measure, Seed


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
    """Simulate the null distributions of the sums and of R, for a design.

    Parameters
    ----------
    sizes : sequence of int, optional
        The size of each group of a one-way design.
    shape : (int, int), optional
        The blocks and treatments of a block design. Give this or `sizes`.
    distribution : {"normal", "laplace"}, frozen SciPy distribution or callable, optional
        By default Laplace for ``"mad"``, and otherwise normal. The named ones are scaled to a
        dispersion of 1, so that a sum averages about its divisor. A callable is given a NumPy
        Generator and a shape.
    measure, center, align, n_resamples, rng, workers
        As in `blocked`.

    Returns
    -------
    NullDraws

    See Also
    --------
    plot.null : The null distribution for the data at hand.

    References
    ----------
    Elamir (2015), "Analysis of total differences with application to productivity improvement".
    Elamir (2015), American Journal of Theoretical and Applied Statistics 4, 138-149.

    Examples
    --------
    >>> import anomd
    >>> draws = anomd.simulate_null(sizes=[10, 10, 10])
    >>> round(draws.between.mean()), round(draws.within.mean())
    (2, 28)
    """
    chosen = checked_settings(
        "simulate_null",
        measure=measure,
        center=center,
        align=align,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
    )
    if (sizes is None) == (shape is None):
        raise ValueError("give either sizes, for groups, or shape, for (blocks, treatments)")
    in_blocks = shape is not None
    counts = _checked_shape(shape) if in_blocks else _checked_sizes(sizes)
    check(chosen.call, design=BLOCKS if in_blocks else INDEPENDENT)
    rows = simulated_rows(counts, in_blocks, distribution, chosen)
    return _null_draws(rows, in_blocks, align)


def _checked_sizes(sizes: Any) -> list[int]:
    given = sequence("sizes", sizes)
    counts = [whole("each of sizes", count, 1, _core.max_values) for count in given]
    if len(counts) < 2:
        raise ValueError(f"sizes needs at least two entries: {given!r:.60}")
    return counts


def _checked_shape(shape: Any) -> list[int]:
    given = sequence("shape", shape)
    counts = [whole("each of shape", count, 2, _core.max_values) for count in given]
    if len(counts) != 2:
        raise ValueError(f"shape needs two entries: {given!r:.60}")
    return counts


def _null_draws(rows: Array, in_blocks: bool, align: bool) -> NullDraws:
    """Return the result, with copies of its fields so that the core's rows can be freed."""
    drawn = {
        "treatment" if in_blocks else "between": rows["effect"]["sum"],
        "within": rows["within"]["sum"],
        "total": rows["total"]["sum"],
        "statistic": rows["effect"]["test"]["statistic"],
    }
    if in_blocks:
        drawn["block"] = rows["block"]["sum"]
        if not align:
            drawn["block_statistic"] = rows["block"]["test"]["statistic"]
    copies = {name: draws.copy() for name, draws in drawn.items()}
    return NullDraws(**dict.fromkeys(NullDraws._stored) | copies)
