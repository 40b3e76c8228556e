"""From bytes to text."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice

from .._extras import require
from .words import fold

# UTF-32's marks come first, as one of them begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
#: The code pages of Japanese, Chinese and Korean, where a character may take two bytes.
_TWO_BYTE_PAGES = ("cp932", "cp936", "cp949", "cp950")
#: The code pages that are guessed among, the likeliest first.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *_TWO_BYTE_PAGES,
    *("cp874", "mac_roman", "cp850"),
)
#: What Western text lacks: its accents stand alone or in pairs, and it has no symbols inside words.
_NOT_WESTERN = rb"[\x80-\xff]{3}|[a-z][\x80-\x91\xa1-\xb3\xb9-\xbf][a-z]"
#: How many of the first bytes are searched for the signs of an encoding, and for columns' names.
_START_BYTES = 4096
_HEADER_BYTES = 2**16
#: A guess rests on at most so many excerpts, which begin a few bytes before one that is not ASCII.
_MOST_EXCERPTS = 2000
_BYTES_BEFORE = 20
_DOS_END_OF_FILE = "\x1a"


def declared(start: bytes, flag: str | None) -> str | None:
    """Return the encoding given by a byte-order mark, the flag, or the zero bytes of UTF-16."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    named = codecs.lookup(flag).name if flag else None
    if named in (None, "utf-16"):
        # In UTF-16, ASCII has a zero in every other byte, so zeros are common and on one side.
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > max(len(start) / 20, 4 * min(even, odd)):
            return "utf-16-be" if even > odd else "utf-16-le"
    return named


def decode(data: bytes, flag: str | None, names: Sequence[str], notes: list[str]) -> str:
    """Return the text, with every line ending in a line feed. The `names` of the columns that were
    asked for help to guess a code page."""
    stated = declared(data[:_START_BYTES], flag)
    encoding = "utf-8" if stated is None else stated
    if encoding == "utf-8" and 0 in data:
        line = data.count(b"\n", 0, data.find(0)) + 1
        raise ValueError(
            f"line {line} has a zero byte: the file is damaged or is of a format that is "
            "not read; if it is text, give its --encoding"
        )
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        guess = _guess(data, names) if stated is None else None
        if guess is None:
            line = unify(data[: error.start].decode(encoding, "replace")).count("\n") + 1
            raise ValueError(
                f"line {line} is not valid {encoding} (byte 0x{data[error.start]:02x}): "
                "the file is damaged, mixes encodings, or needs another --encoding"
            ) from None
        notes.append(
            f"The file is not UTF-8 and was read as {guess}; if labels look wrong, give --encoding."
        )
        text = data.decode(guess)
    return unify(text).rstrip(_DOS_END_OF_FILE)


def unify(text: str) -> str:
    """Drop a byte-order mark, and end every line with a line feed."""
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _excerpts(data: bytes) -> list[bytes]:
    """Return parts of lines around the bytes that are not ASCII."""
    found = islice(re.finditer(rb"[\x80-\xff][^\r\n]{0,200}", data), _MOST_EXCERPTS)
    around = (data[max(match.start() - _BYTES_BEFORE, 0) : match.end()] for match in found)
    return [re.split(rb"[\r\n]", part)[-1] for part in around]


def _showing_names(pages: list[str], data: bytes, names: Sequence[str]) -> list[str]:
    """Return the pages under which the file shows every accented name, or all if none does."""
    accented = [fold(name) for name in names if not name.isascii()]
    if not accented:
        return pages
    heads = {page: fold(data[:_HEADER_BYTES].decode(page, "replace")) for page in pages}
    showing = [page for page in pages if all(name in heads[page] for name in accented)]
    return showing if showing else pages


def _guess(data: bytes, names: Sequence[str]) -> str | None:
    excerpts = _excerpts(data)
    # In a file that is partly UTF-8, any code page would split a label into two spellings.
    if any(_fits(excerpt, "utf-8") for excerpt in excerpts):
        return None
    sample = b"\n".join(excerpts)
    # An excerpt may begin or end in the middle of a character of two bytes.
    pages = [page for page in _CODE_PAGES if page in _TWO_BYTE_PAGES or _fits(sample, page)]
    pages = _showing_names(pages, data, names)
    # Detectors err on short Western text, which is the usual case and is easy to recognise.
    if re.search(_NOT_WESTERN, sample):
        matches = require("charset_normalizer", "cli").from_bytes(sample, cp_isolation=pages)
        pages = [match.encoding for match in matches] + pages
    return next((page for page in pages if _fits(data, page)), None)


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
