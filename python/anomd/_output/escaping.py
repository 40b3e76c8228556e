"""Keeping a label as text, whatever it holds: in a terminal, in Markdown and in HTML."""

import html
import re
from typing import Any

_NO_BREAK_SPACE = "\xa0"
#: What Markdown, with GitHub's additions, would act on inside a line.
_ACTIVE = re.compile(
    r"""
      [\\`*\[\]|$~@]                # Marks that act anywhere.
    | (?<![^\W_])_ | _(?![^\W_])    # An underscore, unless it is within a word.
    | :(?=//|[\w+-]+:)              # The colon of an address, or of an emoji.
    | (?<=www)\.                    # An address with no scheme.
    | \#(?=\d)                      # The number of an issue.
    """,
    re.VERBOSE,
)


def printable(label: Any) -> str:
    """Return a label with line breaks and terminal controls spelled out."""
    return "".join(
        c if c.isprintable() or c == _NO_BREAK_SPACE else repr(c)[1:-1] for c in str(label)
    )


def for_markdown(text: str) -> str:
    text = re.sub(r"&(?=#?\w+;)", "&amp;", text)
    # A bracket that opens no tag or address, as in "<= 0.001", is only a sign.
    if re.search(r"<(?!=? )", text):
        text = text.replace("<", "&lt;").replace(">", "&gt;")
    return _ACTIVE.sub(r"\\\g<0>", text)


def for_html(text: str) -> str:
    # Notebooks typeset what stands between two dollar signs, but not across elements.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))
