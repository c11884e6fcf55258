"""Writes the docs' tables of parameters. Run it with scripts/reference.

A line `<!-- settings: MODULE:CLASS ... -->` is followed by the table of those settings classes. A
row that the page's first table has is left out of later ones, so a subclass shows what it adds.
"""

import json
import re
from pathlib import Path
from pkgutil import resolve_name

from sharecam_ros.settings import specs

PAGES = sorted((Path(__file__).resolve().parents[2] / "docs").rglob("*.md"))
_TABLE = re.compile(r"^(<!-- settings: (.+) -->\n)(?:\|.*\n)*", re.MULTILINE)
_HEADER = "| Parameter | Default | Dynamic | Meaning |\n|---|---|---|---|\n"


def regenerated(text):
    """The page with its tables up to date."""
    first = []

    def table(match):
        found = [spec for name in match[2].split() for spec in specs(resolve_name(name)).values()]
        rows = [row for row in map(_row, found) if row not in first]
        first[:] = first or rows
        return match[1] + _HEADER + "".join(rows)

    return _TABLE.sub(table, text)


def _row(spec):
    meaning = spec.description.replace("|", r"\|")
    if spec.choices:
        meaning += f" One of {', '.join(map(literal, spec.choices))}."
    return f"| `{spec.name}` | {literal(spec.default)} | {'yes' * spec.dynamic} | {meaning} |\n"


def literal(value):
    """As it would stand in a parameter file, with numbers to five digits."""
    rounded = json.loads(json.dumps(value), parse_float=lambda text: float(f"{float(text):.5g}"))
    return f"`{value if value and isinstance(value, str) else json.dumps(rounded)}`"


if __name__ == "__main__":
    for page in PAGES:
        if (text := regenerated(page.read_text())) != page.read_text():
            page.write_text(text)
            print(f"wrote {page}")
