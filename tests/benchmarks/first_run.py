"""`tempavg demo` with nothing compiled, and again."""

import os
import tempfile
from unittest.mock import patch

from .measure import command


def main():
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        first, again = (command("demo", "--out", f"{folder}/report")[0] for _ in range(2))
    print(f"The demo takes {first:.0f} s, and then {again:.0f} s.")
