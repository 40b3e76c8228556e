"""A note is text for those who read it as text, and keeps its code and its words."""

import copy
import pickle

import numpy as np
import pytest

import anomd
from anomd import Code
from anomd._notes.wording import WORDING
from noted import codes_of, figures_of

GAPS = {"a": [1, 2, 3, 4], "b": [4, 5, 7, 9], "gone": [np.nan]}
FLAT = np.column_stack([np.ones(12), np.arange(12)])
HALVES = np.arange(12) // 6


def test_a_note_is_its_text():
    (note,) = anomd.oneway(GAPS).notes
    text = str(note)
    assert type(text) is str
    assert (note, hash(note), repr(note)) == (text, hash(text), repr(text))
    with pytest.raises(AttributeError):
        note.code = Code.CONSTANT


def test_conversions_hold_plain_text():
    result = anomd.oneway(FLAT, HALVES)
    tree = result.to_dict()
    assert list(tree)[-2:] == ["settings", "note_codes"]
    assert tree["note_codes"] == ["constant"]
    frames = result.to_pandas(), result.to_polars()
    texts = [*tree["notes"], *tree["note_codes"], *(frame["notes"][0] for frame in frames)]
    assert {type(text) for text in texts} == {str}


def test_a_note_that_names_its_analyses_keeps_its_code():
    (note,) = anomd.oneway(FLAT, HALVES).notes
    assert (note.code, note.startswith("Column 0: ")) == (Code.CONSTANT, True)
    compared = anomd.compare([[1, 2, 3], [4, 5, 7]])
    assert any(note.code is Code.TOO_FEW_VALUES and "Energy: " in note for note in compared.notes)
    keyed = anomd.pairwise(range(10), [0, 1] * 4 + [0, 0], by=[0] * 8 + [1, 1])
    assert (keyed.notes[-1].code, keyed.notes[-1][:7]) == (Code.NOT_COMPARED, "Key 1: ")


def test_rewording_does_not_change_a_stored_note(monkeypatch):
    result = anomd.oneway(GAPS)
    stored = pickle.dumps(result)
    monkeypatch.setitem(WORDING, Code.EMPTY_GROUPS, "Other words.")
    assert anomd.oneway(GAPS).notes == ("Other words.",)
    for found in pickle.loads(stored), copy.deepcopy(result):
        assert (found.notes, codes_of(found)) == (result.notes, [Code.EMPTY_GROUPS])
        assert figures_of(found, Code.EMPTY_GROUPS)["labels"] == ("gone",)


def test_a_code_from_a_later_release_still_opens():
    (note,) = anomd.oneway(GAPS).notes
    restore, (code, *rest) = note.__reduce__()
    assert type(code) is str
    later = restore("not_yet_invented", *rest)
    assert (later, later.code) == (note, Code.UNCODED)
