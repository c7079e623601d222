"""Print a benchmark's tables, and on request put them into the manual."""

import argparse
import re
from pathlib import Path

from trwbp_tracker.commands.tables import format_table

PAGE = Path(__file__).resolve().parents[2] / "docs" / "benchmarks.md"


def publish(name, rows, write):
    """The page has each table between `<!-- NAME -->` and `<!-- end -->`."""
    table = format_table(list(rows))
    print(table, end="\n\n", flush=True)
    if write:
        place = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
        page, count = place.subn(lambda found: f"{found[1]}{table}\n{found[2]}", PAGE.read_text())
        if count != 1:
            raise SystemExit(f"{PAGE} has no place for the table {name}")
        PAGE.write_text(page)


def main(description, *parts):
    """Each part is a function that yields the rows of one table, which bears its name."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(by_name)}")
    parser.add_argument("--write", action="store_true", help=f"put the tables into {PAGE.name}")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(by_name):
        parser.error(f"there is no part {unknown.pop()}")
    for name in args.parts or by_name:
        publish(name, by_name[name](), args.write)
