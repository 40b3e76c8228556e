"""How a file's texts are trimmed and compared, and which of them are numbers or mean no value."""

import re
import unicodedata
from collections.abc import Sequence

INVISIBLE = "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"
SPACES = " \t\r\n\v\f\x85\xa0\u2002\u2003\u2007\u2009\u202f\u3000" + INVISIBLE

#: What SPSS exports for a missing value. No group is called this.
SPSS_NULL = "#NULL!"
#: Spellings of a missing value that, as labels, are usually real groups.
LIKELY_GROUPS = frozenset({"none", "-", "--", "–", "—"})
#: Every spelling of a missing value, in lower case.
MISSING = LIKELY_GROUPS | {
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "(null)", "\\n"),
    *("missing", ".", "?", SPSS_NULL.lower()),
}
#: A bare number, with any decimal mark and any separator of thousands.
NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?")
#: A number, perhaps with a sign of currency or a unit.
VALUE = re.compile(r"[^\d(\[]{0,4}\d[\d.,' ]*\D{0,12}")


def tidy(text: str) -> str:
    """Return a text trimmed, with single spaces inside and composed accents."""
    return " ".join(unicodedata.normalize("NFC", text).strip(SPACES).split())


def fold(text: str) -> str:
    """Return a text tidied, and with no difference of letter case."""
    # Turkish dotted and dotless i do not survive a change of case, so all four count as one.
    return tidy(tidy(text).casefold()).replace("i\u0307", "i").replace("ı", "i")


def filled(cells: Sequence[str]) -> int:
    """Count the cells that hold more than spaces."""
    return sum(1 for cell in cells if cell.strip(SPACES))


def clock(seconds: float) -> str:
    """Write a time whose hours run on past 24, as in 36:00:00."""
    sign = "-" if seconds < 0 else ""
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    text = f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:09.6f}"
    return text.rstrip("0").rstrip(".")
