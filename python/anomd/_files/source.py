"""Opening a path or standard input."""

import mmap
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO

from .formats import COMPRESSED, format_of
from .streams import read_all, unpacked

#: A file of more bytes than this is mapped into memory, and not copied.
_LARGEST_COPIED = 2**20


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
    """Give the content of a file, or of "-", standard input. A compressed one is unpacked."""
    with ExitStack() as stack:
        try:
            if path != "-":
                source = _load(stack.enter_context(open(path, "rb", buffering=0)))
            elif sys.stdin is None:
                raise ValueError("standard input is closed")
            else:
                source = Source(read_all(sys.stdin.buffer))
        except OSError as error:
            raise ValueError(f"cannot read {path!r}: {error.strerror or error}") from None
        if len(source.data) == 0:
            raise ValueError("standard input is empty" if path == "-" else f"{path!r} is empty")
        kind = format_of(source.data)
        yield Source(unpacked(source.data, kind)) if kind in COMPRESSED else source


def _load(file: IO[bytes]) -> Source:
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size > _LARGEST_COPIED:
        return Source(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), file)
    return Source(read_all(file))
