"""Summary rows, summary columns and footnotes are no data; data that resemble them are."""

import csv
import io
import statistics

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from anomd._files import ReadOptions, delimited, read_table

A, B = [3.1, 2.4, 4.6, 3.6], [7.2, 6.3, 8.1, 6.7]
WIDE = "id,a,b\n" + "".join(f"{i + 1},{A[i]},{B[i]}\n" for i in range(4))
NAMED = "id,a,b\nAnn,3.1,7.2\nBob,2.4,6.3\nCy,4.6,8.1\n"
ROWS_A, ROWS_B = "".join(f"a,{y}\n" for y in A), "".join(f"b,{y}\n" for y in B)
LONG = "g,y\n" + ROWS_A + ROWS_B
CLEAN = [(y, "a") for y in A] + [(y, "b") for y in B]
PAIRS = list(zip(A, B, strict=True))


def typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


@pytest.fixture(params=["fast", "slow", "xlsx", "parquet"])
def read(request, tmp_path, monkeypatch):
    def read(text, values=("y",), labels=("g",), **options):
        path, rows = tmp_path / "data", list(csv.reader(io.StringIO(text)))
        if request.param == "xlsx":
            with xlsxwriter.Workbook(path) as book:
                sheet = book.add_worksheet()
                for i, row in enumerate(rows):
                    sheet.write_row(i, 0, list(map(typed, row)))
        elif request.param == "parquet":
            frame = pl.read_csv(text.replace("\n\n", "\n").encode(), infer_schema_length=None)
            frame.write_parquet(path)
        else:
            path.write_text(text, "utf-8")
        return read_table(str(path), values=values, labels=labels, options=ReadOptions(**options))

    if request.param == "slow":
        monkeypatch.setattr(delimited, "read_regular", lambda *_: None)
    return read


text_only = pytest.mark.parametrize("read", ["fast", "slow"], indirect=True)
SUMMARIES = {
    "Total": sum,
    "Grand total:": sum,
    "MEAN": statistics.mean,
    "Average (cm)": statistics.mean,
    "Mean height": statistics.mean,
    "Median": statistics.median,
    "SD": statistics.stdev,
    "Std. Dev.": statistics.pstdev,
    "S.E.M.": lambda x: statistics.stdev(x) / len(x) ** 0.5,
    "Variance": statistics.variance,
    "Min": min,
    "Max": max,
    "n": len,
}


@pytest.mark.parametrize("label", SUMMARIES)
def test_a_last_row_that_sums_up_is_left_out(read, label):
    of = SUMMARIES[label]
    for text, values, labels, expected in [
        (f"{WIDE}{label},{of(A):.2f},{of(B):.2f}\n", ["a", "b"], [], PAIRS),
        (f"{LONG}{label},{of(A + B):.2f}\n", ["y"], ["g"], CLEAN),
    ]:
        table = read(text, values, labels)
        assert table.frame.rows() == expected
        assert repr(label) in table.notes[0]


def test_several_summaries_under_any_first_column(read):
    text = WIDE + "Mean,3.425,7.1\nSD,0.93,\nMax,4.6,8.1\n"
    assert read(text, None, ["id"]).frame.drop("id").rows() == PAIRS
    assert read(text, None, []).frame.drop("id").rows() == PAIRS


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_what_pandas_appends(tmp_path, kind):
    frame = pd.DataFrame({"a": A, "b": B}, index=list("wxyz"))
    getattr(pd.concat([frame, frame.describe()]), f"to_{kind}")(tmp_path / "data")
    assert read_table(str(tmp_path / "data"), values=None, labels=[]).frame.rows() == PAIRS


@pytest.mark.parametrize(
    ("tail", "label"),
    [("Total,13.7,29", "Total"), ("Mean,3.4,7.1\nSD,0.5,0.5", "SD"), ("SD,0.5,0.5", "SD")],
)
def test_a_wrong_summary_stops_and_the_remedy_works(read, tail, label):
    with pytest.raises(ValueError, match=rf"'{label}' \((line|row) \d\).*--missing '{label}'"):
        read(f"{WIDE}{tail}\n", ["a", "b"], [])
    assert read(f"{WIDE}{tail}\n", ["a", "b"], [], missing=(label,)).frame.rows() == PAIRS


def test_a_wrong_total_among_the_groups(read):
    with pytest.raises(ValueError, match="not the total"):
        read(LONG + "Total,50\n")
    assert read(LONG + "Total,50\n", missing=("Total",)).frame.drop_nulls().rows() == CLEAN


@text_only
def test_trailing_zeros_are_digits_shown(read):
    assert read(WIDE + "Mean,3,7\n", ["a", "b"], []).frame.rows() == PAIRS
    with pytest.raises(ValueError, match="line 6"):
        read(WIDE + "Mean,3.0,7.0\n", ["a", "b"], [])


def with_ids(rows):
    return "".join(f"{row},{i}\n" for i, row in enumerate(rows.splitlines()))


@pytest.mark.parametrize(
    "text",
    [
        f"g,y\n{ROWS_A}Subtotal,13.7\n{ROWS_B}Subtotal,28.3\nTotal,42\n",
        f"g,y\n{ROWS_A}a Total,13.7\n{ROWS_B}b Total,28.3\nGrand Total,42\n",
        f"g,y\n{ROWS_A}Mean,3.4\nSD,0.9\n{ROWS_B}Mean,7.1\nSD,0.8\n",
        f"{LONG}Mean of a,3.4\nMean of b,7.1\n",
        f"g,y\nTotal,42\n{ROWS_A}{ROWS_B}",
        f"g,y,id\n{with_ids(ROWS_A)}a,3.4,Mean\n{with_ids(ROWS_B)}b,7.1,Mean\n",
        f"g,y,id\n{with_ids(ROWS_A + ROWS_B)}a,3.4,Mean\nb,7.1,Mean\n",
    ],
)
def test_subtotals(read, text):
    table = read(text)
    assert table.frame.rows() == CLEAN
    assert "Left out" in table.notes[0]


def test_a_stale_subtotal_stops(read):
    with pytest.raises(ValueError, match="not the total"):
        read(f"g,y\n{ROWS_A}Total,13.7\n{ROWS_B}Total,25\n")


@pytest.mark.parametrize("name", ["Max", "Mean", "Total", "N", "a Total"])
def test_a_real_group_is_data(read, name):
    mixed = "g,y\n" + "".join(f"a,{a}\n{name},{b}\n" for a, b in PAIRS)
    for text in (LONG.replace("b,", f"{name},"), mixed):
        table = read(text)
        assert (sorted(table.frame["y"]), table.notes) == (sorted(A + B), ())


def test_a_real_group_counts_towards_the_total(read):
    assert read(LONG.replace("b,", "Max,") + "Total,42\n").frame["y"].to_list() == A + B


def test_a_subject_named_max_is_data(read):
    table = read(NAMED + "Max,3.6,6.7\n", ["a", "b"], [])
    assert (table.frame.rows(), table.notes) == (PAIRS, ())
    assert read(NAMED + "Max,3.6,6.7\nMean,3.4,7.1\n", ["a", "b"], []).frame.rows() == PAIRS
    # He may even tie for the highest score of each group.
    table = read("who,g,y\nAnn,a,1\nBob,a,5\nMax,a,5\nAnn,b,2\nBob,b,4\nMax,b,4\n")
    assert (table.frame.height, table.notes) == (6, ())


def test_a_remark_is_no_summary(read):
    table = read("g,y,look\na,1,good\na,3,poor\na,2,average\na,5,good\nb,9,average\nb,4,poor\n")
    assert (table.frame.height, table.notes) == (6, ())


@pytest.mark.parametrize("words", [["Total"], ["mean", "max"], ["N", "Y", "N"], ["", "", "total"]])
@pytest.mark.parametrize("times", [1, 300])
def test_an_unused_column_of_such_words_does_no_harm(read, words, times):
    rows = (ROWS_A + ROWS_B).splitlines() * times
    text = "".join(f"{words[i % len(words)]},{row}\n" for i, row in enumerate(rows))
    table = read("kind,g,y\n" + text)
    assert (table.frame.rows(), table.notes) == (CLEAN * times, ())


def test_subtotals_throughout_a_large_table(read):
    table = read("g,y\n" + f"{ROWS_A}Total,13.7\n{ROWS_B}Total,28.3\n" * 250)
    assert table.frame.rows() == CLEAN * 250


def test_summary_columns(read):
    rows = "".join(f"{a},{b},{a + b:.1f},{(a + b) / 2:.2f}\n" for a, b in PAIRS)
    table = read("a,b,Total,Mean\n" + rows, None, [])
    assert (table.values, table.frame.rows()) == (("a", "b"), PAIRS)
    assert "'Total', 'Mean'" in table.notes[0]
    stale = "a,b,Total,Mean\n" + rows.replace("10.3", "11.3", 1)
    with pytest.raises(ValueError, match=r"'Total' is the total .* (line 2|row [12]).*--value"):
        read(stale, None, [])
    assert read(stale, ["a", "b", "Total"], []).values == ("a", "b", "Total")


def test_totals_both_ways(read):
    table = read("id,a,b,Total\nx,1,2,3\ny,4,6,10\nTotal,5,8,13\n", None, ["id"])
    assert table.frame.rows() == [(1, 2, "x"), (4, 6, "y")]


@pytest.mark.parametrize("header", ["a,b,Max", "a,b,Total", "Poor,Average,Good"])
def test_a_real_column_is_a_group(read, header):
    assert read(f"{header}\n1,2,3\n4,5,6\n2,3,4\n", None, []).values == tuple(header.split(","))


@pytest.mark.parametrize(
    "tail",
    [
        "Source: field book, 1998\n",
        "\nNote: in cm, at noon\n* one pot fell,\n",
        "Total,42\nSource: field book,1998\n",
    ],
)
def test_footnotes(read, tail):
    table = read(LONG + tail)
    assert table.frame.rows() == CLEAN
    assert "footnote" in table.notes[0]


@text_only
@pytest.mark.parametrize("tail", ["Collected by Ann, 1998", "\nField book, 1998", "\nAll in cm,"])
def test_footnotes_known_by_their_look(read, tail):
    table = read(f"{LONG}{tail}\n")
    assert table.frame.rows() == CLEAN
    assert "Left out as a footnote" in table.notes[0]


def test_a_footnote_under_the_labels(read):
    assert read("y,g\n1,a\n2,b\n1998,Source: field book\n").frame.rows() == [(1, "a"), (2, "b")]


def test_a_footnote_under_a_wide_table(read):
    assert read(WIDE + "Source: field book, 12, 1998\n", ["a", "b"], []).frame.rows() == PAIRS


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        (LONG + "full sun,9\n", False),
        (LONG + "no light at all,9\n", True),
        (LONG + "Source: well,8\nSource: well,9\n", False),
        ("g,y\nSource: tap,1\nSource: tap,2\nSource: well,9\n", False),
        ("why,g,y\n,a,1\n,b,2\nNote: measured late,b,9\n", False),
    ],
)
def test_a_real_last_row_stays(read, text, noted):
    table = read(text)
    assert (table.frame.height, table.frame["y"][-1]) == (text.count("\n") - 1, 9)
    assert bool(table.notes) == noted


@pytest.mark.parametrize("read", ["fast"], indirect=True)
def test_the_end_of_a_large_file(read, monkeypatch):
    monkeypatch.delattr(delimited, "decode")
    table = read("g,y\n" + "a,1.5\nb,2.25\n" * 90_000 + "\nMean,1.88\nKept by Ann Lee, 1998\n")
    assert table.frame.height == 180_000
    assert "line 180003" in table.notes[1]
