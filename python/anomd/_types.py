"""Type aliases."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
    Measure: TypeAlias = Literal["gmd", "mad", "variance"]
    Center: TypeAlias = Literal["mean", "median"]
    RankMethod: TypeAlias = Literal["auto", "asymptotic", "exact", "permutation"]
    Method: TypeAlias = RankMethod | Literal["published", "simulation"]
    NanPolicy: TypeAlias = Literal["omit", "raise", "propagate"]
    Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
    ZeroMethod: TypeAlias = Literal["wilcox", "pratt", "zsplit"]
    Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
