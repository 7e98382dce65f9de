"""Published series, read without the product."""

import numpy as np
import pandas as pd


def gistemp(folder, first, last):
    """GISTEMP v4's monthly land-ocean anomalies from 1951-1980."""
    path = folder / "series/gistemp_v4/GLB.Ts+dSST.csv"
    table = pd.read_csv(path, skiprows=1, index_col=0, na_values="***")
    return table.loc[first:last].iloc[:, :12].to_numpy().ravel()


def rms(differences):
    return float(np.sqrt(np.mean(np.square(differences))))


def gistemp_zone(folder, zone, first, last):
    """GISTEMP v4's annual anomalies of a zone, such as ``64N-90N``."""
    table = pd.read_csv(folder / "series/gistemp_v4/ZonAnn.Ts+dSST.csv", index_col=0)
    return table.loc[first:last, zone].to_numpy()


def hadcrut(folder, first, last):
    """HadCRUT5's monthly anomalies, moved to the base 1951-1980."""
    path = folder / "series/HadCRUT.5.0.2.0.analysis.summary_series.global.monthly.csv"
    months = pd.read_csv(path, index_col=0).iloc[:, 0]
    by_year = months[f"{first}-01" : f"{last}-12"].to_numpy().reshape(-1, 12)
    return (by_year - months["1951-01":"1980-12"].to_numpy().reshape(-1, 12).mean(axis=0)).ravel()


def annual(monthly):
    return np.reshape(monthly, (-1, 12)).mean(axis=1)


def trend(yearly):
    """In °C a century."""
    return float(100 * np.polyfit(np.arange(len(yearly)), yearly, 1)[0])
