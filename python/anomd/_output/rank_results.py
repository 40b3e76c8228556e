"""The results of the rank tests."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._engine import Status
from .._input.labels import plain_labels
from .._settings import ALTERNATIVES, probability
from .base import Result, of_row
from .parts import critical_value_of
from .record import lazy
from .results import of_settings

if TYPE_CHECKING:
    from collections.abc import Callable

    from .._engine import Run
    from .._input.batch import Batch
    from .._types import Array

#: The core's `Shifts` that go with each test.
SHIFTS = {"rank_sum": 0, "signed_rank": 1, "sign_test": 2}

_NAMES = {
    "kruskal": ("Kruskal-Wallis test", "H"),
    "friedman": ("Friedman test", "Q"),
    "rank_sum": ("Wilcoxon rank-sum test", "U"),
    "signed_rank": ("Wilcoxon signed-rank test", "V"),
    "sign_test": ("Sign test", "positive"),
}


class ConfidenceInterval(NamedTuple):
    """The ends of an interval; infinite where the sample is too small for the level."""

    low: Any
    high: Any


class _Ranked(Result):
    effect_size = of_row("effect_size")

    @lazy
    def title(self) -> str:
        return _NAMES[self._run.test][0]

    @lazy
    def _symbol(self) -> str:
        return _NAMES[self._run.test][1]

    def _effects(self) -> dict[str, Any]:
        return {"effect_size": self.effect_size}


class RankResult(_Ranked):
    """The result of `kruskal` or `friedman`.

    Attributes
    ----------
    effect_size : float
        Epsilon squared, or Kendall's W.
    statistic, pvalue, log_pvalue, critical_value, alpha, groups, method, n, n_dropped, notes,
    title, hypothesis, columns, fdr
        As in `OneWayResult`.
    """

    _stored = (*Result._stored, "effect_size", "alpha", "critical_value")

    alpha = of_settings("alpha")

    @lazy
    def hypothesis(self) -> str:
        return f"the {'treatments' if self._run.blocks else 'groups'} have one distribution"

    @lazy
    def critical_value(self) -> Any:
        return critical_value_of(self._run, self._run.rows["effect"]["test"])


class ShiftResult(_Ranked):
    """The result of `rank_sum`, `signed_rank` or `sign_test`.

    Attributes
    ----------
    estimate : float
        The shift that goes with the test, computed when it is first read.
    effect_size : float
        The rank-biserial correlation, from −1 to 1.
    alternative : str
    statistic, pvalue, log_pvalue, groups, method, n, n_dropped, notes, title, hypothesis,
    columns, fdr
        As in `OneWayResult`. `groups` is None for a paired test.
    """

    _stored = (*Result._stored, "effect_size", "alternative", "_kind", "_samples", "_usable")
    _given: tuple[Array, ...]
    _borrowed: Batch | None
    _workers = 0

    alternative = of_settings("alternative")

    def __init__(
        self,
        run: Run,
        samples: tuple[Array, ...],
        *,
        borrowed: Batch | None = None,
    ) -> None:
        self.__dict__.update(
            _run=run,
            _given=samples,
            _borrowed=borrowed,
            _workers=run.settings.threads,
        )

    @lazy
    def hypothesis(self) -> str:
        side = {"two-sided": "", "less": " (against less)", "greater": " (against greater)"}
        labels, mu = list(map(str, plain_labels(self._run.labels))), self._run.settings.mu
        subject = " - ".join(labels)
        claim = {
            "rank_sum": f"{' and '.join(labels)} have one distribution",
            "signed_rank": f"{subject} is symmetric about {mu:g}",
            "sign_test": f"{subject} has the median {mu:g}",
        }
        return claim[self._run.test] + side[self.alternative]

    @lazy
    def _kind(self) -> int:
        return SHIFTS[self._run.test]

    @lazy
    def _usable(self) -> Array:
        return np.isin(self._run.rows["status"], (Status.OK, Status.CONSTANT))

    @lazy
    def _samples(self) -> tuple[Array, ...]:
        if self._borrowed is None:
            return self._given
        run = self._run
        _, groups = self._borrowed.run(run.test, replace(run.settings, tested=False), None)
        if groups.tobytes() != run.groups.tobytes():
            raise ValueError(
                "x or y has changed since the test. A result does not copy large matrices, so "
                "read its estimate first, or pass copies"
            )
        return tuple(sample.copy() for sample in self._given)

    def _by_column(self, compute: Callable[[Array, Array], Any], width: int) -> list[Any]:
        samples = [sample.reshape(len(sample), -1) for sample in self._samples]
        values = np.full((len(self._usable), width), math.nan)
        for column in np.flatnonzero(self._usable):
            own = [sample[~np.isnan(sample[:, column]), column] for sample in samples]
            values[column] = compute(own[0], own[-1])
        if self.columns is None:
            return list(values[0].tolist())
        return [end.reshape(np.shape(self.n)) for end in values.T.copy()]

    @lazy
    def estimate(self) -> Any:
        return self._by_column(
            lambda x, y: _core.shift_estimate(self._kind, x, y, self._workers), 1
        )[0]

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return the distribution-free interval for `estimate`, one-sided if the test is.

        It covers at least `confidence_level` of the time, ties or none.

        Examples
        --------
        >>> import anomd
        >>> anomd.sign_test([3, 5, 4, 9, 6, 8, 1]).confidence_interval(0.85)
        ConfidenceInterval(low=3.0, high=8.0)
        """
        level = probability("confidence_level", confidence_level)
        side = ALTERNATIVES.index(self.alternative)
        return ConfidenceInterval(
            *self._by_column(
                lambda x, y: _core.shift_interval(self._kind, x, y, level, side, self._workers), 2
            )
        )

    def _effects(self) -> dict[str, Any]:
        # For many columns the estimates cost far more than the tests, so tables leave them out.
        return super()._effects() | ({"estimate": self.estimate} if self.columns is None else {})

    def _tree(self) -> dict[str, Any]:
        return super()._tree() | self._effects()
