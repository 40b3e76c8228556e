"""What a file stores is what is analysed: precision, times, levels, streams and sizes."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import struct
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import xlsxwriter
import xlwt
from pytest import approx
from scipy import stats

from anomd._cli import main
from anomd._files import ReadOptions, limits, read_table

LONG = ["--value", "y", "--group", "g"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def read(path):
    def read(content=None, values=("y",), labels=("g",), **options):
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(str(path), values=values, labels=labels, options=ReadOptions(**options))

    return read


@pytest.fixture
def run(path, capsys):
    """Return the command's result as JSON, or its error."""

    def run(command, *flags):
        status = main([command, str(path), *flags, "--format", "json"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return run


def xlsx(rows, formats=None):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            style = book.add_format({"num_format": formats[i]}) if formats else None
            sheet.write(i, 0, row[0], style)
            sheet.write_row(i, 1, row[1:])
    return out.getvalue()


def xls(rows, formats=None):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("s")
    for i, (first, second) in enumerate(rows):
        sheet.write(i, 0, first, xlwt.easyxf(num_format_str=formats[i] if formats else "General"))
        sheet.write(i, 1, second)
    book.save(out)
    return out.getvalue()


def text_cell(text, attributes=""):
    return (
        f'<table:table-cell office:value-type="string" {attributes}><text:p>{text}</text:p>'
        "</table:table-cell>"
    )


def ods(rows, repeats=1):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = f"<table:table-row>{text_cell('g')}{text_cell('y')}</table:table-row>" + "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">{row}</table:table-row>'
        for row in rows
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="s">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


SINGLE = pd.DataFrame(
    {"y": [1, 2, 99.9, 4, 5, 6, 7], "g": [0.1, 0.1, 0.1, 0.2, 0.2, 0.2, 99.9]}, dtype="float32"
)
TYPED = {
    "Parquet": lambda frame, path: frame.to_parquet(path),
    "Feather": lambda frame, path: frame.to_feather(path),
    "Stata": lambda frame, path: frame.to_stata(path, write_index=False),
}


@pytest.mark.parametrize("form", TYPED)
def test_single_precision(read, run, path, form):
    TYPED[form](SINGLE, path)
    frame = read(missing=("99.9",)).frame
    assert frame["y"].to_list() == [1, 2, None, 4, 5, 6, 7]
    assert frame["g"].to_list() == [0.1, 0.1, 0.1, 0.2, 0.2, 0.2, None]
    result = run("pairwise", *LONG, "--missing", "99.9", "--control", "0.1")
    assert isinstance(result, dict), result
    assert "0.1000" not in json.dumps(result["groups"]["labels"])


def test_single_precision_beside_text_and_doubles(read, path):
    near = float(np.float32(99.9))
    SINGLE.assign(t="1,5", d=near).to_parquet(path)
    assert read(values=["y", "t", "d"], missing=("99.9",)).frame.row(2) == (None, 1.5, near, 0.1)


def test_single_precision_labels_on_dask(run, path):
    pytest.importorskip("dask.dataframe")
    SINGLE.to_parquet(path)
    assert run("oneway", *LONG, "--dask")["groups"]["labels"] == [0.1, 0.2, 99.9]


HOURS = [0, 12, 24, 48, 0.5]
CLOCKS = ["00:00:00", "12:00:00", "24:00:00", "48:00:00", "00:30:00"]


def assert_times(read):
    assert read().frame["g"].to_list() == CLOCKS
    assert read(missing=("24:00:00",)).frame["g"].null_count() == 1
    times = [datetime.timedelta(hours=x) for x in HOURS]
    assert read(values=["g"], labels=["y"]).frame["g"].to_list() == times
    assert read(values=["g"], labels=["y"], missing=("86400",)).frame["g"][2] is None


@pytest.mark.parametrize(
    ("kind", "form", "hour"),
    [
        ("sav", "TIME8", 3600),
        ("sav", "DTIME11", 3600),
        ("xport", "TIME8.", 3600),
        ("xport", "HHMM5.", 3600),
        ("dta", "%tcHH:MM:SS", 3_600_000),
    ],
)
def test_times_keep_their_days(read, path, kind, form, hour):
    frame = pd.DataFrame({"g": np.multiply(HOURS, hour), "y": np.arange(5.0)})
    getattr(pyreadstat, f"write_{kind}")(frame, str(path), variable_format={"g": form})
    assert_times(read)


def test_negative_fractional_and_missing_times(read, path):
    frame = pd.DataFrame({"g": [-3600, 1.25, None], "y": [1.0, 2, 3]})
    pyreadstat.write_sav(frame, str(path), variable_format={"g": "TIME11.2"})
    assert read().frame["g"].to_list() == ["-01:00:00", "00:00:01.25", None]


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("forms", [["[h]:mm:ss"] * 6, ["h:mm"] * 3 + ["[h]:mm"] * 3, ["h:mm"] * 6])
def test_times_in_excel(read, path, write, forms):
    path.write_bytes(write([("g", "y"), *[(x / 24, i) for i, x in enumerate(HOURS)]], forms))
    assert_times(read)


def test_times_in_ods(read, path):
    cell = '<table:table-cell office:value-type="time" office:time-value="PT{}H{}M{}S"/>'
    path.write_bytes(ods([cell.format(*x.split(":")) + text_cell(1) for x in CLOCKS]))
    assert_times(read)


def test_repeated_times_and_dates_in_ods(read):
    cell = '<table:table-cell office:value-type="{0}" office:{0}-value="{1}" {2}/>'
    both = cell.format("time", "PT36H00M01.5S", 'table:number-columns-repeated="2"')
    time = datetime.timedelta(hours=36, seconds=1.5)
    assert read(ods([both], 3), None, []).frame.rows() == [(time, time)] * 3
    dated = cell.format("date", "2024-03-01", "") + text_cell(1)
    assert read(ods([dated])).frame.rows() == [(1, "2024-03-01")]


def test_whole_days_are_told_from_early_dates(read):
    rows = [("g", "y"), (1, 1), (2, 2)]
    assert read(xlsx(rows, ["[h]:mm"] * 3)).frame["g"].to_list() == CLOCKS[2:4]
    assert read(xlsx(rows, ["d/m/yyyy"] * 3)).frame["g"].to_list() == ["1900-01-01", "1900-01-02"]


def test_a_plain_number_among_times(read):
    content = xlsx([("y", "g"), (1.5, "a"), (7, "a")], ["[h]:mm", "[h]:mm", "0"])
    with pytest.raises(ValueError, match=r"7 \(row 3, column 'y'\) is not a time"):
        read(content)


def test_a_control_that_is_a_date(run, path):
    days = [datetime.date(2024, 3, day) for day in (1, 1, 2, 2)]
    pd.DataFrame({"g": days, "y": [1, 2, 3, 5]}).to_parquet(path)
    assert isinstance(run("pairwise", *LONG, "--control", "2024-03-02"), dict)


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
}
HEAD, TAIL = b"g,y\na,1\na,2\n", b"b,3\nb,4\n"


@pytest.mark.parametrize("name", PACKERS)
def test_every_stream_is_read(read, name):
    pack = PACKERS[name]
    for gap in [b"", pack(b"")] + [bytes(4), bytes(2**17)] * (name != "zstd"):
        content = pack(b"") + pack(HEAD) + gap + pack(TAIL) + gap
        assert read(content).frame["y"].to_list() == [1, 2, 3, 4]


@pytest.mark.parametrize("name", PACKERS)
def test_a_stream_of_many_chunks(read, name):
    y = np.random.default_rng(0).integers(10**9, size=25_000).tolist()
    text = "g,y\n" + "".join(f"{'a' * 40},{x}\n" for x in y)
    assert read(PACKERS[name](text.encode())).frame["y"].to_list() == y


@pytest.mark.parametrize("name", PACKERS)
def test_a_later_stream_that_is_damaged(read, name):
    first, second = map(PACKERS[name], (HEAD, TAIL))
    cut = [second[:size] for size in range(1, len(second))]
    for rest in [b"garbage", b"?" + second[1:], second[:4] + b"\xff" * 12 + second[16:], *cut]:
        with pytest.raises(ValueError, match=f"the {name} file is damaged"):
            read(first + rest)


def test_a_short_gzip_file_does_not_end_with_its_size(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(ValueError, match="gzip file is damaged"):
        read(gzip.compress(HEAD + struct.pack("<I", 2000) + TAIL, 0)[: -8 - len(TAIL)])


NUMBERED = pd.DataFrame({"g": ["a", "b"] * 20, "y": np.arange(40.0), "z": 1.0})


@pytest.mark.parametrize("version", [5, 8])
def test_transport_files(read, path, version):
    pyreadstat.write_xport(NUMBERED, str(path), file_format_version=version)
    whole = path.read_bytes()
    assert read().frame["y"].to_list() == list(range(40))
    with pytest.raises(ValueError, match="2 data sets"):
        read(whole + whole[240:])  # The first three records are the library's header.
    for size in (1, 17, 80, 160, 300):
        with pytest.raises(ValueError, match="damaged"):
            read(whole[:-size])


@pytest.mark.parametrize(
    ("kind", "keywords"),
    [("sav", {}), ("sav", {"compress": True}), ("sav", {"row_compress": True}), ("dta", {})],
)
def test_other_packages_cut_short(read, path, kind, keywords):
    getattr(pyreadstat, f"write_{kind}")(NUMBERED, str(path), **keywords)
    with pytest.raises(ValueError, match="damaged"):
        read(path.read_bytes()[:-120])


def test_a_weight_variable_is_noted(read, path):
    pyreadstat.write_sav(NUMBERED, str(path))
    assert not read().notes
    content = path.read_bytes()
    (note,) = read(content[:76] + struct.pack("=i", 3) + content[80:]).notes
    assert "weight variable" in note


@pytest.mark.parametrize(("weights", "n"), [([3, 1, 0, 2], 6), ([1.5, 1, 1, 2], 4)])
def test_whole_weights_are_counts(path, capsys, weights, n):
    columns = {"name": ["x" * 20] * 4, "g": list("aabb"), "w": weights, "y": [1, 2, 3, 5]}
    pyreadstat.write_sav(pd.DataFrame(columns), str(path))
    content = path.read_bytes()
    path.write_bytes(content[:76] + struct.pack("=i", 5) + content[80:])  # The name takes 3 slots.
    assert main(["oneway", str(path), "--value", "y", "--group", "g"]) == 0
    printed = capsys.readouterr().out
    assert f"n = {n} " in printed
    assert "weight variable, 'w'" in printed


def test_a_column_that_is_named_like_a_pattern(path):
    pl.DataFrame({"g": list("aabb"), "^y$": ["1", "2", "NA", "5"]}).write_parquet(path)
    assert read_table(str(path), values=["^y$"], labels=["g"]).frame["^y$"].sum() == 8


@pytest.mark.parametrize("unit", ["a", "¹", "1", "1 ", ".", "a ", "-", '""', "\\", "é", "sd ", "("])
def test_long_cells_take_linear_time(read, unit):
    cell = (unit * (300_000 // len(unit))).strip() + "x"
    rows = "a,1\na,2\nb,3\nb,4\n"
    assert read(f'g,y\n{rows}"{cell}",5\n').frame.height >= 4
    assert read(f'"{cell}"\ng,y\n{rows}').frame.height == 4
    with pytest.raises(ValueError, match="not a number"):
        read(f'g,y\n{rows}b,"{cell}x{cell}"\nb,5\n')


def test_a_repeated_key_among_many(read):
    keys = "".join(f'"k{i}": 1, ' for i in range(200_000))
    with pytest.raises(ValueError, match="'k7' twice"):
        read("{" + keys + '"k7": 2}')


@pytest.mark.parametrize(
    "xml",
    [
        b'<c r="C3" t="e">' * 100_000,
        b"<c " + b'r="C3" ' * 100_000 + b"/>",
        b'<c r="C3" t="e">' + b"v>#" * 300_000 + b"</c>",
        b'<c r="' + b"C" * 10**6 + b'3"></c>',
    ],
    ids=["unclosed", "attributes", "errors", "letters"],
)
def test_damaged_sheets_take_linear_time(read, xml):
    out = io.BytesIO()
    whole = io.BytesIO(xlsx([("g", "z"), ("a", 1)]))
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(out, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"</sheetData>", xml + b"</sheetData>"))
    with pytest.raises(ValueError, match=r"damaged|over the limit|no column 'y'"):
        read(out.getvalue())


@pytest.mark.parametrize(
    "row",
    [
        text_cell("a" * 5000) + text_cell(1),
        text_cell('a<text:s text:c="5000"/>b') + text_cell(1),
        text_cell("a" * 50, 'table:number-columns-repeated="90"'),
    ],
    ids=["text", "spaces", "columns"],
)
def test_repeats_in_ods_count_towards_the_limit(read, row):
    with pytest.raises(ValueError, match="unpacks to a size over the limit"):
        read(ods([row], 10**6))


@pytest.mark.parametrize("form", ["xlsx", "xls", 117, 118, "dictionary", "views"])
def test_a_shared_text_counts_in_every_row(read, path, monkeypatch, form):
    rows = [("a" * 5000, 1)] * 300
    if form in (117, 118):
        pd.DataFrame(rows, columns=["g", "y"]).to_stata(path, version=form, convert_strl=["g"])
    elif form == "dictionary":
        pd.DataFrame(rows, columns=["g", "y"]).astype({"g": "category"}).to_feather(path)
    elif form == "views":
        frame = pl.DataFrame(rows[:1], ["g", "y"], orient="row")[[0] * 300]
        frame.write_ipc(path, compat_level=pl.CompatLevel.newest())
    else:
        path.write_bytes((xlsx if form == "xlsx" else xls)([("g", "y"), *rows]))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2 * 10**6)
    assert read().frame.height == 300
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    with pytest.raises(ValueError, match="unpacks to a size over the limit"):
        read()


def arrow(new, compression=None, batch=None):
    table, out = pa.table({"g": np.zeros(1000), "y": np.ones(1000)}), io.BytesIO()
    with new(out, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table, batch)
    return out.getvalue()


@pytest.mark.parametrize("new", [pa.ipc.new_file, pa.ipc.new_stream])
def test_the_cells_of_all_batches_count(read, monkeypatch, new):
    monkeypatch.setattr(limits, "CELLS", 2000)
    assert read(arrow(new, batch=100)).frame.height == 1000
    monkeypatch.setattr(limits, "CELLS", 1999)
    with pytest.raises(ValueError, match="limit of 1,999 cells"):
        read()


@pytest.mark.parametrize("new", [pa.ipc.new_file, pa.ipc.new_stream])
@pytest.mark.parametrize(("codec", "mark"), [("zstd", b"\x28\xb5"), ("lz4", b"\x04\x22")])
def test_a_batch_is_refused_before_it_is_unpacked(read, new, codec, mark):
    content = arrow(new, codec)
    assert read(content).frame.height == 1000
    stated = content.replace(struct.pack("<q", 8000) + mark, struct.pack("<q", 6 * 10**8) + mark)
    with pytest.raises(ValueError, match="unpacks to a size over the limit"):
        read(stated)


LEVELS = ["Low", "None", "Very high"]
RANKS = {"a": [0, 0, 1, 0, 2], "b": [1, 2, 2, 1, 2]}
RATED = pd.DataFrame([(g, LEVELS[x]) for g in RANKS for x in RANKS[g]], columns=["g", "y"])
RATERS = TYPED | {
    "CSV": lambda frame, path: frame.to_csv(path, index=False),
    "JSON": lambda frame, path: frame.to_json(path, orient="records"),
    "xlsx": lambda frame, path: path.write_bytes(xlsx([("g", "y"), *frame.values.tolist()])),
    "another order": lambda frame, path: frame.astype(
        {"y": pd.CategoricalDtype(["None", "Low", "Very high"], True)}
    ).to_parquet(path),
    "value labels": lambda frame, path: pyreadstat.write_sav(
        frame.assign(y=frame.y.map({"Low": 5, "None": 1, "Very high": 3})),
        str(path),
        variable_value_labels={"y": {5: "Low", 1: "None", 3: "Very high"}},
    ),
}


@pytest.mark.parametrize("form", RATERS)
def test_levels(run, path, form):
    RATERS[form](RATED, path)
    flags = [*LONG, "--levels", "Low, None,Very high"]
    assert run("kruskal", *flags)["statistic"] == approx(stats.kruskal(*RANKS.values()).statistic)
    assert "rank" in run("oneway", *flags)


def test_levels_in_a_wide_file(run, path):
    pd.DataFrame(RANKS).map(LEVELS.__getitem__).to_csv(path, index=False)
    result = run("kruskal", "--wide", "--levels", ",".join(LEVELS))
    assert result["statistic"] == approx(stats.kruskal(*RANKS.values()).statistic)


def test_levels_that_are_numbers_or_missing(read):
    rows = [("g", "y"), *[("a", y) for y in (2, 0.5, " 3+", "NA", "skip", -9)]]
    for content in (xlsx(rows), "\n".join(f"{g},{y}" for g, y in rows)):
        y = read(content, levels=("0.5", "2", "3+", "skip"), missing=("skip", "-9")).frame["y"]
        assert y.to_physical().to_list() == [1, 0, 2, None, None, None]


@pytest.mark.parametrize("cell", ["low", "1", "Medium"])
def test_a_value_that_is_no_level(read, cell):
    with pytest.raises(ValueError, match=rf"{cell}'? \(line 3, column 'y'\) is not among the --"):
        read(f"g,y\na,Low\na,{cell}\nb,High\n", levels=("Low", "High"))


def test_levels_that_cannot_work(run, path):
    path.write_text("g,y\na,Low\na,High\n")
    assert "--levels" in run("kruskal", *LONG)
    assert "each level once" in run("kruskal", *LONG, "--levels", "Low,High,Low")
    flags = ["--value", "y", "--factor", "g", "--covariate", "x", "--levels", "Low,High"]
    assert "with --covariate" in run("factorial", *flags)


@pytest.mark.parametrize(
    ("name", "label"),
    [("latin-1", "é"), ("l2", "ř"), ("windows_1252", "€"), ("mac_roman", "é"), ("euc_jp", "日")],
)
def test_encodings_by_any_of_their_names(read, path, name, label):
    stored = label.encode(name).decode("latin-1")
    pd.DataFrame({"g": [stored], "y": [1]}).to_stata(path, version=114)
    assert read(encoding=name).frame["g"].to_list() == [label]


@pytest.mark.parametrize("form", ["Parquet", "Feather"])
@pytest.mark.parametrize(
    ("unit", "late", "early"), [("M", "2020-02", "1969-11"), ("Q-MAR", "2021Q1", "2020Q4")]
)
def test_periods(read, path, form, unit, late, early):
    periods = pd.PeriodIndex([late, early, None], freq=unit)
    TYPED[form](pd.DataFrame({"g": periods, "y": [1, 2, 3]}), path)
    g = read().frame["g"]
    assert (g.to_list(), g.dtype.categories.to_list()) == ([late, early, None], [early, late])
