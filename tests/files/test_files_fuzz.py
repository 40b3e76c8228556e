"""Generated files: the right answer or a one-line ValueError, whichever reader takes them."""

import csv
import io
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from anomd._files import ReadOptions, delimited, read_table
from anomd._files.columns import NoValues

quick = settings(derandomize=True, deadline=None, max_examples=200, database=None)
PIECES = [
    *',,,;\t"" \n\n\r\0-.aé',
    "\r\n",
    "1",
    "234",
    "NA",
    "g",
    "y",
    "\ufeff",
    "a,1\n",
    "b,2.5\n",
]


def outcome(data, values=("y",), labels=("g",), **options):
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(data))):
        try:
            table = read_table("-", values=values, labels=labels, options=ReadOptions(**options))
        except ValueError as error:
            problem = error
        else:
            return table.frame.rows()
    # Any other kind, such as UnicodeDecodeError, has leaked from a library.
    assert type(problem) in (ValueError, NoValues)
    assert len(str(problem).splitlines()) == 1
    return str(problem)


@quick
@given(
    rows=st.lists(
        st.tuples(
            st.integers(-(10**9), 10**9).map(lambda cents: cents / 100),
            st.sampled_from(["a", "b c", "x,y", "x;y", 'say "z"', "é", "01", "a|b"]),
        ),
        min_size=1,
        max_size=6,
    ),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([",.", ".,", " ,", "'.", "_.", "_,"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    titles=st.sampled_from([[], [["Title"]], [["Title; of, sorts", ""], []]]),
    values=st.sampled_from([["y"], None]),
)
def test_what_was_written_is_read(
    rows, delimiter, marks, ending, encoding, quoting, titles, values
):
    def spell(y):
        return f"{y:,.2f}".translate(str.maketrans(",.", marks)).replace("_", "")

    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator=ending, quoting=quoting)
    writer.writerows([*titles, ["y", "g"], *[(spell(y), g) for y, g in rows]])
    assert outcome(out.getvalue().encode(encoding), values) == rows


@quick
@given(
    header=st.sampled_from(["g,y\n", "g,y\na,1.5\n", "y,g,n\n1,a,x\n", "g;y\na;1,5\n", ""]),
    pieces=st.lists(st.sampled_from(PIECES), max_size=12),
    wide=st.booleans(),
)
def test_the_fast_reader_agrees_with_the_slow_one(header, pieces, wide):
    arguments = ((header + "".join(pieces)).encode(), *((None, ()) if wide else ()))
    with mock.patch.object(delimited, "read_regular", return_value=None):
        expected = outcome(*arguments)
    assert outcome(*arguments) == expected
    with mock.patch.object(delimited, "_HEAD_BYTES", len(header) + 1):
        large = outcome(*arguments)
    assert wide or large == expected


@quick
@given(
    start=st.sampled_from([b"", b"g,y\n", b"\xff\xfe", b"\xef\xbb\xbf", b"sep=", b"PK\x03\x04"]),
    rest=st.binary(max_size=40),
    wide=st.booleans(),
)
def test_any_bytes_are_read_or_refused(start, rest, wide):
    outcome(start + rest, *((None, ()) if wide else ()))
