"""Reading what a row may have beside its value and its group: a key, a stratum, a count, a subject
and covariates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._types import Array
from .arguments import look_up
from .batch import Batch
from .dimensions import matched
from .keys import By, check_cells, key_names
from .labels import Coded, encode, plain_labels
from .row_order import check_row_order
from .series import as_series, is_categorical, series_values
from .shapes import check_length
from .strata import Strata
from .tallied import TalliedRows
from .values import as_sample, as_values
from .variables import named_variables

#: Up to this many distinct labels, coding them is as fast as checking that they are codes already.
_FEW_LABELS = 4096
#: About this many labels are looked at, to guess whether there are more than a few.
_GLANCE = 64


def with_roles(
    batch: Batch, roles: Mapping[str, Any], data: Any, workers: int, beside: list[Any]
) -> Batch:
    """Return the batch with its `roles`. `beside` has the values, and then their labels, as they
    were given. Separate samples must be the columns of a table, and are stacked."""
    if batch.columns is None:
        # The readers of one column have not matched xarray's dimensions with those of the roles.
        matched(beside[:1], [*beside[1:], *roles.values()], data, 0)
    coded = {
        role: _for_each_row(batch, role, argument, data, workers, beside)
        for role, argument in roles.items()
        if role != "covariates"
    }
    if coded and batch.codes is None:
        _stack_samples(batch)
    if "strata" in coded:
        batch.strata = _as_strata(coded["strata"], "strata")
    if "subjects" in coded:
        batch.subjects = _as_strata(coded["subjects"], "subjects")
    if "counts" in coded:
        batch.counts = coded["counts"].codes
    if isinstance(data, TalliedRows):
        batch.rounded = data.rounded
    if "by" in coded:
        batch.by = _as_keys(batch, coded["by"], roles["by"], data)
    if "covariates" in roles:
        return _with_covariates(batch, roles["covariates"], data, beside)
    return batch


def _for_each_row(
    batch: Batch, role: str, argument: Any, data: Any, workers: int, beside: list[Any]
) -> Coded:
    """Return the code of each row's label in some role, or its count. Separate samples share the
    one column that was given."""
    if argument is True and role in ("strata", "subjects"):
        raise TypeError(f"{role} takes a label for each row: for wide data, range(len(frame))")
    if role == "counts" and isinstance(data, TalliedRows):
        return Coded(data.counts, ())
    (given,) = look_up(data, 0, **{role: argument})
    check_row_order(*beside, given.value, data if hasattr(data, "iloc") else None)
    if role == "counts":
        coded = Coded(_counts(given.value, given.name), ())
    elif role == "by":
        coded = encode(given.value, given.name, workers)
    else:
        coded = _numbered(given.value, given.name, workers)

    samples = len(batch.parts)
    advice = ". Give the values in one column, with groups" if samples > 1 else ""
    for part, source in zip(batch.parts, batch.sources, strict=True):
        check_length(source.name, len(part), given.name, len(coded.codes), advice)
    if samples * len(coded.codes) > _core.max_values:
        raise ValueError(f"{role}= takes at most {_core.max_values:,} rows in memory")
    return coded if samples == 1 else coded._replace(codes=np.tile(coded.codes, samples))


def _is_column_of_integers(obj: Any) -> bool:
    return type(obj) is np.ndarray and obj.ndim == 1 and obj.dtype.kind in "iu"


def _numbered(labels: Any, name: str, workers: int) -> Coded:
    """Code strata or subjects. No result names them, so many that are numbered from zero can be
    their own codes."""
    if _is_column_of_integers(labels) and len(labels):
        glanced_at = labels[:: len(labels) // _GLANCE + 1]
        are_many = int(glanced_at.max()) >= _FEW_LABELS
        if are_many and labels.min() >= 0:
            levels = int(labels.max()) + 1
            if levels <= len(labels):
                return Coded(labels.astype(np.uint32), range(levels))
    return encode(labels, name, workers)


def _counts(obj: Any, name: str) -> Array:
    """Return counts as the core takes them."""
    series = as_series(obj)
    given = obj if series is None else series_values(series)
    if not _is_column_of_integers(given) and not isinstance(obj, Mapping):
        given = as_values(obj, name).array
    if isinstance(obj, Mapping) or given.ndim > 1:
        raise ValueError(
            f"{name} must be one column, with a count for each row. Where samples have counts of "
            "their own, give the values in one column too, with groups"
        )
    with np.errstate(invalid="ignore"):
        counts: Array = given.astype(np.int64)
    faults = np.flatnonzero((counts != given) | (counts < 0))
    if len(faults):
        fault = str(given[faults[0]]).removesuffix(".0")
        raise ValueError(
            f"{name} has {fault} at position {faults[0]}: a count is a whole number "
            "of rows, zero or more. Survey weights are another thing, which these tests do not take"
        )
    if given.sum(dtype=float) > _core.max_total:
        raise ValueError(f"{name} must add to at most {_core.max_total:,}")
    return counts.view(np.uint64)


def _stack_samples(batch: Batch) -> None:
    """Make separate samples of one length into a single column, with a code for each row."""
    samples = len(batch.parts)
    kind = np.uint8 if samples <= np.iinfo(np.uint8).max else np.uint32
    batch.codes = np.arange(samples, dtype=kind).repeat(len(batch.parts[0]))
    if not batch.sparse:  # The core reads sparse parts one after another.
        batch.parts = [np.concatenate(batch.parts)]


def _as_strata(coded: Coded, role: str) -> Strata:
    if not len(coded.labels):
        raise ValueError(f"every label of {role} is missing")
    return Strata(coded.codes, len(coded.labels), subjects=role == "subjects")


def _as_keys(batch: Batch, coded: Coded, by: Any, data: Any) -> By:
    codes, keys, levels = coded
    columns = len(batch.columns) if batch.columns else 1
    check_cells(len(keys), columns, len(batch.labels))
    keyless = codes == len(keys)
    if batch.counts is None:
        lost = np.count_nonzero(keyless)
    else:
        # Where each column has counts of its own, they all add to the same number of rows.
        lost = batch.counts[keyless].sum(axis=0).max()
    # Stacked samples repeat each row that was given.
    lost_as_given = int(lost) // len(batch.sources)
    return By(codes, plain_labels(keys), key_names(by, data, len(levels)), lost_as_given)


def _with_covariates(batch: Batch, covariates: Any, data: Any, beside: list[Any]) -> Batch:
    variables = named_variables(covariates, data, "covariate").values()
    check_row_order(*beside, *(variable.value for variable in variables))
    if variables and len(batch.sources) > 1:
        raise ValueError("covariates need the values in one column, with groups")
    sources = []
    for variable in variables:
        if is_categorical(variable.value):
            raise TypeError(
                f"{variable.name} is categorical: make it a factor, or convert it to numbers if "
                "one slope is meant"
            )
        source = as_sample(variable.value, variable.name)
        check_length(batch.sources[0].name, len(batch.parts[0]), source.name, len(source.array))
        source.refuse(infinite=True, remedy="give it a finite value")
        sources.append(source)
    arrays = [np.require(source.array, float, ["C", "A"]) for source in sources]
    return replace(batch, covariates=arrays, sources=[*batch.sources, *sources])
