import numpy as np
import pytest

import tempavg_core as ta
from support.published import rms

TEXAS = ["ghcnd_texas_dly.tar.xz", "ghcnd-stations.rebuilt.txt"]
CONUS = ["conus_hcn_monthly_1950-2018.csv.gz"]


def nclimdiv(folder, code):
    """NOAA's monthly anomalies for 2000-2016, in °C."""
    lines = (folder / "series/climdiv-tmpcst-v1.0.0-20241205").read_text().splitlines()
    rows = [row[10:].split() for row in lines if row[:3] == code and "2000" <= row[6:10] <= "2016"]
    celsius = np.array(rows, dtype=float) / 1.8
    return (celsius - celsius.mean(axis=0)).ravel()


@pytest.mark.parametrize(
    ("region", "files", "variable", "code", "limit"),
    [("Texas", TEXAS, None, "041", 0.11), ("conus", CONUS, "tavg_c", "110", 0.09)],
)
def test_infill_follows_nclimdiv(real_data, region, files, variable, code, limit):
    paths = [real_data / "regional" / name for name in files]
    data = ta.read(paths, variable=variable, years=(2000, 2016))
    series = ta.average(data, "infill", region=region, years="2000-2016", base="2000-2016")
    assert rms(series.table["value"].to_numpy() - nclimdiv(real_data, code)) < limit
