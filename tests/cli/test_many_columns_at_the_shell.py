"""The command's --adjust, --all-values and --top."""

import csv
import io
import json

import numpy as np
import polars as pl
import pytest
from pytest import approx

import anomd
from anomd._cli import main

GROUPS = np.arange(30) % 2
MATRIX = np.random.default_rng(0).normal(size=(30, 4)) + np.outer(GROUPS, [0, 3, 0, 1.5])


@pytest.fixture
def genes(tmp_path):
    path = tmp_path / "genes.csv"
    pl.DataFrame(MATRIX, list("abcd")).with_columns(g=GROUPS).write_csv(path)
    return [str(path), "--group", "g"]


@pytest.mark.parametrize("adjust", ["max-t", "max_t", "holm"])
def test_the_top_columns_in_each_format(genes, capsys, adjust):
    def output(form):
        flags = ["--all-values", "--adjust", adjust, "--top", "2", "--format", form]
        assert main(["oneway", *genes, *flags]) == 0
        return capsys.readouterr().out

    expected = anomd.oneway(MATRIX, GROUPS, adjust=adjust.replace("-", "_")).adjusted_pvalue
    rows = list(csv.DictReader(io.StringIO(output("csv"))))
    assert [row["column"] for row in rows] == ["b", "d"]
    assert [float(row["adjusted_pvalue"]) for row in rows] == approx(expected[[1, 3]])
    assert json.loads(output("json"))["top"] == ["b", "d"]
    assert [line[0] for line in output("text").split("\n\n")[1].splitlines()[1:]] == ["b", "d"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["oneway", "--value", "a", "--top", "1"], "--top ranks many"),
        (["oneway", "--value", "a", "--all-values"], "cannot be given with"),
        (["energy", "--all-values", "--adjust", "max_t"], "invalid choice"),
    ],
)
def test_what_is_refused(genes, capsys, flags, cause):
    assert main([flags[0], *genes, *flags[1:]]) == 2
    assert cause in capsys.readouterr().err
