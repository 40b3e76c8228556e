"""The parts of a heading that say how the data were read, and what was asked of them."""

from typing import Any

import numpy as np

from .._engine.outcome import Run
from .._types import Array


def _factors(names: tuple[Any, ...]) -> str:
    return ", ".join(map(str, names))


def _test_of_means(run: Run, by_means: Array, ranks: bool) -> str:
    """Return the line that says why the test is of the subjects' means."""
    assert run.averaged is not None
    unequal_rows = by_means & run.averaged.unequal_rows.ravel()
    causes = []
    if unequal_rows.any():
        causes.append("the groups' subjects have unequal numbers of rows")
    if (by_means & ~unequal_rows).any():
        causes.append("the differences within subjects are unequally spread")
    scope = "The test is"
    if len(by_means) > 1 and not by_means.all():
        scope = f"In {np.count_nonzero(by_means):,} of the analyses the test is"
    what = "mean ranks" if ranks else "means"
    return f"{scope} of the {what}, whatever their spreads, since {' or '.join(causes)}."


def design_lines(
    run: Run, by_means: Array, ranks: bool = False, own_variances: bool = False
) -> tuple[str, ...]:
    """Return the lines on subjects, on standard errors and on rounding.

    `by_means` says which analyses left their own test for that of the subjects' means, which are
    mean ranks in a test of `ranks`. With `own_variances`, the standard errors pool nothing.
    """
    lines = []
    averaged = run.averaged
    if averaged is not None:
        sides = {"Between": averaged.between, "Within": averaged.within}
        said = [f"{side} subjects: {_factors(names)}" for side, names in sides.items() if names]
        lines.append(". ".join(said))
        if by_means.any():
            lines.append(_test_of_means(run, by_means, ranks))
    if own_variances:
        within_subjects = averaged is not None and bool(averaged.within) and run.stratified
        if within_subjects:
            lines.append("The standard errors allow each group its own variance.")
        else:
            lines.append("The standard errors allow each row its own variance (HC3).")
    if run.rounded is not None:
        lines.append(rounding_line(run.rounded.precision))
    return tuple(lines)


def rounding_line(precision: float) -> str:
    return f"The tally has rounded the values, each by at most {100 * precision:.2g}% of itself."


def within_each_stratum(run: Run, claim: str) -> str:
    """Return a null hypothesis, confined to each stratum or subject if the run has those."""
    return f"within each {run.stratum}, {claim}" if run.stratified else claim


def with_alternative(claim: str, alternative: str, direction: str) -> str:
    """Return a null hypothesis with any one-sided alternative. `direction` is a template for that,
    whose ``{side}`` becomes "above" or "below"."""
    if alternative == "two-sided":
        return claim
    side = "above" if alternative == "greater" else "below"
    return f"{claim} (alternative: {direction.format(side=side)})"
