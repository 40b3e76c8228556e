"""The result of `screen`."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._checks import whole
from .._core import Status
from .._engine.execution import Run
from .._engine.screening import FLAGS, NUMBERS, Planes
from .._engine.settings import METHODS_USED
from .._input.labels import plain_labels
from .._types import Array
from .adjust import adjusted, for_printing, stacked
from .design import design_lines
from .many import Many
from .notes import AT_FLOOR, UNTESTED, Found, about_reading, about_unequal_rows, conflict_note
from .parts import TESTED
from .record import Tabular, lazy
from .report import MAX_ROWS, Report, plain

_METHODS = (*METHODS_USED, "saddlepoint")
_TESTS = {
    "rank_sum": ("Wilcoxon's rank sum", "U", "have one distribution"),
    "anomd": ("ANOMD about the mean", "R", "have one distribution, and so equal means"),
    "welch": ("Welch's test", "t", "have equal means"),
}
_DESCRIBED = ("auc", "mean", "mean_other", "nonzero", "nonzero_other")
_TABLED = (*TESTED, "fdr", *_DESCRIBED, "method", "sampling_error", "log2_fold_change")
#: No gene averages 10⁹ reads in a cell, so a greater mean is not one of logarithms of counts.
_LARGEST_LOG_COUNT = 20.7
_PRINTED = ("statistic", "pvalue", "fdr", *_DESCRIBED)


class TopColumns(Tabular, Mapping[Any, tuple[Any, ...]]):
    """Each group's label, mapped to its top columns. It prints and converts as their table."""

    _columns: dict[Any, tuple[Any, ...]]
    _rows: dict[str, Any]
    #: The heading, the header and the rows as they are printed.
    _shown: tuple[list[str], list[str], dict[str, Any]]

    def __getitem__(self, label: Any) -> tuple[Any, ...]:
        return self._columns[label]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def _tree(self) -> dict[str, Any]:
        return self._rows

    def _table(self) -> dict[str, Any]:
        return dict(self._rows)

    def _report(self) -> Report:
        heading, header, bounds = self._shown
        labels = {name: column for name, column in self._rows.items() if name not in _TABLED}
        table = self._rows | bounds | {"pvalue_bound": bounds["p_bound"]}
        headers = dict(zip(_PRINTED, header[len(labels) :], strict=True))
        return Report(heading, labels, table, headers)


class ScreenResult(Many):
    """The result of `screen`. Each array has a row for each label and a column for each column.

    Under ``by=``, the arrays have a first axis for the `keys`, and `top` maps ``(key, label)``.

    Attributes
    ----------
    labels : tuple
        The groups, without the control.
    columns : tuple
        The columns' names or positions.
    statistic, pvalue, log_pvalue, sampling_error : ndarray
        The group's U, R or t, and its p-value as in `OneWayResult`. They are NaN where the two
        sides are all one value.
    fdr : ndarray
        The p-values adjusted by Benjamini and Hochberg's method, within each group.
    auc : ndarray
        The area under the ROC curve: the chance that the group's value exceeds the other side's,
        ties counting half.
    mean, mean_other, nonzero, nonzero_other : ndarray
        Each side's mean, and the fraction of its values that are not zero.
    log2_fold_change : ndarray
        As in scanpy, for values that are ``log1p`` of counts: the base-2 logarithm of the ratio of
        ``expm1(mean) + 1e-9`` on the two sides. It is NaN where a mean is negative or above
        20.7, which such logarithms cannot give.
    method : ndarray
        How each p-value was found.
    n, n_dropped : ndarray
        The rows that each column used, and those that it left out.
    test, control, alternative, alpha, title, hypothesis, notes, keys
        As they were given, or as in `OneWayResult`.
    """

    title: str
    hypothesis: str
    test: str
    control: Any
    alternative: str
    alpha: float
    labels: tuple[Any, ...]
    columns: tuple[Any, ...]
    statistic: Array
    pvalue: Array
    log_pvalue: Array
    auc: Array
    mean: Array
    mean_other: Array
    nonzero: Array
    nonzero_other: Array
    sampling_error: Array
    n: Array
    n_dropped: Array
    notes: tuple[str, ...]
    _methods: Array
    _method_names: tuple[str, ...]
    _at_floor: Array
    keys: Any
    _key_names: Any
    _design: tuple[str, ...]

    @lazy
    def fdr(self) -> Array:
        return np.reshape([adjusted(row, "bh") for row in self._rows("pvalue")], self.pvalue.shape)

    @lazy
    def log2_fold_change(self) -> Array:
        means = np.array([self.mean, self.mean_other])
        possible = ((means >= 0) & (means <= _LARGEST_LOG_COUNT)).all(axis=0)
        own, other = np.expm1(np.where(possible, means, np.nan))
        return np.asarray(np.log2((own + 1e-9) / (other + 1e-9)))

    def _rows(self, name: str) -> Array:
        """Return a field with a row for each key and group."""
        return np.ascontiguousarray(getattr(self, name)).reshape(-1, len(self.columns))

    @lazy
    def method(self) -> Array:
        return np.asarray(np.array(self._method_names, object)[self._methods])

    def _tree(self) -> dict[str, Any]:
        return super()._tree() | {"fdr": self.fdr, "method": self.method}

    def _table(self) -> dict[str, Any]:
        return self._table_at(np.arange(self.pvalue.size))

    def _table_at(self, places: Array) -> dict[str, Any]:
        shape = len(self.keys or [0]), len(self.labels), len(self.columns)
        key, group, column = np.unravel_index(places, shape)
        table = self._naming(("group", *_TABLED), key * len(self.columns) + column)
        table |= {"group": [self.labels[g] for g in group.tolist()], "column": table.pop("column")}
        at = np.unravel_index(places, self.pvalue.shape)
        names = np.array(self._method_names, object)
        return table | {
            name: getattr(self, name)[at] if name != "method" else names[self._methods[at]].tolist()
            for name in _TABLED
        }

    def top(self, n: int = 10) -> TopColumns:
        """Return each group's `n` columns of least p-value, the least first.

        Equal p-values go by the larger effect. Columns with no test are left out.
        """
        n = whole("n", n, 1, 2**63)
        chosen, bounds = [], []
        fields = map(self._rows, ("log_pvalue", "auc", "_at_floor"))
        for log_p, auc, floors in zip(*fields, strict=True):
            own = np.lexsort((-abs(auc - 0.5), log_p))[: min(n, np.count_nonzero(~np.isnan(log_p)))]
            beside = for_printing("fdr", log_p, floors, "bh") | {"p_bound": floors}
            chosen.append(own)
            bounds.append({name: values[own] for name, values in beside.items()})
        rows = self._table_at(
            np.concatenate([own + g * len(self.columns) for g, own in enumerate(chosen)])
        )
        naming = [name for name in rows if name not in _TABLED]
        header = [*naming, _TESTS[self.test][1], "p", "fdr", *_DESCRIBED]
        heading = [self.title, self._counted()] if self.n_dropped.any() else [self.title]
        labels = self.labels if self.keys is None else itertools.product(self.keys, self.labels)
        return TopColumns(
            _columns={
                label: tuple(self.columns[c] for c in own)
                for label, own in zip(labels, chosen, strict=True)
            },
            _rows=rows,
            _shown=(heading, [name.replace("_", " ") for name in header], stacked(bounds)),
        )

    def _report(self) -> Report:
        groups = self.pvalue.size // len(self.columns)
        shown = min(max(MAX_ROWS // groups, 1), 5, len(self.columns))
        report = self.top(shown)._report()
        counts = np.bincount(self._methods.ravel("K"))
        methods = [name for name, n in zip(self._method_names, counts, strict=False) if n]
        report.heading = [
            self.title,
            f"Null hypothesis: {self.hypothesis}",
            *self._design,
            f"{len(self.labels):,} group{'s' * (len(self.labels) > 1)} × {self._counted()}; "
            f"n = {self.n.max():,}; method: "
            + (", ".join(name for name in methods if name != "none") or "none"),
            f"Discoveries at a false discovery rate of {100 * self.alpha:g}% in each group: "
            f"{np.count_nonzero(self.fdr <= self.alpha):,}. The top {shown} of each:",
        ]
        report.notes = self.notes
        return report


def _notes(run: Run, flags: dict[str, Any], means: Array) -> Found:
    status = flags["status"]
    words = UNTESTED | {
        Status.CONSTANT: "Where both sides are all one value, there is nothing to test.",
        Status.TOO_FEW_GROUPS: "Where a side has only missing values, there is no test.",
        Status.UNCONNECTED: "Where the two sides share no stratum, there is no test.",
        Status.NO_FREEDOM: "Where the sides leave no degrees of freedom, there is no test.",
        Status.NO_VARIANCE: "Welch's test needs two values on each side, and spread on one.",
    }
    for code, note in words.items() if status.any() else ():
        yield note, (status == code.value).any(axis=1)
    yield from about_reading(run)
    # The table has no count for each column, so this says where the loss is.
    yield "Some rows had a missing value or label and were dropped.", run.rows["dropped"] > 0
    yield (
        "Some significant p-values may be far too small: a group is too small, or the values too "
        "rare or skewed, for the normal approximation."
        + " method='auto' allows for that."
        * (run.settings.method != "auto"),
        flags["doubtful"].any(axis=1),
    )
    yield from about_unequal_rows(run, run.rows["by_means"] | (run.test == "welch"))
    yield (
        "These values are not log1p of counts, so log2_fold_change is NaN. Compare mean with "
        "mean_other.",
        np.asarray((np.isfinite(means) & (means > _LARGEST_LOG_COUNT)).any(axis=(0, 2))),
    )
    conflicts = flags["conflict"].astype(bool)
    yield conflict_note(conflicts.sum(), "comparisons", "mean", "test='welch'"), conflicts.any(1)
    yield AT_FLOOR, flags["at_floor"].any(axis=1)


def screen_of(run: Run, planes: Planes, control: int | None) -> ScreenResult:
    labels, settings, names = list(plain_labels(run.labels)), run.settings, run.names()
    reference = None if control is None else labels.pop(control)
    keys, columns = names["keys"], names["columns"] or (0,)
    flags = dict(zip(FLAGS, planes.flags, strict=True))
    name, _, claim = _TESTS[run.test]
    other = "the rest" if control is None else f"the control, {plain(reference)},"
    side = {"less": "below", "greater": "above"}.get(settings.alternative)
    shape = (len(keys), len(columns)) if keys else (len(columns),)

    def arranged(plane: Array) -> Array:
        return plane.reshape(*shape, -1).swapaxes(-1, -2)

    return ScreenResult._of(
        run,
        _notes(run, flags, planes.numbers[[NUMBERS.index("mean"), NUMBERS.index("mean_other")]]),
        **{field: arranged(plane) for field, plane in zip(NUMBERS, planes.numbers, strict=True)},
        title=f"Each group against {other.rstrip(',')}, by {name}{run.scope}",
        hypothesis=f"the group and {other} {claim}"
        + (f" (alternative: the group lies {side})" if side else ""),
        test=run.test,
        control=reference,
        labels=tuple(labels),
        columns=columns,
        n=run.rows["n"].reshape(shape),
        n_dropped=run.rows["dropped"].reshape(shape),
        _methods=arranged(np.maximum(flags["method"], flags["saddlepoint"] * (len(_METHODS) - 1))),
        _method_names=_METHODS,
        _design=design_lines(run, run.rows["by_means"], ranks=run.test == "rank_sum"),
        _at_floor=arranged(flags["at_floor"]).astype(bool),
    )
