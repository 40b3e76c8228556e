"""What a row may have beside its value and its group."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .arguments import check_length, look_up, names_in
from .batch import Batch, By, Strata
from .dimensions import matched
from .factors import with_covariates
from .frames import check_row_order, is_dask
from .labels import Coded, Columns, encode, plain_labels
from .series import as_series, series_values
from .values import as_values

#: The most keys × columns × groups: a result holds 80 bytes for each.
MAX_CELLS = 30_000_000
_ROLES = ("by", "strata", "counts", "subjects", "covariates")


class Roles(dict[str, Any]):
    """The arguments that give the rows a role, if they are not None."""

    @staticmethod
    def among(arguments: dict[str, Any]) -> "Roles":
        roles = Roles()
        for name in _ROLES:
            if arguments.get(name) is not None:
                roles[name] = arguments[name]
        return roles


def label_names(labels: Any, data: Any, factors: int) -> tuple[Any, ...] | None:
    """Return the name of each of the columns that some labels cross, if they all have one."""
    names: Any = None if data is None else names_in(labels, data, False)
    if names is None and not is_dask(labels):
        names = labels if isinstance(labels, Columns) else getattr(labels, "columns", None)
    if names is None:
        parts = labels if factors > 1 and isinstance(labels, list) else [labels]
        names = getattr(labels, "names", None) or [getattr(part, "name", None) for part in parts]
    named = len(names) == factors and all(isinstance(x, str) and x for x in names)
    return tuple(names) if named else None


def key_names(by: Any, data: Any, factors: int) -> tuple[Any, ...]:
    """Return what a table calls each part of a key."""
    numbered = ("key",) if factors == 1 else tuple(f"key{i + 1}" for i in range(factors))
    return label_names(by, data, factors) or numbered


def check_cells(keys: int, columns: int, groups: int) -> None:
    if not keys:
        raise ValueError("every key of by is missing")
    if keys * columns * groups > MAX_CELLS:
        raise ValueError(
            f"{keys:,} keys{f' × {columns:,} columns' * (columns > 1)} × {groups:,} groups exceed "
            f"the limit of {MAX_CELLS:,}: if each key has groups of its own, number them within "
            "the key, or analyse some of the keys at a time"
        )


def _numbered(obj: Any, name: str, workers: int) -> Coded:
    """No stratum or subject is ever named, so many that are numbered can be their own codes."""
    if type(obj) is np.ndarray and obj.ndim == 1 and obj.dtype.kind in "iu" and len(obj):
        levels = int(obj[:: len(obj) // 64 + 1].max()) + 1
        if levels > 4096 and obj.min() >= 0 and (levels := int(obj.max()) + 1) <= len(obj):
            return Coded(obj.astype(np.uint32), range(levels))
    return encode(obj, name, workers)


def _counted(obj: Any, name: str) -> Coded:
    given = obj if (series := as_series(obj)) is None else series_values(series)
    integers = type(given) is np.ndarray and given.dtype.kind in "iu" and given.ndim == 1
    if not (integers or isinstance(obj, Mapping)):
        given = as_values(obj, name).array
    if isinstance(obj, Mapping) or given.ndim > 1:
        raise ValueError(
            f"{name} must be one column, with a count for each row. Where samples have counts of "
            "their own, give the values in one column too, with groups"
        )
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


def _labelled_rows(
    batch: Batch, name: str, labels: Any, data: Any, workers: int, beside: list[Any]
) -> Coded:
    """Code a further label of each row. Separate samples share theirs."""
    if labels is True and name in ("strata", "subjects"):
        raise TypeError(f"{name} takes a label for each row: for wide data, range(len(frame))")
    (given,) = look_up(data, 0, **{name: labels})
    check_row_order(*beside, given.value, data if hasattr(data, "iloc") else None)
    coder = encode if name == "by" else _numbered
    coded = _counted(*given) if name == "counts" else coder(*given, workers)
    samples = len(batch.parts)
    hint = ". Give the values in one column, with groups" * (samples > 1)
    for part, source in zip(batch.parts, batch.sources, strict=True):
        check_length(source.name, len(part), given.name, len(coded.codes), hint)
    if samples * len(coded.codes) > _core.max_values:
        raise ValueError(f"{name}= takes at most {_core.max_values:,} rows in memory")
    return coded if samples == 1 else coded._replace(codes=np.tile(coded.codes, samples))


def with_roles(batch: Batch, roles: Roles, data: Any, workers: int, beside: list[Any]) -> Batch:
    """Separate samples must be the columns of a table, and are stacked."""
    if batch.columns is None:  # The functions of one column have not met these yet.
        matched(beside[:1], [*beside[1:], *roles.values()], data, 0)
    if "counts" in roles and batch.sparse:
        raise ValueError("counts= does not take sparse matrices: use .toarray()")
    names = [name for name in roles if name != "covariates"]
    coded = {x: _labelled_rows(batch, x, roles[x], data, workers, beside) for x in names}
    if coded and batch.codes is None:
        kind = np.uint8 if len(batch.parts) < 256 else np.uint32
        batch.codes = np.arange(len(batch.parts), dtype=kind).repeat(len(batch.parts[0]))
        batch.parts = batch.parts if batch.sparse else [np.concatenate(batch.parts)]
    found = {}
    for name in sorted(coded.keys() & {"strata", "subjects"}):
        if not len(coded[name].labels):
            raise ValueError(f"every label of {name} is missing")
        found[name] = Strata(coded[name].codes, len(coded[name].labels), name == "subjects")
    batch.strata, batch.subjects = found.get("strata"), found.get("subjects")
    batch.counts = coded["counts"].codes if "counts" in roles else None
    if "by" in roles:
        codes, keys, levels = coded["by"]
        check_cells(len(keys), len(batch.columns or [None]), len(batch.labels))
        keyless = codes == len(keys)
        total = np.count_nonzero(keyless) if batch.counts is None else batch.counts[keyless].sum()
        lost = int(total) // len(batch.sources)
        batch.by = By(codes, plain_labels(keys), key_names(roles["by"], data, len(levels)), lost)
    if "covariates" in roles:
        batch = with_covariates(batch, roles["covariates"], data, beside)
    return batch
