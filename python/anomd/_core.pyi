import enum
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array: TypeAlias = NDArray[Any]
_Doubles: TypeAlias = NDArray[np.float64]
_Results: TypeAlias = tuple[_Array, _Array]
_Law: TypeAlias = Callable[[ArrayLike, ArrayLike, ArrayLike, ArrayLike, ArrayLike], _Doubles]

simd_path: str
simd_paths: list[str]
max_values: int
max_resamples: int
max_total: int
tally: np.dtype[Any]

Analysis = enum.IntEnum(
    "Analysis",
    "describe dispersion effects ranks relative_effects rank_sum signed_rank sign_test energy",
)
Measure = enum.IntEnum("Measure", "gmd mad variance")
Center = enum.IntEnum("Center", "mean median")
Method = enum.IntEnum(
    "Method", "auto asymptotic exact permutation published none moments splitting"
)
Alternative = enum.IntEnum("Alternative", "two-sided less greater")
ZeroMethod = enum.IntEnum("ZeroMethod", "wilcox pratt zsplit")
Status = enum.IntEnum(
    "Status",
    "OK CONSTANT MISSING INFINITE TOO_FEW_GROUPS NO_FREEDOM NO_VARIANCE UNCONNECTED ALIASED",
)

class Request:
    def __init__(self, **options: Any) -> None: ...

class Summary:
    dropped: int
    tallied: bool
    sizes: _Array
    splitters: _Doubles
    def __init__(self, groups: int, /) -> None: ...
    def pool(self, piece: Summary, codes: ArrayLike, /) -> None: ...
    def add(self, piece: Summary, /) -> None: ...
    def check_unchanged(self) -> None: ...
    def conclude_survey(self, ranges: int, /) -> None: ...

def default_workers() -> int: ...
def cpu_quota(membership: str, mount: str, /) -> int: ...
def run(
    analysis: Analysis,
    batch: Any,
    pairs: _Array | None,
    single: bytes,
    request: Request,
    workers: int,
    progress: Callable[[float], None] | None,
    /,
) -> _Results: ...
def run_each(
    plans: list[tuple[Analysis, Request]],
    batch: Any,
    workers: int,
    progress: Callable[[float], None] | None,
    /,
) -> _Results: ...
def run_factorial(
    batch: Any,
    levels: _Array,
    terms: list[int],
    ranks: bool,
    request: Request,
    workers: int,
    progress: Callable[[float], None] | None,
    /,
) -> _Results: ...
def run_screen(
    batch: Any,
    test: int,
    control: int | None,
    request: Request,
    workers: int,
    progress: Callable[[float], None] | None,
    numbers: _Array,
    flags: _Array,
    counts: _Array,
    /,
) -> None: ...
def index_order(matrix: Any, length: int, /) -> int: ...
def run_summary(
    analysis: Analysis, summary: Summary, request: Request, workers: int, /
) -> _Results: ...
def count_tails(null: _Array, observed: _Array, alpha: float, /) -> _Array: ...
def critical_values(tests: _Array, /) -> _Doubles: ...
def encode(labels: _Array, workers: int, /) -> tuple[_Array, _Array]: ...
def encode_arrow(stream: object, workers: int, /) -> tuple[_Array, list[Any]] | None: ...
def renumber(codes: _Array, found: int, order: ArrayLike, workers: int, /) -> _Array: ...
def split(batch: Any, ascending: bool, workers: int, /) -> tuple[_Doubles, _Array, _Array]: ...
def averages(batch: Any, request: Request, workers: int, /) -> tuple[Any, ...]: ...
def covariance(batch: Any, request: Request, workers: int, /) -> _Doubles: ...
def cross(
    a: _Array, a_count: int, b: _Array, b_count: int, workers: int, /
) -> tuple[_Array, ...]: ...
def weights(values: _Array, request: Request | None, single: bool, workers: int, /) -> _Doubles: ...
def dispersion(values: _Array, request: Request, single: bool, workers: int, /) -> float: ...
def laplace_fit(sorted: _Array, /) -> list[float]: ...
def laplace_null(n: int, draws: int, seed: int, workers: int, /) -> _Doubles: ...
def needs(analysis: Analysis, request: Request, /) -> tuple[bool, bool, bool]: ...
def survey(batch: Any, sampled: int, most_tallies: int, seed: int, /) -> Summary: ...
def measure_piece(batch: Any, known: Summary, /, *needs: Any) -> Summary: ...
def tally_piece(batch: Any, known: Summary, /) -> _Array: ...
def rank_range(tallies: _Array, range: int, known: Summary, /) -> Summary: ...
def normal_log_sf(z: ArrayLike) -> Any: ...
def normal_log_isf(log_p: ArrayLike) -> Any: ...
def chi2_log_sf(x: ArrayLike, df: ArrayLike) -> Any: ...
def chi2_log_isf(log_p: ArrayLike, df: ArrayLike) -> Any: ...
def beta_log_sf(x: ArrayLike, rest: ArrayLike, a: ArrayLike, b: ArrayLike) -> Any: ...
def beta_log_isf(log_p: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Any, Any]: ...

vg_pdf: _Law
vg_logpdf: _Law
vg_cdf: _Law
vg_logcdf: _Law
vg_sf: _Law
vg_logsf: _Law
vg_ppf: _Law
vg_isf: _Law
