"""The command's help, its suggestions, and what it says of the groups' order."""

import json

import numpy as np
import pandas as pd
import pytest

import anomd
from anomd._cli import main
from anomd._cli.flags import COMMANDS
from anomd._cli.suggestions import _KNOWN_AS

TRIAL = "trial.csv --value score --group arm"


@pytest.fixture(autouse=True)
def trial(tmp_path, monkeypatch):
    """Write the files that the examples name, and return the first."""
    monkeypatch.chdir(tmp_path)
    score, age, after, before = np.random.default_rng(0).normal(50, 5, (4, 36))
    arm, sex = np.tile(["placebo", "low", "high"], 12), np.tile(["m", "f"], 18)
    frames = {
        "trial": {"score": score, "arm": arm, "sex": sex, "age": age},
        "tasting": {"score": score, "wine": arm, "judge": np.arange(36) // 3},
        "visits": {"after": after, "before": before},
        "genes": {"tissue": arm, "a": after, "b": before},
    }
    for name, columns in frames.items():
        pd.DataFrame(columns).to_csv(f"{name}.csv", index=False)
    return pd.DataFrame(frames["trial"])


@pytest.fixture
def output(capsys):
    def run(line, status=0):
        assert main(line.split()) == status, capsys.readouterr().err
        return "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_examples_in_the_help_run(command, capsys, output):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    lines = capsys.readouterr().out.splitlines()
    examples = [line for line in lines if line.startswith(f"  anomd {command}")]
    assert examples
    for example in examples:
        assert output(example.removeprefix("  anomd "))


@pytest.mark.parametrize("name", _KNOWN_AS)
def test_the_command_that_is_suggested_runs(name, output):
    suggested = output(f"{name} {TRIAL}", 2).partition("try anomd ")[2].partition(" (")[0]
    columns = {
        "factorial": "trial.csv --value score --factor arm",
        "rank_sum": "trial.csv --value score --group sex",
        "signed_rank": "visits.csv --wide",
    }.get(suggested.split()[0], TRIAL)
    assert output(f"{suggested} {columns}{' --control low' if name == 'dunnett' else ''}")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (f"anova {TRIAL}", "try anomd oneway --measure variance"),
        (f"kruskall {TRIAL}", "try anomd kruskal"),
        (TRIAL, "begin with one of oneway, blocked"),
        (f"factorial {TRIAL}", "in place of --group, give --factor"),
        (f"oneway {TRIAL} --block sex", "use anomd blocked, and for any others give --strata"),
        (f"kruskal {TRIAL} --block=sex", "use anomd friedman"),
        (f"oneway {TRIAL} --factor sex", "in place of --factor, give --group"),
        (f"oneway {TRIAL} --control low", "--control is for pairwise, screen"),
        (f"oneway {TRIAL} --alhpa 0.1", "did you mean --alpha? (see anomd oneway --help)"),
    ],
)
def test_a_mistake_gets_a_suggestion(line, advice, output):
    assert advice in output(line, 2)


@pytest.mark.parametrize("kind", ["csv", "parquet", "feather", "json", "dta"])
def test_a_missing_flag_lists_the_columns(kind, trial, output):
    trial.to_parquet("trial.parquet")
    trial.to_feather("trial.feather")
    trial.to_json("trial.json", orient="records")
    trial.to_stata("trial.dta", write_index=False)
    for line in "oneway {} --group arm", "factorial {}", "screen {}", "power {} --shift 0 1":
        error = output(line.format(f"trial.{kind}"), 2)
        assert error.endswith(": the columns are 'score', 'arm', 'sex', 'age'\n")


@pytest.mark.parametrize("path", ["-", "absent.csv"])
def test_a_missing_flag_is_told_even_without_a_file(path, output):
    assert output(f"oneway {path}", 2).endswith("or --wide if each group is a column\n")


@pytest.mark.parametrize("command", ["rank_sum", "pairwise", "pairwise --tally"])
@pytest.mark.parametrize("labels", [["m", "f"], ["f", "m"], [9, 10], [10, 9]])
@pytest.mark.parametrize("files", ["own.csv", "own.parquet", "own.csv more.csv"])
def test_the_order_is_noted_just_where_python_has_the_other_sign(command, labels, files, output):
    frame = pd.DataFrame({"y": np.arange(40.0) + np.tile([0, 9], 20), "g": np.tile(labels, 20)})
    frame.to_csv("own.csv", index=False)
    frame.to_csv("more.csv", index=False)
    frame.to_parquet("own.parquet")
    tree = json.loads(output(f"{command} {files} --value y --group g --format json"))
    estimate = tree.get("pairs", [tree])[0]["estimate"]
    in_python = getattr(anomd, command.split()[0])("y", groups="g", data=frame).estimate
    is_noted = any("the file's order" in note for note in tree["notes"])
    assert is_noted == (estimate * in_python < 0)


def test_the_order_is_not_noted_where_it_sets_no_sign(output):
    assert "the file's order ('placebo', 'low', 'high')" in output(f"pairwise {TRIAL}")
    assert "order" not in output(f"pairwise {TRIAL} --control placebo")
    assert "order" not in output(f"oneway {TRIAL}")


def test_the_advice_of_diagnose_is_in_flags(trial, output):
    trial.assign(score=(trial.score - 50) * np.tile([1, 1, 30], 12)).to_csv("trial.csv")
    assert "test it with --no-equal-var" in output(f"diagnose {TRIAL}")
