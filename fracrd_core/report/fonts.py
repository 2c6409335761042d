"""Fonts for names in scripts that Matplotlib's own font lacks."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_OWN = "DejaVu Sans"
_MOST_QUOTED = 12


def may_lack_glyphs(words: str) -> bool:
    """Quick for the many studies that need no other font."""
    return not words.isascii() and bool(_lacking(words))


def find_fonts(figure: Figure) -> set[str]:
    """Gives each text any fonts of this machine that it needs. Returns the characters that none of them has."""
    missing = set[str]()
    for text in figure.findobj(Text):
        if families := {letter: _family_with(letter) for letter in _lacking(text.get_text())}:
            text.set_fontfamily([_OWN, *sorted(set(filter(None, families.values())))])
            missing.update(letter for letter, family in families.items() if not family)
    return missing


def remark_on(missing: set[str]) -> str:
    quoted = "".join(sorted(missing)[:_MOST_QUOTED]) + "..." * (len(missing) > _MOST_QUOTED)
    remedy = "install one that does, such as Noto Sans CJK, or use other names"
    return f"No font on this machine has the characters {quoted}, so the pictures show boxes for them; {remedy}."


def _lacking(words: str) -> set[str]:
    own = _characters_of(font_manager.findfont(_OWN))
    return {letter for letter in set(words) if ord(letter) not in own and letter.isprintable()}


@cache
def _family_with(letter: str) -> str | None:
    return next((family for family, path in _fonts() if ord(letter) in _characters_of(path)), None)


@cache
def _fonts() -> list[tuple[str, str]]:
    """Also those installed since Matplotlib made its list. Its font of last resort has a box for everything."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    plain = (
        font
        for font in manager.ttflist
        if (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
    )
    names = sorted(
        {font.name for font in plain if not font.name.startswith("cm")}, key=lambda name: ("Sans" not in name, name)
    )
    return [(name, font_manager.findfont(font_manager.FontProperties(family=[name]))) for name in names]


@cache
def _characters_of(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        return frozenset(FT2Font(path).get_charmap())
    return frozenset()
