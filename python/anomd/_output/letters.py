"""The compact letter display, in which groups that were not shown to differ share a letter."""

import string

import numpy as np

from .._types import Array

_LETTERS = string.ascii_letters


def letter_display(differ: Array, order: Array) -> list[str]:
    """Give groups letters, so that two share one exactly when they do not `differ`.

    Each letter is a set of groups that do not differ, grown greedily in `order` from a pair that
    no letter covers yet. That takes polynomial time, where the fewest letters would not.
    """
    sets = _covering_sets(~differ[np.ix_(order, order)])
    letters = [""] * len(order)
    for symbol, members in zip(_symbols(len(sets)), sets, strict=True):
        for group in order[members]:
            letters[group] += symbol
    return letters


def _covering_sets(alike: Array) -> list[Array]:
    """Return masks of groups that are all `alike`, such that each alike pair is in some mask."""
    uncovered = alike.copy()
    sets = []
    for group in range(len(alike)):
        while uncovered[group].any():
            farthest = np.flatnonzero(uncovered[group])[-1]
            members = alike[group] & alike[farthest]
            for member in np.flatnonzero(members):
                if members[member]:  # An earlier member may have ruled this one out.
                    members &= alike[member]
            uncovered[np.ix_(members, members)] = False
            sets.append(members)
    return sets


def _symbols(count: int) -> list[str]:
    if count <= len(_LETTERS):
        return list(_LETTERS[:count])
    # Every symbol then has digits too, so that "a" is never read into "a1".
    return [f"{_LETTERS[i % len(_LETTERS)]}{i // len(_LETTERS)}" for i in range(count)]
