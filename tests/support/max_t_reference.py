"""Step-down max-T in plain NumPy, from its definition."""

import itertools

import numpy as np
from scipy import stats


def scores(column, strata, kind):
    """Each row's weight and value, centred within strata. A missing value scores zero."""
    present = ~np.isnan(column)
    y, own_strata = column[present], strata[present]
    if kind == "ranks":
        y = y.copy()
        for stratum in set(own_strata):
            rows = own_strata == stratum
            y[rows] = stats.rankdata(y[rows]) / (rows.sum() + 1)
    w = {"gmd": stats.rankdata(y), "mad": np.sign(y - y.mean())}.get(kind, y)
    both = np.zeros((len(column), 2))
    both[present] = np.c_[w, y]
    for stratum in set(own_strata):
        rows = present & (strata == stratum)
        both[rows] -= both[rows].mean(axis=0)
    return both.T


def all_arrangements(groups, strata):
    """Every distinct labelling of the rows within strata. The first is the observed one."""
    rows = [np.flatnonzero(strata == stratum) for stratum in np.unique(strata)]
    ways = [dict.fromkeys(itertools.permutations(groups[own])) for own in rows]
    labels = np.array([np.concatenate(chosen) for chosen in itertools.product(*ways)])
    return labels[:, np.argsort(np.concatenate(rows))]


def drawn_arrangements(groups, strata, draws, rng):
    labels = np.tile(groups, (draws + 1, 1))
    for stratum in np.unique(strata):
        rows = strata == stratum
        labels[1:, rows] = rng.permuted(labels[1:, rows], axis=1)
    return labels


def between_parts(matrix, arrangements, strata, kind):
    """A row for each arrangement: the product of w and y after projection on the groups."""
    w, y = np.stack([scores(column, strata, kind) for column in matrix.T], axis=-1)
    members = (arrangements[:, None, :] == np.unique(arrangements[0])[:, None]).astype(float)
    centred = members[0].copy()
    for stratum in np.unique(strata):
        centred[:, strata == stratum] -= centred[:, strata == stratum].mean(axis=1, keepdims=True)
    inverse = np.linalg.pinv(centred @ centred.T, 1e-10)
    return np.einsum("agj,agj->aj", members @ w, inverse @ (members @ y))


def step_down(parts, tie=1e-9):
    """The adjusted p-values, where the first row of `parts` is the observed one."""
    t = (parts - parts.mean(axis=0)) / parts.std(axis=0)
    weakest_first = np.argsort(t[0])
    greatest = np.maximum.accumulate(t[:, weakest_first], axis=1)
    shares = (greatest >= t[0, weakest_first] - tie).mean(axis=0)
    adjusted = np.empty(len(shares))
    adjusted[weakest_first] = np.maximum.accumulate(shares[::-1])[::-1]
    return adjusted
