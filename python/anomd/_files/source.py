"""Opening a path or standard input, and telling its format from its content."""

import mmap
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Literal

from . import limits

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook: save it as plain .xlsx",
    b"\x1f\x8b": "compressed with gzip: unpack it, or pipe it in",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or pipe it in",
    b"\xfd7zXZ": "compressed with xz: unpack it, or pipe it in",
    b"%PDF-": "a PDF, not a table: export the data as CSV",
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
                source = Source(_drain(sys.stdin.buffer))
        except OSError as error:
            raise ValueError(f"cannot read {path!r}: {error.strerror or error}") from None
        if not len(source.data):
            raise ValueError("standard input is empty" if path == "-" else f"{path!r} is empty")
        yield source


def _load(file: IO[bytes]) -> Source:
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size > 2**20:
        return Source(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), file)
    return Source(_drain(file))


def _drain(file: IO[bytes]) -> bytes:
    """Read to the end, unless the stream is text whose line never ends."""
    chunks: list[bytes] = []
    unbroken = 0
    while chunk := file.read(2**20):
        chunks.append(chunk)
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        # A character takes up to four bytes.
        if unbroken > 4 * limits.LINE_LENGTH and format_of(chunks[0]) == "text":
            raise limits.long_line(1 + sum(part.count(b"\n") for part in chunks))
    return b"".join(chunks)


def format_of(data: bytes | mmap.mmap) -> Literal["text", "xlsx", "parquet"]:
    start = data[:8]
    if start.startswith(b"PK\x03\x04"):
        return "xlsx"
    if start.startswith(b"PAR1") and (data[-4:] == b"PAR1" or start[4:5] == b"\x15"):
        return "parquet"
    for magic, what in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise ValueError(f"the file is {what}")
    return "text"
