"""Stored tallies open, damaged ones do not, and a failure leaves a tally as it was."""

import copy
import json
import pickle
import signal
import struct
import zlib

import numpy as np
import pandas as pd
import pytest

import anomd
from anomd._api.tally import restore_tally
from anomd._tally.labels import KINDS
from anomd._tally.storage import FORMAT
from stored_tallies import LABELS, examples, load_fixture

EXAMPLES = examples()
ROWS = {"y": [1.5, 2, 2, 7], "g": list("abab")}


def bytes_of(tally):
    _, (stored,) = tally.__reduce__()
    return stored


def sealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def parts_of(tally):
    """Return the header, and the histogram of a tally's one column without its checksum."""
    stored = bytes_of(tally)
    _, _, size = struct.unpack_from("<8sII", stored)
    return json.loads(stored[16 : 16 + size]), stored[16 + size : -8]


def assembled(header, histogram, version=1, after=b""):
    """Put a tally together as the format describes it, with checksums that hold."""
    header = copy.deepcopy(header)
    for column in header["values"]:
        column["bytes"] = len(histogram) + 4
    text = json.dumps(header, separators=(",", ":")).encode()
    start = struct.pack("<8sII", b"anomdtbl", version, len(text))
    return sealed(start + text + sealed(histogram) + after)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_every_format_opens_and_goes_on_counting(version):
    stored = load_fixture(version)
    assert stored.keys() == EXAMPLES.keys()
    for name, tally in stored.items():
        assert tally == EXAMPLES[name], name
        expected = EXAMPLES[name].to_pandas()
        pd.testing.assert_frame_equal(tally.to_pandas(), expected)
        doubled = expected.assign(count=2 * expected["count"])
        pd.testing.assert_frame_equal((tally + EXAMPLES[name]).to_pandas(), doubled)


def test_the_fixture_has_every_kind_of_label():
    assert LABELS.keys() == KINDS.keys()
    listed = load_fixture(1)["labels"].to_pandas()
    assert {kind: listed[kind][:2].tolist() for kind in LABELS} == LABELS


def test_the_bytes_are_those_that_the_format_describes():
    header = {
        "max_values": 200,
        "values": [
            {"name": ["text", "y"], "unit": "numbers", "levels": [], "single": False, "bytes": None}
        ],
        "labels": [{"name": ["text", "g"], "kind": "text", "labels": ["a", "b"], "orders": []}],
        "groups": [[0], [1]],
    }
    sizes = bytes([1, 0xC8, 0x01, 2, 0, 3, 4])
    cells = bytes([0, 0, 1, 0, 1, 1, 1, 1, 1, 0, 1, 1])
    histogram = b"anomdtly" + sizes + struct.pack("<3d", 1.5, 2, 7) + cells
    assert bytes_of(anomd.Tally("y", "g", data=ROWS, max_values=200)) == assembled(
        header, histogram
    )


def test_any_flipped_bit_or_lost_end_is_refused():
    stored = bytes_of(anomd.Tally("y", "g", data=ROWS))
    damaged = [stored + b"\0", "text"]
    for place, byte in enumerate(stored):
        damaged.append(stored[:place])
        damaged.append(stored[:place] + bytes([byte ^ 1 << place % 8]) + stored[place + 1 :])
    for own in damaged:
        with pytest.raises(ValueError, match="the stored tally is damaged"):
            restore_tally(own)


def test_a_histogram_that_is_cut_short_under_a_sound_checksum_is_refused():
    header, histogram = parts_of(anomd.Tally("y", "g", data=ROWS, max_values=2))
    for damaged in [*(histogram[:size] for size in range(len(histogram))), histogram + b"\1"]:
        with pytest.raises(ValueError, match="the stored tally is damaged"):
            restore_tally(assembled(header, damaged))


@pytest.mark.parametrize("max_values", [2, 100])
def test_a_changed_histogram_under_a_sound_checksum_is_refused_or_is_a_sound_tally(max_values):
    rows = {"y": [-np.inf, 1.5, 2, 2, 7, np.nan], "g": list("ababab")}
    header, histogram = parts_of(anomd.Tally("y", "g", data=rows, max_values=max_values))
    refusals = 0
    for place in range(len(histogram)):
        for byte in (0, 1, 2, 0x7F, 0x80, 0xFF):
            changed = histogram[:place] + bytes([byte]) + histogram[place + 1 :]
            try:
                tally = restore_tally(assembled(header, changed))
            except ValueError:
                refusals += 1
                continue
            tally.update(rows)
            listed = tally.to_polars()
            assert listed["count"].sum() == tally.n
            assert listed.equals(listed.unique(["g", "y"]).sort("g", "y", nulls_last=True))
    assert refusals > len(histogram)


@pytest.mark.parametrize(
    "change",
    [
        {"max_values": 3},
        {"groups": [[0]]},
        {"groups": [[0], [0]]},
        {"groups": [[0], [5]]},
        {"groups": [[0], [1, 1]]},
        {"values": []},
        {"labels": None},
        {"labels": [{"name": ["text", "g"], "kind": "colours", "labels": ["a"], "orders": []}]},
        {"labels": [{"name": ["text", "g"], "kind": "decimals", "labels": ["a"], "orders": []}]},
        {"labels": [{"name": ["text", "g"], "kind": "UUIDs", "labels": [1], "orders": []}]},
    ],
)
def test_a_header_that_makes_no_sense_is_refused(change):
    header, histogram = parts_of(anomd.Tally("y", "g", data=ROWS))
    with pytest.raises(ValueError, match="the stored tally is damaged"):
        restore_tally(assembled(header | change, histogram))


def test_other_formats_are_refused():
    parts = parts_of(anomd.Tally("y", "g", data=ROWS))
    with pytest.raises(ValueError, match=rf"newer anomd \(format {FORMAT + 1}\): upgrade"):
        restore_tally(assembled(*parts, version=FORMAT + 1))
    for damaged in (assembled(*parts, version=0), assembled(*parts, after=b"more")):
        with pytest.raises(ValueError, match="the stored tally is damaged"):
            restore_tally(damaged)


@pytest.mark.parametrize(
    ("other", "error", "message"),
    [
        (anomd.Tally("y", "g", max_values=9), ValueError, "cannot be merged .* max_values=9"),
        (anomd.Tally("y"), ValueError, r"\['y'\] by \['g'\] .* cannot be merged"),
        (anomd.Tally("z", "g"), ValueError, r"cannot be merged with one of \['z'\]"),
        (anomd.Tally("y", "g", data={"y": [1], "g": [1]}), TypeError, "labels one type"),
        (anomd.Tally("y", "g", data={"y": [pd.Timedelta(1)], "g": ["c"]}), TypeError, "one scale"),
        (1, TypeError, "unsupported operand"),
    ],
)
def test_unlike_tallies_do_not_merge(other, error, message):
    tally = anomd.Tally("y", "g", data=ROWS)
    with pytest.raises(error, match=message):
        tally + other
    with pytest.raises(error, match=message):
        tally += other
    assert tally == anomd.Tally("y", "g", data=ROWS)


def then_raising(error):
    yield {"y": [5], "g": ["new"]}
    raise error


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (then_raising(OSError()), OSError),
        (then_raising(KeyboardInterrupt()), KeyboardInterrupt),
        ([{"y": [5], "g": ["new"]}, {"y": ["text"], "g": ["a"]}], TypeError),
        ([{"y": [5], "g": ["new"]}, {"y": [5]}], ValueError),
        ([{"y": [5], "g": ["new"]}, "no such file"], FileNotFoundError),
        ({"y": [5], "g": [1]}, TypeError),
    ],
)
def test_an_update_that_fails_leaves_the_tally_as_it_was(data, error):
    tally = anomd.Tally("y", "g", data=ROWS)
    with pytest.raises(error):
        tally.update(data)
    assert tally == anomd.Tally("y", "g", data=ROWS)
    tally.update(ROWS)
    assert tally == anomd.Tally("y", "g", data=[ROWS, ROWS])


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs a timer")
@pytest.mark.parametrize("from_files", [False, True])
def test_a_signal_stops_an_update_and_leaves_the_tally_as_it_was(tmp_path, from_files):
    rng = np.random.default_rng(0)
    batch = pd.DataFrame({"y": rng.normal(size=200_000), "g": "c"})
    batch.to_parquet(tmp_path / "rows.parquet")
    tally = anomd.Tally("y", "g", data=ROWS)
    updates = 0

    def update_for_ever():
        nonlocal updates
        # It is repeated, since Python drops an exception that comes during a finaliser.
        signal.setitimer(signal.ITIMER_REAL, 0.05, 5)
        while True:
            tally.update(tmp_path if from_files else [batch] * 3)
            updates += 1

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            update_for_ever()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    # The signal may come just after an update has ended, and before that has been noted.
    each = [batch] * (1 if from_files else 3)
    whole = (anomd.Tally("y", "g", data=[ROWS, *each * done]) for done in (updates, updates + 1))
    assert tally in whole


def test_the_limit_on_rows():
    tally = anomd.Tally("y", "g", data=ROWS)
    for _ in range(47):
        tally += tally
    with pytest.raises(ValueError, match="at most 1,000,000,000,000,000 rows"):
        tally += tally
    assert tally.n == pickle.loads(pickle.dumps(tally)).n == 4 * 2**47
    assert anomd.kruskal("y", "g", data=tally).n == 4 * 2**47


@pytest.mark.parametrize("labels", [["id"], ["row", "column"]])
def test_too_many_combinations_of_labels_are_refused_at_the_batch_that_has_them(labels):
    ids = np.arange(1_000_001)
    batches = iter([{"y": 0 * ids, "id": ids, "row": ids // 1000, "column": ids % 1000}] * 2)
    with pytest.raises(ValueError, match="at most 1,000,000 combinations of labels"):
        anomd.Tally("y", labels, data=batches)
    assert len(list(batches)) == 1


@pytest.mark.parametrize(
    ("arguments", "keywords", "error", "message"),
    [
        (["y"], {"max_values": 1}, ValueError, "max_values"),
        (["y"], {"max_values": 2**24 + 1}, ValueError, "max_values"),
        (["y"], {"max_values": 2.5}, TypeError, "max_values"),
        (["y"], {"workers": 0}, ValueError, "workers"),
        (["y"], {"progress": "yes"}, TypeError, "progress"),
        ([[]], {}, ValueError, "at least one column"),
        (["y", ["g", "y"]], {}, ValueError, "'y' is named twice"),
        ([np.ones(3)], {}, TypeError, "the rows go in data="),
    ],
)
def test_bad_arguments_are_refused_before_any_row_is_read(arguments, keywords, error, message):
    with pytest.raises(error, match=message):
        anomd.Tally(*arguments, data=then_raising(AssertionError()), **keywords)


@pytest.mark.parametrize("max_values", [2, 2**24])
def test_the_least_and_greatest_max_values(max_values):
    tally = anomd.Tally("y", "g", data=ROWS, max_values=max_values)
    assert pickle.loads(pickle.dumps(tally)) == tally
    assert (tally.n, tally.exact) == (4, max_values > 2)
