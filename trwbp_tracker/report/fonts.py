"""Text in Matplotlib's pictures, in whatever script the user's names are."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from trwbp_tracker.common.text import is_name

_USUAL_FAMILY = "DejaVu Sans"
_DOTS_AN_INCH = 130

_log = logging.getLogger(__name__)


def plain(text: str) -> str:
    """Matplotlib would take what lies between dollar signs for a formula."""
    shown = (each if each == "\n" or is_name(f"a{each}") else " " for each in text)
    return "".join(shown).replace("$", r"\$")


def save_png(figure: Figure, path: Path) -> None:
    """With further fonts for what the usual one lacks, and one warning if none is installed."""
    texts = [each for each in figure.findobj(Text) if not each.get_text().isascii()]
    families, lacking = _families_for("".join(each.get_text() for each in texts))
    for text in texts:
        text.set_fontfamily(families)
    if lacking:
        _log.warning(
            f"no installed font has {''.join(sorted(lacking)[:20])}, which the picture shows as "
            "boxes; install one, such as Noto Sans, or write the report as .html"
        )
    with ignoring_glyphs():
        figure.savefig(path, format="png", dpi=_DOTS_AN_INCH, bbox_inches="tight", pad_inches=0.2)


@contextmanager
def ignoring_glyphs() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _families_for(text: str) -> tuple[list[str], set[str]]:
    """The fonts to try in turn, and the characters that none of them has."""
    families = [_USUAL_FAMILY]
    characters = {each for each in text if each.isprintable() and not each.isascii()}
    lacking = characters - _covered(str(font_manager.findfont(_USUAL_FAMILY)), characters)
    # Matplotlib's cached list misses the fonts that were installed after it first ran.
    files = font_manager.findSystemFonts() if lacking else []
    for file in sorted(files, key=lambda name: ("Bold" in name, "Sans" not in name, name)):
        if covered := _covered(file, lacking):
            font_manager.fontManager.addfont(file)
            families.append(FT2Font(file).family_name)
            if not (lacking := lacking - covered):
                break
    return families, lacking


def _covered(file: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # Not every file among the fonts is one.
        if (font := FT2Font(file)).scalable and font.num_fixed_sizes == 0:
            return {each for each in characters if font.get_char_index(ord(each))}
    return set()
