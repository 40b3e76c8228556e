"""The ``anomd`` command: a file in, a table out."""

import contextlib
import io
import os
import sys
from collections.abc import Sequence

from .._output.report import printable
from .commands import execute
from .flags import as_flags, build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, or 2 with one line on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        print(execute(build_parser().parse_args(arguments)), flush=True)
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again as it closed the stream.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, TypeError, ImportError, OSError, MemoryError) as error:
        message = "out of memory" if isinstance(error, MemoryError) else str(error)
        print(f"anomd: {printable(as_flags(' '.join(message.splitlines())))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
