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
