"""The factors, terms and covariates of a factorial model."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._types import Array
from . import frames
from .arguments import Named, check_length, look_up, names_in
from .batch import Batch
from .dimensions import matched
from .labels import crossed, plain_labels
from .oneway import coded_rows, from_samples, is_sample
from .series import is_categorical
from .values import as_sample

MAX_CELLS = 100_000
#: Every interaction of more factors than this would exceed the core's limit on parameters.
_MOST_CROSSED = 9


@dataclass
class Model:
    """What the core needs beside a batch whose labels are the cells."""

    factors: tuple[Any, ...]
    #: Each factor's labels, and for each cell its place among those.
    labels: list[tuple[Any, ...]]
    levels: Array
    #: The positions of each term's factors.
    terms: list[tuple[int, ...]]
    #: The names of the batch's covariates.
    covariates: tuple[Any, ...]

    @property
    def keys(self) -> tuple[Any, ...]:
        """Of the terms and then the covariates: a name, or for an interaction a tuple of them."""
        names = [tuple(self.factors[f] for f in term) for term in self.terms]
        return *(own if len(own) > 1 else own[0] for own in names), *self.covariates


def _is_few_words(obj: Any) -> bool:
    """Whether it is a list of text that is short enough to name the variables of a model."""
    return isinstance(obj, list | tuple) and len(obj) < 32 and all(isinstance(x, str) for x in obj)


def variables_in(obj: Any, data: Any) -> list[Any] | None:
    """Return the columns that factors or covariates name, or None if they are data themselves."""
    return list(obj) if _is_few_words(obj) else names_in(obj, data, False)


def _variables(obj: Any, data: Any, word: str) -> list[tuple[Any, Any]]:
    """Return each variable after its name, which may be None."""
    if isinstance(obj, list | tuple) and not obj:
        return []
    if data is None and _is_few_words(obj) and len(set(obj)) == len(obj):
        raise TypeError(f"{word}s is {obj!r:.100}; if those name columns, pass data= too")
    names = None if data is None else variables_in(obj, data)
    if names:
        columns = frames.read_columns(frames.native(data), names)
        return [(name, columns[name]) for name in names]
    if hasattr(obj, "get_level_values") and obj.nlevels > 1:
        return [(name, obj.get_level_values(i)) for i, name in enumerate(obj.names)]
    if (table := frames.as_columns(obj)) is not None:
        return list(table.items())
    many = isinstance(obj, list | tuple) and getattr(obj[0], "ndim", is_sample(obj[0]))
    parts = obj if many else obj.T if getattr(obj, "ndim", 1) == 2 else [obj]
    return [(getattr(part, "name", None), part) for part in parts]


def _columns(obj: Any, data: Any, word: str) -> dict[Any, Named]:
    """Return variables by name. Those without one are called `word` and a number."""
    columns = {}
    for i, (name, part) in enumerate(_variables(frames.native(obj), data, word), 1):
        unnamed = name is None or name == ""
        if (key := f"{word} {i}" if unnamed else name) in columns:
            raise ValueError(f"the {word} {key!r} is named twice")
        columns[key] = Named(part, key if unnamed else f"{word} {name!r}")
    return columns


def _terms(factors: tuple[Any, ...], interactions: Any) -> list[tuple[int, ...]]:
    """Return the terms by their order. An interaction brings those that it contains."""
    every = tuple(range(len(factors)))
    if isinstance(interactions, bool | np.bool_):
        tops = [every] if interactions else []
    elif isinstance(interactions, list | tuple) and all(
        isinstance(x, list | tuple) and len(set(x)) > 1 and set(x) <= set(factors)
        for x in interactions
    ):
        tops = [tuple(sorted({factors.index(name) for name in top})) for top in interactions]
    else:
        raise ValueError(
            "interactions must be True, False or a list of tuples of the factors "
            f"{factors!r:.200}, not {interactions!r:.100}"
        )
    if len(factors) > 31 or any(len(top) > _MOST_CROSSED for top in tops):
        raise ValueError(
            f"a model takes at most 31 factors, and {_MOST_CROSSED} in one interaction: pass "
            "interactions=False, or list those that matter"
        )
    terms: set[tuple[int, ...]] = {(f,) for f in every}
    for top in tops:
        terms.update(
            x for size in range(2, len(top) + 1) for x in itertools.combinations(top, size)
        )
    return sorted(terms, key=lambda term: (len(term), term))


def with_covariates(batch: Batch, covariates: Any, data: Any, beside: list[Any]) -> Batch:
    named = _columns(covariates, data, "covariate")
    frames.check_row_order(*beside, *(x.value for x in named.values()))
    if named and len(batch.sources) > 1:
        raise ValueError("covariates need the values in one column, with groups")
    read = []
    for variable in named.values():
        if is_categorical(variable.value):
            raise TypeError(
                f"{variable.name} is categorical: make it a factor, or convert it to numbers if "
                "one slope is meant"
            )
        read.append(own := as_sample(*variable))
        check_length(batch.sources[0].name, len(batch.parts[0]), own.name, len(own.array))
        own.refuse(infinite=True, remedy="give it a finite value")
    arrays = [np.require(x.array, float, ["C", "A"]) for x in read]
    return replace(batch, covariates=arrays, sources=[*batch.sources, *read])


def read_model(
    arguments: dict[str, Any], workers: int, ranks: bool
) -> tuple[Batch, Model, list[Any]]:
    """Read a function's `arguments`, its ``locals()``. The batch has no covariates yet. The last
    are the arguments whose rows go with its own."""
    y, factors, covariates, data, *others = map(
        arguments.get, ("y", "factors", "covariates", "data", "counts", "subjects")
    )
    named = _columns(factors, data, "factor")
    numbers = {} if covariates is None else _columns(covariates, data, "covariate")
    if not named:
        raise ValueError("factorial needs at least one factor")
    for name in named.keys() & numbers.keys():
        raise ValueError(f"{name!r} cannot be both a factor and a covariate")
    terms = _terms(tuple(named), arguments.get("interactions", False))
    beside = [x.value for x in (*named.values(), *numbers.values())]
    (y,), axis = matched([y], [*beside, *others], data, arguments.get("axis", 0))
    (given,) = look_up(data, y=y)
    frames.check_row_order(given.value, *beside, axis=axis)

    batch = from_samples({0: given}, axis, ranks, sparse=True)
    coded = [coded_rows(batch, factor, data, workers) for factor in named.values()]
    cells, levels = crossed(coded, "factors", workers)
    if not 0 < len(cells.labels) <= MAX_CELLS:
        raise ValueError(
            f"the factors make {len(cells.labels):,} cells with values, but a model takes from 1 "
            f"to {MAX_CELLS:,}: a variable of measurements goes in covariates"
        )
    labels = [plain_labels(x.labels) for x in coded]
    model = Model(tuple(named), labels, levels, terms, tuple(numbers))
    return replace(batch, codes=cells.codes, labels=cells.labels), model, beside
