"""Print a benchmark's tables, and on request put them into the manual."""

import argparse
import re
from pathlib import Path

from trwbp_tracker.commands.tables import format_table

DOCS = Path(__file__).resolve().parents[1] / "docs"


def publish(name, rows, write):
    """The manual has some of the tables, each between `<!-- NAME -->` and `<!-- end -->`."""
    table = format_table(list(rows))
    print(table, end="\n\n", flush=True)
    if write:
        place = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
        pages = [page for page in DOCS.glob("*.md") if place.search(page.read_text())]
        for page in pages:
            page.write_text(place.sub(lambda at: f"{at[1]}{table}\n{at[2]}", page.read_text()))


def main(description, *parts):
    """Each part is a function that yields the rows of one table, which bears its name."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(by_name)}")
    parser.add_argument("--write", action="store_true", help="put the tables into the manual")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(by_name):
        parser.error(f"there is no part {unknown.pop()}")
    for name in args.parts or by_name:
        publish(name, by_name[name](), args.write)
