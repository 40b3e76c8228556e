"""One small experiment, in the layouts and formats that people have it in."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import zipfile
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter
import xlwt
from pytest import approx

from anomd._cli import main
from anomd._files import limits

SHADE, SUN = [4.2, 3.9, 4.8, 4.4], [5.6, 5.1, 6.0, 5.3]
ROWS = [("shade", x) for x in SHADE] + [("sun", x) for x in SUN]
FRAME = pd.DataFrame(ROWS, columns=["light", "height"])
LONG = ["--value", "height", "--group", "light"]
WIDE = [[*SHADE[i::2], *SUN[i::2]] for i in (0, 1)]
# Each value's weight is 2(2·rank − 9)/7, and the groups do not overlap: 32/7 × (5.5 − 4.325).
BETWEEN = 32 / 7 * 1.175


def lines(form, head="light,height\n", tail=""):
    return (
        head + "".join(form.format(g=g, y=y, i=i) + "\n" for i, (g, y) in enumerate(ROWS, 1)) + tail
    )


PLAIN = lines("{g},{y}")
WIDE_BODY = "".join(",".join(map(str, row)) + "\n" for row in WIDE)


@pytest.fixture
def run(tmp_path, capsys):
    """Return the command's result as JSON, or its error."""

    def run(content, *flags, command="oneway"):
        (path := tmp_path / "data").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        status = main([command, str(path), *(flags or LONG), "--format", "json"])
        out, err = capsys.readouterr()
        assert len(err.splitlines()) == (status != 0)
        return json.loads(out) if status == 0 else err

    return run


def assert_read(result, note=None, labels=("shade", "sun"), dropped=None):
    assert isinstance(result, dict), result
    assert (result["between"]["sum"], result["pvalue"]) == approx((BETWEEN, 1 / 35))
    assert (result["n"], result["groups"]["labels"]) == (8, list(labels))
    assert note in " ".join(result["notes"]) if note else not result["notes"]
    assert dropped in (None, result["n_dropped"])


TEXTS = {
    "footnotes": (lines("{g},{y}", tail="\nMeasured in week 6\nSource: log, 2025\n"), "footnote"),
    "a short remark": (lines("{g},{y}", tail="\nNotes\n"), "footnote"),
    "a source of many fields": (lines("{g},{y}", tail="Source: Kew, London, 2025\n"), "footnote"),
    "units": (lines("{g},{y}", "light,height\n,cm\n"), "'cm'"),
    "units with a digit": (lines("{g},{y}", "light,height\n,m2\n"), "'m2'"),
    "questions": (lines("{g},{y}", "light,height\nWhere?,How tall?\n"), "'How tall?'"),
    "Qualtrics": (
        lines(
            "{g},{y}",
            'light,height\nWhere?,How tall?\n"{""ImportId"":""Q1""}","{""ImportId"":""Q2""}"\n',
        ),
        "and the 1 below",
    ),
    **{
        f"{form} as shown": (lines("{g}," + form), "as shown")
        for form in ("{y}%", "${y}", "{y} cm", "USD {y}", "{y}°C")
    },
    "euros": (lines("{g};{y} €", "light;height\n").replace(".", ","), "'€'"),
    "R": (lines('"{i}" "{g}" {y}', '"light" "height"\n'), "a field short"),
    "R with tabs": (lines('"r{i}"\t"{g}"\t{y}', '"light"\t"height"\n'), "a field short"),
    "aligned": (lines("  {g:<8}{y:>6}", "  light   height\n"), None),
    "spaces": (lines("{g} {y}", "light height\n"), None),
    "JSON lines": (lines('{{"light": "{g}", "height": {y}, "more": [1]}}', ""), None),
    **{
        f"JSON {form}": (FRAME.to_json(orient=form, indent=1), None)
        for form in ("records", "columns")
    },
    "gzip": (gzip.compress(PLAIN.encode()), None),
    "bzip2": (bz2.compress(PLAIN.encode()), None),
    "xz": (lzma.compress(PLAIN.encode()), None),
    "zstd": (pa.compress(PLAIN.encode(), "zstd", asbytes=True), None),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text(run, name):
    assert_read(run(TEXTS[name][0]), TEXTS[name][1])


def test_aligned_labels_keep_their_spaces(run):
    text = lines("{g:<9}{y:>6}", "light    height\n").replace("sun     ", "full sun")
    assert_read(run(text), labels=["shade", "full sun"])


@pytest.mark.parametrize(
    "header",
    [
        "shade,,sun,\nb 1,b 2,b 1,b 2\n",
        "Trial 7\nshade,,sun,\ns1,s2,u1,u2\n",
        "shade,shade,sun,sun\na,b,a,b\n",
        "shade,,sun,\n1,2,1,2\n",
    ],
)
@pytest.mark.parametrize("flags", [[], ["--value", "shade", "--value", "sun"]])
def test_columns_under_one_heading(run, header, flags):
    assert_read(run(header + WIDE_BODY, "--wide", *flags), "one group")


def test_what_cannot_be_guessed(run):
    assert_read(run(PLAIN + "sun,9\nx,y,z\n", *LONG, "--last-row", "9"))
    assert_read(run(lines("{g},{i},{y}", "x,x,x\n"), "--value", "3", "--group", "1"))
    # A row of the data that holds these very numbers is not the header.
    assert run("g,y\n1,3\n1,5\n1,2\n2,7\n2,9\n", "--value", "2", "--group", "1")["n"] == 5
    assert run("1,2\n3,4\n5,7\n", "--wide", "--value", "2", "--value", "1")["groups"][
        "centers"
    ] == [5.5, 4]


def test_truths_and_spss_nulls(run):
    result = run("light,height\na,TRUE\na,false\na,True\nb,FALSE\nb,#NULL!\nb,FALSE\n#NULL!,TRUE\n")
    assert (result["groups"]["centers"], result["n_dropped"]) == (approx([2 / 3, 0]), 2)


REFUSED = [
    (lines("{g},{y} cm").replace("6.0 cm", "60 mm"), [], "not in one unit"),
    (lines("{g},{y} cm").replace("6.0 cm", "6.0"), [], "not in one unit"),
    ("a,b\n1 cm,2 mm\n3 cm,4 mm\n", ["--wide"], "not in one unit"),
    (PLAIN.replace("4.2", "tall"), [], "'tall'"),
    ("a,b\nn.d.,2\n3,4\n5,6\n", ["--wide"], "'n.d.'"),
    (PLAIN + "\nfull sun,5,5\n", [], "3 fields"),
    (PLAIN + "\nsun", [], "1 field"),
    (PLAIN + "\ndark,<LOD\ndark,<LOD\n", [], "'<LOD'"),
    (lines("{g:<8}{y:>6}", "light   height\n").replace("   4.8", ""), [], "line 4"),
    ("id\tlight\theight\n" + "".join(f"p{i}\ta\t1\t{i}\n" for i in range(4)), [], "4 fields"),
    ("a,b\nND,ND\n3,4\n5,6\n", ["--wide"], "'ND'"),
    ("a,b\ncm,mm\n3,40\n5,60\n", ["--wide"], "different units"),
    ("a,,,b,,\nr1,r2,Mean,r1,r2,Mean\n3,5,4,5,7,6\n2,4,3,7,9,8\n", ["--wide"], "summary"),
    ("a,1.5\na,2.5\nb,5.5\nb,7.5\n", ["--value", "2", "--group", "1"], "--header-row"),
    ("1%,5%\n2%,7%\n4%,9%\n", ["--wide"], "--header-row"),
    ('{"light": "a", "height": {"cm": 1}}', [], "flatten"),
    ('{"light": "a", "height": 1}\n{"light": ', [], "JSON is damaged"),
    ('{"light": "a", "height": 1, "height": 2}', [], "twice"),
    (gzip.compress(gzip.compress(b"a")), [], "twice"),
    (pa.compress(PLAIN.encode(), "zstd", asbytes=True)[:-4], [], "zstd file is damaged"),
    (b"\x89HDF\r\n\x1a\n", [], "HDF5, a format that is not read"),
    (gzip.compress(b"X\n\0\0\0\x03"), [], "R's .rds"),
    (b"SQLite format 3\0", [], "SQLite"),
    ("<html><table></table></html>", [], "HTML"),
    (b"ARROW1\0\0", [], "Feather file is damaged"),
    (b"$FL2@(#) SPSS", [], "SPSS file is damaged"),
]


@pytest.mark.parametrize(("content", "flags", "message"), REFUSED, ids=range(len(REFUSED)))
def test_refusals(run, content, flags, message):
    assert message in run(content, *flags)


@pytest.mark.parametrize(
    ("content", "flags", "sizes"),
    [
        ("Heights,,3 May,\nA,B,C,D\n1,5,3,2\n2,7,4,5\n", ["--wide"], [2] * 4),
        ("light,height\nA,1\nA,2\n\n*E. coli,9\n*E. coli,8\n", [], [2, 2]),
        ("A,B\n-Inf,Inf\n1,2\n3,7\n", ["--wide"], [3, 3]),
        ("light,height\nNone,4%\nNone,3%\nA,1%\nA,2%\n", [], [2, 2]),
        ("g,y,2024\n1,3,7\n1,5,8\n1,2,9\n2,5,9\n", ["--value", "2", "--group", "1"], [3, 1]),
        (
            "By,Bob,x\nAt,Kew,y\n3,2,1\n4,5,30\n5,7,40\n",
            ["--wide", "--value", "1", "--value", "2"],
            [2, 2],
        ),
        ("a,,b,,\nr1,r2,r1,r2,r3\n3,4,5,6,7\n2,2,7,8,9\n", ["--wide"], [4, 6]),
    ],
)
def test_data_are_not_taken_for_layout(run, content, flags, sizes):
    result = run(content, *flags, command="kruskal")
    assert (result["groups"]["sizes"], result["n_dropped"]) == (sizes, 0)


def test_json_numbers_have_points_whatever_the_flag(run):
    rows = [{"light": g, "height": y} for g, y in (("a", 1.234), ("a", "2,5"), ("b", 3), ("b", 5))]
    result = run(json.dumps(rows), *LONG, "--decimal", "comma")
    assert result["groups"]["centers"] == approx([1.867, 4])


def test_headings_over_blocks_are_refused(run):
    flags = "--wide", "--value", "shade", "--value", "sun"
    assert "one column" in run("shade,,sun,\na,b,a,b\n" + WIDE_BODY, *flags, command="friedman")


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz", "zstd"])
def test_the_limit_on_unpacked_size(run, monkeypatch, name):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", len(PLAIN) - 1)
    assert "over the limit" in run(TEXTS[name][0])


def xlsx(fill):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        fill(book, book.add_worksheet())
    return file.getvalue()


def write_rows(sheet, rows, top=0):
    for i, row in enumerate(rows, top):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)


def edited(content, old, new):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as archive:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return copy.getvalue()


def test_a_sheet_with_remarks_errors_and_hidden_rows(run):
    def fill(book, sheet):
        write_rows(sheet, [FRAME.columns, *ROWS])
        sheet.write_formula(1, 2, "=A1:A9", None, "#REF!")
        sheet.set_row(3, None, None, {"hidden": True})
        sheet.write(10, 1, "All in cm")

    content = edited(xlsx(fill), b"#REF!", b"#SPILL!")
    assert_read(run(content), "Row 4 is hidden")
    assert "'#SPILL!'" in run(content, "--value", "3", "--group", "light")


def test_merged_headings_and_times(run):
    def merged(book, sheet):
        sheet.merge_range("A1:B1", "shade")
        sheet.merge_range("C1:D1", "sun")
        write_rows(sheet, WIDE, 1)

    def timed(book, sheet):
        write_rows(sheet, [FRAME.columns, *ROWS])
        for row in range(8):
            sheet.write(
                row + 1, 0, datetime.time(row // 4 * 13), book.add_format({"num_format": "hh:mm"})
            )

    assert_read(run(xlsx(merged), "--wide"), "one group")
    assert_read(run(xlsx(timed)), labels=["00:00:00", "13:00:00"])


def test_xls(run):
    book = xlwt.Workbook()
    sheet = book.add_sheet("plants", cell_overwrite_ok=True)
    write_rows(sheet, [FRAME.columns, *ROWS[:4]])
    sheet.write_merge(5, 8, 0, 0, "sun")
    for row, height in enumerate(SUN, 5):
        sheet.write(row, 1, height)
    book.save(file := io.BytesIO())
    assert_read(run(file.getvalue()))
    sheet.row(9).set_cell_error(1, "#DIV/0!")
    book.save(file := io.BytesIO())
    assert "row 10, column 'height' is the error '#DIV/0!'" in run(file.getvalue())


def test_ods(run):
    FRAME.to_excel(file := io.BytesIO(), engine="odf", index=False)
    assert_read(run(file.getvalue()))
    endless = edited(
        file.getvalue(),
        b"<table:table-row>",
        b'<table:table-row table:number-rows-repeated="99999999">',
    )
    assert "over the limit" in run(endless)


@pytest.mark.parametrize("writer", ["pandas", "Polars", "stream"])
def test_feather_keeps_an_order(run, monkeypatch, writer):
    file, levels = io.BytesIO(), ["sun", "shade"]
    frame = FRAME.astype({"light": pd.CategoricalDtype(levels)})
    if writer == "pandas":
        frame.to_feather(file)
    else:
        own = pl.DataFrame(ROWS, {"light": pl.Enum(levels), "height": float}, orient="row")
        own = own.with_columns(remark=pl.lit("none"))
        own.write_ipc(file, compression="zstd") if writer == "Polars" else own.write_ipc_stream(
            file
        )
    assert_read(run(file.getvalue()), labels=levels)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 60)
    assert "limit" in run(file.getvalue())


@pytest.mark.parametrize(
    "unused",
    [
        pa.array(range(8), pa.timestamp("s", "+05:30")),
        pa.array([Decimal(10**45)] * 8, pa.decimal256(50, 2)),
    ],
)
@pytest.mark.parametrize("names", [["u", "u"], ["u", "v"]])
def test_parquet_with_awkward_columns(run, unused, names):
    columns = [unused, unused, *pa.table(FRAME).columns]
    pq.write_table(pa.table(columns, [*names, *FRAME.columns]), file := io.BytesIO())
    assert_read(run(file.getvalue()))


@pytest.mark.parametrize("kind", ["sav", "dta", "xport"])
def test_statistical_packages(run, tmp_path, kind):
    frame = pd.DataFrame({"light": [2] * 4 + [1] * 5, "height": [*SHADE, *SUN, -99]})
    keywords = {"variable_value_labels": {"light": {1: "sun", 2: "shade"}}}
    if kind == "sav":
        keywords |= {"missing_ranges": {"height": [-99]}, "compress": True}
    elif kind == "dta":
        frame["height"] = pd.Series([*SHADE, *SUN, "a"], dtype=object)
        keywords["missing_user_values"] = {"height": ["a"]}
    else:
        frame, keywords = frame.replace(-99, float("nan")), {}
    getattr(pyreadstat, f"write_{kind}")(frame, str(path := tmp_path / "written"), **keywords)
    labels = [1, 2] if kind == "xport" else ["sun", "shade"]
    assert_read(run(path.read_bytes()), labels=labels, dropped=1)


def test_codes_that_share_a_label_stay_apart(run, tmp_path):
    frame = pd.DataFrame({"light": [1, 1, 2, 2, 3, 3], "height": [1, 2, 2, 3, 9, 1]})
    labels = {"light": {1: "other", 2: "other"}, "height": {9: "refused"}}
    pyreadstat.write_sav(frame, str(path := tmp_path / "written"), variable_value_labels=labels)
    result = run(path.read_bytes())
    assert result["groups"]["labels"] == ["other (1)", "other (2)", "3"]
    assert "9 for 'refused'" in result["notes"][0]
    assert run(path.read_bytes(), *LONG, "--missing", "refused")["n_dropped"] == 1


def test_sas_with_its_catalog(run, tmp_path):
    """ReadStat 1.1 wrote these two from the eight heights and a ninth, which is SAS's .A."""
    data, catalog = (
        (Path(__file__).parents[1] / f"data/plants.{kind}.gz").read_bytes()
        for kind in ("sas7bdat", "sas7bcat")
    )
    (path := tmp_path / "catalog").write_bytes(gzip.decompress(catalog))
    assert_read(run(data), labels=[1, 2], dropped=1)
    assert_read(run(data, *LONG, "--catalog", str(path)), labels=["sun", "shade"], dropped=1)
