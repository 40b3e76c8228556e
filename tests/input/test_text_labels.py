"""String labels, read where their library keeps them."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anomd._input.labels import encode, plain_labels


def in_chunks(labels, kind):
    """Slices with offsets, and an empty one."""
    whole = pa.array(["x", "y", "z", *labels], kind)
    middle = 3 + len(labels) // 2
    return pa.chunked_array([whole[3:middle], whole[:0], whole[middle:]])


FORMS = {
    "Arrow": lambda labels: pa.array(labels, pa.string()),
    "Arrow, in chunks": lambda labels: in_chunks(labels, pa.large_string()),
    "Arrow views": lambda labels: in_chunks(labels, pa.string_view()),
    "Polars": lambda labels: pl.Series(["x", *labels], dtype=pl.String)[1:],
    "pandas on Arrow": lambda labels: pd.Series(labels, dtype="string[pyarrow]"),
    "pandas index": lambda labels: pd.Index(labels, dtype="string[pyarrow]"),
    "pandas with Arrow's type": lambda labels: pd.Series(labels, dtype=pd.ArrowDtype(pa.string())),
    "pandas on Python": lambda labels: pd.Series(labels, dtype="string[python]"),
    "objects": lambda labels: np.array(labels, object),
}


def assert_read(column, labels, workers=0):
    codes, found, _ = encode(column, "groups", workers)
    assert list(plain_labels(found)) == sorted(set(labels) - {None})
    assert np.array([*found, None], object)[codes].tolist() == labels
    assert len(found) >= 255 or codes.dtype == np.uint8


@pytest.mark.parametrize("form", FORMS)
@given(st.lists(st.none() | st.text("a\0é語𝄞", max_size=20), min_size=1, max_size=30))
def test_any_text(form, labels):
    assert_read(FORMS[form](labels * 40), labels * 40)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("count", [3, 254, 255, 256, 3000])
def test_labels_that_differ_in_one_byte_on_any_threads(form, count):
    names = ["-" * (i % 70) + str(i // 70) + "-" * (69 - i % 70) for i in range(count)]
    # Sorted rows give each thread labels that the others lack.
    picks = np.sort(np.random.default_rng(0).integers(0, count + 1, 200_000))
    labels = np.array([*names, None], object)[picks].tolist()
    for workers in (1, 3):
        assert_read(FORMS[form](labels), labels, workers)


@pytest.mark.parametrize("form", FORMS)
def test_each_byte_of_a_label_of_each_length_counts(form):
    names = ["-" * at + "x" + "-" * (size - 1 - at) for size in range(100) for at in range(size)]
    assert_read(FORMS[form](names * 2), names * 2)


def test_bytes_stay_bytes():
    labels = [b"\xff", b"", None, b"a" * 40]
    for column in (pa.array(labels), pl.Series(labels), pa.array(labels, pa.binary_view())):
        assert_read(column, labels)


def test_other_objects_among_strings_are_equal_as_in_a_dict():
    labels = np.array(["b", "a"] * 2000, object)
    # Two bytes of the one string are the one character of the other.
    odd = [1.0, np.str_("a"), 1, float("nan"), (1, 2), None, "\x00\x01", "\u0100", float("nan")]
    for row, label in enumerate(odd, 1):
        labels[row] = label
    codes, found, _ = encode(labels, "groups")
    assert len(found) == 6
    read = [[*found, None][code] for code in codes[:11]]
    assert read == ["b", 1, "a", 1, None, (1, 2), None, *odd[6:8], None, "b"]
    assert type(read[1]) is float
