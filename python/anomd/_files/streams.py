"""Reading a stream of bytes to its end within the limits, be it plain or compressed.

A compressed file may hold several streams, and all are read. Zero bytes may pad any but zstd's.
"""

import gzip
import importlib
import io
import mmap
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

from .._extras import require
from . import limits
from .formats import COMPRESSED, format_of
from .messages import reason

_CHUNK = 2**20
_PACKED_CHUNK = 2**16
_MOST_BYTES_OF_CHARACTER = 4


def read_all(file: IO[bytes]) -> bytes:
    return _joined(_chunks(file))


def unpacked(data: bytes | mmap.mmap, kind: str) -> bytes:
    """Return the content of a file whose `kind` is one of `COMPRESSED`."""
    chunks = _unpacked_chunks(io.BytesIO(data), kind)
    try:
        content = _joined(_within_limit(chunks))
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # Each library has its own type of error for damage.
        raise ValueError(f"the {kind} file is damaged: {reason(error)}") from None
    if not content:
        raise ValueError(f"the {kind} file is empty once unpacked")
    if format_of(content) in COMPRESSED:
        raise ValueError("the file is compressed twice: unpack it once")
    return content


def _chunks(file: Any, size: int = _CHUNK) -> Iterator[bytes]:
    return iter(lambda: file.read(size), b"")


def _unpacked_chunks(file: IO[bytes], kind: str) -> Iterator[bytes]:
    if kind == "gzip":
        return _chunks(gzip.GzipFile(fileobj=file))
    if kind == "zstd":
        return _chunks(require("pyarrow", "cli").CompressedInputStream(file, kind))
    if kind == "bzip2":
        return _each_stream(file, importlib.import_module("bz2").BZ2Decompressor)
    return _each_stream(file, importlib.import_module("lzma").LZMADecompressor)


def _each_stream(file: IO[bytes], new_decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Unpack each stream, skipping zeros between them. Python's own readers of xz and bzip2 stop
    without a word at whatever follows a stream and is not a sound one."""
    decompressor = None  # There is none between two streams.
    for packed in _chunks(file, _PACKED_CHUNK):
        while True:
            if decompressor is None:
                packed = packed.lstrip(b"\0")
                if not packed:
                    break
                decompressor = new_decompressor()
            yield decompressor.decompress(packed, _CHUNK)
            packed = decompressor.unused_data
            if decompressor.eof:
                decompressor = None
            elif decompressor.needs_input:
                break
    if decompressor is not None:
        raise EOFError("it is cut short")


def _within_limit(chunks: Iterable[bytes]) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        size += len(chunk)
        limits.check_bytes(size)
        yield chunk


def _joined(parts: Iterable[bytes]) -> bytes:
    """Read to the end, unless the stream is text whose line never ends."""
    chunks: list[bytes] = []
    unbroken = 0  # the bytes since the last chunk that had the end of a line
    for chunk in filter(None, parts):
        chunks.append(chunk)
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        too_long = unbroken > _MOST_BYTES_OF_CHARACTER * limits.LINE_LENGTH
        if too_long and format_of(chunks[0]) == "text":
            raise limits.long_line(1 + sum(part.count(b"\n") for part in chunks))
    return b"".join(chunks)
