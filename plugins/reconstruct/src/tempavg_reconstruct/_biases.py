"""Errors that persist: of a station, of a station after a break, and of a whole source."""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._breaks import Breaks
from ._components import Component, Labels, by_harmonic, harmonics
from ._sources import BySource


@attrs.frozen(eq=False)
class StationOffsets(Component):
    """Each station's own departure from the mapped climate, with an sd for each harmonic."""

    stations: ta.Sites
    sds: tuple[BySource, ...]
    name: str = "station_offset"
    is_bias = True
    is_by_station = True

    def space(self, sites: ta.Sites) -> sparse.csr_array:
        station = sites.attribute("station_row")
        known = np.flatnonzero(np.isin(station, self.stations.index))
        places = known, np.searchsorted(self.stations.index, station[known])
        shape = len(sites), len(self.stations)
        return sparse.csr_array((np.ones(len(known)), places), shape=shape)

    def time(self, years: ta.Array) -> ta.Array:
        return harmonics(years, len(self.sds) - 1)

    def precision(self) -> list[tuple[ta.Array, ta.Matrix]]:
        return by_harmonic([sparse.diags_array(sd(self.stations) ** -2) for sd in self.sds])

    def labels(self) -> Labels:
        columns = {"station": self.stations.ids, "lat": self.stations.lat, "lon": self.stations.lon}
        return Labels("annual mean of a station less the mapped climate", columns)

    def unseen_variance(self, sites: ta.Sites, years: ta.Array) -> ta.Array:
        # cos² + sin² = 1, so each harmonic adds its variance all year.
        return np.sum([sd(sites) ** 2 for sd in self.sds], axis=0)


@attrs.frozen(eq=False)
class StationSteps(Component):
    """A change in a station's level at each of its breaks, which holds from then on."""

    breaks: Breaks
    sd: float
    name: str = "station_step"
    is_bias = True
    is_by_station = True

    def space(self, sites: ta.Sites) -> sparse.csr_array:
        # Breaks are sorted by station and time, so those that a record has passed are one run.
        passed = np.nan_to_num(sites.attribute("breaks_passed")).astype(int)
        first = np.searchsorted(self.breaks.station_row, sites.attribute("station_row"))
        starts = np.r_[0, np.cumsum(passed)]
        columns = np.repeat(first - starts[:-1], passed) + np.arange(starts[-1])
        shape = len(sites), len(self.breaks)
        return sparse.csr_array((np.ones(starts[-1]), columns, starts), shape=shape)

    def time(self, years: ta.Array) -> ta.Array:
        return harmonics(years, 0)

    def precision(self) -> list[tuple[ta.Array, ta.Matrix]]:
        return by_harmonic([sparse.eye_array(len(self.breaks)) / self.sd**2])

    def labels(self) -> Labels:
        columns = {"station": self.breaks.stations, "time": self.breaks.times}
        return Labels("rise in a station's bias at a break", columns)


@attrs.frozen(eq=False)
class SourceBiases(Component):
    """A constant error in all the values of each of these sources."""

    sources: tuple[str, ...]
    sd: float
    name: str = "source_bias"
    is_bias = True

    def space(self, sites: ta.Sites) -> sparse.csr_array:
        return sparse.csr_array(np.column_stack([sites.source == s for s in self.sources]) * 1.0)

    def time(self, years: ta.Array) -> ta.Array:
        return harmonics(years, 0)

    def precision(self) -> list[tuple[ta.Array, ta.Matrix]]:
        return by_harmonic([sparse.eye_array(len(self.sources)) / self.sd**2])

    def labels(self) -> Labels:
        return Labels("bias of a source against the reference", {"source": list(self.sources)})
