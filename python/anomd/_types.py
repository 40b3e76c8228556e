"""The type aliases that the package shares. A `Literal` also lists the values of its keyword."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
#: A number, or the name of a dimension in xarray.
Axis: TypeAlias = int | str
Measure: TypeAlias = Literal["gmd", "mad", "variance"]
Center: TypeAlias = Literal["mean", "median"]
RankMethod: TypeAlias = Literal[
    "auto", "asymptotic", "exact", "permutation", "moments", "splitting"
]
Method: TypeAlias = Literal[RankMethod, "published", "simulation"]
EnergyMethod: TypeAlias = Literal["auto", "asymptotic", "exact", "permutation", "moments", "none"]
ShiftTest: TypeAlias = Literal["rank_sum", "signed_rank", "sign_test"]
PairwiseTest: TypeAlias = Literal[
    "anomd", ShiftTest, "dunn", "tukey", "games_howell", "dunnett", "energy"
]
PairInterval: TypeAlias = Literal["estimate", "test"]
#: In the order of the core's screen; see cpp/src/analyses/screen.hpp.
ScreenTest: TypeAlias = Literal["rank_sum", "anomd", "welch"]
#: The adjustments of many columns' p-values. Max-T needs their rows too.
Adjustment: TypeAlias = Literal["holm", "bonferroni", "bh"]
JointAdjustment: TypeAlias = Literal[Adjustment, "max_t"]
NanPolicy: TypeAlias = Literal["omit", "raise", "propagate"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
ZeroMethod: TypeAlias = Literal["wilcox", "pratt", "zsplit"]
#: A function to call with the share of the work that is done, or None if nobody is watching.
Progress: TypeAlias = Callable[[float], None] | None
# The alias is text, since naming numpy.random would import that module.
Seed: TypeAlias = "int | np.random.Generator | np.random.SeedSequence | None"
