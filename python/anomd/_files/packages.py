"""The files of SPSS, Stata and SAS, by ReadStat."""

import codecs
import datetime
import io
import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from .._extras import require
from .._input.numbers import EXACT
from . import limits
from .cells import Cells
from .columns import choose
from .formats import format_of
from .messages import refusing, show
from .options import ReadOptions
from .parquet import read_chosen
from .repacking import repacked
from .request import Request
from .source import Source
from .words import clock, tidy

#: The package that writes each format.
PACKAGES = {"sav": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}

#: An SPSS row is made of slots of this many bytes.
_SLOT_BYTES = 8
#: A SAS transport file is made of records of this many bytes.
_RECORD_BYTES = 80

_ByteOrder = Literal["big", "little"]


class _File:
    """A package's file, with `about`, ReadStat's description of its columns."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._readstat = require("pyreadstat", "cli")
        require("pyarrow", "cli")
        self.kind = format_of(source.data)
        self.content = source.data[:]
        self._encoding = None if options.encoding is None else _iconv_name(options.encoding)
        _, self.about = self._read(metadataonly=True)

    def _read(self, **keywords: Any) -> Any:
        reader = getattr(self._readstat, f"read_{self.kind}")
        problem = f"the {PACKAGES[self.kind]} file is damaged, or needs an --encoding"
        errors = (self._readstat.ReadstatError, self._readstat.PyreadstatError)
        with refusing(problem, *errors, ValueError, OverflowError):
            content = io.BytesIO(self.content)
            return reader(content, output_format="dict", encoding=self._encoding, **keywords)

    def columns(self, names: list[str], catalog: str | None) -> dict[str, "_Column"]:
        """Read the named columns, within the limits on size."""
        widths = self.about.variable_storage_width
        row_bytes = sum(widths[name] or _longest_strl(self.content) for name in names)

        def check_size(rows: int) -> None:
            limits.check_cells("the table", rows, len(names), "export it as CSV or Parquet")
            limits.check_bytes(rows * row_bytes)

        if self.about.number_rows:
            check_size(self.about.number_rows)
            row_limit = 0  # ReadStat then reads every row.
        else:  # The file does not state its rows, so one more is read than the limits allow.
            row_limit = min(limits.CELLS // len(names), limits.UNPACKED_BYTES // row_bytes) + 1
        # The codes that the file declares as missing come back as None.
        data, about = self._read(usecols=names, row_limit=row_limit)
        check_size(len(data[names[0]]))
        # pyreadstat gives a time as one of the day, without its whole days.
        timed = [name for name in names if datetime.time in map(type, data[name])]
        if timed:
            data |= self._read(usecols=timed, disable_datetime_conversion=True)[0]
        ticks_per_second = 1000 if self.kind == "dta" else 1
        meanings = about.variable_value_labels | _catalogued(catalog, about)
        columns = {}
        for name in names:
            values = [None if x != x else x for x in data[name]]  # Only NaN differs from itself.
            stored_as_single = about.readstat_variable_types[name] == "float"
            columns[name] = _Column(
                values,
                meanings.get(name, {}),
                single=stored_as_single and float in map(type, values),
                ticks_per_second=ticks_per_second if name in timed else None,
            )
        return columns


@dataclass(frozen=True)
class _Column:
    #: The stored codes or numbers, with None for a missing one.
    values: list[Any]
    #: The value labels: the text that some of the codes stand for.
    meanings: Mapping[Any, str]
    #: Whether the numbers were stored as float32.
    single: bool
    #: For a column of times, how many of its units make a second; and otherwise None.
    ticks_per_second: int | None


def read_package(source: Source, request: Request, notes: list[str]) -> Cells:
    options = request.options
    file = _File(source, options)
    if file.kind == "xport":
        _check_transport(file.content, sum(file.about.variable_storage_width.values()))
    weight = _weight_variable(file.content, file.about) if file.kind == "sav" else None
    if weight and request.counted:
        request = replace(request, labels=[*request.labels, weight])
    elif weight:
        notes.append(f"The file's weight variable, {weight!r}, was not used.")
    names = file.about.column_names
    chosen = choose(names, request)
    positions = {names[at]: at for at in chosen.used}
    arrays = {}
    for name, column in file.columns(list(positions), options.catalog).items():
        at = positions[name]
        is_label = at in chosen.labels.values()
        if is_label:
            column = _as_printed(column)
        column = _without_missing(column, options.missing)
        if is_label or options.levels:
            arrays[at] = _as_labels(column)
        else:
            arrays[at] = _as_values(column, name, notes)
    arrow = require("pyarrow", "cli")
    schema = arrow.schema([(name, arrow.null()) for name in names])
    return read_chosen(repacked(schema, arrays), request, notes, chosen)


def _iconv_name(encoding: str) -> str:
    """ReadStat takes the names that iconv has for encodings, and not all of Python's."""
    return codecs.lookup(encoding).name.replace("euc_", "euc-").replace("mac-roman", "macintosh")


def _weight_variable(content: bytes, about: Any) -> str | None:
    """Return the name of an SPSS file's weight variable. The header gives its slot, from 1."""
    order: _ByteOrder = "little" if content[64] else "big"  # The layout code there is 2 or 3.
    wanted = int.from_bytes(content[76:80], order)
    if wanted == 0:
        return None
    slot = 1
    for name in about.column_names:
        if slot == wanted:
            return str(name)
        slot += max(math.ceil(about.variable_storage_width[name] / _SLOT_BYTES), 1)
    return None


def _check_transport(content: bytes, row_bytes: int) -> None:
    """Refuse a SAS transport file with several data sets, or one that is cut short.

    ReadStat takes whatever follows the first header for rows. The file states no count of them, but
    is made of whole records, and fills its last one with spaces.
    """
    headers = [match.start() for match in re.finditer(rb"HEADER RECORD\*{7}OBS", content)]
    starts = [header + _RECORD_BYTES for header in headers if header % _RECORD_BYTES == 0]
    if len(starts) > 1:
        raise ValueError(f"the SAS file holds {len(starts)} data sets: export one of them alone")
    start = starts[0] if starts else 0
    rest = (len(content) - start) % max(row_bytes, 1)
    rest_is_filling = rest < _RECORD_BYTES and not content[len(content) - rest :].strip(b" \0")
    if len(content) % _RECORD_BYTES != 0 or not rest_is_filling:
        raise ValueError("the SAS file is damaged: it is cut short")


def _longest_strl(content: bytes) -> int:
    """Return the bytes of a Stata file's longest strL, or at least those of a reference to one.
    Stata stores such a long text once for many rows, and states no width for its column."""
    header = content[:99]
    order: _ByteOrder = "big" if b"<byteorder>MSF" in header else "little"
    key_bytes = 8 if b"<release>117" in header else 12
    stated = re.findall(rb"(?s)GSO.{%d}[\x81\x82](.{4})" % key_bytes, content)
    sizes = (int.from_bytes(size, order) for size in stated)
    return max([8, *(size for size in sizes if size < len(content))])


def _catalogued(path: str | None, about: Any) -> dict[str, Mapping[Any, str]]:
    """Return SAS's value labels, which it keeps in a file of their own, under formats' names."""
    if path is None:
        return {}
    readstat = require("pyreadstat", "cli")
    errors = (OSError, readstat.ReadstatError, readstat.PyreadstatError)
    with refusing(f"cannot read --catalog {path!r}", *errors), open(path, "rb") as file:
        formats = readstat.read_sas7bcat(file, output_format="dict")[1].value_labels
    return {name: formats[own] for name, own in about.variable_to_label.items() if own in formats}


def _spelled(code: Any) -> str:
    return str(int(code) if isinstance(code, float) and code.is_integer() else code)


def _as_printed(column: _Column) -> _Column:
    """Give labels the form that their package shows: 0.1 for a float32, and a clock for a time."""
    values, meanings = column.values, column.meanings
    if column.single:
        singles = require("pyarrow", "cli").array(values, "float32")
        values = singles.cast("string").cast("float64").to_pylist()
    if column.ticks_per_second is not None:
        times = set(values) - {None}
        meanings = {x: meanings.get(x) or clock(x / column.ticks_per_second) for x in times}
    return replace(column, values=values, meanings=meanings)


def _without_missing(column: _Column, missing: tuple[str, ...]) -> _Column:
    """Put None for what --missing names. Each of its texts is a meaning, or else a code."""
    if not missing:
        return column
    missing_codes = set(missing) - set(map(tidy, column.meanings.values()))
    lost = {
        code
        for code in set(column.values)
        if tidy(column.meanings.get(code, "")) in missing or _spelled(code) in missing_codes
    }
    return replace(column, values=[None if x in lost else x for x in column.values])


def _as_values(column: _Column, name: str, notes: list[str]) -> Any:
    """Return Arrow's array of a column's numbers or durations, whatever they mean."""
    arrow = require("pyarrow", "cli")
    coded = sorted(set(column.meanings) & set(column.values), key=str)
    if coded:
        notes.append(
            f"Column {show(name)} was read by its codes, such as {_spelled(coded[-1])} for "
            f"{show(column.meanings[coded[-1]])}; name with --missing any that is no value."
        )
    second = column.ticks_per_second
    if second is None:
        return arrow.array(column.values, "float32" if column.single else None)
    microseconds = [None if x is None else round(x * 1e6 / second) for x in column.values]
    return arrow.array(microseconds, "int64").cast("duration[us]")


def _as_labels(column: _Column) -> Any:
    """Return Arrow's array of labels by their meanings, in the order of their codes."""
    arrow = require("pyarrow", "cli")
    values = column.values
    codes = sorted(set(values) - {None})
    if not column.meanings:
        whole = all(isinstance(x, float) and x.is_integer() and abs(x) < EXACT for x in codes)
        return arrow.array(values).cast(arrow.int64()) if whole else arrow.array(values)
    texts = {code: tidy(column.meanings.get(code, "")) or _spelled(code) for code in codes}
    counts = Counter(texts.values())
    levels = [f"{text} ({_spelled(x)})" if counts[text] > 1 else text for x, text in texts.items()]
    places = {code: place for place, code in enumerate(texts)}
    indices = arrow.array(map(places.get, values), arrow.int32())
    labels = arrow.DictionaryArray.from_arrays(indices, arrow.array(levels, arrow.string()))
    return arrow.chunked_array([labels])
