"""Run the benchmarks: ``make benchmark``, or ``make benchmark PARTS="full_size growth"``."""

import importlib
import os
import platform
import sys

PARTS = (
    "full_size",
    "real_data",
    "l1",
    "growth",
    "daily",
    "daily_errors",
    "large_problems",
    "reading",
    "first_run",
    "reconstruct",
    "defaults",
    "accuracy",
    "absolute",
    "rain",
    "cleaning",
    "warming",
    "uncertainty",
    "products",
)

if __name__ == "__main__":
    chosen, sys.argv[1:] = sys.argv[1:] or PARTS, []
    if unknown := set(chosen) - set(PARTS):
        sys.exit(f"Unknown benchmark {', '.join(unknown)}; choose from {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in chosen:
        print(f"\n## {part}", flush=True)
        importlib.import_module(f"benchmarks.{part}").main()
