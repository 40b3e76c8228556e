"""Fonts for labels that Matplotlib's own cannot draw, such as Chinese and Japanese."""

import contextlib
import functools
from typing import Any

from .._extras import require


def _lacking(path: str, characters: frozenset[str]) -> frozenset[str]:
    """Return those of the characters that a font does not have."""
    try:
        font = require("matplotlib.font_manager", "plot").get_font(path)
    except (OSError, RuntimeError, ValueError):
        return characters
    return frozenset(c for c in characters if not font.get_char_index(ord(c)))


@functools.lru_cache(maxsize=32)
def _fallbacks(characters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Return families that have the characters between them, upright sans-serifs first, and the
    characters that none has."""
    fonts = require("matplotlib.font_manager", "plot")
    known = fonts.fontManager.ttflist
    # Matplotlib does not list a font that was installed after its first run.
    for path in sorted(set(fonts.findSystemFonts()) - {font.fname for font in known}):
        if _lacking(path, characters) != characters:
            with contextlib.suppress(OSError, RuntimeError, ValueError):
                fonts.fontManager.addfont(path)
    families = []
    for font in sorted(known, key=lambda x: (x.style != "normal", "Sans" not in x.name, x.name)):
        if "Last Resort" in font.name:  # It claims every character, and draws a box for each.
            continue
        rest = _lacking(font.fname, characters)
        if rest != characters:
            families.append(font.name)
            characters = rest
        if not characters:
            break
    return families, characters


def fit_fonts(axes: Any) -> frozenset[str]:
    """Give the texts the fonts that they need, and spell out any character that has none. Return
    those characters."""
    fonts = require("matplotlib.font_manager", "plot")
    texts = [x for x in axes.findobj(require("matplotlib.text").Text) if not x.get_text().isascii()]
    needs = frozenset(c for text in texts for c in text.get_text() if not c.isascii())
    for family in fonts.FontProperties().get_family():
        with contextlib.suppress(ValueError):
            path = fonts.findfont(fonts.FontProperties(family=[family]), fallback_to_default=False)
            needs = _lacking(path, needs)
    if not needs:
        return frozenset()
    families, lost = _fallbacks(needs)
    codes = {ord(c): f"<U+{ord(c):04X}>" for c in lost}
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        text.set_text(text.get_text().translate(codes))
    if lost:
        _spell_out_ticks(axes.xaxis, codes)
        _spell_out_ticks(axes.yaxis, codes)
    return lost


def _spell_out_ticks(axis: Any, codes: dict[int, str]) -> None:
    """Tick labels are written afresh whenever they are drawn, so the axis itself must be told."""
    labels = [label.get_text() for label in axis.get_ticklabels()]
    spelled = [label.translate(codes) for label in labels]
    if spelled != labels:
        axis.set_ticklabels(spelled)
