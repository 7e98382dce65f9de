import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[3] / "scripts/combining_tables.py"


def test_the_tables_are_those_of_the_registry():
    script = runpy.run_path(SCRIPT)
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), f"Run {SCRIPT.name}."
