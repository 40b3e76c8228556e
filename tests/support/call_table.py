"""Every public analysis, with each of its settings, in every design that it takes."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest

import anomd
import seeded_tables as layouts


@dataclass(frozen=True)
class Design:
    """The layout of the rows, and the columns that a call names."""

    layout: Callable
    roles: dict = field(default_factory=dict)
    values: str | list = "y"
    factors: str | list = "g"
    #: The column whose effect the design removes before it compares the groups.
    nuisance: str | None = None


SUBJECTS = {"subjects": "subject"}
DESIGNS = {
    "one_factor": Design(layouts.independent),
    "long": Design(layouts.long_columns),
    "columns": Design(layouts.independent, values=["y", "z"]),
    "by": Design(layouts.independent, {"by": "key"}, nuisance="key"),
    "counts": Design(layouts.independent, {"counts": "count"}),
    "strata": Design(layouts.independent, {"strata": "stratum"}, nuisance="stratum"),
    "counted_strata": Design(
        layouts.independent, {"counts": "count", "strata": "stratum"}, nuisance="stratum"
    ),
    "covariate": Design(layouts.independent, {"covariates": "x"}, nuisance="x"),
    "blocks": Design(layouts.blocks, {"blocks": "block"}, nuisance="block"),
    "between": Design(layouts.between, SUBJECTS),
    "between_unequal": Design(layouts.between_unequal, SUBJECTS),
    "within": Design(layouts.within, SUBJECTS, nuisance="subject"),
    "within_gaps": Design(layouts.within_gaps, SUBJECTS, nuisance="subject"),
    "within_unequal": Design(layouts.within_unequal, SUBJECTS, nuisance="subject"),
    "two_factors": Design(layouts.independent, factors=["g", "h"], nuisance="h"),
    "two_counted": Design(
        layouts.independent, {"counts": "count"}, factors=["g", "h"], nuisance="h"
    ),
    "two_covariate": Design(
        layouts.independent, {"covariates": "x"}, factors=["g", "h"], nuisance="x"
    ),
    "empty_cell": Design(layouts.empty_cell, factors=["g", "h"], nuisance="h"),
    "two_between": Design(layouts.between, SUBJECTS, factors=["g", "h"], nuisance="h"),
    "two_within": Design(layouts.within_twice, SUBJECTS, factors=["g", "h"], nuisance="subject"),
    "mixed": Design(layouts.within, SUBJECTS, factors=["g", "h"], nuisance="subject"),
    "mixed_cells": Design(layouts.within, SUBJECTS, factors=["h", "g"]),
}

# Designs that are usually taken together.
ROWS = ["one_factor", "long", "by", "counts"]
BETWEEN = ["between", "between_unequal"]
WITHIN = ["within", "within_unequal"]
STRATA = ["strata", "counted_strata", "within_gaps"]
CROSSED = ["two_factors", "two_counted", "two_between"]
REPEATED = ["mixed", "two_within"]
COVARIATES = ["covariate", "two_covariate"]

# Settings that are usually taken together.
DEFAULT = [{}]
MEANS = [{}, {"measure": "mad"}, {"measure": "variance"}]
MEDIANS = [{"center": "median"}, {"measure": "mad", "center": "median"}]
RANKS = [{"center": "rank"}]
UNEQUAL = [{"equal_var": False}]
WELCH = [{"measure": "variance", "equal_var": False}]
UNEQUAL_MEDIANS = [{"center": "median", "equal_var": False}]
ALIGNED = [{"align": True}, {"align": True, "measure": "mad", "center": "median"}]
LESS = [{"alternative": "less"}]


def each(keyword, *values, **others):
    return [{keyword: value} | others for value in values]


#: Each row has a function, some settings, and the designs in which it takes all of those.
TABLE = [
    ("oneway", MEANS, [*ROWS, "columns", *BETWEEN, *WITHIN, *STRATA]),
    ("oneway", MEDIANS, [*ROWS, "columns", *BETWEEN, *WITHIN]),
    ("oneway", UNEQUAL + WELCH, [*ROWS, "columns", *BETWEEN, *WITHIN, "within_gaps"]),
    ("oneway", UNEQUAL_MEDIANS, [*ROWS, "columns", *BETWEEN]),
    ("blocked", MEANS + MEDIANS + ALIGNED + UNEQUAL + WELCH, ["blocks"]),
    ("kruskal", DEFAULT, [*ROWS, "columns", *BETWEEN, *WITHIN, *STRATA]),
    ("kruskal", UNEQUAL, [*ROWS, "columns", *BETWEEN]),
    ("friedman", DEFAULT, ["blocks"]),
    ("energy", DEFAULT, [*ROWS, "columns"]),
    ("rank_sum", DEFAULT, [*ROWS, "columns", *BETWEEN, *WITHIN, *STRATA]),
    ("rank_sum", UNEQUAL, [*ROWS, "columns", *BETWEEN]),
    ("rank_sum", LESS, ["one_factor"]),
    ("signed_rank", DEFAULT + LESS + each("zero_method", "pratt", "zsplit"), ["blocks"]),
    ("sign_test", DEFAULT + LESS, ["blocks"]),
    ("effects", DEFAULT + RANKS + MEDIANS[:1], [*ROWS, "columns", *BETWEEN]),
    ("effects", MEANS[1:] + MEDIANS[1:], ["one_factor", "counts"]),
    ("effects", DEFAULT, ["blocks", "covariate", *WITHIN, *STRATA, "mixed_cells"]),
    ("pairwise", DEFAULT, [*ROWS, "blocks", "covariate", *BETWEEN, *WITHIN, *STRATA]),
    ("pairwise", DEFAULT, ["mixed_cells"]),
    ("pairwise", MEANS[1:], ["one_factor", "blocks", "strata"]),
    ("pairwise", MEDIANS, ["one_factor", "blocks"]),
    ("pairwise", ALIGNED, ["blocks"]),
    ("pairwise", UNEQUAL, [*ROWS, "blocks", "covariate", *BETWEEN, *WITHIN, "within_gaps"]),
    ("pairwise", each("test", "rank_sum", "tukey"), [*ROWS, "blocks", *BETWEEN, *WITHIN, *STRATA]),
    ("pairwise", each("test", "tukey"), ["covariate"]),
    ("pairwise", each("test", "rank_sum", equal_var=False), ["one_factor", "counts"]),
    ("pairwise", each("test", "dunn"), [*ROWS, "blocks", *BETWEEN, *WITHIN]),
    ("pairwise", each("test", "dunnett", control=0), ["one_factor", "counts", "blocks"]),
    ("pairwise", each("test", "games_howell"), [*ROWS, *BETWEEN]),
    ("pairwise", each("test", "energy"), ["one_factor", "by", "counts", "between"]),
    ("pairwise", each("test", "signed_rank", "sign_test"), ["blocks", *WITHIN]),
    ("compare", DEFAULT, ["one_factor", "counts", "blocks"]),
    ("factorial", MEANS, [*CROSSED, *REPEATED, *COVARIATES, "empty_cell"]),
    ("factorial", DEFAULT, ["one_factor", "columns", *BETWEEN, *WITHIN, "within_gaps"]),
    ("factorial", each("interactions", False), ["two_factors", "empty_cell"]),
    ("factorial", UNEQUAL, [*CROSSED, *REPEATED, *COVARIATES, "within", "within_gaps"]),
    ("factorial", RANKS, CROSSED),
    ("screen", each("test", "rank_sum", "anomd", "welch"), ["columns", "long", "by", *BETWEEN]),
    ("screen", each("test", "rank_sum", "anomd"), ["strata", *WITHIN, "within_gaps"]),
    ("screen", each("control", 0, alternative="greater"), ["columns"]),
    ("score_features", each("test", "anomd", "anova", "kruskal", "energy"), ["columns"]),
    ("diagnose", DEFAULT, ["one_factor", "blocks"]),
    ("contrast", each("coefficients", (1, 1, -2)), ["one_factor"]),
    ("hodges_lehmann", DEFAULT, ["one_factor"]),
    ("gini_mean_difference", DEFAULT, ["one_factor", "long"]),
    ("mean_abs_deviation", each("center", "mean", "median"), ["one_factor", "long"]),
]

TWO_SAMPLES = ("rank_sum", "signed_rank", "sign_test")
#: These read the values alone, with no groups.
ONE_SAMPLE = ("hodges_lehmann", "gini_mean_difference", "mean_abs_deviation")
#: These take arrays, and have no `data`.
ARRAYS_ONLY = ("score_features", "gini_mean_difference", "mean_abs_deviation")
#: These return plain numbers, and no result.
PLAIN_NUMBERS = ("score_features", "contrast", *ONE_SAMPLE)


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


CALLS = [
    Call(function, setting, design)
    for function, settings, designs in TABLE
    for setting in settings
    for design in designs
]


def matrix_of(table):
    return np.column_stack([table["y"], table["z"]])


def for_calls(where=lambda call: True):
    """Run a test on each call that meets a condition."""
    chosen = [call for call in CALLS if where(call)]
    assert chosen
    return pytest.mark.parametrize("call", chosen, ids=str)
