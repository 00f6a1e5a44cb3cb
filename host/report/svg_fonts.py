"""Keeps an SVG's text in the font that it was laid out in, which few computers have."""

import re
from base64 import b64encode
from functools import cache
from io import BytesIO
from string import ascii_letters, printable

from fontTools import subset, ttLib
from matplotlib import font_manager

FAMILY = "STIXGeneral"
CHARACTERS = {"normal": printable + "\xa0°±²³µ×−–…≥Δ", "italic": ascii_letters + "φθ"}
"""By style, those of our own wording. Any other in a user's text is set in a stand-in."""
STAND_INS = b", 'Times New Roman', 'Liberation Serif', 'Times'"
"""For an editor, which ignores an embedded font. These have nearly the same widths."""

_NAMED = re.compile(rb"""style="[^"<>]*?'""" + FAMILY.encode() + b"'")
_OPENING = re.compile(rb"<svg\b[^>]*>")


def with_fonts(svg: bytes) -> bytes:
    svg = _NAMED.sub(lambda found: found[0] + STAND_INS, svg)
    return _OPENING.sub(lambda found: found[0] + _font_faces(), svg, count=1)


@cache
def _font_faces() -> bytes:
    rules = (
        f"@font-face {{ font-family: {FAMILY}; font-style: {style}; "
        f"src: url(data:font/woff;base64,{b64encode(_cut_down(style)).decode()}) }}"
        for style in CHARACTERS
    )
    return f'\n <style type="text/css">{" ".join(rules)}</style>'.encode()


def _cut_down(style: str) -> bytes:
    wanted = font_manager.FontProperties(family=[FAMILY], style="italic" if style == "italic" else "normal")
    options = subset.Options(hinting=False, layout_features=[])
    options.drop_tables += ["FFTM"]  # The font editor's own time stamps.
    subsetter, stream = subset.Subsetter(options), BytesIO()
    subsetter.populate(text=CHARACTERS[style])
    with ttLib.TTFont(font_manager.findfont(wanted), recalcTimestamp=False) as font:
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(stream)
    return stream.getvalue()
