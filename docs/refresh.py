"""Rewrite what the examples of the README and the manual print, redraw the pictures that they save,
and write the tables of what goes with what. Read the changes before committing them: the text
around an example may quote its figures.

    python docs/refresh.py
"""

import contextlib
import doctest
import io
import re
import shlex
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
from combinations import with_combinations

import anomd
from anomd._cli import main

DOCS = Path(__file__).resolve().parent


def printed(action: Callable[[], object]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        action()
    return output.getvalue()


def session(names: dict[str, Any], block: re.Match[str]) -> str:
    """Return a block of Python examples with what they print. A page's blocks share its `names`."""
    text = ""
    for example in doctest.DocTestParser().get_examples(block[1]):
        text += ">>> " + "\n... ".join(example.source.splitlines()) + "\n"
        text += printed(partial(exec, compile(example.source, "<page>", "single"), names))
    return f"```pycon\n{text}```"


def commands(block: re.Match[str]) -> str:
    """Return a block of commands with what they print, run beside the bundled data sets."""
    text = ""
    with contextlib.chdir(Path(anomd.datasets.__file__).parent):
        for command in re.findall(r"^\$ anomd (.*)", block[1], re.M):
            text += f"$ anomd {command}\n" + printed(partial(main, shlex.split(command)))
    return f"```console\n{text}```"


if __name__ == "__main__":
    matplotlib.use("agg")
    for page in (DOCS.parent / "README.md", *DOCS.glob("*.md")):
        old = page.read_text("utf-8")
        new = with_combinations(old)
        # The examples write other files too, and only their pictures are kept.
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            for language, run in (("pycon", partial(session, {})), ("console", commands)):
                new = re.sub(rf"^```{language}\n(.*?)^```", run, new, flags=re.M | re.S)
            for picture in Path(scratch).glob("*.png"):
                shutil.copy(picture, DOCS)
        if new != old:
            page.write_text(new, "utf-8")
            print(page.name)
