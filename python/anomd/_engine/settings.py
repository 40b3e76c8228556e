"""Checking the keywords that the functions share."""

import functools
import math
import numbers
import operator
import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, get_args

import numpy as np

from .. import _core
from .._checks import choice, flag, probability, whole
from .._measures import MEASURES
from .._types import Alternative, Center, Method, NanPolicy, RankMethod, Seed, ZeroMethod

CENTERS, ALTERNATIVES, ZERO_METHODS = map(get_args, (Center, Alternative, ZeroMethod))
RANK_METHODS, METHODS = get_args(RankMethod), get_args(Method)
#: By their numbers in a result. Simulation is done here, on a table that the core leaves untested.
METHODS_USED = (*_core.Method.__members__, "simulation")
#: Those of them that come from the permutation distribution.
REARRANGED = [METHODS_USED.index(name) for name in ("exact", "permutation", "moments")]
NAN_POLICIES = get_args(NanPolicy)
MAX_WORKERS = 4096
_CONTINUITY = ("use_continuity", "correction")  # SciPy's two names for it


def seed_of(rng: Seed) -> int:
    """Return the 64-bit seed that all the resampling of one call uses."""
    if rng is None:
        return int.from_bytes(os.urandom(8))
    if type(rng) is int or (isinstance(rng, numbers.Integral) and not isinstance(rng, bool)):
        if rng < 0:
            raise ValueError(f"rng must not be negative, not {rng}")
        if int(rng) < 2**64:
            return int(rng)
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
    n_resamples: int | None = None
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
    check_spreads: bool = True
    critical_values: bool = True
    #: The rows are subjects' averages that cannot be exchanged, so the test is of their means.
    means_only: bool = False
    #: In place of a shift test, its estimate; and its interval, if there is a level. With a
    #: level, an analysis of two groups' dispersion gives their difference's, and has a direction.
    estimate: bool = False
    level: float = math.nan

    def __post_init__(self) -> None:
        centers = MEASURES[choice("measure", self.measure, MEASURES)].centers
        if choice("center", self.center, CENTERS) not in centers:
            raise ValueError(
                f"measure={self.measure!r} does not split about the {self.center}: "
                f"use center={centers[0]!r}, or another measure"
            )
        choice("method", self.method, METHODS_USED)
        if self.method == "simulation" and self.tested and self.equal_var is False:
            raise ValueError(
                "equal_var=False has no simulated null: use method='auto' or 'asymptotic'"
            )
        choice("nan_policy", self.nan_policy, NAN_POLICIES)
        choice("alternative", self.alternative, ALTERNATIVES)
        choice("zero_method", self.zero_method, ZERO_METHODS)
        if self.n_resamples is not None:
            whole("n_resamples", self.n_resamples, 1, _core.max_resamples)
        if self.workers is not None:
            whole("workers", self.workers, 1, MAX_WORKERS)
        for name in ("progress", "equal_var", "align"):
            flag(name, getattr(self, name))
        object.__setattr__(self, "alpha", probability("alpha", self.alpha))

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is cached. The core's request does not pickle, and Dask sends settings on
        from a worker that has used them."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @functools.cached_property
    def threads(self) -> int:
        """`workers` as the core takes it."""
        return self.workers or 0

    @property
    def draws(self) -> int:
        return self.n_resamples or 9999

    def check_for_strata(self, subjects: bool = False, means: bool = False) -> None:
        """Within subjects, an analysis of `means` can do without equal spreads."""
        has_test = self.equal_var or (subjects and means)
        if subjects and self.center != "mean":
            raise ValueError(
                "within subjects, only oneway and pairwise have the median, and only if every "
                "subject has every group: use center='mean'"
            )
        if subjects and not has_test:
            raise ValueError(
                "within subjects, equal_var=False tests the means, in oneway and pairwise: use "
                "those, the defaults, or factorial with center='rank'"
            )
        if self.center != "mean" or self.align or not has_test:
            raise ValueError(
                "strata= has no test about the median, no test with equal_var=False, and no align: "
                "use center='mean', kruskal or factorial, analyse each stratum with by=, or for "
                "complete blocks use blocked"
            )
        design = "within subjects" if subjects else "with strata="
        choice(f"method, {design},", self.method, (*RANK_METHODS, "none"))

    def for_task(self) -> "Settings":
        """Return them for a task on Dask, which has its own threads and must pickle them."""
        return replace(self, workers=self.workers or 1, progress=False)

    @functools.cached_property
    def request(self) -> _core.Request:
        in_core = self.tested and self.method != "simulation"
        named = {
            "measure": _core.Measure[self.measure],
            "center": _core.Center[self.center],
            "method": _core.Method[self.method if in_core else "none"],
            "alternative": _core.Alternative[self.alternative],
            "zero_method": _core.ZeroMethod[self.zero_method],
            "n_resamples": self.draws,
            "check_spreads": self.check_spreads and self.method != "none",
            "adaptive": self.n_resamples is None,
            "omit_missing": self.nan_policy == "omit",
        }
        return _core.Request(**vars(self) | named)


# Checking costs as much as a small analysis, and a pipeline repeats the same keywords.
@functools.lru_cache(maxsize=256, typed=True)
def _checked(names: tuple[str, ...], methods: tuple[str, ...], seed: int, *values: Any) -> Settings:
    given = dict(zip(names, values, strict=True))
    for name in given.keys() & _CONTINUITY:
        given["continuity"] = flag(name, given.pop(name))
    choice("method", given.get("method", "auto"), methods)
    return Settings(seed=seed, **given)


@functools.cache
def _shared(names: tuple[str, ...]) -> tuple[tuple[str, ...], Callable[[Any], Any]]:
    shared = tuple(name for name in names if name in (*Settings.__annotations__, *_CONTINUITY))
    return shared, operator.itemgetter(*shared)


def settings_in(arguments: dict[str, Any], methods: tuple[str, ...] = METHODS) -> Settings:
    """Check those of a function's `arguments`, its ``locals()``, that are named as settings."""
    names, values_in = _shared(tuple(arguments))
    given = names, methods, seed_of(arguments.get("rng", 0)), *values_in(arguments)
    try:
        return _checked(*given)
    except TypeError:
        pass  # A keyword may be unhashable, and the checks say which.
    return _checked.__wrapped__(*given)


def checked_settings(function: str, /, *, rng: Seed = 0, **keywords: Any) -> Settings:
    """Check the keywords of a public function, which are named as the fields of `Settings`."""
    methods = (*METHODS, "none")
    return settings_in({"rng": rng, "method": "auto", "workers": None} | keywords, methods)
