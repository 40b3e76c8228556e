"""The lines of a heading that say how subjects were read, and what test the design called for."""

from typing import Any

import numpy as np

from .._engine.execution import Run
from .._types import Array


def _factors(names: tuple[Any, ...]) -> str:
    return ", ".join(map(str, names))


def _test_of_means(run: Run, by_means: Array, ranks: bool) -> str:
    assert run.averaged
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
    """`by_means` says which analyses left their own test for that of the subjects' means."""
    lines = []
    within_subjects = bool(run.averaged and run.averaged.within)
    if run.averaged:
        sides = {"Between": run.averaged.between, "Within": run.averaged.within}
        said = [f"{side} subjects: {_factors(names)}" for side, names in sides.items() if names]
        lines.append(". ".join(said))
        if by_means.any():
            lines.append(_test_of_means(run, by_means, ranks))
    if own_variances and not (within_subjects and run.stratified):
        lines.append("The standard errors allow each row its own variance (HC3).")
    elif own_variances:
        lines.append("The standard errors allow each group its own variance.")
    return tuple(lines)
