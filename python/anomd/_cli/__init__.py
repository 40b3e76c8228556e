"""The ``anomd`` command: a file in, a table out."""

import contextlib
import io
import os
import sys
from collections.abc import Sequence

from .._output.escaping import printable
from .commands import execute
from .flags import parsed
from .respelling import as_flags

_SUCCESS = 0
_FAILURE = 2
#: What a shell reports for a program that Ctrl-C has stopped.
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, or 2 with one line on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        args = parsed(sys.argv[1:] if arguments is None else arguments)
        print(execute(args), flush=True)
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again as it closed the stream.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, TypeError, ImportError, OSError, MemoryError) as error:
        message = "out of memory" if isinstance(error, MemoryError) else str(error)
        line = as_flags(" ".join(message.splitlines()))
        print(f"anomd: {printable(line)}", file=sys.stderr)
        return _FAILURE
    except KeyboardInterrupt:
        return _INTERRUPTED
    return _SUCCESS
