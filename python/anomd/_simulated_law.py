"""P-values by ``method="simulation"``."""

from __future__ import annotations

import math

import numpy as np

from . import _core
from ._engine import Run, Status
from ._settings import METHODS_USED
from ._simulation import simulated_rows


def test_by_simulation(done: Run) -> None:
    """Fill in the tests of untested rows. Columns of the same design share one simulation."""
    chosen, in_blocks = done.settings, done.blocks is not None
    designs: dict[tuple[int, ...], list[int]] = {}
    for column in np.flatnonzero(done.rows["status"] == Status.OK).tolist():
        sizes = sorted(size for size in done.groups["size"][column].tolist() if size)
        designs.setdefault((sizes[0], len(sizes)) if in_blocks else tuple(sizes), []).append(column)
    draws = chosen.n_resamples
    allowed = math.floor(chosen.alpha * (draws + 1) * (1 + 1e-12)) - 1
    for design, columns in designs.items():
        null = simulated_rows(list(design), in_blocks, None, chosen)
        both = in_blocks and chosen.test_blocks and not chosen.align
        for term in ["effect", "block"] if both else ["effect"]:
            test = done.rows[term]["test"]
            # R is undefined only where the effect is not positive, which is no evidence.
            ratios, observed = (
                np.where(np.isnan(ratio), -np.inf, ratio)
                for ratio in (null[term]["test"]["statistic"], test["statistic"][columns])
            )
            ratios.sort()
            hits = draws - np.searchsorted(ratios, observed)
            test["pvalue"][columns] = (hits + 1) / (draws + 1)
            test["log_pvalue"][columns] = np.log(test["pvalue"][columns])
            test["method"][columns] = METHODS_USED.index("simulation")
            test["draws"][columns] = draws
            test["at_floor"][columns] = hits == 0
            critical = ratios[-1 - allowed] if allowed >= 0 else np.inf
            test["law"]["state"][columns] = _core.fixed_law(critical)
