"""The result of `screen`."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from .._checks import whole
from .._engine.outcome import Run
from .._engine.screening import FLAGS, NUMBERS, Planes
from .._engine.settings import METHODS_USED
from .._input.labels import plain_labels
from .._notes import Code, Note
from .._notes.labels import plain
from .._types import Array
from .adjust import adjusted, for_printing, stacked
from .conditions.screen import LARGEST_LOG_COUNT, about_screen
from .design import design_lines, with_alternative
from .family import discoveries_line
from .formatting import count_of
from .many import Many
from .record import lazy
from .report import MAX_ROWS, Report
from .settings import settings_of
from .top_columns import DESCRIBED, TABLED, TopColumns


class _Words(NamedTuple):
    """What a test is called, the symbol of its statistic, and its null hypothesis."""

    name: str
    symbol: str
    claim: str


_WORDS = {
    "rank_sum": _Words("Wilcoxon's rank sum", "U", "have one distribution"),
    "anomd": _Words("ANOMD about the mean", "R", "have one distribution, and so equal means"),
    "welch": _Words("Welch's test", "t", "have equal means"),
}
_METHODS = (*METHODS_USED, "saddlepoint")
#: What scanpy adds to each side's mean count, so that a fold change is finite.
_PSEUDOCOUNT = 1e-9
#: A printed screen shows at most this many columns for each group.
_MAX_PRINTED = 5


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
    test, control, alternative, alpha, title, hypothesis, notes, settings, keys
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
    notes: tuple[Note, ...]
    #: Each comparison's method, as a position among the `_method_names`.
    _methods: Array
    _method_names: tuple[str, ...]
    _at_floor: Array
    keys: Any
    _key_names: Any
    _design: tuple[str, ...]
    _settings: dict[str, Any]

    @lazy
    def fdr(self) -> Array:
        return np.reshape([adjusted(row, "bh") for row in self._rows("pvalue")], self.pvalue.shape)

    @lazy
    def log2_fold_change(self) -> Array:
        means = np.array([self.mean, self.mean_other])
        possible = ((means >= 0) & (means <= LARGEST_LOG_COUNT)).all(axis=0)
        own, other = np.expm1(np.where(possible, means, np.nan))
        return np.asarray(np.log2((own + _PSEUDOCOUNT) / (other + _PSEUDOCOUNT)))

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
        """Return the rows of the tidy table for these `places` in the flattened arrays."""
        keys = 1 if self.keys is None else len(self.keys)
        key, group, column = np.unravel_index(places, (keys, len(self.labels), len(self.columns)))
        table: dict[str, Any] = self._naming(("group", *TABLED), key * len(self.columns) + column)
        table["group"] = [self.labels[g] for g in group.tolist()]
        table["column"] = table.pop("column")  # It follows the group.
        at = np.unravel_index(places, self.pvalue.shape)
        for name in TABLED:
            if name == "method":  # Naming the method of every comparison would take too long.
                table[name] = np.array(self._method_names, object)[self._methods[at]].tolist()
            else:
                table[name] = getattr(self, name)[at]
        return table

    def top(self, n: int = 10) -> TopColumns:
        """Return each group's `n` columns of least p-value, the least first.

        Equal p-values go by the larger effect. Columns with no test are left out.
        """
        n = whole("n", n, 1, 2**63)
        chosen, bounds = [], []
        fields = map(self._rows, ("log_pvalue", "auc", "_at_floor"))
        for log_p, auc, floors in zip(*fields, strict=True):
            tested = np.count_nonzero(~np.isnan(log_p))
            own = np.lexsort((-abs(auc - 0.5), log_p))[: min(n, tested)]
            beside = for_printing("fdr", log_p, floors, "bh") | {"p_bound": floors}
            chosen.append(own)
            bounds.append({name: values[own] for name, values in beside.items()})
        rows = self._table_at(
            np.concatenate([own + g * len(self.columns) for g, own in enumerate(chosen)])
        )
        naming = [name for name in rows if name not in TABLED]
        header = [*naming, _WORDS[self.test].symbol, "p", "fdr", *DESCRIBED]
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
        shown = min(max(MAX_ROWS // groups, 1), _MAX_PRINTED, len(self.columns))
        report = self.top(shown)._report()
        report.heading = [
            self.title,
            f"Null hypothesis: {self.hypothesis}",
            *self._design,
            f"{count_of(len(self.labels), 'group')} × {self._counted()}; n = {self.n.max():,}; "
            f"method: {self._methods_in_words()}",
            f"{discoveries_line(self.fdr, None, self.alpha)} in each group",
            f"The top {shown} of each:",
        ]
        if groups > MAX_ROWS:
            report.order = np.argsort(report.table["log_pvalue"], kind="stable").tolist()
        report.notes = self._printed_notes()
        return report

    def _printed_notes(self) -> list[Note]:
        """The fold change is not printed, so nor is the note on it."""
        return [note for note in self.notes if note.code is not Code.NOT_LOG_COUNTS]

    def _methods_in_words(self) -> str:
        counts = np.bincount(self._methods.ravel("K"))
        counted = zip(self._method_names, counts, strict=False)
        used = [name for name, count in counted if count and name != "none"]
        return ", ".join(used) if used else "none"


def screen_of(run: Run, planes: Planes, control: int | None) -> ScreenResult:
    """Return the result of a screen. The `control` is a position among the run's labels."""
    labels = list(plain_labels(run.labels))
    words = _WORDS[run.test]
    if control is None:
        control_label = None
        other = "the rest"
        claim = f"the group and the rest {words.claim}"
    else:
        control_label = labels.pop(control)
        other = f"the control, {plain(control_label)}"
        claim = f"the group and {other}, {words.claim}"
        other = other.rstrip(",")  # In the title a comma follows, which must not be doubled.

    names = run.names()
    keys = names["keys"]
    columns = names["columns"] if names["columns"] else (0,)
    shape = (len(keys), len(columns)) if keys else (len(columns),)

    def arranged(plane: Array) -> Array:
        """The core has a row for each column, and the result has one for each group."""
        return plane.reshape(*shape, -1).swapaxes(-1, -2)

    flags = dict(zip(FLAGS, planes.flags, strict=True))
    numbers = dict(zip(NUMBERS, planes.numbers, strict=True))
    methods = np.where(flags["saddlepoint"], _METHODS.index("saddlepoint"), flags["method"])
    return ScreenResult._of(
        run,
        about_screen(run, flags, numbers),
        **{field: arranged(plane) for field, plane in numbers.items()},
        title=f"Each group against {other}, by {words.name}{run.scope}",
        hypothesis=with_alternative(claim, run.settings.alternative, "the group lies {side}"),
        test=run.test,
        control=control_label,
        labels=tuple(labels),
        columns=columns,
        n=run.rows["n"].reshape(shape),
        n_dropped=run.rows["dropped"].reshape(shape),
        _methods=arranged(methods),
        _method_names=_METHODS,
        _at_floor=arranged(flags["at_floor"]).astype(bool),
        _design=design_lines(run, run.rows["by_means"], ranks=run.test == "rank_sum"),
        _settings=settings_of(run, run.test),
    )
