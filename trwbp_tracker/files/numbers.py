"""Numbers and stamps as people and spreadsheets write them."""

import math
import re
from decimal import Decimal

# ROS 1 stamps end in 2106, ROS 2 stamps in 2038.
_LATEST_STAMP = 2**32
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_LOOK_ALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\ufeff": None, "\u200b": None})


def plain_number(text: str) -> str | None:
    """`text` as a finite number with a decimal point, or None if it is none.

    A comma is taken for the decimal mark; the caller rules out that it groups thousands.
    """
    plain = text.translate(_LOOK_ALIKES).strip().replace(",", ".")
    return plain if _NUMBER.fullmatch(plain) and math.isfinite(float(plain)) else None


def seconds_to_ns(plain: str) -> int:
    """Exactly, since a float cannot hold the nanoseconds of today's date. May raise ValueError."""
    if not abs(float(plain)) < _LATEST_STAMP:
        raise ValueError("it is too large for a stamp in seconds")
    # Decimal refuses an exponent of 19 digits, which here can only belong to a zero.
    return round(Decimal(plain).scaleb(9)) if float(plain) else 0


def format_stamp(stamp_ns: int) -> str:
    """Seconds with all nine decimals."""
    seconds, nanoseconds = divmod(abs(stamp_ns), 10**9)
    return f"{'-' if stamp_ns < 0 else ''}{seconds}.{nanoseconds:09d}"
