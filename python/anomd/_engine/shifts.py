"""The shift tests, and the estimates that their results compute when first asked."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Batch, By, Scattered, Strata
from .._input.sparse import Compressed
from .._types import Array
from .execution import Run, execute
from .run import run
from .settings import Settings

#: A stored result names its test by its place here.
SHIFT_TESTS = ("rank_sum", "signed_rank", "sign_test")
#: Matrices up to this many values are copied for a result's estimate. Larger ones are borrowed.
_COPIED = 2**20


def _are_alike(now: Array, before: Array) -> bool:
    """Whether groups are the same but for the rounding that a new order of their rows leaves."""
    slack = np.nan_to_num(1e-12 * before["spread"] + 1e-14 * abs(before["center"]), posinf=0)
    return all(
        np.isclose(now[name], before[name], 0, allowed, equal_nan=True).all()
        for name, allowed in {"size": 0, "mean_rank": 0, "center": slack, "spread": slack}.items()
    )


def _dense(data: Batch | Scattered) -> Iterator[Batch | Scattered]:
    """Yield the data as they are, or a sparse matrix as a few dense columns at a time."""
    if not (isinstance(data, Batch) and data.sparse):
        yield data
        return
    parts = [x.as_scipy().tocsc().astype(float) for x in data.parts]
    step = max(_COPIED // sum(map(len, data.parts)), 1)
    for at in range(0, data.parts[0].width, step):
        yield replace(data, parts=[x[:, at : at + step].toarray() for x in parts], single=b"\0")


@dataclass
class Shifts:
    """A deferred estimate for each column."""

    test: str
    #: None in a stored result whose data were on Dask.
    data: Batch | Scattered | None
    #: The columns that have one.
    usable: Array
    workers: int | None = None
    equal_var: bool = True
    #: If the samples are still the user's own: their test, which shows whether they have changed.
    lender: Run | None = None

    def _unchanged(self) -> Batch | Scattered | None:
        """Return the data, once any that were borrowed have been tested again."""
        if self.lender is None or self.data is None:
            return self.data
        data = self.data.copy() if isinstance(self.data, Batch) else self.data
        now = execute(self.test, data, replace(self.lender.settings, tested=False))
        if not _are_alike(now.groups, self.lender.groups):
            raise ValueError(
                "x or y has changed since the test. A result does not copy large matrices or data "
                "on Dask, so read its estimate first, or pass copies, or persist() them"
            )
        if isinstance(data, Batch):
            self.data, self.lender = data, None
        return data

    def stored(self) -> Any:
        """Return the data as plain fields: two dense samples as themselves."""
        if not isinstance(self.data, Batch) or not isinstance(data := self._unchanged(), Batch):
            return None
        if data.codes is None and not data.sparse:
            return tuple(data.parts)
        parts = [(x.values, x.indices, x.starts, *x.form) if data.sparse else x for x in data.parts]
        by = data.by and (data.by.codes, len(data.by.keys))
        return {
            "parts": parts,
            "codes": data.codes,
            "by": by,
            "strata": data.strata and tuple(data.strata),
            "counts": data.counts,
        }

    @staticmethod
    def restored(fields: Any) -> Batch | None:
        if not isinstance(fields, dict):
            return None if fields is None else Batch(list(fields), "xy")
        parts = [Compressed(*x).copy() if isinstance(x, tuple) else x for x in fields["parts"]]
        by = fields["by"] and By(fields["by"][0], range(fields["by"][1]))
        strata = fields["strata"] and Strata(*fields["strata"])
        return Batch(
            parts, "xy", fields["codes"], by=by, strata=strata, counts=fields.get("counts")
        )

    def _readable(self) -> Batch | Scattered:
        if (data := self._unchanged()) is None:
            raise ValueError("the data were on Dask and were not stored, so there is no estimate")
        return data

    def __call__(self, level: float = math.nan, alternative: str = "two-sided") -> list[Array]:
        """Return the estimates, and the ends of their intervals."""
        asked = Settings(estimate=True, level=level, workers=self.workers, equal_var=self.equal_var)
        rows = execute(self.test, self._readable(), replace(asked, alternative=alternative)).rows
        return [np.where(self.usable, rows[name], np.nan) for name in ("estimate", "low", "high")]

    def chances(self, level: float, alternative: str) -> list[Array]:
        """Return the ends of the superiority's interval: it is twice x's relative effect less ½."""
        if self.test != "rank_sum" or getattr(self.data, "strata", None):
            return [np.full(len(self.usable), np.nan)] * 2
        alpha = min((1 - level) * (1 if alternative == "two-sided" else 2), 1)
        asked = Settings(alpha=alpha, equal_var=False, workers=self.workers)
        parts = _dense(self._readable())
        x = np.concatenate([execute("relative_effects", own, asked).groups[:, 0] for own in parts])
        low = 0 if alternative == "less" else 2 * x["low"] - 0.5
        high = 1 if alternative == "greater" else 2 * x["high"] - 0.5
        return [np.where(self.usable, np.clip(end, 0, 1), np.nan) for end in (low, high)]


def _kept(test: str, batch: Batch) -> tuple[Batch, bool]:
    """Return the data for a result's estimate, and whether they are only borrowed."""
    parts = batch.parts
    size = sum(part.size for part in parts)
    large = batch.columns is not None and size > _COPIED and test == "rank_sum"
    if large and batch.by is None and (batch.codes is None or batch.sparse):
        return Batch(parts, "xy", batch.codes, single=batch.single, strata=batch.strata), True
    if batch.by or batch.strata or batch.sparse or batch.counts is not None:
        return batch.copy(), False
    if batch.codes is not None:
        parts = [parts[0][batch.codes == code] for code in (0, 1)]
    elif len(parts) == 2 and parts[0].ndim == 1 and size > 4096 and batch.single == b"\0":
        # The result needs its own copy, and the core needs one array: let the same one serve both.
        both = np.concatenate(parts)
        parts = batch.parts = [both[: len(parts[0])], both[len(parts[0]) :]]
    else:
        parts = [part.copy() for part in parts]
    return Batch(parts, "xy"), False


def run_shift_test(test: str, data: Batch | Scattered, settings: Settings) -> tuple[Run, Shifts]:
    kept, borrows = _kept(test, data) if isinstance(data, Batch) else (data, True)
    done = run(test, data, settings)
    usable = done.rows["status"] <= _core.Status.CONSTANT.value
    lender = done if borrows else None
    return done, Shifts(test, kept, usable, settings.workers, settings.equal_var, lender)
