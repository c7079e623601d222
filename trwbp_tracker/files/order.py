"""The order in which people number files."""

import re
from decimal import Decimal
from pathlib import Path


def numeric_order(path: Path) -> tuple[list[str | Decimal], str]:
    """A sort key that puts scan_9 before scan_10, and 1.25 before 1.5."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", path.name.lower())
    return [Decimal(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def files_in(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """In numeric order, without hidden files such as the ._ twins that macOS leaves."""
    found = (path for path in folder.iterdir() if path.name.lower().endswith(suffixes))
    return sorted((p for p in found if p.is_file() and p.name[0] != "."), key=numeric_order)
