"""Opening a path or standard input, and unpacking it."""

import importlib
import io
import math
import mmap
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any

from .._extras import require
from . import limits
from .formats import format_of
from .words import reason

_PACKERS = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma", "zstd": None}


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
        yield _unpacked(source, kind) if (kind := format_of(source.data)) in _PACKERS else source


def _load(file: IO[bytes]) -> Source:
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size > 2**20:
        return Source(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), file)
    return Source(_drain(file))


def _drain(file: IO[bytes], most: float = math.inf) -> bytes:
    """Read to the end, unless the stream is text whose line never ends."""
    chunks: list[bytes] = []
    unbroken = size = 0
    while chunk := file.read(2**20):
        chunks.append(chunk)
        if (size := size + len(chunk)) > most:
            raise limits.too_large()
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        # A character takes up to four bytes.
        if unbroken > 4 * limits.LINE_LENGTH and format_of(chunks[0]) == "text":
            raise limits.long_line(1 + sum(part.count(b"\n") for part in chunks))
    return b"".join(chunks)


def _unpacked(source: Source, kind: str) -> Source:
    data = source.data
    # gzip ends with its size, which is believed only if so few bytes could hold it.
    stated = int.from_bytes(data[-4:], "little") if kind == "gzip" else 0
    if limits.UNPACKED_BYTES < stated <= 1032 * len(data):
        raise limits.too_large()
    stream: Any
    if module := _PACKERS[kind]:
        stream = importlib.import_module(module).open(io.BytesIO(data))
    else:
        arrow = require("pyarrow", "cli")
        stream = arrow.CompressedInputStream(arrow.BufferReader(data), kind)
    try:
        content = _drain(stream, limits.UNPACKED_BYTES)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # Each library has its own.
        raise ValueError(f"the {kind} file is damaged: {reason(error)}") from None
    if not content:
        raise ValueError(f"the {kind} file is empty once unpacked")
    if format_of(content) in _PACKERS:
        raise ValueError("the file is compressed twice: unpack it once")
    return Source(content)
