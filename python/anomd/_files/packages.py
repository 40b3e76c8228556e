"""The files of SPSS, Stata and SAS, by ReadStat."""

import codecs
import datetime
import io
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from .._extras import require
from . import limits
from .cells import Cells
from .header import Request, choose
from .parquet import read_chosen, repacked
from .source import Source, format_of
from .words import clock, refusing, show, tidy

_PACKAGES = {"sav": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}


def _weight_variable(content: bytes, about: Any) -> str | None:
    """SPSS's header numbers it from 1 among the slots of a row, which have 8 bytes each."""
    order: Any = "little" if content[64] else "big"  # The layout code there is 2 or 3.
    slot, at = int.from_bytes(content[76:80], order), 1
    for name in about.column_names if slot else ():
        if at == slot:
            return str(name)
        at += max(-(-about.variable_storage_width[name] // 8), 1)
    return None


def read_package(source: Source, request: Request, notes: list[str]) -> Cells:
    readstat, arrow = require("pyreadstat", "cli"), require("pyarrow", "cli")
    kind, options = format_of(source.data), request.options
    content = source.data[:]
    # ReadStat takes the names that iconv has for encodings, and not all of Python's.
    encoding = options.encoding and codecs.lookup(options.encoding).name
    encoding = encoding and encoding.replace("euc_", "euc-").replace("mac-roman", "macintosh")
    reader = getattr(readstat, f"read_{kind}")
    problem = f"the {_PACKAGES[kind]} file is damaged, or needs an --encoding"
    errors = (readstat.ReadstatError, readstat.PyreadstatError)

    def read(**keywords: Any) -> Any:
        with refusing(problem, *errors, ValueError, OverflowError):
            return reader(io.BytesIO(content), output_format="dict", encoding=encoding, **keywords)

    about = read(metadataonly=True)[1]
    names = about.column_names
    if kind == "xport":
        _check_transport(content, sum(about.variable_storage_width.values()))
    if kind == "sav" and (weight := _weight_variable(content, about)):
        if request.counted:
            request = replace(request, labels=[*request.labels, weight])
        else:
            notes.append(f"The file's weight variable, {weight!r}, was not used.")
    columns = choose(names, request)
    used = {names[at]: at for at in columns.used}
    width = sum(about.variable_storage_width[name] or _longest_strl(content) for name in used)

    def check_size(rows: int) -> None:
        limits.check_cells("the table", rows, len(used), "export it as CSV or Parquet")
        limits.check_bytes(rows * width)

    check_size(about.number_rows or 0)
    most = min(limits.CELLS // len(used), limits.UNPACKED_BYTES // width)
    # The codes that the file declares as missing come back as None.
    data, about = read(usecols=list(used), row_limit=0 if about.number_rows else most + 1)
    check_size(len(data[next(iter(used))]))
    # pyreadstat gives a time as one of the day, without its whole days.
    timed = [name for name in used if datetime.time in map(type, data[name])]
    data |= read(usecols=timed, disable_datetime_conversion=True)[0] if timed else {}
    second = 1000 if kind == "dta" else 1
    meanings = about.variable_value_labels | _catalogued(options.catalog, about)
    arrays = {}
    for name, at in used.items():
        values = [None if x != x else x for x in data[name]]
        is_label = at in columns.labels.values()
        own = meanings.get(name, {})
        single = about.readstat_variable_types[name] == "float" and float in map(type, values)
        if single and is_label:
            values = arrow.array(values, "float32").cast("string").cast("float64").to_pylist()
        if name in timed and is_label:
            own = {x: own.get(x) or clock(x / second) for x in set(values) if x is not None}
        if options.missing:  # It names a meaning, or else a code.
            unmeant = set(options.missing) - set(map(tidy, own.values()))
            lost = {x for x in set(values) if tidy(own.get(x, "")) in options.missing}
            lost |= {x for x in set(values) if _spelled(x) in unmeant}
            values = [None if x in lost else x for x in values]
        if is_label or options.levels:
            arrays[at] = _labelled(values, own)
            continue
        arrays[at] = arrow.array(values, "float32" if single else None)
        if name in timed:
            ticks = [x and round(x * 1e6 / second) for x in values]
            arrays[at] = arrow.array(ticks, "int64").cast("duration[us]")
        if coded := sorted(set(own) & set(values), key=str):
            notes.append(
                f"Column {show(name)} was read by its codes, such as {_spelled(coded[-1])} for "
                f"{show(own[coded[-1]])}; name with --missing any that is no value."
            )
    schema = arrow.schema([(name, arrow.null()) for name in names])
    return read_chosen(repacked(schema, arrays), request, notes, columns)


def _check_transport(content: bytes, width: int) -> None:
    """ReadStat takes whatever follows the first header for rows. The file states no count of
    them, but is made of records of 80 bytes, and fills its last one with spaces."""
    starts = [x.start() for x in re.finditer(rb"HEADER RECORD\*{7}OBS", content)]
    starts = [start + 80 for start in starts if start % 80 == 0]
    if len(starts) > 1:
        raise ValueError(f"the SAS file holds {len(starts)} data sets: export one of them alone")
    rest = (len(content) - sum(starts)) % max(width, 1)
    if len(content) % 80 or rest >= 80 or content[len(content) - rest :].strip(b" \0"):
        raise ValueError("the SAS file is damaged: it is cut short")


def _longest_strl(content: bytes) -> int:
    """Stata stores a long text once for many rows, and states no width for its column."""
    order: Literal["big", "little"] = "big" if b"<byteorder>MSF" in content[:99] else "little"
    key = 8 if b"<release>117" in content[:99] else 12
    sizes = re.findall(rb"(?s)GSO.{%d}[\x81\x82](.{4})" % key, content)
    return max([8, *(n for x in sizes if (n := int.from_bytes(x, order)) < len(content))])


def _catalogued(path: str | None, about: Any) -> dict[str, Mapping[Any, str]]:
    """SAS keeps its value labels in a file of their own, under the names of formats."""
    if path is None:
        return {}
    readstat = require("pyreadstat", "cli")
    errors = (OSError, readstat.ReadstatError, readstat.PyreadstatError)
    with refusing(f"cannot read --catalog {path!r}", *errors), open(path, "rb") as file:
        formats = readstat.read_sas7bcat(file, output_format="dict")[1].value_labels
    return {name: formats[own] for name, own in about.variable_to_label.items() if own in formats}


def _spelled(code: Any) -> str:
    return str(int(code) if isinstance(code, float) and code.is_integer() else code)


def _labelled(values: list[Any], meanings: Mapping[Any, str]) -> Any:
    """Return labels by their meanings, in the order of their codes."""
    arrow = require("pyarrow", "cli")
    codes = sorted(set(values) - {None})
    if not meanings:
        whole = all(isinstance(x, float) and x.is_integer() and abs(x) < 2**53 for x in codes)
        return arrow.array(values).cast(arrow.int64()) if whole else arrow.array(values)
    texts = {x: tidy(meanings.get(x, "")) or _spelled(x) for x in codes}
    counts = Counter(texts.values())
    levels = [f"{text} ({_spelled(x)})" if counts[text] > 1 else text for x, text in texts.items()]
    places = {code: place for place, code in enumerate(texts)}
    indices = arrow.array(map(places.get, values), arrow.int32())
    column = arrow.DictionaryArray.from_arrays(indices, arrow.array(levels, arrow.string()))
    return arrow.chunked_array([column])
