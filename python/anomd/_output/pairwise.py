"""The result of `pairwise`."""

from collections.abc import Collection
from typing import Any

import numpy as np

from .._notes import Code, Note
from .._notes.labels import plain
from .._types import Array
from .adjust import for_printing, stacked
from .formatting import percent
from .letters import letter_display
from .many import Many
from .parts import TESTED, Groups
from .record import Record, lazy
from .report import MAX_ROWS, Report
from .tabular import rows_of

#: A pair's estimate and the ends of its interval, which a rank test puts off.
SHIFTS = ("estimate", "low", "high")
#: The columns that only some tests have.
_OPTIONAL = ("centers_pvalue", "conflict", "superiority", "sampling_error")
#: All the fields that have an entry for each pair.
TABLED = ("group1", "group2", *SHIFTS, *TESTED, "adjusted_pvalue", "method", *_OPTIONAL)


class PairwiseResult(Many):
    """The result of `pairwise`. The first ten attributes have an entry for each pair.

    Attributes
    ----------
    group1, group2 : tuple
        The labels. A control is always `group2`.
    estimate : ndarray
        How far `group1` lies above `group2`. For the rank tests it is computed when it is first
        read, from a copy of the data.
    low, high : ndarray
        Its interval at ``1 - alpha``, one-sided if the test is. `interval` says which kind.
    statistic, pvalue, log_pvalue, adjusted_pvalue, method : ndarray
    centers_pvalue, conflict : ndarray or None
        As in `OneWayResult`, unadjusted, for ``"anomd"`` in independent groups.
    sampling_error : ndarray or None
        The standard error of each p-value, if any was sampled.
    superiority : ndarray or None
        As in `ShiftResult`, for its three tests.
    letters : dict or None
        For each label, its letters. Groups that share one were not shown to differ at `alpha`.
        None with a control, since the other pairs were not tested, if no pair was, and if the
        tests are one-sided.
    title, hypothesis, test, adjust, alternative, interval : str
    control : label or None
    keys, columns : tuple or None
        Those of `by`, and the names or numbers of many columns. The pairs are then those of one
        after another, and one with nothing to compare has none. Each has its own result:
        ``result[key]``, ``result[column]``, or if there are both, ``result[key, column]``.
        `letters` has a dict for each such index.
    equal_var, alpha, groups, n, n_dropped, notes, settings
        As in `OneWayResult`.
    """

    group1: tuple[Any, ...]
    group2: tuple[Any, ...]
    estimate: Array
    low: Array
    high: Array
    statistic: Array
    pvalue: Array
    log_pvalue: Array
    adjusted_pvalue: Array
    method: Array
    title: str
    test: str
    adjust: str
    control: Any
    alpha: float
    groups: Groups
    n: int
    n_dropped: int
    notes: tuple[Note, ...]
    hypothesis: str
    alternative: str
    equal_var: bool
    centers_pvalue: Array | None = None
    conflict: Array | None = None
    superiority: Array | None = None
    sampling_error: Array | None = None
    #: In words: the test with its design and adjustment, and what it estimates.
    _tested_by: str
    _estimated: str
    #: Whether the means were adjusted for covariates, strata or subjects.
    _adjusted_means: bool
    #: A row of first groups and one of second groups, as positions among the labels.
    _pairs: Array
    _at_floor: Array
    keys: Any = None
    _key_names: Any = None
    #: The result of each key and column, or None if it has nothing to compare.
    _each: Any = None
    _design: tuple[str, ...]
    _settings: dict[str, Any]
    interval: str
    columns: Any = None

    def __getitem__(self, key: Any) -> "PairwiseResult":
        own: PairwiseResult | None = self._by_name.get(key)
        if own is not None:
            return own
        needs_both = self.keys is not None and self.columns is not None
        if needs_both and not isinstance(key, tuple):
            raise KeyError(f"give a key and a column, as in result[key, column], not only {key!r}")
        raise KeyError(f"there are no comparisons for the {self._family()} {key!r}")

    @lazy
    def _by_name(self) -> dict[Any, "PairwiseResult"]:
        """The result of each key and column that was compared."""
        if self._names is None:
            return {}
        each = zip(self._names, self._each, strict=True)
        return {name: own for name, own in each if own is not None}

    def _compared(self) -> list["PairwiseResult"]:
        """Return the results whose p-values were each adjusted together."""
        return [self] if self._names is None else [own for own in self._each if own is not None]

    def _family(self) -> str:
        """Return what names one of many analyses."""
        if self.columns is None:
            return "key"
        return "column" if self.keys is None else "key and column"

    def __getattr__(self, name: str) -> Any:
        """Find a rank test's estimates when one is first read, and then let go of its data."""
        find = self.__dict__.get("_find_shifts")
        if name not in SHIFTS or find is None:
            return object.__getattribute__(self, name)
        rows = find()
        Record.__init__(self, **{part: rows[part].copy() for part in SHIFTS})
        self.__dict__["_find_shifts"] = None
        return self.__dict__[name]

    def _in_full(self, note: Note) -> Note:
        """Find the test's own interval for the note that gives it, and then let go of the data."""
        find = self.__dict__.get("_find_note")
        if note.code is not Code.INTERVAL_DISAGREES or find is None:
            return note
        in_full: Note = find()
        self.__dict__["_find_note"] = None
        return in_full

    @lazy
    def _letters(self) -> list[str]:
        differ = np.zeros((len(self.groups),) * 2, bool)
        differ[tuple(self._pairs)] = self.adjusted_pvalue <= self.alpha
        return letter_display(differ | differ.T, np.argsort(-self.groups.centers, kind="stable"))

    @property
    def letters(self) -> dict[Any, Any] | None:
        if self._names is not None:
            return {name: own.letters for name, own in self._by_name.items()}
        every_pair = self.control is None and self.alternative == "two-sided"
        if not every_pair or np.isnan(self.adjusted_pvalue).all():
            return None
        return dict(zip(self.groups.labels, self._letters, strict=True))

    def __len__(self) -> int:
        return len(self.group1)

    def _table(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in TABLED}
        table = {name: column for name, column in columns.items() if column is not None}
        return self._naming_columns(TABLED) | table

    def _naming_columns(self, taken: Collection[str]) -> dict[str, list[Any]]:
        """Return the columns that give each pair's key and column, if there are many."""
        if self._names is None:
            return {}
        counts = [0 if own is None else len(own) for own in self._each]
        return self._naming(taken, np.arange(len(counts)).repeat(counts))

    def _tree(self) -> dict[str, Any]:
        tree = {name: value for name, value in super()._tree().items() if name not in TABLED}
        groups = self.groups._tree()
        if self._names is None and self.letters:
            groups["letters"] = self._letters
        return tree | {"groups": groups, "pairs": rows_of(self._table())}

    def _has_intervals(self) -> bool:
        return not np.isnan(self.low).all()

    def _is_adjusted(self) -> bool:
        """Whether `adjust` had several p-values to adjust together."""
        return self.adjust not in (self.test, "none") and len(self) > len(self._compared())

    def _simultaneous(self) -> bool:
        """Whether the intervals were widened by the same adjustment as the p-values."""
        return self.interval == "test" and self.adjust == "bonferroni" and self._is_adjusted()

    def _unadjusted(self) -> bool:
        """Whether there are intervals that lack an adjustment which the p-values have."""
        return self._is_adjusted() and self._has_intervals() and not self._simultaneous()

    def _report(self) -> Report:
        beside = [
            for_printing("adjusted_pvalue", own.log_pvalue, own._at_floor, own.adjust)
            for own in self._compared()
        ]
        table = self._table() | {"pvalue_bound": self._at_floor} | stacked(beside)
        headers = {"estimate": "estimate"}
        if self._has_intervals():
            headers |= {end: f"{percent(self.alpha)} {end}" for end in ("low", "high")}
        headers |= {"statistic": "statistic", "pvalue": "p", "adjusted_pvalue": "adjusted p"}
        if self.superiority is not None and ((self.estimate == 0).any() or not self.equal_var):
            headers["superiority"] = "P(1 > 2)"
        if self.conflict is not None and self.conflict.any():
            headers |= {"centers_pvalue": "centres' p", "conflict": "conflict"}
            table["conflict"] = np.where(self.conflict, "yes", "")
        pairs = {"group 1": self.group1, "group 2": self.group2}
        labels = self._naming_columns((*TABLED, *pairs)) | pairs
        order = None
        if self._is_printed_by_strength():
            order = np.argsort(self.log_pvalue, kind="stable").tolist()
        heading, footer = self._heading(), self._footer()
        return Report(heading, labels, table, headers, self.notes, footer, order=order)

    def _is_printed_by_strength(self) -> bool:
        """The pairs of many keys or columns keep their order if all of them are shown."""
        return self._names is not None and len(self) > MAX_ROWS

    def _heading(self) -> list[str]:
        methods = ", ".join(sorted(set(self.method)))
        lines = [
            self.title,
            f"Null hypothesis: {self.hypothesis}. Estimate: {self._estimated}",
            *self._design,
        ]
        if self._names is not None and self.adjust != "none":
            lines.append(f"P-values are adjusted within each {self._family()}, not across them.")
        lines.append(f"{self._counted()}; method: {methods}")
        if self._names is not None:
            differ = np.count_nonzero(self.adjusted_pvalue <= self.alpha)
            tested = np.count_nonzero(~np.isnan(self.adjusted_pvalue))
            lines.append(f"Pairs that differ at {self.alpha:g}: {differ:,} of {tested:,}")
        if self._is_printed_by_strength():
            lines.append("The pairs with the least p-values come first.")
        return lines

    def _footer(self) -> list[str]:
        lines = []
        is_own = self.interval == "test"
        if is_own and self.test == "anomd":
            lines.append("Each interval holds the shifts that its test does not reject.")
        if self._simultaneous():
            lines.append("The intervals are simultaneous, by Bonferroni's method.")
        elif self._unadjusted():
            remedy = ": adjust='bonferroni' makes them simultaneous" if is_own else ""
            lines.append(f"The intervals are not adjusted{remedy}.")
        letters = self.letters if self._names is None else None
        if letters:
            shown = ", ".join(f"{plain(label)} ({own})" for label, own in letters.items())
            lines.append(
                f"Groups that share a letter were not shown to differ at {self.alpha:g}: {shown}"
            )
        return lines
