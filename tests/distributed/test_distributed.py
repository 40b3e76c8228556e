"""Dask gives the answer of the call in memory."""

import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.callbacks import Callback
from pytest import approx

import anomd
from anomd._cli import main
from anomd._distributed import layout, tasks
from noted import codes_of, figures_of
from reference import ANALYSES


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    """Data as small as these would all be counted, and never shuffled."""
    monkeypatch.setattr(layout, "MAX_COUNTS", 0)


def table(kind="continuous", n=6000):
    generator = np.random.default_rng(0)
    y = generator.normal(size=n)
    y = {
        "continuous": y,
        "zeros": y * (generator.random(n) < 0.1),
        "five-point": generator.integers(1, 6, n).astype(float),
        "offset": y + 1e9,
        "sorted": np.sort(y) * 1e170,
    }[kind]
    labels = generator.choice(np.array(["low", "mid", "été", None]), n, p=[0.33, 0.33, 0.33, 0.01])
    labels[: n // 10] = "only at first"
    y[generator.random(n) < 0.02] = np.nan
    return pd.DataFrame({"y": y, "g": labels})


def partitioned(frame, cuts=(0, 0, 1, 700, 700, 4000)):
    parts = [frame[a:b] for a, b in zip(cuts, (*cuts[1:], None), strict=True)]
    return dd.from_delayed([dask.delayed(part) for part in parts], meta=frame[:0])


def assert_same(found, expected):
    assert (found.n, found.n_dropped) == (expected.n, expected.n_dropped)
    assert found.groups.labels == expected.groups.labels
    assert found.groups.centers == approx(expected.groups.centers, rel=1e-11)
    assert found.groups.spreads == approx(expected.groups.spreads, rel=1e-11)
    for term in ("between", "within", "total") if hasattr(expected, "total") else ():
        assert getattr(found, term).sum == approx(getattr(expected, term).sum, rel=1e-11)
    assert tuple(found) == approx(tuple(expected), rel=1e-9)
    if hasattr(expected, "conflict"):
        assert found.centers_pvalue == approx(expected.centers_pvalue, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("kind", ["continuous", "zeros", "five-point", "offset", "sorted"])
def test_every_analysis_on_a_cluster(client, route, kind):
    frame = table(kind)
    found = anomd.compare("y", "g", data=partitioned(frame), n_resamples=9999)
    expected = anomd.compare("y", "g", data=frame, method="asymptotic")
    assert (*found.analyses[:-1], "Relative effects", "Energy") == expected.analyses
    for name in found:
        assert_same(found[name], expected[name])


@pytest.mark.parametrize(("measure", "center"), ANALYSES)
@pytest.mark.parametrize("cuts", [(0,), tuple(range(0, 6000, 451))])
def test_any_partitioning_on_the_local_scheduler(measure, center, cuts):
    frame, keywords = table(), {"measure": measure, "center": center}
    found = anomd.oneway("y", "g", data=partitioned(frame, cuts), **keywords)
    assert_same(found, anomd.oneway("y", "g", data=frame, **keywords))


def test_arrays_series_and_categories(client):
    y, labels = np.random.default_rng(0).normal(size=3000), np.arange(3000) % 300
    expected = anomd.oneway(y, labels, method="published", center="median")
    for groups in (da.from_array(labels, 999), labels):
        assert_same(
            anomd.oneway(da.from_array(y, 700), groups, method="published", center="median"),
            expected,
        )
    frame = table().astype(
        {"g": pd.CategoricalDtype(["mid", "none", "été", "only at first", "low"])}
    )
    spread = dd.from_pandas(frame, 3)
    assert_same(anomd.kruskal(spread["y"], spread["g"]), anomd.kruskal("y", "g", data=frame))


def test_a_worker_that_ends_changes_nothing(client, route, tmp_path):
    calls = tmp_path / "calls"

    def fragile(part):
        # The second reading of this partition feeds the shuffle.
        if part.index[0] == 3000:
            with calls.open("a") as file:
                file.write("x")
            if calls.read_text() == "xx":
                os._exit(1)
        return part

    frame = table()
    data = dd.from_pandas(frame, 4).map_partitions(fragile, meta=frame[:0])
    found = anomd.oneway("y", "g", data=data, center="median")
    assert len(calls.read_text()) > 3
    assert (
        found.to_dict()
        == anomd.oneway("y", "g", data=dd.from_pandas(frame, 4), center="median").to_dict()
    )
    assert_same(found, anomd.oneway("y", "g", data=frame, center="median"))


def test_the_data_are_read_twice(route):
    readings = []
    frame = table()

    def read(start):
        readings.append(start)
        return frame[start : start + 3000]

    data = dd.from_delayed([dask.delayed(read)(start) for start in (0, 3000)], meta=frame[:0])
    assert_same(anomd.oneway("y", "g", data=data), anomd.oneway("y", "g", data=frame))
    assert sorted(readings) == [0, 0, 3000, 3000]


@pytest.mark.parametrize("kind", ["zeros", "five-point", "offset"])
def test_few_distinct_values_are_read_once(monkeypatch, kind):
    monkeypatch.setattr(layout, "MAX_COUNTS", 20_000)
    readings = []
    frame = table(kind, 60_000).round(2)

    def read(start):
        readings.append(start)
        return frame[start : start + 29_990]

    starts = [0, 29_990, 59_980]
    data = dd.from_delayed([dask.delayed(read)(start) for start in starts], meta=frame[:0])
    found = anomd.compare("y", "g", data=data, n_resamples=9999)
    assert sorted(readings) == starts
    expected = anomd.compare("y", "g", data=frame, method="asymptotic")
    for name in found:
        assert_same(found[name], expected[name])
    means = anomd.effects("y", "g", data=data), anomd.effects("y", "g", data=frame)
    assert tuple(means[0].eta_interval) == approx(tuple(means[1].eta_interval), rel=1e-8)


@pytest.mark.parametrize("odd", ["varied", "infinite"])
def test_one_partition_that_is_unlike_the_rest(monkeypatch, odd):
    monkeypatch.setattr(layout, "MAX_COUNTS", 3000)
    frame = table("five-point")
    frame.loc[4000:, "y"] = table().y if odd == "varied" else np.inf
    found = anomd.kruskal("y", "g", data=partitioned(frame))
    assert tuple(found) == approx(tuple(anomd.kruskal("y", "g", data=frame)), rel=1e-9)


@pytest.mark.parametrize(
    ("test", "offset", "first"),
    [
        (anomd.oneway, 0, 0),
        (anomd.oneway, 1.7e12, 0),
        (anomd.effects, 0, 1e12),
        (anomd.kruskal, 0, np.inf),
    ],
)
def test_data_that_change_between_passes_are_refused(test, offset, first):
    generator = np.random.default_rng(0)
    draw = dask.delayed(lambda: np.r_[first, offset + generator.normal(size=499)])
    with pytest.raises(ValueError, match="changed between two passes"):
        test(da.from_delayed(draw(), (500,), float), np.arange(500) % 2)


def test_ties_are_combined_before_the_shuffle():
    piece = np.repeat([0.0, 1.0], [900_000, 100_000]), np.arange(10**6) % 2
    survey, _ = tasks.survey(piece, "y", 0, 100, 0, False)
    known = tasks.Known(survey.summary, {0: 0, 1: 1}, False)
    known.summary.conclude_survey(20)
    packets = tasks.by_range(piece, known)
    assert len(packets) == 2
    assert len(pickle.dumps(packets)) < 1000


@pytest.mark.parametrize("measure", ["mad", "variance"])
def test_no_shuffle_about_the_mean(monkeypatch, measure):
    monkeypatch.delattr(tasks, "by_range")
    assert anomd.oneway("y", "g", data=partitioned(table()), measure=measure).n > 5000


def unreadable(frame):
    raise AssertionError("the data were computed")


@pytest.mark.parametrize(
    "call",
    [
        *(
            lambda d, m=m: anomd.oneway("y", "g", data=d, method=m)
            for m in ("exact", "permutation", "simulation")
        ),
        lambda d: anomd.oneway("y", "g", data=d, measure="mad", method="published"),
        lambda d: anomd.oneway(["y", "y2"], "g", data=d),
        lambda d: anomd.oneway("y", "nope", data=d),
        lambda d: anomd.oneway(d),
        lambda d: anomd.compare("y", "g", data=d, method="exact"),
        lambda d: anomd.compare("y", "g", blocks="g", data=d),
        lambda d: anomd.blocked("y", "g", "g", data=d),
        lambda d: anomd.pairwise("y", "g", data=d),
        lambda d: anomd.diagnose("y", "g", data=d),
        lambda d: anomd.rank(d["y"]),
        lambda d: anomd.rank_sum(d["y"], d["y"]),
        lambda d: anomd.oneway([d["y"], d["y"]]),
        lambda d: anomd.oneway(np.ones(6000), d["g"]),
        lambda d: anomd.oneway(d["y"].to_dask_array(), d[["g", "y"]].to_dask_array()),
    ],
)
def test_what_cannot_run_distributed_says_so_at_once(call):
    frame = table()
    with pytest.raises((ValueError, TypeError), match=r"distributed|Dask|no column|no published"):
        call(dd.from_pandas(frame, 2).map_partitions(unreadable, meta=frame[:0]))


def test_bad_and_missing_values():
    frame = table()
    with pytest.raises(ValueError, match="missing values"):
        anomd.oneway("y", "g", data=partitioned(frame), nan_policy="raise")
    assert np.isnan(anomd.kruskal("y", "g", data=partitioned(frame), nan_policy="propagate").pvalue)
    with pytest.raises(ValueError, match="two groups"):
        anomd.oneway("y", "g", data=partitioned(frame[:500]))
    constant = anomd.oneway("y", "g", data=partitioned(frame.assign(y=0.1)))
    assert codes_of(constant)[0] is anomd.Code.CONSTANT
    frame.loc[702, "y"] = np.inf
    with pytest.raises(
        ValueError, match="partition 4 of column 'y' has an infinite value at position 2"
    ):
        anomd.oneway("y", "g", data=partitioned(frame))


@pytest.fixture
def folder(tmp_path):
    frame = table()
    for i, (start, end) in enumerate([(0, 500), (500, 500), (500, 6000)]):
        frame[start:end].to_parquet(tmp_path / f"part{i}.parquet", row_group_size=1000)
    (tmp_path / "_SUCCESS").touch()
    return tmp_path


@pytest.mark.parametrize("remote", [False, True])
def test_the_command(cluster, folder, capsys, remote):
    where = (
        [str(folder / "*.parquet"), "--scheduler", cluster.scheduler_address]
        if remote
        else [str(folder), "--dask"]
    )
    assert (
        main(["oneway", *where, "--value", "y", "--group", "g", "--format", "json", "--progress"])
        == 0
    )
    out, err = capsys.readouterr()
    assert json.loads(out)["between"]["sum"] == approx(
        anomd.oneway("y", "g", data=table()).between.sum, rel=1e-11
    )
    assert "100%" in err


@pytest.mark.parametrize("damaged", [slice(4, 3000), slice(-8, None)])
def test_an_unreadable_file_is_named(client, folder, capsys, damaged):
    content = bytearray((folder / "part2.parquet").read_bytes())
    content[damaged] = b"\xff" * len(content[damaged])
    (folder / "part2.parquet").write_bytes(content)
    assert main(["kruskal", str(folder), "--dask", "--value", "y", "--group", "g"]) == 2
    assert "part2.parquet" in capsys.readouterr().err.splitlines()[-1]
    with pytest.raises(ValueError, match=r"part2\.parquet"):
        anomd.oneway("y", "g", data=dd.read_parquet(str(folder / "*.parquet")))


def test_medians_of_many_groups():
    y = np.random.default_rng(0).normal(size=59_100)
    frame = pd.DataFrame({"y": y, "g": np.arange(59_100) // 1000, "tiny": np.arange(59_100) // 3})
    data = dd.from_pandas(frame, 3)
    expected = anomd.oneway("y", "g", data=frame, center="median", method="asymptotic")
    assert_same(anomd.oneway("y", "g", data=data, center="median", n_resamples=9999), expected)
    found = anomd.oneway("y", "tiny", data=data, center="median")
    expected = anomd.oneway("y", "tiny", data=frame, center="median", method="published")
    assert found.between.sum == approx(expected.between.sum, rel=1e-11)
    assert np.isnan(found.pvalue)
    assert codes_of(found)[-1] is anomd.Code.PERMUTATIONS_NEEDED
    assert figures_of(found, anomd.Code.PERMUTATIONS_NEEDED) == {"counted": False}


@pytest.mark.parametrize(
    "rearranged",
    [
        lambda d: d.sort_values("k"),
        lambda d: d.set_index("k"),
        lambda d: d.shuffle("k", ignore_index=True),
        lambda d: d.merge(dd.from_pandas(pd.DataFrame({"k": range(9), "z": 0}), 4), on="k"),
    ],
)
def test_series_of_one_frame_keep_their_rows_together(rearranged):
    frame = pd.DataFrame({"g": np.arange(4000) % 7, "k": np.arange(4000) % 9})
    frame["y"] = frame.g + np.random.default_rng(0).random(4000)
    moved = rearranged(dd.from_pandas(frame, 8))
    assert_same(anomd.oneway(moved.y, moved.g), anomd.oneway("y", "g", data=frame))
    for apart in ((moved.y.to_dask_array(), moved.g.to_dask_array()), (moved.y, frame.g)):
        with pytest.raises(ValueError, match="one order twice"):
            anomd.oneway(*apart)


def test_series_from_parquet(tmp_path):
    frame = table().assign(x=1.0, **dict.fromkeys("abcdef", 0.0))
    dd.from_pandas(frame, 8).to_parquet(tmp_path)
    read, expected = dd.read_parquet(tmp_path), anomd.oneway(frame.y - frame.x, frame.g)
    for groups in (read.g, dd.from_pandas(frame, 8).g, frame.g):
        assert_same(anomd.oneway(read.y - read.x, groups), expected)
    with pytest.raises(ValueError, match="different orders"):
        anomd.oneway(read.y, frame.g.sample(frac=1, random_state=0))


@pytest.mark.parametrize("kind", ["f4", "f8"])
def test_rounding_is_as_in_memory(kind):
    y = np.array([1000.1, 1000.2, 1000.3, 1000.7, 1000.8, 1000.9] * 10, kind)
    found = anomd.oneway(
        da.from_array(y, 7), [0, 0, 0, 1, 1, 1] * 10, measure="mad", center="median"
    )
    assert (found.within.sum, found.statistic) == (0, np.inf)


@pytest.mark.parametrize("ordered", [True, False])
def test_category_order_through_parquet(tmp_path, capsys, ordered):
    levels = ["lo", "mid", "hi"]
    frame = pd.DataFrame({"y": np.arange(9.0), "g": np.repeat(levels[::-1], 3), "h": [1, 1, 0] * 3})
    frame["g"] = pd.Categorical(frame.g, levels, ordered)
    dd.from_pandas(frame, 3).to_parquet(tmp_path)
    data = dd.read_parquet(tmp_path)
    assert anomd.oneway("y", "g", data=data).groups.labels == tuple(levels)
    crossed = anomd.oneway("y", ["g", "h"], data=data).groups.labels
    assert crossed == tuple((g, h) for g in levels for h in (0, 1))
    assert main(["oneway", str(tmp_path), "--dask", "--value", "y", "--group", "g"]) == 0
    assert "lo (n = 3), mid (n = 3), hi (n = 3)" in capsys.readouterr().out


@pytest.mark.parametrize(
    "y",
    [
        lambda y: y.where(y.abs() < 1, y * np.inf),
        lambda y: pd.to_timedelta(y.round(3), "s"),
        lambda y: pd.cut(y, [-9, -1, 1, 9], labels=["low", "fair", "high"]),
    ],
)
def test_values_that_are_no_plain_numbers(y):
    frame = table().assign(y=lambda frame: y(frame.y))
    found = anomd.kruskal("y", "g", data=dd.from_pandas(frame, 3))
    expected = anomd.kruskal("y", "g", data=frame)
    assert (tuple(found), found.notes) == (approx(tuple(expected)), expected.notes)
    np.testing.assert_allclose(found.groups.centers, expected.groups.centers)


def test_no_global_setting_is_touched(monkeypatch, folder):
    data = partitioned(table())
    expected = anomd.oneway("y", "g", data=data).to_dict()
    touched = []
    monkeypatch.setattr(
        dask.config.set, "_assign", lambda self, keys, *_, **__: touched.append(keys)
    )
    monkeypatch.setattr(Callback, "__enter__", touched.append)
    with ThreadPoolExecutor(4) as pool:
        calls = [pool.submit(anomd.oneway, "y", "g", data=data, progress=True) for _ in range(4)]
    assert [call.result().to_dict() for call in calls] == [expected] * 4
    assert main(["oneway", str(folder), "--dask", "--value", "y", "--group", "g"]) == 0
    assert touched == []


@pytest.fixture
def small_files(tmp_path):
    """Dask joins such files into partitions, the more the fewer columns it reads."""
    frame = table(n=600).assign(x=np.arange(600.0) % 7, **dict.fromkeys("abcdef", 0.0))
    frame["g"] = frame.g.fillna("low")
    dd.from_pandas(frame, 12).to_parquet(tmp_path)
    return frame, dd.read_parquet(tmp_path)


@pytest.mark.parametrize("step", [lambda d: d, lambda d: d[d.x > 1], lambda d: d.shuffle("x")])
def test_series_that_read_different_columns(small_files, step):
    frame, read = small_files[0], step(small_files[1])
    frame = frame.loc[sorted(read.index.compute())]
    labels = read.apply(lambda row: row.g, axis=1, meta=(None, object))
    assert_same(anomd.kruskal(read.y, labels), anomd.kruskal(frame.y, frame.g))
    found = anomd.kruskal(read.y, labels, by=read.x > 3, method="asymptotic")
    expected = anomd.kruskal(frame.y, frame.g, by=frame.x > 3, method="asymptotic")
    assert found.pvalue == approx(expected.pvalue)


def test_series_of_separate_shuffles_are_refused():
    data = dd.from_pandas(table().assign(k=np.arange(6000) % 9, j=np.arange(6000) % 5), 3)
    first, second = (data.shuffle(key, ignore_index=True) for key in "kj")
    for labels in (second.g, data.g):
        with pytest.raises(ValueError, match=r"one order twice.*persist"):
            anomd.kruskal(first.y, labels)
    kept = first.persist()
    assert_same(anomd.kruskal(kept.y, kept.g.compute()), anomd.kruskal("y", "g", data=table()))


def test_a_number_from_a_shuffle_moves_no_row():
    frame = table(n=600)
    data = dd.from_pandas(frame, 3)
    found = anomd.kruskal(data.y - data.groupby("g").y.median().mean(), data.g)
    assert found.statistic == approx(anomd.kruskal("y", "g", data=frame).statistic)


def test_periods_in_parquet_are_shown_as_periods(tmp_path, capsys):
    months = pd.period_range("2020-01", periods=2, freq="M").repeat(50)
    pd.DataFrame({"y": np.arange(100.0), "g": months}).to_parquet(tmp_path / "months.parquet")
    assert main(["kruskal", str(tmp_path), "--dask", "--value", "y", "--group", "g"]) == 0
    assert "2020-01 (n = 50), 2020-02 (n = 50)" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["barrier", "sound_barrier", "shuffle-barrier"])
def test_a_function_named_like_a_shuffle(name):
    def unchanged(block):
        return block

    unchanged.__name__, frame = name, table(n=600)
    y = da.from_array(frame.y.to_numpy(), 200).map_blocks(unchanged)
    assert_same(anomd.kruskal(y, frame.g), anomd.kruskal(frame.y, frame.g))


def test_the_advice_for_many_columns_runs(small_files):
    (expected, frame), columns, group = small_files, ["y", "x"], "g"
    for call in (
        lambda: anomd.screen("y", group, data=frame),
        lambda: anomd.screen(frame[columns], frame[group]),
        lambda: anomd.screen(columns, group, data=frame),
        lambda: anomd.screen(frame[columns]),
    ):
        with pytest.raises((TypeError, ValueError)) as refusal:
            call()
        advice = "frame[columns].to_dask_array() with the labels frame[group], and no data="
        assert advice in str(refusal.value)
    found = anomd.screen(frame[columns].to_dask_array(), frame[group])
    assert found.pvalue == approx(anomd.screen(columns, group, data=expected).pvalue)


def test_the_advice_for_labels_runs(small_files):
    frame, read = small_files
    expected, y = anomd.kruskal(frame.y, frame.g), read.y.to_dask_array()
    with pytest.raises(ValueError, match=r"numpy\.asarray\(labels\)"):
        anomd.kruskal(y, read.g.repartition(npartitions=5))
    assert_same(anomd.kruskal(y, np.asarray(read.g.repartition(npartitions=5))), expected)
    labels = frame.g.set_axis(frame.index[::-1].to_list())
    with pytest.raises(ValueError, match=r"\.to_numpy\(\)"):
        anomd.kruskal(dd.from_pandas(frame, 1).y, labels)
    assert_same(anomd.kruskal(read.y, labels.to_numpy()), expected)


@pytest.mark.parametrize("measure", ["gmd", "mad", "variance"])
def test_a_small_group_takes_the_curve_as_in_memory(client, measure):
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"y": generator.laplace(size=6000), "g": np.arange(6000) % 2})
    frame.loc[::500, "g"] = 2
    frame.loc[::500, "y"] += 1.5
    found = anomd.oneway("y", "g", data=partitioned(frame), measure=measure)
    expected = anomd.oneway("y", "g", data=frame, measure=measure)
    assert (found.method, found.pvalue) == ("moments", approx(expected.pvalue, rel=1e-6))
