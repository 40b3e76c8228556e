"""The result of `pairwise`."""

import string
from collections.abc import Collection
from typing import Any

import numpy as np

from .._engine.execution import Run
from .._types import Array
from .adjust import for_printing, stacked
from .many import Many
from .parts import Groups, groups_of
from .record import Record, lazy, rows_of
from .report import Report, percent, plain

_COLUMNS = (
    *("group1", "group2", "estimate", "low", "high", "statistic"),
    *("pvalue", "log_pvalue", "adjusted_pvalue", "method"),
)
_SHIFTS = ("estimate", "low", "high")
_OPTIONAL = ("centers_pvalue", "conflict", "superiority", "sampling_error")
_TABLED = _COLUMNS + _OPTIONAL
_OF_EVERY_KEY = ("title", "hypothesis", "test", "adjust", "control", "equal_var", "_estimated")


def letter_display(differ: Array, order: Array) -> list[str]:
    """Give groups letters, so that two share one exactly when they do not `differ`.

    Each letter is a set of groups that do not differ, grown greedily in `order` from a pair that
    no letter covers yet. That takes polynomial time, where the fewest letters would not.
    """
    alike = ~differ[np.ix_(order, order)]
    uncovered = alike.copy()
    sets = []
    for i in range(len(order)):
        while uncovered[i].any():
            j = len(order) - 1 - int(np.argmax(uncovered[i, ::-1]))
            members = alike[i] & alike[j]
            for k in np.flatnonzero(members):
                if members[k]:
                    members &= alike[k]
            uncovered[np.ix_(members, members)] = False
            sets.append(members)
    names = string.ascii_letters
    # Past 52 letters a name has digits too, so that "a" is never read into "a1".
    symbols = [names[i % 52] + (str(i // 52) if len(sets) > 52 else "") for i in range(len(sets))]
    letters = [""] * len(order)
    for symbol, members in zip(symbols, sets, strict=True):
        for group in order[members]:
            letters[group] += symbol
    return letters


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
        Its interval at ``1 - alpha``, one-sided if the test is.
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
    title, hypothesis, test, adjust, alternative : str
    control : label or None
    keys : tuple or None
        Those of `by`. The pairs are then those of one key after another, `letters` has a dict for
        each key, and indexing by a key gives its own result.
    equal_var, alpha, groups, n, n_dropped, notes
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
    notes: tuple[str, ...]
    hypothesis: str
    alternative: str
    equal_var: bool
    centers_pvalue: Array | None = None
    conflict: Array | None = None
    superiority: Array | None = None
    sampling_error: Array | None = None
    _estimated: str
    _pairs: Array
    _at_floor: Array
    keys: Any = None
    _key_names: Any = None
    #: Each key's own result, or None if it has nothing to compare.
    _each: Any = None
    _design: tuple[str, ...]
    columns = None

    def __getitem__(self, key: Any) -> "PairwiseResult":
        if (own := dict(zip(self.keys or (), self._each or (), strict=True)).get(key)) is None:
            raise KeyError(f"there are no comparisons for the key {key!r}")
        return own  # type: ignore[no-any-return]

    def __getattr__(self, name: str) -> Any:
        """A rank test's estimates are found when one is first read, and its data then let go."""
        find = self.__dict__.get("_find_shifts")
        if name not in _SHIFTS or find is None:
            return object.__getattribute__(self, name)
        rows = find()
        Record.__init__(self, **{part: rows[part].copy() for part in _SHIFTS})
        self.__dict__["_find_shifts"] = None
        return self.__dict__[name]

    @lazy
    def _letters(self) -> list[str]:
        differ = np.zeros((len(self.groups),) * 2, bool)
        differ[tuple(self._pairs)] = self.adjusted_pvalue <= self.alpha
        return letter_display(differ | differ.T, np.argsort(-self.groups.centers, kind="stable"))

    @property
    def letters(self) -> dict[Any, Any] | None:
        if self.keys is not None:
            return {key: own.letters for key, own in zip(self.keys, self._each, strict=True) if own}
        every_pair = self.control is None and self.alternative == "two-sided"
        if not every_pair or np.isnan(self.adjusted_pvalue).all():
            return None
        return dict(zip(self.groups.labels, self._letters, strict=True))

    def __len__(self) -> int:
        return len(self.group1)

    def _table(self) -> dict[str, Any]:
        table = {name: x for name in _TABLED if (x := getattr(self, name)) is not None}
        return self._key_columns(_TABLED) | table

    def _key_columns(self, taken: Collection[str]) -> dict[str, list[Any]]:
        counts = [len(own or ()) for own in self._each or ()]
        return self._naming(taken, np.arange(len(counts)).repeat(counts))

    def _tree(self) -> dict[str, Any]:
        tree = {name: value for name, value in super()._tree().items() if name not in _TABLED}
        groups = self.groups._tree()
        groups |= {"letters": self._letters} if self.letters and not self.keys else {}
        return tree | {"groups": groups, "pairs": rows_of(self._table())}

    def _unadjusted(self) -> bool:
        """Whether there are intervals that lack an adjustment which the p-values have."""
        adjusted = self.adjust not in (self.test, "none") and len(self) > len(self.keys or [0])
        return adjusted and not np.isnan(self.low).all()

    def _report(self) -> Report:
        compared = filter(None, self._each or [self])
        beside = [
            for_printing("adjusted_pvalue", x.log_pvalue, x._at_floor, x.adjust) for x in compared
        ]
        methods = ", ".join(sorted(set(self.method)))
        heading = [
            self.title,
            f"Null hypothesis: {self.hypothesis}. Estimate: {self._estimated}",
            *self._design,
            f"{self._counted()}; method: {methods}",
        ]
        table = self._table() | {"pvalue_bound": self._at_floor} | stacked(beside)
        headers = {"estimate": "estimate"}
        if not np.isnan(self.low).all():
            headers |= {end: f"{percent(self.alpha)} {end}" for end in ("low", "high")}
        headers |= {"statistic": "statistic", "pvalue": "p", "adjusted_pvalue": "adjusted p"}
        if self.superiority is not None and ((self.estimate == 0).any() or not self.equal_var):
            headers["superiority"] = "P(1 > 2)"
        if self.conflict is not None and self.conflict.any():
            headers |= {"centers_pvalue": "centres' p", "conflict": "conflict"}
            table["conflict"] = np.where(self.conflict, "yes", "")
        pairs = {"group 1": self.group1, "group 2": self.group2}
        labels = self._key_columns((*_TABLED, *pairs)) | pairs
        letters = {} if self.keys else self.letters or {}
        shown = ", ".join(f"{plain(label)} ({own})" for label, own in letters.items())
        shared = f"Groups that share a letter were not shown to differ at {self.alpha:g}: {shown}"
        footer = ["The intervals are not adjusted."] * self._unadjusted() + [shared] * bool(letters)
        return Report(heading, labels, table, headers, self.notes, footer)


def joined(each: list[PairwiseResult | None], whole: Run) -> PairwiseResult:
    """Return the results of the keys as one. `whole` has described their groups."""
    compared = [own for own in each if own]
    fields = {name: getattr(compared[0], name) for name in _OF_EVERY_KEY}
    for name in (*_TABLED, "_at_floor"):
        parts = [getattr(own, name) for own in compared]
        if isinstance(parts[0], tuple):
            fields[name] = tuple(label for part in parts for label in part)
        elif any(part is not None for part in parts):  # A key may be unsampled, or untested.
            blank = {"sampling_error": 0.0, "conflict": False}.get(name, np.nan)
            pairs = zip(compared, parts, strict=True)
            fields[name] = np.concatenate(
                [np.full(len(own), blank) if x is None else x for own, x in pairs]
            )
    said = [
        own.notes if own else ("There are too few values to compare, or infinite ones.",)
        for own in each
    ]
    notes = dict.fromkeys(note for own in said for note in own)
    found = ((note, np.array([note in own for own in said])) for note in notes)
    fields["_design"] = tuple(dict.fromkeys(line for own in compared for line in own._design))
    fields.update(groups=groups_of(whole), _pairs=compared[0]._pairs, _each=tuple(each))
    return PairwiseResult._of(whole, found, **fields)
