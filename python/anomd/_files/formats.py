"""Telling a file's format from its first bytes. Its name is never consulted."""

import mmap
import re

#: The formats that are only a compressed form of another.
COMPRESSED = ("gzip", "bzip2", "xz", "zstd")

_START_BYTES = 1024
_SAS = bytes(12) + b"\xc2\xea\x81"
#: How each format that is read begins. The first that matches counts.
_READ = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "feather": rb"ARROW1\0\0|\xff\xff\xff\xff..\0\0",
    "sav": rb"\$FL[23]@\(#\)",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0",
    "sas7bdat": _SAS + rb"\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "json": rb"""(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"([^"\\]|\\.)*"\s*:""",
}
#: How some formats begin that are not read, and what an error calls each.
_NOT_READ = {
    rb"%PDF-": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a.*\0|II\*\0|MM\0\*": "an image",
    rb"\x89HDF\r\n": "HDF5",
    rb"CDF[\x01\x02\x05]": "netCDF",
    rb"SQLite format 3\0": "an SQLite database",
    rb".{8}DUCK.\0": "a DuckDB database",
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": "R's .rds or .RData",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02\x03][c\]}(]|\x80[\x04\x05]\x95": "a Python pickle",
    rb"MATLAB \d\.\d MAT-file": "MATLAB's .mat",
    rb"ORC[\0-\x08\x0a-\x1f].*\0": "ORC",
    rb"Obj\x01": "Avro",
    rb"FEA1\0": "Feather of version 1",
    _SAS + rb"\x63": "a SAS catalog of value labels",
    rb".{40}ASCII SPSS PORT FILE": "an SPSS portable file",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|.{257}ustar(  )?\0": "a 7z, RAR, LZ4 or tar archive",
    rb"\{\\rtf": "rich text",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml |!doctype html|(html|table)[ >].*<[/a-z])": "HTML or XML",
}


def _is_parquet(data: bytes | mmap.mmap) -> bool:
    """Text could begin with these four letters too. So they must also end the file, or be followed
    by the byte that opens a page, as in a file that was cut short."""
    return data[:4] == b"PAR1" and (data[-4:] == b"PAR1" or data[4:5] == b"\x15")


def format_of(data: bytes | mmap.mmap) -> str:
    """Return "parquet", a key of `_READ`, or else "text". Refuse a format that is not read."""
    if _is_parquet(data):
        return "parquet"
    start = data[:_START_BYTES]
    for name, pattern in _READ.items():
        if re.match(pattern, start, re.DOTALL):
            return name
    for pattern, what in _NOT_READ.items():
        if re.match(pattern, start, re.DOTALL):
            raise not_read(what)
    return "text"


def not_read(what: str) -> ValueError:
    return ValueError(
        f"the file is {what}, a format that is not read: export the table as CSV or Parquet"
    )
