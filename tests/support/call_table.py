"""Every public analysis, with each of its settings, in every design that it takes.

Which calls those are follows from the functions' signatures and from the library's own table of
combinations. So a new function or a lifted refusal joins the property suite by itself.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest

import anomd
import seeded_tables as layouts
from anomd._engine import combinations
from anomd._engine.combinations import BLOCKS, COMPLETE, FUNCTIONS, INCOMPLETE, STRATA
from anomd._input.data import ROLES
from anomd._measures import MEASURES


@dataclass(frozen=True)
class Design:
    """The layout of the rows, and the columns that a call names."""

    layout: Callable
    roles: dict = field(default_factory=dict)
    values: str | list = "y"
    factors: str | list = "g"
    #: The column whose effect the design removes before it compares the groups.
    nuisance: str | None = None
    #: What the table of combinations calls it.
    kind: str = combinations.INDEPENDENT


SUBJECTS = {"subjects": "subject"}
DESIGNS = {
    "one_factor": Design(layouts.independent),
    "long": Design(layouts.long_columns),
    "columns": Design(layouts.independent, values=["y", "z"]),
    "by": Design(layouts.independent, {"by": "key"}, nuisance="key"),
    "counts": Design(layouts.independent, {"counts": "count"}),
    "strata": Design(layouts.independent, {"strata": "stratum"}, nuisance="stratum", kind=STRATA),
    "counted_strata": Design(
        layouts.independent,
        {"counts": "count", "strata": "stratum"},
        nuisance="stratum",
        kind=STRATA,
    ),
    "covariate": Design(layouts.independent, {"covariates": "x"}, nuisance="x"),
    "blocks": Design(layouts.blocks, {"blocks": "block"}, nuisance="block", kind=BLOCKS),
    "between": Design(layouts.between, SUBJECTS),
    "between_unequal": Design(layouts.between_unequal, SUBJECTS),
    "within": Design(layouts.within, SUBJECTS, nuisance="subject", kind=COMPLETE),
    "within_gaps": Design(layouts.within_gaps, SUBJECTS, nuisance="subject", kind=INCOMPLETE),
    "within_unequal": Design(layouts.within_unequal, SUBJECTS, nuisance="subject", kind=COMPLETE),
    "two_factors": Design(layouts.independent, factors=["g", "h"], nuisance="h"),
    "two_counted": Design(
        layouts.independent, {"counts": "count"}, factors=["g", "h"], nuisance="h"
    ),
    "two_covariate": Design(
        layouts.independent, {"covariates": "x"}, factors=["g", "h"], nuisance="x"
    ),
    "empty_cell": Design(layouts.empty_cell, factors=["g", "h"], nuisance="h"),
    "two_between": Design(layouts.between, SUBJECTS, factors=["g", "h"], nuisance="h"),
    "two_within": Design(
        layouts.within_twice, SUBJECTS, factors=["g", "h"], nuisance="subject", kind=COMPLETE
    ),
    "mixed": Design(
        layouts.within, SUBJECTS, factors=["g", "h"], nuisance="subject", kind=INCOMPLETE
    ),
    "mixed_cells": Design(layouts.within, SUBJECTS, factors=["h", "g"], kind=INCOMPLETE),
}

#: Every setting is tried in these designs, and only the main settings in the others.
BASIC = ("one_factor", "columns", "counts", "strata", "blocks", "two_factors", "empty_cell")
WITHIN = ["within", "within_unequal"]

#: Each function is called with those of these that it takes, and with each of its tests.
SETTINGS = [
    {},
    *({"measure": measure} for measure in MEASURES if measure != "gmd"),
    {"center": "median"},
    {"center": "rank"},
    {"equal_var": False},
    {"align": True},
    {"alternative": "less"},
    {"zero_method": "pratt"},
    {"zero_method": "zsplit"},
    {"interactions": False},
    {"measure": "mad", "center": "median"},
    {"measure": "variance", "equal_var": False},
    {"center": "median", "equal_var": False},
    {"align": True, "measure": "mad", "center": "median"},
    {"test": "rank_sum", "equal_var": False},
    {"control": 0, "alternative": "greater"},
]

TWO_SAMPLES = ("rank_sum", "signed_rank", "sign_test")
ONLY_IN_BLOCKS = ("blocked", "friedman", "signed_rank", "sign_test")
#: These read the values alone, with no groups.
ONE_SAMPLE = ("hodges_lehmann", "gini_mean_difference", "mean_abs_deviation")
#: These take arrays, and have no `data`.
ARRAYS_ONLY = ("score_features", "gini_mean_difference", "mean_abs_deviation")
#: These return plain numbers, and no result.
PLAIN_NUMBERS = ("score_features", "contrast", *ONE_SAMPLE)
#: These draw data sets of their own, and test nothing in the data that they are given.
SIMULATIONS = ("power",)


@dataclass(frozen=True)
class Call:
    function: str
    settings: dict
    design_name: str

    def __str__(self):
        settings = [f"{keyword}={value}" for keyword, value in self.settings.items()]
        return "-".join([self.function, *settings, self.design_name]).replace(" ", "")

    @property
    def design(self):
        return DESIGNS[self.design_name]

    @property
    def values(self):
        return ["y", "z"] if self.function == "screen" else self.design.values

    @property
    def columns(self):
        """The names of all the columns that the call reads."""
        return np.hstack([self.values, self.design.factors, *self.design.roles.values()]).tolist()

    @property
    def groups(self):
        return 2 if self.function in TWO_SAMPLES else 3

    @property
    def has_pvalues(self):
        return self.function not in ("effects", "diagnose", "contrast", *ONE_SAMPLE)

    def is_allowed(self, storage=combinations.DENSE):
        facts = facts_of(self.settings | self.design.roles)
        crossed = isinstance(self.design.factors, list)
        return combinations.is_allowed(
            combinations.imagined_call(
                self.function, self.design.kind, storage, crossed=crossed, **facts
            )
        )

    def table(self, kind, size=1, seed=0):
        return layouts.seeded_table(self.design.layout, self.groups, kind, size, seed)

    def run(self, data, **more):
        """Make the call on the columns of `data`, by their names."""
        if self.function not in ARRAYS_ONLY:
            return self.run_on(self.values, self.design.factors, data=data, **more)
        many = isinstance(self.values, list)
        return self.run_on(matrix_of(data) if many else data["y"], data["g"], **more)

    def run_on(self, values, groups, **more):
        function = getattr(anomd, self.function)
        keywords = self.design.roles | self.settings | more
        if self.function in ONE_SAMPLE:
            return function(values, **keywords)
        if self.function in TWO_SAMPLES:
            return function(values, groups=groups, **keywords)
        return function(values, groups, **keywords)


def parameters_of(function):
    return inspect.signature(getattr(anomd, function)).parameters.keys()


def facts_of(keywords):
    """Return what the table of combinations is told about some keywords."""
    only_as_given = ("control", "blocks", *ROLES)
    return {
        name: True if name in only_as_given else value
        for name, value in keywords.items()
        if name in combinations.Call._fields
    }


def settings_for(function):
    """Yield the settings whose keywords a function has."""
    tests = FUNCTIONS[function].tests
    for settings in SETTINGS:
        # A screen is called with each of its tests by name, so that would repeat the first.
        repeats_a_test = function == "screen" and not settings
        if settings.keys() <= parameters_of(function) and not repeats_a_test:
            yield settings
    for test in tests if function == "screen" else tests[1:]:
        yield {"test": test, "control": 0} if test == "dunnett" else {"test": test}


def can_be_written(call):
    """Whether the function has the parameters for a design, and the design the data for it."""
    parameters = parameters_of(call.function)
    design = call.design
    if call.function in ONLY_IN_BLOCKS:
        return design.kind == BLOCKS
    takes_columns = "axis" in parameters or call.function == "pairwise"
    if isinstance(design.values, list) and not takes_columns:
        return False
    if call.design_name == "mixed_cells":  # Its groups are crossed, for comparing one with another.
        return call.function in ("effects", "pairwise") and not call.settings
    is_crossed = isinstance(design.factors, list)
    if is_crossed and "factors" not in parameters:
        return False
    if "interactions" in call.settings and not is_crossed:
        return False
    needs_every_cell = call.settings.get("center") == "rank" or "equal_var" in call.settings
    if call.design_name == "empty_cell" and needs_every_cell:
        return False
    return design.roles.keys() <= parameters


def is_worth_making(call):
    """Whether it has a basic design or only main settings. That keeps the suite to a bearable size.

    A measure or a centre is a main setting where it is the subject of the analysis."""
    minor = {"alternative", "zero_method", "interactions"}
    if call.function == "effects":
        minor |= {"measure"}
    if call.function == "pairwise":
        minor |= {"measure", "center", "align"}
    is_minor = bool(minor & call.settings.keys())
    if call.function in ("pairwise", "factorial") and len(call.settings) > 1:
        is_minor = True
    return call.design_name in BASIC or not is_minor


def analyses():
    for function in FUNCTIONS:
        if function in (*PLAIN_NUMBERS, *SIMULATIONS):
            continue
        for settings in settings_for(function):
            for design in DESIGNS:
                call = Call(function, settings, design)
                if can_be_written(call) and call.is_allowed() and is_worth_making(call):
                    yield call


def plain_numbers():
    """Yield calls of the functions that have no choice of design."""
    for test in ("anomd", "anova", "kruskal", "energy"):
        yield Call("score_features", {"test": test}, "columns")
    yield Call("contrast", {"coefficients": (1, 1, -2)}, "one_factor")
    yield Call("hodges_lehmann", {}, "one_factor")
    for design in ("one_factor", "long"):
        yield Call("gini_mean_difference", {}, design)
        for center in ("mean", "median"):
            yield Call("mean_abs_deviation", {"center": center}, design)


CALLS = [*analyses(), *plain_numbers()]


def matrix_of(table):
    return np.column_stack([table["y"], table["z"]])


def for_calls(where=lambda call: True):
    """Run a test on each call that meets a condition."""
    chosen = [call for call in CALLS if where(call)]
    assert chosen
    return pytest.mark.parametrize("call", chosen, ids=str)
