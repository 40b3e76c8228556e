"""Opening a path or standard input, telling its format from its content, and unpacking it."""

import gzip
import importlib
import io
import mmap
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any

from .._extras import require
from . import limits
from .words import reason

_PACKERS = ("gzip", "bzip2", "xz", "zstd")
_CHUNK = 2**20
_EXPORT = "export the table as CSV or Parquet"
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
_NAMED = {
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


@dataclass(frozen=True)
class Source:
    """Content, and its open file if any. Polars never sees a path, which it could take for a
    pattern or a URL."""

    data: bytes | mmap.mmap
    file: IO[bytes] | None = None

    def for_polars(self) -> IO[bytes] | bytes:
        if self.file is None:
            return self.data[:]
        self.file.seek(0)
        return self.file


@contextmanager
def opened(path: str) -> Iterator[Source]:
    with ExitStack() as stack:
        try:
            if path != "-":
                source = _load(stack.enter_context(open(path, "rb", buffering=0)))
            elif sys.stdin is None:
                raise ValueError("standard input is closed")
            else:
                source = Source(_drain(_chunks(sys.stdin.buffer)))
        except OSError as error:
            raise ValueError(f"cannot read {path!r}: {error.strerror or error}") from None
        if not len(source.data):
            raise ValueError("standard input is empty" if path == "-" else f"{path!r} is empty")
        yield _unpacked(source, kind) if (kind := format_of(source.data)) in _PACKERS else source


def format_of(data: bytes | mmap.mmap) -> str:
    """Return "parquet", a key of `_READ`, or else "text". A format that is not read is named."""
    start = data[:1024]
    if start.startswith(b"PAR1") and (data[-4:] == b"PAR1" or start[4:5] == b"\x15"):
        return "parquet"
    for name, pattern in _READ.items():
        if re.match(pattern, start, re.DOTALL):
            return name
    for pattern, what in _NAMED.items():
        if re.match(pattern, start, re.DOTALL):
            raise not_read(what)
    return "text"


def not_read(what: str) -> ValueError:
    return ValueError(f"the file is {what}, a format that is not read: {_EXPORT}")


def _load(file: IO[bytes]) -> Source:
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size > 2**20:
        return Source(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), file)
    return Source(_drain(_chunks(file)))


def _chunks(file: Any, size: int = _CHUNK) -> Iterator[bytes]:
    return iter(lambda: file.read(size), b"")


def _streams(file: IO[bytes], start: Callable[[], Any]) -> Iterator[bytes]:
    """Unpack each stream, skipping zeros between them. Python's own readers of xz and bzip2 stop
    without a word at whatever follows a stream and is not a sound one."""
    stream = None
    for packed in _chunks(file, 2**16):
        while stream or (packed := packed.lstrip(b"\0")):
            stream = stream or start()
            yield stream.decompress(packed, _CHUNK)
            packed = stream.unused_data
            if stream.eof:
                stream = None
            elif stream.needs_input:
                break
    if stream:
        raise EOFError("it is cut short")


def _drain(parts: Iterable[bytes], unpacking: bool = False) -> bytes:
    """Read to the end, unless the stream is text whose line never ends."""
    chunks: list[bytes] = []
    unbroken = size = 0
    for chunk in filter(None, parts):
        chunks.append(chunk)
        if unpacking:
            limits.check_bytes(size := size + len(chunk))
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        # A character takes up to four bytes.
        if unbroken > 4 * limits.LINE_LENGTH and format_of(chunks[0]) == "text":
            raise limits.long_line(1 + sum(part.count(b"\n") for part in chunks))
    return b"".join(chunks)


def _unpacked(source: Source, kind: str) -> Source:
    file = io.BytesIO(source.data)
    if kind == "gzip":
        parts = _chunks(gzip.GzipFile(fileobj=file))
    elif kind == "zstd":
        parts = _chunks(require("pyarrow", "cli").CompressedInputStream(file, kind))
    elif kind == "bzip2":
        parts = _streams(file, importlib.import_module("bz2").BZ2Decompressor)
    else:
        parts = _streams(file, importlib.import_module("lzma").LZMADecompressor)
    try:
        content = _drain(parts, unpacking=True)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # Each library has its own.
        raise ValueError(f"the {kind} file is damaged: {reason(error)}") from None
    if not content:
        raise ValueError(f"the {kind} file is empty once unpacked")
    if format_of(content) in _PACKERS:
        raise ValueError("the file is compressed twice: unpack it once")
    return Source(content)
