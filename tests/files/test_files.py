"""Text files as people save them: the right values, or a message that names the remedy."""

import argparse
import codecs
import csv
import gzip
import io
import os
import subprocess
import sys
import unicodedata
from pathlib import Path

import polars as pl
import pytest

import anomd
from anomd._extras import require
from anomd._files import ReadOptions, add_read_flags, delimited, limits, read_table

DATASETS = Path(anomd.__file__).parent / "datasets"
CLEAN = (DATASETS / "productivity.csv").read_text()
EXPECTED = [(float(y), g) for g, y in list(csv.reader(CLEAN.splitlines()))[1:]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)
LONG = "g,y\n" + "Low,1.5\nHigh,2.5\n" * 70_000  # large enough to be mapped and not decoded


def refusal(read, *args, **kwargs):
    with pytest.raises(ValueError) as caught:  # noqa: PT011
        read(*args, **kwargs)
    assert type(caught.value) is ValueError
    assert len(str(caught.value).splitlines()) == 1
    return str(caught.value)


def quoted(text, gap=""):
    return "".join(f'{gap}"{a}"{gap},{gap}"{b}"{gap}\n' for a, b in csv.reader(text.splitlines()))


FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "mark and quotes": quoted(CLEAN).encode("utf-8-sig"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "utf-16-be mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "Excel's Unicode text": EUROPEAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": quoted(CLEAN).replace(".", ","),
    "sep line": "sep=:\r\n" + CLEAN.replace(",", ":"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r", 3).replace("\n", "\r\n", 3),
    "no last line end": CLEAN.rstrip(),
    "DOS end of file": CLEAN + "\x1a",
    "titles": 'Trial 7, spring; 5" pots\n\nimprovement,\n' + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,\n", 4) + "\n\n",
    "rows of spaces": CLEAN.replace("\n", "\n  \n , \n", 4),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "trailing on the header": HEADER + ",\n" + BODY,
    "trailing on the rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", " \n", 9),
    "no-break spaces": CLEAN.replace(",", "\xa0,\u202f", 9),
    "quotes": quoted(CLEAN),
    "spaces around quotes": quoted(CLEAN, " "),
    "capitals": HEADER.upper() + "\n" + BODY,
    "notes over lines": HEADER + ',"my\nnote"\n' + BODY.replace("\n", ',"a ""b""\nc"\n'),
    "inch marks": HEADER + ",note\n" + BODY.replace("\n", ',5" pot\n'),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(read, form):
    table = read(FORMS[form], ["improvement"], ["level"])
    assert table.frame.rows() == EXPECTED
    assert table.frame.dtypes == [pl.Float64, pl.Enum(list(dict.fromkeys(g for _, g in EXPECTED)))]
    assert table.frame.columns == [*table.values, *table.labels]
    assert bool(table.notes) == (form == "titles")


def test_two_labels_come_in_the_order_asked_for():
    path = DATASETS / "service_quality.csv"
    table = read_table(str(path), values=["SCORE"], labels=["outlet", "Customer"])
    assert (table.values, table.labels) == (("score",), ("outlet", "customer"))
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    assert table.frame.rows() == [(float(y), outlet, customer) for customer, outlet, y in rows]


@pytest.mark.parametrize(
    ("encoding", "name", "groups"),
    [
        ("cp1252", "g", ["Zürich", "São Paulo", "Größe"]),
        ("cp1250", "město", ["Plzeň", "Třebíč"]),
        ("cp1251", "g", ["Контрольная группа", "Низкий уровень", "Высокий уровень"]),
        ("cp1253", "ομάδα", ["χαμηλή", "υψηλή"]),
        ("cp932", "地域", ["東京", "大阪"]),
    ],
)
def test_code_pages(read, encoding, name, groups):
    text = f"{name},y\n" + "".join(f"{group},1\n" for group in groups)
    guessed = read(text.encode(encoding), labels=[name])
    assert guessed.frame[name].to_list() == groups
    assert encoding in guessed.notes[0]
    for stated in (encoding, "utf-16-le", "utf-8"):
        table = read(text.encode(stated), labels=[name], encoding=stated)
        assert (table.frame[name].to_list(), table.notes) == (groups, ())


def test_normal_forms_are_one_name_and_one_label(read):
    text = unicodedata.normalize("NFD", "Région,y\nÉvry sud,1\n") + "Évry\xa0 sud,2\n"
    assert read(text, labels=["région"]).frame["Région"].to_list() == ["Évry sud"] * 2


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234.5", "1,234", "−2"], {}, [1234.5, 1234, -2]),
        (["1.234,5", "1.234", ",5"], {}, [1234.5, 1234, 0.5]),
        (["1 234,5", "12\u202f000"], {}, [1234.5, 12000]),
        (["1'234.5", "1,23,456", "+1E-3"], {}, [1234.5, 123456, 0.001]),
        (["1,234,567", "1,234"], {}, [1234567, 1234]),
        (["0,123", "1,234"], {}, [0.123, 1.234]),
        (["1,234"], {"decimal": "point"}, [1234]),
        (["1,234"], {"decimal": "comma"}, [1.234]),
        (["1.234"], {"decimal": "point"}, [1.234]),
        (["1.234"], {"decimal": "comma"}, [1234]),
        (["1", "", "NA", " n/a ", "NaN", "#N/A", "NULL", ".", "-"], {}, [1] + [None] * 8),
        (["７１．５", "١٢"], {}, [71.5, 12]),
        (["1,5", "nan"], {}, [1.5, None]),
        (["1.5", "-999.0", "<5"], {"missing": ("-999", "<5")}, [1.5, None, None]),
        (["1.5", "-Inf", "1e300"], {}, [1.5, float("-inf"), 1e300]),
        ([str(2**53 + 1), f"{2**53}.0", "NA"], {}, [2**53 + 1, 2**53, None]),
        (["1"] * 200 + ["1.5"], {}, [1] * 200 + [1.5]),
        (["1,5"] * 200 + ["1.500"], {}, [1.5] * 200 + [1500]),
    ],
)
def test_numbers(read, cells, options, expected):
    text = "g;y\n" + "".join(f"a;{cell}\n" for cell in cells)
    assert read(text, **options).frame["y"].to_list() == expected


def test_three_decimals_are_noted_between_tabs_only(read):
    assert read("g,y\na,1.234\n").notes == ()
    table = read("g\ty\na\t1.234\n")
    assert table.frame["y"][0] == 1.234
    assert "--decimal comma" in table.notes[0]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1", "01", "1.0", "", " 1"], {}, ["1", "01", "1.0", None, "1"]),
        (["<b>", "=1+1", "a|b", "$x"], {}, ["<b>", "=1+1", "a|b", "$x"]),
        (["Low", "low", "LOW"], {"label_case": "fold"}, ["Low"] * 3),
        (["Low", "low"], {"label_case": "keep"}, ["Low", "low"]),
        (["EU", "NA"], {"label_na": "keep"}, ["EU", "NA"]),
        (["None", "NA"], {"label_na": "missing"}, ["None", None]),
        (["EU", "NA", "99"], {"missing": ("NA", "99")}, ["EU", None, None]),
        (["", ""], {}, [None, None]),
    ],
)
def test_labels(read, cells, options, expected):
    column = read("g,y\n" + "".join(f"{cell},1\n" for cell in cells), **options).frame["g"]
    assert column.to_list() == expected
    assert column.dtype == pl.Enum(list(dict.fromkeys(filter(None, expected))))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b\n1.5,2\n3,\n", {}),
        ("Yields;\n\na;b\n1,5;2\n3;\n", {}),
        ("Yields\na,b,\n1.5,2,\n3,NA,\n", {}),
        ('"","a","b"\n"1",1.5,2\n"2",3,NA\n', {}),
        ("Yields, 2024\na,b\n1.5,2\n3,\n", {"header_row": 2}),
        ("a:b\n1.5:2\n3:\n", {"delimiter": ":"}),
    ],
)
def test_wide(read, text, options):
    table = read(text, None, [], **options)
    assert table.frame.to_dict(as_series=False) == {"a": [1.5, 3], "b": [2, None]}


def test_wide_with_a_label_or_numbers_for_names(read):
    assert read("Title\nb,g,a\n1,x,2\n", None).values == ("b", "a")
    assert read("10,20\n1,2\n", None, [], header_row=1).values == ("10", "20")


def test_one_column_with_decimal_commas(read):
    assert read("y\n1,5\n\n2,25\n", labels=[]).frame["y"].to_list() == [1.5, 2.25]


def test_an_exact_name_wins_and_unused_duplicates_do_no_harm(read):
    assert read("g,Y,y,x,x\na,1,2,3,4\n").frame.rows() == [(2, "a")]


def test_rows_swallowed_by_an_unused_column_are_noted(read):
    assert "line 2" in read('g,y,note\na,1,"\nb,2,"\nc,3,x\n').notes[0]


def test_totals_are_noted(read):
    assert "'Total' (line 4)" in read("g,y\na,1\nb,2\nTotal,3\n").notes[0]
    assert "'Sum'" in read("a,b,Sum\n1,2,3\n", None, []).notes[0]


REFUSED = [
    ('g,y\na,1.5\nb,"123', {}, ["line 3", "quote"]),
    ('g,y\na,1.5\nb,"\n', {}, ["line 3", "quote"]),
    ("g,y\na,10²\n", {}, ["'10²'", "not a number"]),
    ("g;y\na;7\nb;1,234\n", {}, ["'1,234'", "line 3", "--decimal"]),
    ("g;y\na;1.234\n", {}, ["'1.234'", "line 2", "--decimal"]),
    ('g,y\na,"1,234"\n', {}, ["'1,234'", "--decimal"]),
    ("g;y\na;1.5\nb;2,5\n", {}, ["'1.5'", "line 2", "'2,5'", "line 3"]),
    ("g;y\na;1.5\n", {"decimal": "comma"}, ["'1.5'", "--decimal comma"]),
    ("g,y\nLow,1\nlow,2\n", {}, ["'Low' (line 2)", "'low' (line 3)", "--label-case"]),
    ("g,y\nEU,1\nNA,2\n", {}, ["'NA' (line 3)", "--label-na"]),
    ("Title\n\ng,y\na,1\n\n,\nb,12 kg\n", {}, ["'12 kg'", "line 7", "--missing"]),
    ('g,y,n\na,1,"x\ny"\nb,oops,\n', {}, ["'oops'", "line 4"]),
    ("g,y\na,1 2\n", {}, ["'1 2'", "not a number"]),
    ("g,y\na,1.2.2024\n", {}, ["'1.2.2024'", "not a number"]),
    ("g,y\na,1e999\n", {}, ["'1e999'", "too large"]),
    (f"g,y\na,0.5\na,{2**53}\nb,{2**53 + 1}\n", {}, ["line 3", "line 4", "subtract"]),
    ("g,y\na,1\nb,2,5\n", {}, ["line 3", "3 fields"]),
    ("g,y,n\na,1,\nb,2,5,\n", {}, ["line 3", "4 fields"]),
    ("g,y,n\na,1,x\nc,3,x\nb,2", {}, ["line 4", "2 fields"]),
    ("g,y\na,1\nc,3,\nb", {}, ["line 4", "1 field "]),
    ('g,y\na,1\n"b,2\nc,3\n', {}, ["line 3", "quote"]),
    ('g,y\na,1\n"b,2\nc",3\n', {}, ["line 3", "quote"]),
    ('"g,y\na,1\n', {}, ["line 1", "quote"]),
    ("Title\ng,score\na,1\n", {}, ["no column 'y'", "'g', 'score'"]),
    ("Title\nu;v\na;1,5\n", {}, ["'u', 'v'"]),
    ("g,y,y\na,1,2\n", {}, ["column 2", "column 3", "rename"]),
    ("g,y\na,1\n", {"labels": ["Y"]}, ["named twice"]),
    ("g,y\n", {}, ["no rows"]),
    ("", {}, ["empty"]),
    ("\ufeff \n,\n", {}, ["empty"]),
    ("g,y\n\na,1\n", {"header_row": 2}, ["--header-row 2"]),
    ("g,y\na,1\n", {"header_row": 9}, ["--header-row 9"]),
    ("1,2\n3,4\n", {"values": None, "labels": []}, ["line 1", "--header-row"]),
    ("a,a\n3,4\n", {"values": None, "labels": []}, ["rename"]),
    ("a,,b\n3,4,5\n", {"values": None, "labels": []}, ["line 2", "without a name"]),
    ("g,y\né,1\n".encode() + b"\xe9,2\n", {}, ["line 3", "--encoding"]),
    (b"g,y\n\xe9,2\n", {"encoding": "utf-8"}, ["line 2", "0xe9"]),
    (CLEAN.encode("utf-16")[:-1], {}, ["not valid utf-16"]),
    (b"g,y\na,1\n\0\0\0\0", {}, ["line 3", "zero byte"]),
    (gzip.compress(b"g,y\n")[:-3], {}, ["gzip", "damaged"]),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, [".xls"]),
    *[
        ("g,y\na,1\n", {option: value}, ["--" + option.replace("_", "-")])
        for option, value in {
            "encoding": "hex",
            "delimiter": ";;",
            "header_row": 0,
        }.items()
    ],
]


@pytest.mark.parametrize(("content", "options", "parts"), REFUSED, ids=range(len(REFUSED)))
def test_refusals(read, content, options, parts):
    message = refusal(read, content, **options)
    assert all(part in message for part in parts), message


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("tail", "last"),
    [
        ("", (2.5, "High")),
        ("New ,3\n\n\n", (3, "New")),
        ('"a,b",\n,\n', (None, "a,b")),
        ("Low,NA\n", (None, "Low")),
    ],
)
def test_a_large_regular_file_is_never_decoded(read, monkeypatch, ending, tail, last):
    monkeypatch.delattr(delimited, "decode")
    frame = read(("\ufeffTitle\n\n" + LONG + tail).replace("\n", ending)).frame
    assert (frame.height, frame.row(-1)) == (140_000 + bool(tail), last)


@pytest.mark.parametrize("tail", ["Low,x", "low,1", "NA,1", "Low;1", "Low,1,5", '"Low,1', "L\0,1"])
def test_faults_at_the_end_of_a_large_file(read, tail):
    assert "line 140003" in refusal(read, f"{LONG}\n{tail}\n")


def test_a_code_page_that_shows_late(read):
    assert read(LONG.encode() + b"\xe9t\xe9,1\n").frame.row(-1) == (1, "été")


@pytest.mark.parametrize("before", ["", "g,y\n", LONG], ids=["first", "second", "late"])
def test_line_limit(read, before):
    message = refusal(read, before + "x" * (limits.LINE_LENGTH + 1) + ",1\n")
    assert f"line {len(before.splitlines()) + 1} is longer" in message


def test_column_limit(read):
    assert "limit of 50,000" in refusal(read, "g,y" + ",x" * limits.COLUMNS + "\n")


def test_an_endless_line_on_standard_input(monkeypatch):
    class Endless(io.BytesIO):
        def read(self, size=-1):
            return b"x" * size

    monkeypatch.setattr(sys, "stdin", argparse.Namespace(buffer=Endless()))
    assert "longer" in refusal(read_table, "-", values=["y"], labels=[])


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EUROPEAN.encode("utf-16"))))
    assert read_table("-", values=["improvement"], labels=["level"]).frame.rows() == EXPECTED


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids these names")
@pytest.mark.parametrize("name", ["a[1]*.csv", "file://a.csv", "~/a.csv"])
def test_a_name_is_a_plain_path(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(LONG)
    assert read_table(name, values=["y"], labels=["g"]).frame.height == 140_000


def test_unreadable_paths(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        assert "cannot read" in refusal(read_table, str(path), values=["y"], labels=[])


def test_flags():
    parser = argparse.ArgumentParser()
    add_read_flags(parser)
    assert ReadOptions.from_flags(parser.parse_args([])) == ReadOptions()
    flags = parser.parse_args(["--delimiter", "tab", "--missing", "-999", "--missing", "x"])
    assert ReadOptions.from_flags(flags) == ReadOptions(delimiter="\t", missing=("-999", "x"))


@pytest.mark.parametrize("flag", ["--decimal", "--label-case", "--label-na"])
def test_a_flag_takes_only_its_choices(flag):
    parser = argparse.ArgumentParser(exit_on_error=False)
    add_read_flags(parser)
    with pytest.raises(argparse.ArgumentError, match=f"{flag}: invalid choice"):
        parser.parse_args([flag, "x"])


def test_importing_the_reader_leaves_polars_alone():
    code = "import sys, anomd._files; sys.exit('polars' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_missing_extra_says_how_to_install_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match=r'needs polars.*pip install "\.\[cli\]"'):
        read(CLEAN)
    with pytest.raises(ImportError, match=r"pip install polars$"):
        require("polars")
