"""Open text in whatever encoding an editor or spreadsheet saved it."""

import codecs
import io
import re
from collections.abc import Generator
from pathlib import Path

from trwbp_tracker.errors import InputError

_LONGEST_LINE = 1_000_000
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Controls, line breaks, lone surrogates, and the codes that reverse the text after them.
_NOT_IN_A_NAME = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def encoding_of(start: bytes) -> str:
    """The encoding that the first bytes of a text show."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:64:2], start[1:64:2]
    if 0 not in even and 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    if 0 not in odd and 2 * even.count(0) > len(even):
        return "utf-16-be"
    return "utf-8-sig"


def is_name(text: str) -> bool:
    """Whether it is one line with something to see. Any script will do, with its joiners."""
    is_visible = any(each.isprintable() and not each.isspace() for each in text)
    return is_visible and not _NOT_IN_A_NAME.search(text)


def readable(name: str) -> str:
    """A file's name as valid Unicode. Bytes that are not UTF-8 become U+FFFD."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def read_lines(path: Path) -> Generator[str, None, None]:
    """The file's lines, each line ending as a newline.

    Bytes of a legacy code page become U+FFFD: they do no harm in a comment or an unused column,
    and anywhere else they make the value invalid, so that no code page is ever guessed.
    """
    try:
        with path.open("rb") as file:
            encoding = encoding_of(file.peek(64))
            with io.TextIOWrapper(file, encoding, errors="replace") as text:
                for line in iter(lambda: text.readline(_LONGEST_LINE), ""):
                    if "\0" in line:
                        raise InputError(f"{path} is not a text file: it holds NUL bytes")
                    if len(line) == _LONGEST_LINE:
                        raise InputError(f"{path} has a line of {_LONGEST_LINE:,} characters")
                    yield line
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
