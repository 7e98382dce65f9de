"""Print the table of docs/methods/infill.md: python scripts/infill_table.py DATA.

DATA is the folder that TEMPAVG_TEST_DATA names.
"""

import sys
from pathlib import Path

import numpy as np

import tempavg_core as ta
import tempavg_study as study

YEARS = (2000, 2016)
METHODS = ["infill", "infill(cell_km=20)"]
NCLIMDIV = "series/climdiv-tmpcst-v1.0.0-20241205"
# For each region, its files and the variable to read.
REGIONS = {
    "Texas": (["ghcnd_texas_dly.tar.xz", "ghcnd-stations.rebuilt.txt"], None),
    "conus": (["conus_hcn_monthly_1950-2018.csv.gz"], "tavg_c"),
}


def main(data: Path) -> None:
    print("| region | stations that report |", " | ".join(f"`{spec}`" for spec in METHODS), "|")
    print("|---|---|---|---|")
    for region, (files, variable) in REGIONS.items():
        paths = [data / "regional" / name for name in files]
        stations = ta.read(paths, variable=variable, years=YEARS)
        comparison = study.compare(
            stations, METHODS, region=region, references=[data / NCLIMDIV], years=YEARS, base=YEARS
        )
        reporting = np.isfinite(stations.to_matrix()).any(axis=0).sum()
        differences = [f"{rms:.3f} °C" for rms in comparison.summary["rms_difference"][METHODS]]
        print(f"| `{region}` | {reporting:,} |", " | ".join(differences), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
