"""The anomd command."""

import csv
import io
import json
import re
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

import anomd
from anomd._cli import main

FOLDER = Path(anomd.datasets.__file__).parent
FIRMS = [str(FOLDER / "productivity.csv"), "--value", "improvement", "--group", "level"]
VISITS = [
    str(FOLDER / "service_quality.csv"),
    "--value",
    "score",
    "--treatment",
    "outlet",
    "--block",
    "customer",
]


@pytest.fixture
def command(capsys):
    def run(*arguments):
        assert main([str(argument) for argument in arguments]) == 0, capsys.readouterr().err
        return capsys.readouterr().out

    return run


@pytest.fixture
def as_json(command):
    return lambda *arguments: json.loads(command(*arguments, "--format", "json"))


def test_json_is_the_dict(as_json):
    data = anomd.datasets.productivity()
    samples = {
        level: data["improvement"][data["level"] == level] for level in ("Low", "Moderate", "High")
    }
    flags = ["--center", "median", "--n-resamples", 99, "--rng", 3, "--alpha", 0.1, "--workers", 1]
    expected = anomd.oneway(samples, center="median", n_resamples=99, rng=3, alpha=0.1)
    assert as_json("oneway", *FIRMS, *flags) == expected.to_dict()


@pytest.mark.parametrize("form", ["text", "markdown", "csv", "json"])
@pytest.mark.parametrize(
    "call",
    [
        *(f"{name} --group g" for name in ("oneway", "kruskal", "energy", "rank-sum", "pairwise")),
        *(f"{name} --group g" for name in ("compare", "diagnose", "effects", "screen")),
        "screen --group g --top 1",
        "factorial --factor g",
        "factorial --factor g --value z",
        "effects --group g --by k",
        "pairwise --group g --by k",
        "pairwise --group g --value z",
        "oneway --group g --subjects b",
        "blocked --group g --block b",
        "signed-rank --group g --block b",
        "sign-test",
    ],
)
def test_a_dropped_row_shows_in_every_format(tmp_path, capsys, call, form):
    rows = [f"{i * i % 17 if i else ''},{i},{'ab'[i % 2]},{i // 2},{i // 8}" for i in range(16)]
    (path := tmp_path / "data.csv").write_text("\n".join(["y,z,g,b,k", *rows]))
    name, *flags = call.split()
    assert main([name, str(path), "--value", "y", *flags, "--format", form]) == 0
    out, err = capsys.readouterr()
    if form == "json" and "--top" not in flags:
        assert np.sum(json.loads(out)["n_dropped"]) in (1, 2)  # A block or a pair goes whole.
    elif "--top" in flags:
        assert "were dropped" in out + err
    else:
        assert re.search(r"\([12] dropped|Values dropped.*: [12]\.", out + err)


def test_each_command(as_json):
    assert as_json("oneway", *FIRMS)["between"]["sum"] == approx(155.975758)
    assert (
        as_json("oneway", *FIRMS, "--measure", "variance", "--no-equal-var")["title"]
        == "Welch's ANOVA"
    )
    assert as_json("blocked", *VISITS, "--measure", "mad")["treatment"]["sum"] == approx(81.75)
    assert as_json("blocked", *VISITS, "--align")["block"]["sum"] == 0
    assert as_json("kruskal", *FIRMS)["n"] == 45
    assert as_json("friedman", *VISITS)["statistic"] == approx(9.5)
    assert len(as_json("pairwise", *FIRMS, "--control", "Low", "--test", "rank-sum")["pairs"]) == 2
    assert as_json("pairwise", *VISITS, "--test", "rank_sum")["test"] == "signed_rank"
    assert as_json("compare", *VISITS)["analyses"][5]["analysis"] == "Friedman"


def test_the_tests_own_interval(as_json):
    firms = anomd.datasets.productivity()
    expected = anomd.pairwise("improvement", "level", data=firms, control="Low", interval="test")
    found = as_json("pairwise", *FIRMS, "--control", "Low", "--interval", "test")
    assert found["interval"] == "test"
    assert sorted(pair["low"] for pair in found["pairs"]) == approx(sorted(expected.low))


def test_wide_files_and_many_columns(as_json, tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text("id,a,b,c\nx,8,20,2\ny,11,1,9\nz,18,4,2\nw,3,5,7\n")
    result = as_json("blocked", path, "--wide", "--block", "id", "--measure", "mad")
    assert result["treatment"]["sum"] == approx(10)
    assert (
        as_json("compare", path, "--wide", "--block", "id")["analyses"][5]["analysis"] == "Friedman"
    )
    assert as_json("oneway", path, "--wide", "--value", "a", "--value", "c")["groups"][
        "labels"
    ] == ["a", "c"]
    path.write_text("g,a,b\nx,1,2\nx,2,1\ny,3,5\ny,4,0\n")
    assert as_json("kruskal", path, "--group", "g", "--value", "a", "--value", "b")[
        "statistic"
    ] == approx([2.4, 0])


@pytest.mark.parametrize("flags", [[], ["--tally"]])
def test_pairs_of_many_columns(as_json, tmp_path, flags):
    path = tmp_path / "metrics.csv"
    path.write_text("g,a,b\nx,1,4\nx,2,\nx,3,6\ny,5,1\ny,7,3\ny,9,2\n")
    values = ["--value", "a", "--value", "b"]
    result = as_json("pairwise", path, "--group", "g", *values, "--control", "x", *flags)
    assert [(pair["column"], pair["estimate"]) for pair in result["pairs"]] == [("a", 5), ("b", -3)]
    assert result["n_dropped"] == [0, 1]


def test_a_control_among_parquet_integers(as_json, tmp_path):
    pl.DataFrame({"y": range(6), "dose": [0, 5, 10] * 2}).write_parquet(tmp_path / "f.parquet")
    result = as_json(
        "pairwise", tmp_path / "f.parquet", "--value", "y", "--group", "dose", "--control", 5
    )
    assert [pair["group2"] for pair in result["pairs"]] == [5, 5]


def test_labels_stay_text(command, tmp_path):
    labels = ["<b>", "=1+1", "a|b", "$x", "@cell", "-2", "*x*", "[a](b)"]
    pl.DataFrame({"y": np.arange(24), "g": labels * 3}).write_csv(tmp_path / "f.csv")
    arguments = ["pairwise", tmp_path / "f.csv", "--value", "y", "--group", "g", "--format"]
    rows = list(csv.DictReader(io.StringIO(command(*arguments, "csv"))))
    assert [rows[0]["group1"]] + [row["group2"] for row in rows[:7]] == [
        *("<b>", "'=1+1", "a|b", "$x", "'@cell", "-2", "*x*", "[a](b)")
    ]
    assert float(rows[0]["estimate"]) == -1
    markdown = command(*arguments, "markdown")
    for escaped in ("&lt;b&gt;", r"a\|b", r"\$x", r"\*x\*", r"\[a\](b)"):
        assert f"| {escaped} |" in markdown
    assert "<b>" not in markdown


def test_csv_keeps_its_notes_and_digits(capsys):
    assert main(["oneway", *FIRMS, "--method", "published", "--format", "csv"]) == 0
    out, err = capsys.readouterr()
    assert float(next(csv.DictReader(io.StringIO(out)))["sum"]) == approx(25736 / 165, rel=1e-14)
    assert "Use --method auto" in err


@pytest.fixture
def trial(tmp_path):
    """Twelve plants in six pairs, and the path of their file."""
    generator = np.random.default_rng(0)
    frame = pl.DataFrame(
        {"g": ["a", "b"] * 6, "pair": np.arange(12) // 2, "site": ["n"] * 6 + ["s"] * 6}
    )
    frame = frame.with_columns(y=generator.normal(size=12) + [9, 0] * 6 + 5, z=generator.random(12))
    frame.write_csv(tmp_path / "trial.csv")
    return frame, tmp_path / "trial.csv"


def test_the_rest_of_the_library(as_json, trial):
    frame, path = trial
    x, y = frame["y"].to_numpy().reshape(-1, 2).T
    long = [path, "--value", "y", "--group", "g"]
    expected = stats.mannwhitneyu(x, y, alternative="greater")
    found = as_json("rank-sum", *long, "--alternative", "greater")
    assert (found["statistic"], found["pvalue"]) == approx(tuple(expected))
    assert as_json("signed_rank", *long, "--block", "pair", "--mu", 9)["pvalue"] == approx(
        stats.wilcoxon(x - y - 9).pvalue
    )
    assert as_json("sign_test", path, "--value", "z", "--mu", 2)["pvalue"] == approx(2**-11)
    assert as_json("sign_test", path, "--wide", "--value", "y", "--value", "z")["pvalue"] == approx(
        2**-11
    )
    assert as_json("effects", *long)["estimate"] == approx([x.mean(), y.mean()])
    assert as_json("diagnose", *long)["brown_forsythe_pvalue"] == approx(stats.levene(x, y).pvalue)
    screened = as_json("screen", path, "--group", "g", "--strata", "site", "--control", "b")
    assert (screened["columns"], screened["auc"][0][1]) == (["pair", "y", "z"], 1)
    assert as_json("screen", *long, "--value", "z", "--top", 1)["column"] == ["y", "y"]


def test_a_crossed_grouping(as_json, trial):
    frame, path = trial
    crossed = [path, "--value", "y", "--group", "g", "--group", "site"]
    cells = [part["y"] for part in frame.partition_by("g", "site")]
    assert as_json("kruskal", *crossed)["statistic"] == approx(stats.kruskal(*cells).statistic)
    assert as_json("pairwise", *crossed, "--control", "b,s")["control"] == ["b", "s"]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["oneway"], "by ANOMD, adjusted"),
        (["oneway", "--no-equal-var", "--log"], "by their means alone"),
        (["oneway", "--strata", "site"], "within strata"),
        (["kruskal", "--group", "site"], "by rank sums"),
        (["friedman", "--block", "pair"], "by signed ranks"),
        (["sign_test", "--block", "pair"], "by signs"),
        (["rank_sum"], "by rank sums"),
        (["compare"], "by ANOMD"),
        (["oneway", "--strata", "site"], "within strata: R = "),
        (["rank_sum", "--alternative", "less"], "Wilcoxon rank-sum test: U = "),
        (["oneway", "--measure", "variance", "--nan-policy", "propagate"], "η² = "),
        (["pairwise"], "a − b"),
        (["effects", "--center", "rank"], "relative effect on y"),
        (["screen"], "difference in means"),
        (["diagnose"], "Laplace quantile"),
    ],
)
def test_plot(command, trial, tmp_path, arguments, text):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        command(
            arguments[0],
            trial[1],
            "--value",
            "y",
            "--group",
            "g",
            *arguments[1:],
            "--plot",
            tmp_path / "out.svg",
        )
    assert text in (tmp_path / "out.svg").read_text("utf-8")


def test_markdown_escapes_only_what_needs_it(command, tmp_path):
    labels = [
        "dose_1",
        "R&D #a",
        "_x_",
        "http://a.b",
        "www.a.b",
        ":smile:",
        "a@b.c",
        "&lt;",
        "1: a!",
    ]
    pl.DataFrame({"y": np.arange(27), "g": labels * 3}).write_csv(tmp_path / "f.csv")
    markdown = command(
        "effects", tmp_path / "f.csv", "--value", 1, "--group", 2, "--format", "markdown"
    )
    cells = [line.split(" | ")[0][2:] for line in markdown.splitlines() if line.startswith("|")]
    assert cells[2:] == [
        "dose_1",
        "R&D #a",
        r"\_x\_",
        r"http\://a.b",
        r"www\.a.b",
        r"\:smile:",
        r"a\@b.c",
        "&amp;lt;",
        "1: a!",
    ]
    assert "Null hypothesis: the" in command("oneway", *FIRMS, "--format", "markdown")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "COMMAND"),
        (["oneway", FIRMS[0]], "give --value and --group"),
        (["blocked", *VISITS[:5]], "give --block"),
        (["oneway", *FIRMS, "--wide"], "leave out --group"),
        (["oneway", *FIRMS, "--measure", "iqr"], "invalid choice"),
        (["oneway", *FIRMS, "--group", "level"], "named twice"),
        (["blocked", *VISITS, "--block", "customer"], "given twice"),
        (["rank_sum", *FIRMS], "two groups"),
        (["screen", FIRMS[0]], "give --group"),
        (["oneway", *FIRMS, "--log"], "--plot"),
        (["oneway", str(FOLDER), *FIRMS[1:]], ".csv: no column"),
        (["pairwise", *FIRMS, "--test", "sign_test"], "give --block"),
        (["oneway", *FIRMS, "--alpha", "7"], "alpha"),
        (["oneway", *FIRMS, "--method", "exact"], "use --method permutation"),
        (["oneway", *FIRMS, "--plot", "out.txt"], ".png"),
        (["oneway", *FIRMS, "--plot", "no/such/folder.png"], "folder.png"),
        (["oneway", "no\nfile.csv", *FIRMS[1:]], "file.csv"),
        (["oneway", *FIRMS[:3], "--group", "size"], "level"),
        (["oneway", FIRMS[0], "--value", "level", "--group", "improvement"], "Low"),
        (["kruskal", *FIRMS, "--dask", "--plot", "x.png"], "cannot run distributed"),
    ],
)
def test_errors_are_one_line(capsys, arguments, message):
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert message in err


def test_as_a_program_on_a_pipe():
    done = subprocess.run(
        [sys.executable, "-m", "anomd", "oneway", "-", *FIRMS[1:]],
        input=Path(FIRMS[0]).read_bytes(),
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"155.976" in done.stdout


def test_rows_are_counted_from_one(capsys, tmp_path):
    (tmp_path / "f.csv").write_text("y,g,b\n1,a,p\n2,b,p\ninf,a,p\n")
    arguments = [str(tmp_path / "f.csv"), "--value", "y", "--group", "g"]
    assert main(["oneway", *arguments]) == main(["blocked", *arguments, "--block", "b"]) == 2
    infinite, twice = capsys.readouterr().err.splitlines()
    assert "in data row 3" in infinite
    assert "in data rows 1 and 3" in twice


def test_a_column_that_counts_rows_is_noted(command, tmp_path):
    (tmp_path / "f.csv").write_text("plot,a,b\n1,8,20\n2,11,1\n3,18,4\n4,3,5\n")
    assert "'plot' counts the rows" in command("oneway", tmp_path / "f.csv", "--wide")


@pytest.mark.parametrize(
    ("labels", "control"),
    [
        (["0.5", "1.0", "2.0"], "1"),
        (["0,5", "1,0", "2,0"], "1"),
        (["0", "1", "2"], "1.0"),
        (["01", "1", "1.0"], "1"),
        ([0.5, 1.0, 2.0], "1"),
        ([2**53, 2**53 + 1, 2**53 + 2], "9007199254740993.0"),
    ],
)
def test_a_control_matches_the_label_of_its_value(as_json, tmp_path, labels, control):
    values = [[1, 2, 3], [11, 12, 13], [31, 32, 33]]
    long = pl.DataFrame({"y": np.ravel(values), "g": [g for g in labels for _ in range(3)]})
    long.write_parquet(tmp_path / "long")
    pl.DataFrame(dict(zip(map(str, labels), values, strict=True))).write_parquet(tmp_path / "wide")
    for name, *columns in (["long", "--value", "y", "--group", "g"], ["wide", "--wide"]):
        flags = [*columns, "--test", "dunnett", "--control", control]
        pairs = as_json("pairwise", tmp_path / name, *flags)["pairs"]
        assert [pair["estimate"] for pair in pairs] == approx([-10, 20])


@pytest.mark.parametrize(("control", "message"), [("1", "'01' or '1.0'"), ("3", "the groups are")])
def test_a_control_that_matches_two_labels_or_none(tmp_path, capsys, control, message):
    (path := tmp_path / "doses.csv").write_text("y,g\n1,01\n2,01\n3,1.0\n5,1.0\n")
    assert main(["pairwise", str(path), "--value", "y", "--group", "g", "--control", control]) == 2
    assert message in capsys.readouterr().err
