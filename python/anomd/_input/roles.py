"""What a row may have beside its value and its group."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .arguments import check_length, look_up, names_in
from .batch import Batch, By, Strata
from .dimensions import matched
from .factors import with_covariates
from .frames import check_row_order, is_dask
from .labels import Coded, Columns, encode, plain_labels
from .values import as_values

#: The most keys × columns × groups: a result holds 80 bytes for each.
MAX_CELLS = 30_000_000


class Roles(NamedTuple):
    """The arguments of these names."""

    by: Any = None
    strata: Any = None
    counts: Any = None
    subjects: Any = None
    covariates: Any = None

    @staticmethod
    def among(arguments: dict[str, Any]) -> "Roles":
        for name in Roles._fields:
            if arguments.get(name) is not None:
                return Roles._make(map(arguments.get, Roles._fields))
        return NO_ROLES

    def given(self) -> list[str]:
        return [name for name, value in zip(self._fields, self, strict=True) if value is not None]


NO_ROLES = Roles()


def key_names(by: Any, data: Any, factors: int) -> tuple[Any, ...]:
    """Return what a table calls each part of a key."""
    names: Any = None if data is None else names_in(by, data, False)
    if names is None and not is_dask(by):
        names = by if isinstance(by, Columns) else getattr(by, "columns", None)
    if names is None:
        names = getattr(by, "names", None) or [
            getattr(part, "name", None) for part in (by if factors > 1 else [by])
        ]
    if len(names := list(names)) != factors or not all(isinstance(x, str) and x for x in names):
        return ("key",) if factors == 1 else tuple(f"key{i + 1}" for i in range(factors))
    return tuple(names)


def check_cells(keys: int, columns: int, groups: int) -> None:
    if not keys:
        raise ValueError("every key of by is missing")
    if keys * columns * groups > MAX_CELLS:
        raise ValueError(
            f"{keys:,} keys{f' × {columns:,} columns' * (columns > 1)} × {groups:,} groups exceed "
            f"the limit of {MAX_CELLS:,}: if each key has groups of its own, number them within "
            "the key, or analyse some of the keys at a time"
        )


def _coded(obj: Any, name: str, workers: int) -> Coded:
    """No stratum is ever named, so many that are numbered can be their own codes."""
    if type(obj) is np.ndarray and obj.ndim == 1 and obj.dtype.kind in "iu" and len(obj):
        levels = int(obj[:: len(obj) // 64 + 1].max()) + 1
        if levels > 4096 and obj.min() >= 0 and (levels := int(obj.max()) + 1) <= len(obj):
            return Coded(obj.astype(np.uint32), range(levels))
    return encode(obj, name, workers)


def _counted(obj: Any, name: str, workers: int) -> Coded:
    if isinstance(obj, Mapping) or (values := as_values(obj, name)).array.ndim > 1:
        raise ValueError(
            f"{name} must be one column, with a count for each row. Where samples have counts of "
            "their own, give the values in one column too, with groups"
        )
    given = values.array
    with np.errstate(invalid="ignore"):
        counts = given.astype(np.int64)
    if len(faults := np.flatnonzero((counts != given) | (counts < 0))):
        fault = str(given[faults[0]]).removesuffix(".0")
        raise ValueError(
            f"{name} has {fault} at position {faults[0]}: a count is a whole number "
            "of rows, zero or more. Survey weights are another thing, which these tests do not take"
        )
    if given.sum(dtype=float) > _core.max_total:
        raise ValueError(f"{name} must add to at most {_core.max_total:,}")
    return Coded(counts.view(np.uint64), ())


_CODERS = {"strata": _coded, "subjects": _coded, "counts": _counted, "by": encode}


def _labelled_rows(
    batch: Batch, name: str, roles: Roles, data: Any, workers: int, beside: list[Any]
) -> tuple[Batch, Coded]:
    """Code a further label of each row. Separate samples share theirs, and are stacked."""
    (given,) = look_up(data, 0, **{name: getattr(roles, name)})
    check_row_order(*beside, given.value, data if hasattr(data, "iloc") else None)
    coded = _CODERS[name](*given, workers)
    if batch.codes is None:
        lengths = [len(part) for part in batch.parts]
    else:
        lengths = [len(batch.codes) // len(batch.sources)] * len(batch.sources)
    hint = ". Give the values in one column, with groups" * (len(lengths) > 1)
    for rows, source in zip(lengths, batch.sources, strict=True):
        check_length(source.name, rows, given.name, len(coded.codes), hint)
    if sum(lengths) > _core.max_values:
        raise ValueError(f"{name}= takes at most {_core.max_values:,} rows in memory")
    if batch.codes is None:
        kind = np.uint8 if len(lengths) < 256 else np.uint32
        parts = batch.parts if batch.sparse else [np.concatenate(batch.parts)]
        batch = replace(
            batch, parts=parts, codes=np.arange(len(lengths), dtype=kind).repeat(lengths)
        )
    codes = coded.codes if len(lengths) == 1 else np.tile(coded.codes, len(lengths))
    return batch, coded._replace(codes=codes)


def with_roles(
    batch: Batch, roles: Roles, data: Any, workers: int, beside: list[Any]
) -> tuple[Batch, Strata | None]:
    """Return the batch with all but the subjects, and those. Separate samples must be the columns
    of a table."""
    if batch.columns is None:  # The functions of one column have not met these yet.
        matched(beside[:1], [*beside[1:], *roles], data, 0)
    found = {}
    for name in ("strata", "subjects"):
        if (labels := getattr(roles, name)) is True:
            raise TypeError(f"{name} takes a label for each row: for wide data, range(len(frame))")
        if labels is not None:
            batch, coded = _labelled_rows(batch, name, roles, data, workers, beside)
            if not len(coded.labels):
                raise ValueError(f"every label of {name} is missing")
            found[name] = Strata(coded.codes, len(coded.labels), name == "subjects")
    batch.strata = found.get("strata")
    if roles.counts is not None:
        if batch.sparse:
            raise ValueError("counts= does not take sparse matrices: use .toarray()")
        batch, coded = _labelled_rows(batch, "counts", roles, data, workers, beside)
        batch.counts = coded.codes
    if roles.by is not None:
        batch, (codes, keys, levels) = _labelled_rows(batch, "by", roles, data, workers, beside)
        check_cells(len(keys), len(batch.columns or [None]), len(batch.labels))
        keyless = codes == len(keys)
        total = np.count_nonzero(keyless) if batch.counts is None else batch.counts[keyless].sum()
        lost = int(total) // len(batch.sources)
        batch.by = By(codes, plain_labels(keys), key_names(roles.by, data, len(levels)), lost)
    if roles.covariates is not None:
        batch = with_covariates(batch, roles.covariates, data, beside)
    return batch, found.get("subjects")
