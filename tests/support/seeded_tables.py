"""Seeded tables for the property suite. A table is a dict of NumPy columns, in long form.

A layout gives the labels of a design, for some number of groups. Its `size` multiplies the number
of independent units. The groups are always the column "g", and the values are "y" and "z".
"""

import numpy as np

LABELS = ("g", "h", "block", "stratum", "key", "subject")


def take(table, rows):
    return {name: column[rows] for name, column in table.items()}


def repeated(table, times):
    return take(table, np.repeat(np.arange(len(table["g"])), times))


def with_values(table, change):
    """Return the table with a function applied to each column of values."""
    return table | {name: change(table[name]) for name in ("y", "z")}


def crossed(**levels):
    """Return one row for each combination of the levels."""
    codes = np.indices(levels.values()).reshape(len(levels), -1)
    return dict(zip(levels, codes, strict=True))


def independent(rng, groups, size):
    """Return unbalanced cells, with a column for each role that independent rows can have."""
    cells = crossed(g=groups, h=2, stratum=3)
    table = repeated(cells, rng.integers(3, 7, len(cells["g"])) * size)
    rows = len(table["g"])
    return table | {
        "key": table["h"],
        "count": rng.integers(0, 5, rows),
        "x": rng.normal(20, 5, rows).round(1),
    }


def long_columns(rng, groups, size):
    """Return enough rows for repeated values to be tallied."""
    return repeated(crossed(g=groups), rng.integers(2100, 2400, groups))


def empty_cell(rng, groups, size):
    table = independent(rng, groups, size)
    return take(table, (table["g"] != 1) | (table["h"] != 1))


def blocks(rng, groups, size):
    return crossed(block=20 * size, g=groups)


def between(rng, groups, size):
    """Return subjects that each stay in one cell, and have four rows."""
    table = crossed(g=groups, h=2, subject=6 * size)
    table["subject"] = np.arange(len(table["g"]))
    return repeated(table, 4)


def between_unequal(rng, groups, size):
    """Return subjects whose numbers of rows are even, and differ widely by group."""
    table = crossed(g=groups, subject=8 * size)
    table["subject"] = np.arange(len(table["g"]))
    return repeated(table, np.array([6, 600, 60])[table["g"]])


def within(rng, groups, size):
    """Return subjects that are each in every group, and in one level of "h"."""
    table = crossed(subject=20 * size, g=groups)
    return table | {"h": (table["subject"] % 5 < 2).astype(int)}


def within_gaps(rng, groups, size):
    table = within(rng, groups, size)
    return take(table, np.arange(len(table["g"])) % 7 != 3)


def within_unequal(rng, groups, size):
    """Return subjects in every group, with an even number of rows that differs widely by group."""
    table = within(rng, groups, size)
    return repeated(table, np.array([2, 120, 12])[table["g"]])


def within_twice(rng, groups, size):
    return crossed(subject=14 * size, g=groups, h=2)


def continuous(rng, table):
    """Return positive, skewed values. The groups differ a little, so no p-value is extreme."""
    rows = len(table["g"])
    values = rng.gamma(6, 0.5, rows) + 2 * table["g"] / np.sqrt(rows)
    for name in ("block", "stratum", "subject"):
        if name in table:
            values += rng.random(table[name].max() + 1)[table[name]]
    return values


def decimals(rng, table):
    return continuous(rng, table).round(1)


def likert(rng, table):
    """Return answers from 1 to 5 whose mean is exactly 3, so that many of them equal the mean."""
    ranks = continuous(rng, table).argsort().argsort()
    from_middle = ranks / (len(ranks) - 1) - 0.5
    return 3 + np.sign(from_middle) * np.digitize(abs(from_middle), [0.0831, 0.3071])


KINDS = {"continuous": continuous, "decimals": decimals, "likert": likert}
WITH_TIES = ("decimals", "likert")


def seeded_table(layout, groups, kind, size=1, seed=0):
    """Return a layout with values of one kind. Answers come sorted, as from a cross-tabulation."""
    rng = np.random.default_rng(seed)
    table = layout(rng, groups, size)
    table |= {name: KINDS[kind](rng, table) for name in ("y", "z")}
    return take(table, np.lexsort([table["y"], table["g"]])) if kind == "likert" else table
