"""From a call's `Data` to the layout that the engine runs on, in memory or on Dask."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._input.batch import Batch
from .._input.blocks import read_blocks
from .._input.data import Data
from .._input.dimensions import matched, matched_oneway
from .._input.elsewhere import Scattered
from .._input.factors import Model, read_model
from .._input.keys import label_names
from .._input.oneway import read_oneway
from .._input.pairs import check_two, read_two
from .._input.roles import with_roles
from . import combinations
from .combinations import Call, check
from .on_dask import layout_on_dask
from .settings import Settings
from .subjects import averaged

if TYPE_CHECKING:
    from .._distributed.layout import Distributed

# The alias is text, since naming the distributed layout would import Dask.
Layout: TypeAlias = "Batch | Distributed | Scattered"


def oneway_layout(
    given: Data, settings: Settings, ranks: bool, sparse: bool = True, alone: bool = False
) -> Layout:
    """Read groups, in any number of columns. With `ranks`, ordered levels count by their order.
    With `sparse` a sparse matrix is taken, and with `alone` a single sample will do."""
    y, groups, axis = given.y, given.groups, given.axis
    roles = given.roles()
    if settings.adjust is not None:
        check(Call(adjust=settings.adjust), **dict.fromkeys(roles, True))
    if given.data is not None or not _is_plain(y):
        y, groups, axis = matched_oneway(y, groups, given.data, axis, *roles.values())
        layout = layout_on_dask(y, groups, roles, given.data, axis, ranks)
        if layout is not None:
            return layout
    batch = read_oneway(y, groups, given.data, axis, settings.threads, ranks, sparse, alone)
    if not roles:
        return batch
    return _in_roles(batch, replace(given, y=y, groups=groups), settings)


def two_sample_layout(given: Data, second: Any, settings: Settings) -> Layout:
    """Read two independent samples. `given.y` is the first, if there is a `second`; or else it has
    the values of both, and `given.groups` tells them apart."""
    first, groups, data = given.y, given.groups, given.data
    roles = given.roles()
    if second is None or groups is not None:
        first, groups, axis = matched_oneway(first, groups, data, given.axis, *roles.values())
        values = first
        is_plain = _is_plain(first)
    else:
        beside = list(roles.values())
        (first, second), axis = matched([first, second], beside, data, given.axis, bool(roles))
        values = {"x": first, "y": second}
        is_plain = _is_plain([first, second])

    if data is not None or not is_plain:
        layout = layout_on_dask(values, groups, roles, data, axis, ranks=True)
        if isinstance(layout, Scattered):
            check_two(layout.labels, None if groups is None else second)
        if layout is not None:
            return layout
    batch = read_two(first, second, groups, data, axis, settings.threads)
    if not roles:
        return batch
    return _in_roles(batch, replace(given, y=values, groups=groups), settings)


def read_batch(given: Data, settings: Settings, ranks: bool, alone: bool = False) -> Batch:
    """Read one column in memory, in blocks or not. With `alone`, a single sample will do."""
    rows = read_rows(given, settings, ranks, alone)
    if rows.columns is not None:
        raise ValueError(f"this takes one column of values, but y has {len(rows.columns):,}")
    return by_subject(rows, given, settings)


def read_rows(given: Data, settings: Settings, ranks: bool, alone: bool = False) -> Batch:
    """Read any number of columns in memory, in blocks or not, and leave any subjects' rows as they
    are."""
    roles = given.roles()
    if given.blocks is not None and given.blocks is not False:
        check(Call(settings.function, blocks=True), **dict.fromkeys(roles, True))
        batch = _read_in_blocks(given, settings, ranks)
    else:
        beside = roles.values()
        values, labels, axis = matched_oneway(given.y, given.groups, given.data, 0, *beside)
        batch = read_oneway(values, labels, given.data, axis, settings.threads, ranks, alone=alone)
    return _with_roles(batch, given, settings, [given.y, given.groups]) if roles else batch


def by_subject(rows: Batch, given: Data, settings: Settings) -> Batch:
    """Average the rows of each subject, if they have subjects."""
    if rows.subjects is None:
        return rows
    return averaged(rows, _factor_names(rows, given), settings)


def factorial_layout(
    given: Data, settings: Settings, ranks: bool, interactions: Any = False
) -> tuple[Batch, Model]:
    """Read a factorial model, whose factors are `given.groups`. The batch's groups are cells."""
    batch, model, variables = read_model(given, interactions, settings.threads, ranks)
    if given.roles():
        batch = _with_roles(batch, given, settings, [given.y, *variables])
    if batch.subjects is not None:
        batch = averaged(batch, model.factors, settings)
    return batch, model


def check_layout(call: Call, layout: Layout) -> None:
    """Refuse a call whose keywords do not go with the data that were read."""
    check(
        call,
        design=design_of(layout),
        storage=storage_of(layout),
        by=layout.by is not None,
        covariates=isinstance(layout, Batch) and bool(layout.covariates),
    )


def design_of(layout: Layout) -> str:
    """Return one of the table's `DESIGNS`."""
    if layout.blocks is not None:
        return combinations.BLOCKS
    if not isinstance(layout, Batch) or layout.strata is None:
        return combinations.INDEPENDENT
    if not layout.strata.subjects:
        return combinations.STRATA
    return combinations.COMPLETE if layout.strata.complete else combinations.INCOMPLETE


def storage_of(layout: Layout) -> str:
    """Return one of the table's `STORAGES`."""
    if isinstance(layout, Batch):
        return combinations.SPARSE if layout.sparse else combinations.DENSE
    if not isinstance(layout, Scattered):
        return combinations.DASK_COLUMN
    return combinations.DASK_MATRIX if layout.by is None else combinations.DASK_KEYS


def _is_plain(y: Any) -> bool:
    """Whether `y` is a NumPy array or a list of them, so that a tiny call need look no further."""
    return type(y) is np.ndarray or (type(y) is list and set(map(type, y)) == {np.ndarray})


def _read_in_blocks(given: Data, settings: Settings, ranks: bool) -> Batch:
    is_wide = given.blocks is True
    if is_wide and given.groups is not None:
        raise ValueError("blocks=True is for wide data: with groups, give a block for each value")
    blocks = None if is_wide else given.blocks
    return read_blocks(given.y, given.groups, blocks, given.data, 0, settings.threads, ranks)


def _with_roles(batch: Batch, given: Data, settings: Settings, beside: list[Any]) -> Batch:
    check(Call(storage=storage_of(batch), counts=given.counts is not None))
    return with_roles(batch, given.roles(), given.data, settings.threads, beside)


def _in_roles(batch: Batch, given: Data, settings: Settings) -> Batch:
    """Give the rows of some groups their roles, and average those of each subject."""
    rows = _with_roles(batch, given, settings, [given.y, given.groups])
    return by_subject(rows, given, settings)


def _factor_names(batch: Batch, given: Data) -> tuple[Any, ...]:
    """Return what a result calls each of the factors that the groups cross."""
    are_crossed = len(batch.labels) > 0 and isinstance(batch.labels[0], tuple)
    factors = len(batch.labels[0]) if are_crossed else 1
    names = label_names(given.groups, given.data, factors)
    return names if names else ("the groups",)
