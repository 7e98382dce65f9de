"""Write the tables of docs/combining.md from the registry: python scripts/combining_tables.py."""

import itertools
from pathlib import Path

import tempavg_core as ta

PAGE = Path(__file__).parents[1] / "docs/combining.md"
MARK = "<!-- Written by scripts/combining_tables.py from here on. -->\n"
KINDS = ("basis", "kernel", "regulariser", "solver")
PAIRS = [
    ("basis", "solver"),
    ("basis", "regulariser"),
    ("basis", "kernel"),
    ("kernel", "solver"),
    ("regulariser", "solver"),
]


def parts(kind: str) -> dict[str, ta.Part]:
    """The project's parts that need no arguments. The others follow their members."""
    found = {}
    for entry in ta.installed(kind):
        if entry.distribution.removeprefix("tempavg-") in our_packages():
            try:
                found[entry.name] = ta.build(kind, entry.name)
            except ta.TempavgError as error:
                if "is required" not in str(error):
                    raise
    return found


def our_packages() -> set[str]:
    root = PAGE.parents[1]
    return {"core", *(one.name for one in (*root.glob("plugins/*"), *root.glob("contrib/*")))}


def combine(known: dict[str, dict[str, ta.Part]], chosen: dict[str, ta.Part]) -> bool:
    """Whether some parts of the other kinds make a method with the chosen ones."""
    choices = ([chosen[kind]] if kind in chosen else known[kind].values() for kind in KINDS)
    for four in itertools.product(*choices):
        try:
            ta.compose(*four)
        except ta.TempavgError:
            continue
        return True
    return False


def table(known: dict[str, dict[str, ta.Part]], down: str, across: str) -> str:
    lines = [[down, *(f"`{name}`" for name in known[across])], ["---"] * (len(known[across]) + 1)]
    for name, part in known[down].items():
        works = (combine(known, {down: part, across: other}) for other in known[across].values())
        lines.append([f"`{name}`", *("yes" if one else "no" for one in works)])
    rows = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"\n### {down.capitalize()} and {across}\n\n{rows}"


def page() -> str:
    """The page as it should be."""
    known = {kind: parts(kind) for kind in KINDS}
    text = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return text + MARK + "".join(table(known, *pair) for pair in PAIRS)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
