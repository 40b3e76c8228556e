"""Checking the keywords that the functions share."""

from __future__ import annotations

import contextlib
import functools
import math
import numbers
import operator
import os
from collections.abc import Sized
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._measures import MEASURES

if TYPE_CHECKING:
    from collections.abc import Collection

    from ._types import Seed

# These follow the enumerations in cpp/include/anomd/options.hpp. Simulation is done in Python,
# on a table that the core leaves untested.
CENTERS = ("mean", "median")
RANK_METHODS = ("auto", "asymptotic", "exact", "permutation")
METHODS = (*RANK_METHODS, "published", "simulation")
METHODS_USED = (*RANK_METHODS, "published", "none", "simulation")
ALTERNATIVES = ("two-sided", "less", "greater")
ZERO_METHODS = ("wilcox", "pratt", "zsplit")
NAN_POLICIES = ("omit", "raise", "propagate")
MAX_WORKERS = 4096


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    if isinstance(value, str) and value in allowed:
        return str(value)
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r:.60}")


def whole(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r:.60}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be from {least:,} to {most:,}, not {value!r:.60}")
    return int(value)


def real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    with contextlib.suppress(OverflowError):
        if math.isfinite(value):
            return float(value)
    raise ValueError(f"{name} must be finite, not {value!r:.60}")


def probability(name: str, value: Any) -> float:
    if not 0 < real(name, value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return float(value)


def sequence(name: str, value: Any) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Sized) or getattr(value, "ndim", 1) != 1:
        raise TypeError(f"{name} must be a sequence of numbers, not {value!r:.60}")
    return list(value)  # type: ignore[call-overload,no-any-return]


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)


def seed_of(rng: Seed) -> int:
    """Return the 64-bit seed that all the resampling of one call uses."""
    if type(rng) is int and 0 <= rng < 2**64:
        return rng
    if rng is None:
        return int.from_bytes(os.urandom(8))
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool):
        if rng < 0:
            raise ValueError(f"rng must not be negative, not {rng}")
        if int(rng) < 2**64:
            return operator.index(rng)
    elif not isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        raise TypeError(f"rng must be a seed, a numpy Generator or None, not {rng!r:.60}")
    return int(np.random.default_rng(rng).integers(2**64, dtype=np.uint64))


@dataclass(frozen=True)
class Settings:
    """The checked keywords of one call."""

    measure: str = "gmd"
    center: str = "mean"
    method: str = "auto"
    alpha: float = 0.05
    nan_policy: str = "omit"
    n_resamples: int = 9999
    seed: int = 0
    workers: int | None = None
    progress: bool = False
    equal_var: bool = True
    align: bool = False
    alternative: str = "two-sided"
    continuity: bool = True
    zero_method: str = "wilcox"
    mu: float = 0.0
    #: False builds the table alone.
    tested: bool = True
    test_blocks: bool = True
    _options: dict[bool, _core.Options] = field(default_factory=dict, init=False, compare=False)

    def __post_init__(self) -> None:
        centers = MEASURES[choice("measure", self.measure, MEASURES)].centers
        if choice("center", self.center, CENTERS) not in centers:
            raise ValueError(
                f"measure={self.measure!r} does not split about the {self.center}: "
                f"use center={centers[0]!r}, or another measure"
            )
        choice("method", self.method, METHODS)
        choice("nan_policy", self.nan_policy, NAN_POLICIES)
        choice("alternative", self.alternative, ALTERNATIVES)
        choice("zero_method", self.zero_method, ZERO_METHODS)
        whole("n_resamples", self.n_resamples, 1, _core.max_resamples)
        if self.workers is not None:
            whole("workers", self.workers, 1, MAX_WORKERS)
        for name in ("progress", "equal_var", "align"):
            flag(name, getattr(self, name))
        object.__setattr__(self, "alpha", probability("alpha", self.alpha))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_options": {}}

    @property
    def threads(self) -> int:
        """`workers` as the core takes it."""
        return self.workers or 0

    def options(self, single: bool = False) -> _core.Options:
        """Return the core's options, for data that were rounded to float32 if `single`."""
        if single not in self._options:
            in_core = self.tested and self.method != "simulation"
            self._options[single] = _core.Options(
                list(MEASURES).index(self.measure),
                CENTERS.index(self.center),
                METHODS_USED.index(self.method if in_core else "none"),
                self.alpha,
                self.n_resamples,
                self.seed,
                self.nan_policy == "omit",
                self.equal_var,
                self.align,
                ALTERNATIVES.index(self.alternative),
                self.continuity,
                ZERO_METHODS.index(self.zero_method),
                2.0**-24 if single else 2.0**-52,
                self.test_blocks,
            )
        return self._options[single]


# Checking costs as much as a small analysis, and a pipeline repeats the same keywords.
_remembered = functools.lru_cache(maxsize=256, typed=True)(Settings)


def settings(rng: Seed = 0, **keywords: Any) -> Settings:
    seed = seed_of(rng)
    try:
        return _remembered(seed=seed, **keywords)
    except TypeError:
        pass  # A keyword may be unhashable, and the checks say which.
    return Settings(seed=seed, **keywords)
