"""The shift tests, and the estimates that their results compute when first asked."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._types import Array
from .execution import Run, execute
from .run import run
from .settings import Settings

#: A stored result names its test by its place here.
SHIFT_TESTS = ("rank_sum", "signed_rank", "sign_test")
#: Matrices up to this many values are copied for a result's estimate. Larger ones are borrowed.
_COPIED = 2**20


@dataclass
class Shifts:
    """A deferred estimate for each column."""

    test: str
    samples: tuple[Array, ...]
    #: The columns that have one.
    usable: Array
    workers: int | None = None
    equal_var: bool = True
    #: If the samples are still the user's own: their test, which shows whether they have changed.
    lender: Run | None = None

    def owned(self) -> tuple[Array, ...]:
        if lender := self.lender:
            untested = replace(lender.settings, tested=False)
            now = execute(self.test, Batch(list(self.samples), "xy"), untested)
            if now.groups.tobytes() != lender.groups.tobytes():
                raise ValueError(
                    "x or y has changed since the test. A result does not copy large matrices, so "
                    "read its estimate first, or pass copies"
                )
            self.samples, self.lender = tuple(sample.copy() for sample in self.samples), None
        return self.samples

    def __call__(self, level: float = math.nan, alternative: str = "two-sided") -> list[Array]:
        """Return the estimates, and the ends of their intervals."""
        asked = Settings(
            estimate=True,
            level=level,
            alternative=alternative,
            workers=self.workers,
            equal_var=self.equal_var,
        )
        rows = execute(self.test, Batch(list(self.owned()), "xy"), asked).rows
        return [np.where(self.usable, rows[name], np.nan) for name in ("estimate", "low", "high")]


def run_shift_test(test: str, batch: Batch, settings: Settings) -> tuple[Run, Shifts]:
    parts = batch.parts
    size = sum(part.size for part in parts)
    large = batch.columns is not None and size > _COPIED
    borrows = large and test == "rank_sum" and batch.codes is None
    if batch.codes is not None:
        parts = [parts[0][batch.codes == code] for code in (0, 1)]
    elif len(parts) == 2 and parts[0].ndim == 1 and size > 4096 and batch.single == b"\0":
        # The result needs its own copy, and the core needs one array: let the same one serve both.
        both = _core.joined(parts[0], parts[1], settings.threads)
        parts = batch.parts = [both[: len(parts[0])], both[len(parts[0]) :]]
    elif not borrows:
        parts = [part.copy() for part in parts]
    done = run(test, batch, settings)
    usable = done.rows["status"] <= _core.Status.CONSTANT.value
    return done, Shifts(
        test, tuple(parts), usable, settings.workers, settings.equal_var, done if borrows else None
    )
