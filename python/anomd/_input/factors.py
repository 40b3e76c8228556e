"""The factors and terms of a factorial model."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._types import Array
from .arguments import look_up
from .batch import Batch
from .data import Data
from .dimensions import matched
from .labels import crossed, plain_labels
from .row_order import check_row_order
from .samples import coded_rows, from_samples
from .variables import named_variables

MAX_CELLS = 100_000
#: The core holds a term as one bit for each factor.
_MOST_FACTORS = 31
#: Every interaction of more factors than this would exceed the core's limit on parameters.
_MOST_CROSSED = 9


@dataclass
class Model:
    """What the core needs beside a batch whose labels are the cells."""

    #: The names of the factors.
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
        """What a result is indexed by, for each term and then each covariate: a name, or for an
        interaction a tuple of names."""
        keys = []
        for term in self.terms:
            names = tuple(self.factors[factor] for factor in term)
            keys.append(names if len(names) > 1 else names[0])
        return (*keys, *self.covariates)


def read_model(
    given: Data, interactions: Any, workers: int, ranks: bool
) -> tuple[Batch, Model, list[Any]]:
    """Return a batch, which has no roles yet; its model; and the columns of the factors and the
    covariates as they were given, against which the order of other rows can be checked."""
    data = given.data
    factors = named_variables(given.groups, data, "factor")
    covariates = {}
    if given.covariates is not None:
        covariates = named_variables(given.covariates, data, "covariate")
    if not factors:
        raise ValueError("factorial needs at least one factor")
    in_both = [name for name in factors if name in covariates]
    if in_both:
        raise ValueError(f"{in_both[0]!r} cannot be both a factor and a covariate")
    terms = _terms(tuple(factors), interactions)

    variables = [variable.value for variable in (*factors.values(), *covariates.values())]
    (y,), axis = matched([given.y], [*variables, given.counts, given.subjects], data, given.axis)
    (values,) = look_up(data, y=y)
    check_row_order(values.value, *variables, axis=axis)
    batch = from_samples({0: values}, axis, ranks, sparse=True)

    coded = [coded_rows(batch, factor, data, workers) for factor in factors.values()]
    cells, levels = crossed(coded, "factors", workers)
    if not 0 < len(cells.labels) <= MAX_CELLS:
        raise ValueError(
            f"the factors make {len(cells.labels):,} cells with values, but a model takes from 1 "
            f"to {MAX_CELLS:,}: a variable of measurements goes in covariates"
        )
    labels = [plain_labels(factor.labels) for factor in coded]
    model = Model(tuple(factors), labels, levels, terms, tuple(covariates))
    return replace(batch, codes=cells.codes, labels=cells.labels), model, variables


def _terms(factors: tuple[Any, ...], interactions: Any) -> list[tuple[int, ...]]:
    """Return the terms, those of fewer factors first. An interaction brings those it contains."""
    asked = _interactions(factors, interactions)
    if len(factors) > _MOST_FACTORS or any(len(term) > _MOST_CROSSED for term in asked):
        raise ValueError(
            f"a model takes at most {_MOST_FACTORS} factors, and {_MOST_CROSSED} in one "
            "interaction: pass interactions=False, or list those that matter"
        )
    terms: set[tuple[int, ...]] = {(factor,) for factor in range(len(factors))}
    for term in asked:
        for size in range(2, len(term) + 1):
            terms.update(itertools.combinations(term, size))
    return sorted(terms, key=lambda term: (len(term), term))


def _interactions(factors: tuple[Any, ...], interactions: Any) -> list[tuple[int, ...]]:
    """Return the positions of the factors in each interaction that was asked for."""
    if isinstance(interactions, bool | np.bool_):
        return [tuple(range(len(factors)))] if interactions else []

    def is_interaction(names: Any) -> bool:
        return isinstance(names, list | tuple) and len(set(names)) > 1 and set(names) <= {*factors}

    if not isinstance(interactions, list | tuple) or not all(map(is_interaction, interactions)):
        raise ValueError(
            "interactions must be True, False or a list of tuples of the factors "
            f"{factors!r:.200}, not {interactions!r:.100}"
        )
    return [tuple(sorted({factors.index(name) for name in names})) for names in interactions]
