"""The files of SPSS, Stata and SAS, by ReadStat."""

import io
from collections import Counter
from collections.abc import Mapping
from typing import Any

from .._extras import require
from . import limits
from .cells import Cells
from .formats import format_of
from .header import Request, choose
from .parquet import read_chosen
from .repacking import repacked
from .source import Source
from .words import reason, show, tidy

PACKAGES = {"sav": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}


def read_package(source: Source, request: Request, notes: list[str]) -> Cells:
    readstat, arrow = require("pyreadstat", "cli"), require("pyarrow", "cli")
    kind, options = format_of(source.data), request.options
    content = source.data[:]

    def read(**keywords: Any) -> Any:
        try:
            reader = getattr(readstat, f"read_{kind}")
            file = io.BytesIO(content)
            return reader(file, output_format="dict", encoding=options.encoding, **keywords)
        except (
            readstat.ReadstatError,
            readstat.PyreadstatError,
            ValueError,
            OverflowError,
        ) as error:
            raise ValueError(
                f"the {PACKAGES[kind]} file is damaged, or needs an --encoding: {reason(error)}"
            ) from None

    about = read(metadataonly=True)[1]
    names = about.column_names
    columns = choose(names, request)
    used = {names[at]: at for at in columns.used}
    most, remedy = limits.CELLS // len(used), "export it as CSV or Parquet"
    limits.check_cells("the table", about.number_rows or 0, len(used), remedy)
    if (
        sum(about.variable_storage_width[name] for name in used) * (about.number_rows or 0)
        > limits.UNPACKED_BYTES
    ):
        raise limits.too_large()
    # The codes that the file declares as missing come back as None.
    data, about = read(usecols=list(used), row_limit=0 if about.number_rows else most + 1)
    limits.check_cells("the table", len(data[next(iter(used))]), len(used), remedy)
    meanings = about.variable_value_labels | _catalogued(options.catalog, about)
    arrays = {}
    for name, at in used.items():
        values = [None if x != x else x for x in data[name]]
        own = meanings.get(name, {})
        # --missing names a meaning, or else a code.
        unmeant = set(options.missing) - set(map(tidy, own.values()))
        lost = (
            {
                x
                for x in set(values)
                if tidy(own.get(x, "")) in options.missing or _spelled(x) in unmeant
            }
            if options.missing
            else set()
        )
        values = [None if x in lost else x for x in values]
        is_label = at in columns.labels.values()
        arrays[at] = _labelled(values, own) if is_label else arrow.array(values)
        if not is_label and (coded := sorted(set(own) & set(values), key=str)):
            notes.append(
                f"Column {show(name)} was read by its codes, such as {_spelled(coded[-1])} for "
                f"{show(own[coded[-1]])}; name with --missing any that is no value."
            )
    schema = arrow.schema([(name, arrow.null()) for name in names])
    return read_chosen(repacked(schema, arrays), request, notes, columns)


def _catalogued(path: str | None, about: Any) -> dict[str, Mapping[Any, str]]:
    """SAS keeps its value labels in a file of their own, under the names of formats."""
    if path is None:
        return {}
    readstat = require("pyreadstat", "cli")
    try:
        with open(path, "rb") as file:
            formats = readstat.read_sas7bcat(file, output_format="dict")[1].value_labels
    except (OSError, readstat.ReadstatError, readstat.PyreadstatError) as error:
        raise ValueError(f"cannot read --catalog {path!r}: {reason(error)}") from None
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
