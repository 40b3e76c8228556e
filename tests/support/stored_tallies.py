"""One tally of each kind. Run this to store them when a release brings a new format of tallies."""

import datetime as dt
import decimal
import pickle
import uuid
from pathlib import Path

import numpy as np
import pandas as pd

import anomd
from anomd._tally.storage import FORMAT

DATA = Path(__file__).parents[1] / "data"
NOON = dt.datetime(2024, 3, 1, 12, 0, 0, 5)
#: Two labels of each kind, in order.
LABELS = {
    "text": ["a", "é"],
    "booleans": [False, True],
    "numbers": [0.1, 2**70],
    "decimals": [decimal.Decimal("1.50"), decimal.Decimal(10)],
    "bytes": [b"\x00", b"\xff"],
    "UUIDs": [uuid.UUID(int=1), uuid.UUID(int=2)],
    "dates": [dt.date(1960, 1, 1), NOON.date()],
    "times of day": [dt.time(1), NOON.time()],
    "dates with times": [dt.datetime(1960, 1, 1), NOON],
    "dates with time zones": [
        NOON.replace(tzinfo=dt.timezone(dt.timedelta(hours=hours))) for hours in (2, 0)
    ],
    "durations": [dt.timedelta(-1), dt.timedelta(microseconds=5)],
    "objects": [("a", 1), ("a", 2)],
}


def examples():
    """No value is drawn at random, so that every release of NumPy gives the same ones."""
    row = np.arange(600)
    special = [-np.inf, -0.0, 5e-324, 1.5, 1.5, np.inf, np.nan]
    units = {
        0: np.float32([0.1, 0.2, 0.1]),
        "wait": np.array([1500, 2, 2], "m8[ms]"),
        "answer": pd.Categorical(["no", "yes", None], ["yes", "no"], ordered=True),
        "g": pd.Categorical(["low", "high", "low"], ["low", "unused", "high"]),
    }
    labels = {kind: [*pair, None] for kind, pair in LABELS.items()}
    orders = [list("cba"), list("bca")]
    contradicting = [{"y": [1, 2, 3], "g": pd.Categorical(own, own)} for own in orders]
    return {
        "empty": anomd.Tally("y", "g"),
        "exact": anomd.Tally("y", data={"y": special * 200}),
        "rounded": anomd.Tally("y", "g", data={"y": row / 7 - 9, "g": row % 3}, max_values=40),
        "units": anomd.Tally([0, "wait", "answer"], "g", data=units),
        "labels": anomd.Tally("y", list(LABELS), data={"y": [1, 2, 3]} | labels),
        "contradicting": anomd.Tally("y", "g", data=contradicting),
    }


def load_fixture(version):
    return pickle.loads((DATA / f"tallies_{version}.pickle").read_bytes())


if __name__ == "__main__":
    # An existing file is never replaced.
    with (DATA / f"tallies_{FORMAT}.pickle").open("xb") as file:
        pickle.dump(examples(), file, protocol=4)
