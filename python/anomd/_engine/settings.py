"""The keywords that the public functions share, checked and in the form that the core takes."""

import functools
import numbers
import os
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, get_args

import numpy as np

from .. import _core
from .._checks import choice, flag, probability, whole
from .._measures import MEASURES
from .._types import Alternative, Center, JointAdjustment, NanPolicy, PairInterval, Seed, ZeroMethod
from .combinations import FUNCTIONS, Call, Function, check

CENTERS: tuple[str, ...] = get_args(Center)
ALTERNATIVES: tuple[str, ...] = get_args(Alternative)
ADJUSTMENTS: tuple[str, ...] = get_args(JointAdjustment)
ZERO_METHODS: tuple[str, ...] = get_args(ZeroMethod)
NAN_POLICIES: tuple[str, ...] = get_args(NanPolicy)
INTERVALS: tuple[str, ...] = get_args(PairInterval)
#: The methods, by their numbers in a result. The core knows no simulation: that is done in Python,
#: on a table that the core leaves untested.
METHODS_USED = (*_core.Method.__members__, "simulation")
#: The numbers of the methods whose p-value comes from the permutation distribution.
REARRANGED = [METHODS_USED.index(name) for name in ("exact", "permutation", "moments")]
MAX_WORKERS = 4096
_DEFAULT_DRAWS = 9999
#: SciPy has two names for the continuity correction, and each test keeps the one that SciPy uses.
_NAMES_OF_CONTINUITY = ("use_continuity", "correction")


def seed_of(rng: Seed) -> int:
    """Return the 64-bit seed that all the resampling of one call uses."""
    if rng is None:
        return int.from_bytes(os.urandom(8))
    # Asking for the type first spares a tiny call the slow check against an abstract class.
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
    """The checked keywords of one call, and what the engine asks of the core beyond them."""

    #: The public function that was called, or "plot" for any figure.
    function: str | None = None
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
    interval: str = "estimate"
    #: The adjustment over many columns or keys. `pairwise` adjusts its pairs itself.
    adjust: str | None = None

    # The fields below are no keywords. They let the engine leave out work that nobody will read.
    #: False builds the table of sums, and finds no p-value.
    tested: bool = True
    test_blocks: bool = True
    check_spreads: bool = True
    critical_values: bool = True
    #: The rows are subjects' averages that cannot be exchanged, so the test is of their means.
    means_only: bool = False
    #: With "difference", an analysis of two groups' dispersion heeds `alternative`, and gives the
    #: interval of their difference. With "inversion", that interval is the test's own. With
    #: "shift", a shift test gives its estimate instead.
    #: With "verdict", a sampled p-value is only as precise as it takes to compare it with alpha.
    goal: Literal["test", "difference", "shift", "inversion", "verdict"] = "test"
    #: The confidence level of a shift's interval, or None for the estimate alone.
    level: float | None = None
    #: Whether the intervals of a column's pairs are to cover together, by Bonferroni's inequality.
    simultaneous: bool = False
    #: For the goal "inversion", how many intervals are to cover together.
    family: int = 1

    def __post_init__(self) -> None:
        choice("measure", self.measure, MEASURES)
        choice("center", self.center, CENTERS)
        choice("method", self.method, METHODS_USED)
        choice("nan_policy", self.nan_policy, NAN_POLICIES)
        choice("alternative", self.alternative, ALTERNATIVES)
        choice("zero_method", self.zero_method, ZERO_METHODS)
        choice("interval", self.interval, INTERVALS)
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
        """`workers` as the core takes it, where zero means all the cores available."""
        return 0 if self.workers is None else self.workers

    @property
    def draws(self) -> int:
        return _DEFAULT_DRAWS if self.n_resamples is None else self.n_resamples

    @functools.cached_property
    def call(self) -> Call:
        """What these settings tell the table of combinations."""
        return Call(
            self.function,
            measure=self.measure,
            center=self.center,
            method=self.method,
            equal_var=self.equal_var,
            align=self.align,
            alternative=self.alternative,
            interval=self.interval,
            adjust=self.adjust,
        )

    def for_task(self) -> "Settings":
        """Return the settings of one task on Dask, which runs many tasks on threads of its own."""
        return replace(self, workers=1 if self.workers is None else self.workers, progress=False)

    @functools.cached_property
    def request(self) -> _core.Request:
        tested_by_core = self.tested and self.method != "simulation"
        return _core.Request(
            measure=_core.Measure[self.measure],
            center=_core.Center[self.center],
            method=_core.Method[self.method if tested_by_core else "none"],
            alpha=self.alpha,
            n_resamples=self.draws,
            adaptive=self.n_resamples is None,
            seed=self.seed,
            omit_missing=self.nan_policy == "omit",
            equal_var=self.equal_var,
            align=self.align,
            alternative=_core.Alternative[self.alternative],
            continuity=self.continuity,
            zero_method=_core.ZeroMethod[self.zero_method],
            mu=self.mu,
            test_blocks=self.test_blocks,
            check_spreads=self.check_spreads and self.method != "none",
            critical_values=self.critical_values,
            means_only=self.means_only,
            goal=_core.Goal[self.goal],
            level=self.level,
            family=self.family,
        )


@functools.lru_cache(maxsize=256)
def changed(settings: Settings, /, **changes: Any) -> Settings:
    """As `dataclasses.replace`, for a change that is made again for each column or key. Checking it
    and making its request cost as much as the test of a small pair."""
    return replace(settings, **changes)


def _new_settings(function: str, seed: int, /, **keywords: Any) -> Settings:
    for name in _NAMES_OF_CONTINUITY:
        if name in keywords:
            keywords["continuity"] = flag(name, keywords.pop(name))
    if "method" in keywords:
        choice("method", keywords["method"], FUNCTIONS.get(function, Function()).methods)
    if keywords.get("adjust") is not None:
        choice("adjust", keywords["adjust"], ADJUSTMENTS)
    settings = Settings(function, seed=seed, **keywords)
    check(settings.call)
    return settings


# Checking costs as much as a small analysis, and a pipeline repeats the same keywords. The cache
# tells types apart, so that a 1 is still refused after a True has been accepted.
_cached_settings = functools.lru_cache(maxsize=256, typed=True)(_new_settings)


def checked_settings(function: str, /, *, rng: Seed = 0, **keywords: Any) -> Settings:
    """Check the keywords of a public function, each alone and all together. They are named as the
    fields of `Settings`."""
    seed = seed_of(rng)
    try:
        return _cached_settings(function, seed, **keywords)
    except TypeError:
        pass  # The cache cannot hash some keyword, or a check failed. The checks say which.
    return _new_settings(function, seed, **keywords)
