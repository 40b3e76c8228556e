from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array: TypeAlias = NDArray[Any]
_Doubles: TypeAlias = NDArray[np.float64]
_Results: TypeAlias = tuple[_Array, _Array]
_Progress: TypeAlias = Callable[[float], None] | None
_Known: TypeAlias = dict[str, Any]
_Labelled: TypeAlias = Callable[
    [Sequence[_Array], _Array | None, int, Options, int, _Progress], _Results
]
_InBlocks: TypeAlias = Callable[[_Array, int, Options, int, _Progress], _Results]
_Paired: TypeAlias = Callable[[_Array, _Array, float, Options, int, _Progress], _Results]
_Law: TypeAlias = Callable[[ArrayLike, ArrayLike, ArrayLike, ArrayLike, ArrayLike], _Doubles]

simd_path: str
simd_paths: list[str]
max_values: int
max_resamples: int
tally: np.dtype[Any]

class Options:
    def __init__(
        self,
        measure: int,
        center: int,
        method: int,
        alpha: float,
        resamples: int,
        seed: int,
        omit_missing: bool,
        equal_var: bool,
        align: bool,
        alternative: int,
        continuity: bool,
        zero_method: int,
        epsilon: float,
        test_blocks: bool,
        /,
    ) -> None: ...

def default_workers() -> int: ...

oneway: _Labelled
kruskal: _Labelled
rank_sum: _Labelled
blocked: _InBlocks
friedman: _InBlocks
signed_rank: _Paired
sign_test: _Paired

def fixed_law(value: float, /) -> list[float]: ...
def critical_values(states: _Array, /) -> _Doubles: ...
def encode(labels: _Array, workers: int, /) -> tuple[_Array, _Array]: ...
def renumber(codes: _Array, found: int, order: ArrayLike, workers: int, /) -> _Array: ...
def split(values: _Array, codes: _Array, count: int, /) -> tuple[_Doubles, _Array]: ...
def rank(values: _Array, workers: int, /) -> _Doubles: ...
def weights(values: _Array, options: Options, workers: int, /) -> _Doubles: ...
def dispersion(values: _Array, options: Options, workers: int, /) -> float: ...
def shift_estimate(kind: int, x: _Array, y: _Array, workers: int, /) -> float: ...
def shift_interval(
    kind: int, x: _Array, y: _Array, level: float, alternative: int, workers: int, /
) -> tuple[float, float]: ...
def oneway_needs(options: Options, /) -> tuple[bool, bool, bool]: ...
def blank_results(status: int, sizes: _Array, /) -> _Results: ...
def survey_piece(values: _Array, codes: _Array, count: int, /) -> _Known: ...
def piece_deviations(
    values: _Array, codes: _Array, known: _Known, splitters: _Array | None, by_group: bool, /
) -> tuple[_Doubles, _Array]: ...
def piece_sides(values: _Array, codes: _Array, known: _Known, options: Options, /) -> _Doubles: ...
def piece_tallies(values: _Array, codes: _Array, count: int, /) -> _Array: ...
def rank_range(tallies: _Array, start: int, before: _Array, known: _Known, /) -> _Known: ...
def finish_oneway(known: _Known, options: Options, workers: int, /) -> _Results: ...
def finish_kruskal(known: _Known, options: Options, workers: int, /) -> _Results: ...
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
