"""Analysing simulated data in which nothing differs."""

from typing import Any

from .. import _core
from .._checks import sequence, whole
from .._engine.settings import settings_in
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
    chosen = settings_in(locals())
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
