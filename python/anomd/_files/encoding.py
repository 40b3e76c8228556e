"""From bytes to text."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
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
_CODE_PAGES = [
    f"cp{page}"
    for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950, 874)
] + ["mac_roman", "cp850"]


def declared(start: bytes, flag: str | None) -> str | None:
    """The encoding given by a byte-order mark, the flag, or the zero bytes of UTF-16."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    named = flag and codecs.lookup(flag).name
    if named in (None, "utf-16"):
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > max(len(start) / 20, 4 * min(even, odd)):
            return "utf-16-be" if even > odd else "utf-16-le"
    return named


def decode(data: bytes, flag: str | None, names: Sequence[str], notes: list[str]) -> str:
    """The text, with every line ending in a line feed. `names` help to guess a code page."""
    encoding = declared(data[:4096], flag)
    if encoding in (None, "utf-8") and (zero := data.find(0)) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise ValueError(
            f"line {line} has a zero byte: the file is damaged or is of a format that is "
            "not read; if it is text, give its --encoding"
        )
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        guess = None if encoding else _guess(data, names)
        if guess is None:
            line = unify(data[: error.start].decode(encoding or "utf-8", "replace")).count("\n") + 1
            raise ValueError(
                f"line {line} is not valid {encoding or 'utf-8'} (byte 0x{data[error.start]:02x}): "
                "the file is damaged, mixes encodings, or needs another --encoding"
            ) from None
        notes.append(
            f"The file is not UTF-8 and was read as {guess}; if labels look wrong, give --encoding."
        )
        text = data.decode(guess)
    return unify(text).rstrip("\x1a")  # DOS's end-of-file mark


def unify(text: str) -> str:
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _guess(data: bytes, names: Sequence[str]) -> str | None:
    found = islice(re.finditer(rb"[\x80-\xff][^\r\n]{0,200}", data), 2000)
    sample = [re.split(rb"[\r\n]", data[max(m.start() - 20, 0) : m.end()])[-1] for m in found]
    # In a file that is partly UTF-8, any code page would split a label into two spellings.
    if any(_fits(line, "utf-8") for line in sample):
        return None
    joined = b"\n".join(sample)
    pages = [page for page in _CODE_PAGES if _fits(joined, page) or page[2] == "9"]
    if accented := [fold(name) for name in names if not name.isascii()]:
        heads = {page: fold(data[: 2**16].decode(page, "replace")) for page in pages}
        pages = [page for page in pages if all(name in heads[page] for name in accented)] or pages
    # Detectors err on short Western text, which is the usual case and is easy to recognise: its
    # accents stand alone or in pairs, and it has no symbols inside words.
    if re.search(rb"[\x80-\xff]{3}|[a-z][\x80-\x91\xa1-\xb3\xb9-\xbf][a-z]", joined):
        matches = require("charset_normalizer", "cli").from_bytes(joined, cp_isolation=pages)
        pages = [match.encoding for match in matches] + pages
    return next((page for page in pages if _fits(data, page)), None)


def _fits(data: bytes, encoding: str) -> bool:
    with suppress(UnicodeDecodeError):
        data.decode(encoding)
        return True
    return False
