"""The user's normals: a grid for each calendar month."""

import os

import attrs
import numpy as np
from scipy.spatial import cKDTree

from tempavg_core import (
    Array,
    Observations,
    QoI,
    Sites,
    TempavgError,
    Variable,
    collect_notes,
    lookup,
    note,
    sphere,
)
from tempavg_core.calendar import Years
from tempavg_core.hosting import Remembers, files_named
from tempavg_tables import describe_variable, to_cadence

from .._parts.cells import NEGLIGIBLE_SHARE, Grid
from .._pipeline.read import read
from ..services import NormalsOpener

_POINTS_ACROSS_CELL = 8
_MOST_POINTS = 1e6
_GAP_WORTH_A_WARNING = 0.1
_LARGEST_GAP = 0.5


@attrs.frozen(eq=False, slots=False)
class Climatology(Remembers):
    """`values` is (12, sites), in °C or in mm a month. Only cells with all twelve are kept."""

    name: str
    sha256: str | None
    sites: Sites
    values: Array
    variable: Variable
    base: Years | None

    @classmethod
    def read(cls, source: object, base: Years | None) -> "Climatology":
        """From ``FILE[#VARIABLE]`` or xarray. Of a longer record, take `base` if it has those."""
        name = "the climatology"
        variable = None
        if isinstance(source, str | os.PathLike):
            source = name = os.path.expanduser(source)
            if "#" in name and not os.path.exists(name):
                source, variable = name.rsplit("#", 1)
        open_normals: NormalsOpener = lookup("service", "open_normals")
        opened, stated = open_normals(source)
        # The reader sees only an object in memory, and so calls it xarray.
        try:
            with collect_notes() as notes:
                record = to_cadence(read(opened, variable=variable), "month")
        except TempavgError as error:
            problem = str(error).replace("xarray", name)
            raise TempavgError(
                f"In the normals, where FILE#NAME chooses a variable: {problem}"
            ) from None
        for message in notes.values():
            if message.startswith("Warning"):
                problem = message.removeprefix("Warning: ").replace("xarray", name)
                note(f"Warning, of the normals, to which no option of reading applies: {problem}")
        if record.variable.is_anomaly:
            raise TempavgError(f"The values of {name} are anomalies, and normals are absolute.")
        if len(record.times) > 12:
            held = int(record.years[0]), int(record.years[-1])
            stated = base if base and held[0] <= base[0] and base[1] <= held[1] else held
            record = record.between(*stated)
            note("The normals are the means of {}-{} in {}.".format(*stated, name))
        values = _by_calendar_month(record)
        is_whole = ~np.isnan(values).any(axis=0)
        if not is_whole.any():
            raise TempavgError(f"No place in {name} has a value for each of the twelve months.")
        sites = Sites.concatenate([record.sites.take(np.flatnonzero(is_whole))])
        sha256 = next((file["sha256"] for file in files_named(source)), None)
        return cls(name, sha256, sites, values[:, is_whole], record.variable, stated)

    def check_fits(self, observed: Variable) -> None:
        own = self.variable
        # A name such as "normals" leaves it open which temperature they are of.
        names_statistic = (
            describe_variable(own.name).kind == "temperature" or own.statistic != "mean"
        )
        if own.kind != observed.kind and "other" not in (own.kind, observed.kind):
            held: str = own.kind
        elif own.statistic != observed.statistic and names_statistic:
            held = f"{own.statistic} temperature"
        elif own.units and observed.units and own.units != observed.units:
            held = f"values in {own.units}"
        else:
            return
        raise TempavgError(
            f"The normals in {self.name} are of {held}, and the observations of "
            f"{observed.long_name}. Choose another file, or a variable as in FILE#NAME."
        )

    def mean_over(self, qoi: QoI) -> Array:
        """Q of each month's normals."""
        area_km2 = 4 * np.pi * sphere.EARTH_RADIUS_KM**2 * (1 if qoi.area is None else qoi.area)
        spacing_km = max(self._side_km / _POINTS_ACROSS_CELL, np.sqrt(area_km2 / _MOST_POINTS))
        points, weights = qoi.quadrature(min(spacing_km, 100.0))
        return self.values @ np.bincount(self.cells_at(points, weights), weights, len(self.sites))

    def cells_at(self, places: Sites, weights: Array) -> Array:
        """The cell that holds each place or, in a gap, the nearest. `weights` measure the gaps."""
        if (grid := Grid.of(self.sites)) is not None:
            nearest = grid.locate(places)
            in_gap = nearest < 0
            nearest[in_gap] = self._tree.query(places.xyz[in_gap])[1]
        else:
            chords, nearest = self._tree.query(places.xyz)
            in_gap = chords * sphere.EARTH_RADIUS_KM > self._side_km
        share = np.abs(weights) @ in_gap / np.abs(weights).sum()
        lack = f"{share:.1%} of the area has no normals in {self.name}"
        if share > _LARGEST_GAP:
            raise TempavgError(f"{lack}. Give a region that they cover.")
        if share > NEGLIGIBLE_SHARE:
            warning = "Warning: " if share > _GAP_WORTH_A_WARNING else ""
            note(f"{warning}{lack}, and takes those of the nearest cell.")
        return nearest

    @property
    def _tree(self) -> cKDTree:
        return self.once("tree", lambda: cKDTree(self.sites.xyz))

    @property
    def _side_km(self) -> float:
        """The usual distance between neighbouring cells, in the direction in which it is larger."""
        xyz = self.sites.xyz[:: 1 + len(self.sites) // 1000]
        chords = self._tree.query(xyz, [min(4, len(self.sites))])[0]
        return float(np.median(chords) * sphere.EARTH_RADIUS_KM) or 100.0


def _by_calendar_month(record: Observations) -> Array:
    sums, counts = np.zeros((2, 12, len(record.sites)))
    for step, month in enumerate(record.times.astype("datetime64[M]").astype(int) % 12):
        entries = record.entries(step)
        sums[month, record.site_index[entries]] += record.values[entries]
        counts[month, record.site_index[entries]] += 1
    return sums / np.where(counts > 0, counts, np.nan)
