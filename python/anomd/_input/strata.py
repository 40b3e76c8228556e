"""Strata and subjects: the sets of rows within which values are compared."""

from typing import NamedTuple

from .._types import Array


class Strata(NamedTuple):
    """The stratum of each row of a batch."""

    #: A code for each row. The code `levels` means that the stratum is missing.
    codes: Array
    #: How many strata there are.
    levels: int
    #: Whether the strata are subjects, each with one value in some of the groups.
    subjects: bool = False
    #: Whether each subject has a value in every group.
    complete: bool = False

    def of_rows(self, rows: Array) -> "Strata":
        return self._replace(codes=self.codes[rows])
