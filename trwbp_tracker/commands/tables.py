"""Tables for the terminal, which are also valid Markdown."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence


def format_table(rows: Iterable[Sequence[str]]) -> str:
    """The first row holds the headings. The first column is aligned left, the others right."""
    return "\n".join(table_lines(rows))


def table_lines(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """As `format_table`, for a long table. No cell may hold a line break."""
    widths: list[int] = []
    packed = []  # One string for a row takes a fifth of the memory of one for each cell.
    for row in rows:
        widths = list(map(max, widths or [3] * len(row), map(_width, row)))
        packed.append("\n".join(row))
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    packed.insert(1, "\n".join(rule))
    for line in packed:
        first, *others = line.split("\n")
        cells = [first + " " * (widths[0] - _width(first))]
        cells += [" " * (n - _width(c)) + c for c, n in zip(others, widths[1:], strict=True)]
        yield f"| {' | '.join(cells)} |"


def _width(text: str) -> int:
    """In a terminal's columns: two for an East Asian character, and none for a combining mark."""
    if text.isascii():
        return len(text)
    spacing = (each for each in text if unicodedata.category(each) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in spacing)
