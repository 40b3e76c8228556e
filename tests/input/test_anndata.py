"""An object like AnnData gives the answer of its matrix, under its columns' names."""

from collections import UserList

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import anomd

COUNTS = np.random.default_rng(0).poisson(1.0, (24, 3)).astype(float)
GENES = ("CD79A", "NKG7", "ACTB")
OBS = pd.DataFrame(
    {"type": list("ab") * 12, "pair": np.arange(24) // 2}, [f"cell {i}" for i in range(24)]
)


class Endless:
    """Each of its rows is another one, as AnnData's are."""

    def __len__(self):
        return 24

    def __getitem__(self, row):
        return self


class Annotated(Endless):
    def __init__(self, matrix, names=GENES):
        self.X, self.var_names, self.obs_names = matrix, pd.Index(names), OBS.index


class BackedDense:
    def __init__(self, matrix):
        self.matrix, self.shape = matrix, matrix.shape

    def __array__(self, dtype=None, copy=None):
        return self.matrix


class BackedSparse:
    def __init__(self, matrix):
        self.matrix, self.shape = matrix, matrix.shape

    def to_memory(self):
        return sparse.csr_matrix(self.matrix)


def chunked(matrix):
    return da.from_array(matrix, (-1, 2))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, BackedDense, BackedSparse, chunked])
def test_its_matrix_and_names_are_used(form):
    whole, first, second = (Annotated(form(x)) for x in (COUNTS, COUNTS[::2], COUNTS[1::2]))
    for found, expected in [
        (anomd.screen(whole, OBS["type"]), anomd.screen(COUNTS, OBS["type"])),
        (anomd.oneway(whole, "type", data=OBS), anomd.oneway(COUNTS, OBS["type"])),
        (anomd.kruskal([first, second]), anomd.kruskal(COUNTS, OBS["type"])),
        (anomd.rank_sum(first, second), anomd.rank_sum(COUNTS[::2], COUNTS[1::2])),
    ]:
        assert_allclose(found.pvalue, expected.pvalue, 1e-9)
        assert found.columns == GENES
    with pytest.raises(ValueError, match="different orders"):
        anomd.screen(whole, OBS["type"][::-1])
    with pytest.raises(ValueError, match="axis must be 0"):
        anomd.screen(whole, list("abb"), axis=1)
    with pytest.raises(ValueError, match="same var_names"):
        anomd.rank_sum(first, Annotated(second.X, GENES[::-1]))


@pytest.mark.parametrize(
    "call",
    [
        lambda y: anomd.effects(y, OBS["type"]),
        lambda y: anomd.factorial(y, "type", data=OBS),
        lambda y: anomd.friedman(y, "type", "pair", data=OBS),
        lambda y: anomd.signed_rank(y, mu=1),
        lambda y: anomd.blocked(y),
    ],
)
def test_the_other_functions_take_it_as_a_frame(call):
    frame = pd.DataFrame(COUNTS, OBS.index, GENES)
    assert call(Annotated(COUNTS)).to_dict() == call(frame).to_dict()


def test_refusals():
    with pytest.raises(ValueError, match="has no X"):
        anomd.screen(Annotated(None), OBS["type"])
    with pytest.raises(ValueError, match="pass groups"):
        anomd.screen(Annotated(COUNTS))
    for y in (Endless(), BackedSparse(COUNTS)):
        with pytest.raises(TypeError, match="not an array"):
            anomd.screen(y, OBS["type"])
    with pytest.raises(TypeError, match="array"):
        anomd.rank([Endless(), 1.0])
    with pytest.raises(TypeError, match="sequence of labels"):
        anomd.factorial(COUNTS, [Annotated(COUNTS)])


def test_other_sequences_are_still_read():
    expected = anomd.kruskal(COUNTS, OBS["type"]).pvalue
    for y in (UserList(map(UserList, COUNTS.tolist())), memoryview(COUNTS)):
        assert_allclose(anomd.kruskal(y, OBS["type"]).pvalue, expected)
