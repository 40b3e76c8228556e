"""Polars reads some names as patterns. A file's columns may have them."""

import datetime as dt
import decimal
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx
from scipy import stats

from anomd._cli import main

NUMBERS = [1, 2, 4, 3, 5, 7]
VALUES = {
    "integers": NUMBERS,
    "floats": [float(x) for x in NUMBERS],
    "text": [str(x) for x in NUMBERS],
    "decimals": [decimal.Decimal(x) for x in NUMBERS],
    "durations": [dt.timedelta(seconds=x) for x in NUMBERS],
}


@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.parametrize("labels", [list("aaabbb"), [0, 0, 0, 1, 1, 1], [0.5] * 3 + [1.5] * 3])
@pytest.mark.parametrize(("value", "group"), [("^y$", "g"), ("y", "^g$"), ("*", "^.*$")])
def test_a_name_is_never_a_pattern(tmp_path, capsys, kind, labels, value, group):
    path = tmp_path / "rows.parquet"
    pq.write_table(pa.table({value: VALUES[kind], group: labels}), path)
    flags = ["--value", value, "--group", group, "--format", "json"]
    assert main(["kruskal", str(path), *flags]) == 0, capsys.readouterr().err
    found = json.loads(capsys.readouterr().out)
    assert found["statistic"] == approx(stats.kruskal(NUMBERS[:3], NUMBERS[3:]).statistic)
