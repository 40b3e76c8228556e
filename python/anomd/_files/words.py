"""How names are compared, and how a file's text is quoted in a one-line message."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

INVISIBLE = "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"
SPACES = " \t\r\n\v\f\x85\xa0\u2002\u2003\u2007\u2009\u202f\u3000" + INVISIBLE

#: What SPSS exports for a missing value. No group is called this.
SPSS_NULL = "#NULL!"
# Spellings of a missing value, in lower case. As labels, the first set are usually real groups.
LIKELY_GROUPS = frozenset({"none", "-", "--", "–", "—"})
MISSING = LIKELY_GROUPS | {
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "(null)", "\\n"),
    *("missing", ".", "?", SPSS_NULL.lower()),
}
#: A number, perhaps with a sign of currency or a unit.
VALUE = re.compile(r"[^\d(\[]{0,4}\d[\d.,' ]*\D{0,12}")


def tidy(text: str) -> str:
    """Trim, with single spaces inside and composed accents."""
    return " ".join(unicodedata.normalize("NFC", text).strip(SPACES).split())


def fold(text: str) -> str:
    # Turkish dotted and dotless i do not survive a change of case, so all four count as one.
    return tidy(tidy(text).casefold()).replace("i\u0307", "i").replace("ı", "i")


def clock(seconds: float) -> str:
    """A time whose hours run on past 24, as in 36:00:00."""
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    text = f"{'-' * (seconds < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:09.6f}"
    return text.rstrip("0").rstrip(".")


def show(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: Sequence[str], most: int = 30) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + rest


def reason(error: BaseException) -> str:
    """The first line of a library's message."""
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200]


@contextmanager
def refusing(problem: str, *errors: type[BaseException]) -> Iterator[None]:
    """Turn a library's errors into a refusal that states the problem and then their reason."""
    try:
        yield
    except errors as error:
        raise ValueError(f"{problem}: {reason(error)}") from None
