"""Type aliases."""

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
ShiftTest: TypeAlias = Literal["rank_sum", "signed_rank", "sign_test"]
NanPolicy: TypeAlias = Literal["omit", "raise", "propagate"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
ZeroMethod: TypeAlias = Literal["wilcox", "pratt", "zsplit"]
#: Is told the share of the work that is done.
Progress: TypeAlias = Callable[[float], None] | None
# As text, since naming numpy.random would import it.
Seed: TypeAlias = "int | np.random.Generator | np.random.SeedSequence | None"
