"""The shift tests, and the estimates that their results compute when first asked."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.keys import By
from .._input.sparse import Compressed
from .._input.strata import Strata
from .._types import Array, ShiftTest
from .execution import execute
from .layouts import Layout
from .outcome import Run
from .run import run
from .settings import Settings

#: A stored result names its test by its place here.
SHIFT_TESTS: tuple[str, ...] = get_args(ShiftTest)
#: Matrices up to this many values are copied for a result's estimate. Larger ones are borrowed.
_COPIED = 2**20
#: Beyond this many values, it is worth making one copy of two samples in place of two.
_LONG = 4096
_NOT_SINGLE = b"\0"


def run_shift_test(test: str, data: Layout, settings: Settings) -> "tuple[Run, Shifts]":
    """Return the test, and what will find its estimates when they are read."""
    kept: Layout
    if not isinstance(data, Batch):
        kept, borrows = data, True
    elif _is_too_large_to_copy(test, data):
        kept = Batch(data.parts, "xy", data.codes, single=data.single, strata=data.strata)
        borrows = True
    else:
        kept, borrows = _copy_of(data), False
    done = run(test, data, settings)
    # Only the statuses OK and CONSTANT have an estimate, and they are the first two.
    usable = done.rows["status"] <= _core.Status.CONSTANT.value
    lender = done if borrows else None
    return done, Shifts(test, kept, usable, settings.workers, settings.equal_var, lender)


def _is_too_large_to_copy(test: str, batch: Batch) -> bool:
    if test != "rank_sum" or batch.columns is None or batch.by is not None:
        return False
    can_be_borrowed = batch.codes is None or batch.sparse
    return can_be_borrowed and sum(part.size for part in batch.parts) > _COPIED


def _copy_of(batch: Batch) -> Batch:
    """Return what the estimate needs, in memory of its own."""
    if batch.by or batch.strata or batch.sparse or batch.counts is not None:
        return batch.copy()
    parts = batch.parts
    if batch.codes is not None:
        return Batch([parts[0][batch.codes == code] for code in (0, 1)], "xy")
    are_two_columns = len(parts) == 2 and parts[0].ndim == 1
    if are_two_columns and len(parts[0]) + len(parts[1]) > _LONG and batch.single == _NOT_SINGLE:
        # The result needs its own copy, and the core needs one array: let the same one serve both.
        both = np.concatenate(parts)
        batch.parts = [both[: len(parts[0])], both[len(parts[0]) :]]
        return Batch(batch.parts, "xy")
    return Batch([part.copy() for part in parts], "xy")


@dataclass
class Shifts:
    """An estimate for each column, which is computed when it is asked for."""

    test: str
    #: It is None in a stored result whose data were on Dask.
    data: "Layout | None"
    #: Whether each column has an estimate.
    usable: Array
    workers: int | None = None
    equal_var: bool = True
    #: If the samples are still the user's own: their test, which shows whether they have changed.
    lender: Run | None = None

    def __call__(self, level: float | None = None, alternative: str = "two-sided") -> list[Array]:
        """Return the estimates, and the ends of their intervals if there is a `level`."""
        data = self._readable()
        asked = Settings(
            goal="shift",
            level=level,
            alternative=alternative,
            workers=self.workers,
            equal_var=self.equal_var,
        )
        rows = execute(self.test, data, asked).rows
        return [np.where(self.usable, rows[name], np.nan) for name in ("estimate", "low", "high")]

    def chances(self, level: float, alternative: str) -> list[Array]:
        """Return the ends of the superiority's interval: it is twice x's relative effect less ½."""
        in_strata = isinstance(self.data, Batch) and self.data.strata is not None
        if self.test != "rank_sum" or in_strata:
            return [np.full(len(self.usable), np.nan)] * 2
        # One end of a two-sided interval at twice the risk is a one-sided bound.
        risk = 1 - level if alternative == "two-sided" else 2 * (1 - level)
        asked = Settings(alpha=min(risk, 1), equal_var=False, workers=self.workers)
        runs = (execute("relative_effects", part, asked) for part in _dense(self._readable()))
        of_x = np.concatenate([done.groups[:, 0] for done in runs])
        low = 0 if alternative == "less" else 2 * of_x["low"] - 0.5
        high = 1 if alternative == "greater" else 2 * of_x["high"] - 0.5
        return [np.where(self.usable, np.clip(end, 0, 1), np.nan) for end in (low, high)]

    def stored(self) -> Any:
        """Return the data as plain fields for a pickle. Dense samples are stored as themselves."""
        if not isinstance(self.data, Batch):
            return None
        data = self._readable()
        assert isinstance(data, Batch)
        if data.codes is None and not data.sparse:
            return tuple(data.parts)
        parts = list(data.parts)
        if data.sparse:
            parts = [(part.values, part.indices, part.starts, *part.form) for part in parts]
        return {
            "parts": parts,
            "codes": data.codes,
            "by": (data.by.codes, len(data.by.keys)) if data.by else None,
            "strata": tuple(data.strata) if data.strata else None,
            "counts": data.counts,
        }

    @staticmethod
    def restored(fields: Any) -> Batch | None:
        """Return the data from what `stored` gave, in this release or an earlier one."""
        if fields is None:
            return None
        if not isinstance(fields, dict):
            return Batch(list(fields), "xy")
        parts = [Compressed(*x).copy() if isinstance(x, tuple) else x for x in fields["parts"]]
        batch = Batch(parts, "xy", fields["codes"], counts=fields.get("counts"))
        if fields["by"] is not None:
            codes, keys = fields["by"]
            batch.by = By(codes, range(keys))
        if fields["strata"] is not None:
            batch.strata = Strata(*fields["strata"])
        return batch

    def _readable(self) -> Layout:
        """Return the data, once any that were borrowed have been tested again."""
        if self.data is None:
            raise ValueError("the data were on Dask and were not stored, so there is no estimate")
        if self.lender is None:
            return self.data
        data = self.data.copy() if isinstance(self.data, Batch) else self.data
        again = execute(self.test, data, replace(self.lender.settings, tested=False))
        if not _are_alike(again.groups, self.lender.groups):
            raise ValueError(
                "x or y has changed since the test. A result does not copy large matrices or data "
                "on Dask, so read its estimate first, or pass copies, or persist() them"
            )
        if isinstance(data, Batch):  # The copy is the result's own, and needs no further check.
            self.data = data
            self.lender = None
        return data


def _are_alike(now: Array, before: Array) -> bool:
    """Whether groups are the same but for the rounding that a new order of their rows leaves."""
    slack = np.nan_to_num(1e-12 * before["spread"] + 1e-14 * abs(before["center"]), posinf=0)
    tolerances = {"size": 0, "mean_rank": 0, "center": slack, "spread": slack}
    return all(
        np.isclose(now[name], before[name], rtol=0, atol=tolerance, equal_nan=True).all()
        for name, tolerance in tolerances.items()
    )


def _dense(data: Layout) -> Iterator[Layout]:
    """Yield the data as they are, or a sparse matrix as a few dense columns at a time."""
    if not (isinstance(data, Batch) and data.sparse):
        yield data
        return
    matrices = [part.as_scipy().tocsc().astype(float) for part in data.parts]
    step = max(_COPIED // sum(map(len, data.parts)), 1)
    for start in range(0, data.parts[0].width, step):
        parts = [matrix[:, start : start + step].toarray() for matrix in matrices]
        yield replace(data, parts=parts, single=_NOT_SINGLE)
