"""Opening a path or standard input, and unpacking it."""

import gzip
import importlib
import io
import mmap
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any

from .._extras import require
from . import limits
from .formats import format_of
from .words import reason

_PACKERS = ("gzip", "bzip2", "xz", "zstd")
_CHUNK = 2**20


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
    else:
        module = importlib.import_module("bz2" if kind == "bzip2" else "lzma")
        parts = _streams(
            file, module.BZ2Decompressor if kind == "bzip2" else module.LZMADecompressor
        )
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
