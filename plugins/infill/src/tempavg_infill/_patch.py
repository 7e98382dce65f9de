"""Near-square cells over a region: a latitude-longitude grid whose equator runs through it."""

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

import tempavg_core as ta
from tempavg_core import Array, limits, sphere

_POINTS_ACROSS = 3
_SURVEY_KM = 100.0
_USUAL_CELLS = 5000
_LEAST_CELL_KM = 10.0


@attrs.frozen(eq=False)
class _Lattice:
    """`rows` rings of 2 × `rows` cells on the turned globe. A cell's key is its number in them."""

    axes: Array
    rows: int

    @classmethod
    def over(cls, survey: ta.Quadrature, cell_km: float) -> "_Lattice":
        # The pole goes where the region extends least, and longitude 0 through its middle.
        xyz = survey.points.xyz
        axes = np.linalg.eigh((xyz.T * np.abs(survey.weights)) @ xyz)[1][:, ::-1]
        axes = axes * np.sign(np.array([0.4, 0.5, 0.77]) @ axes)
        axes[:, 0] *= np.copysign(1, np.abs(survey.weights) @ xyz @ axes[:, 0])
        return cls(axes, max(2, round(np.pi * sphere.EARTH_RADIUS_KM / cell_km)))

    @property
    def step(self) -> float:
        return np.pi / self.rows

    def keys(self, xyz: Array) -> Array:
        # Not a BLAS product, whose rounding depends on the row's place.
        lat, lon = np.radians(sphere.lat_lon(np.einsum("ij,jk->ik", xyz, self.axes)))
        row = np.minimum(((lat + np.pi / 2) / self.step).astype(np.int64), self.rows - 1)
        return self._key(row, ((lon + np.pi) / self.step).astype(np.int64))

    def latitudes(self, keys: Array) -> Array:
        return (keys // (2 * self.rows) + 0.5) * self.step - np.pi / 2

    def centres(self, keys: Array) -> Array:
        lon = (keys % (2 * self.rows) + 0.5) * self.step - np.pi
        return sphere.unit_vectors(np.degrees(self.latitudes(keys)), np.degrees(lon)) @ self.axes.T

    def moved(self, keys: Array, north: int, east: int) -> Array:
        """The neighbours on one side; beyond a pole, the cells themselves."""
        row, column = np.divmod(keys, 2 * self.rows)
        return self._key(np.clip(row + north, 0, self.rows - 1), column + east)

    def widened(self, keys: Array, margin_km: float) -> tuple[Array, Array]:
        """These cells with those within the margin, and the rim of cells just beyond."""
        tree = cKDTree(self.centres(keys))
        reach = sphere.chord(margin_km)
        layers = [keys[:0], keys]
        rim = keys[:0]
        while len(layers[-1]):
            sides = [self.moved(layers[-1], *side) for side in ((0, 1), (0, -1), (1, 0), (-1, 0))]
            new = np.setdiff1d(np.concatenate(sides), np.concatenate(layers[-2:]))
            near = np.isfinite(tree.query(self.centres(new), distance_upper_bound=reach)[0])
            layers.append(new[near])
            rim = np.union1d(rim, new[~near])
            limits.check_basis_size(sum(map(len, layers)), f"A margin of {margin_km:g} km")
        return np.concatenate(layers), rim

    def _key(self, row: Array, column: Array) -> Array:
        return row * 2 * self.rows + column % (2 * self.rows)


@attrs.frozen(eq=False, slots=False)
class Patch(ta.Basis):
    """The cells that hold some of a region or its margin. No flux crosses their outer edges."""

    lattice: _Lattice
    keys: Array
    is_rim: Array
    target: Array

    @classmethod
    def over(cls, qoi: ta.QoI, cell_km: float | None, margin_km: float) -> "Patch":
        survey = qoi.quadrature(_SURVEY_KM)
        if cell_km is None:
            rough = _Lattice.over(survey, _SURVEY_KM)
            count = len(rough.widened(np.unique(rough.keys(survey.points.xyz)), margin_km)[0])
            cell_km = max(_LEAST_CELL_KM, _SURVEY_KM * np.sqrt(count / _USUAL_CELLS))
        area_km2 = 4 * np.pi * sphere.EARTH_RADIUS_KM**2 * (qoi.area or 0)
        covered = area_km2 * _POINTS_ACROSS**2 + np.pi * margin_km**2
        limits.check_basis_size(covered / cell_km**2, f"Infill with cell_km={cell_km:g}")

        lattice = _Lattice.over(survey, cell_km)
        points, weights = qoi.quadrature(cell_km / _POINTS_ACROSS)
        held = lattice.keys(points.xyz)
        keys = np.unique(held)
        rim = held[:0]
        if margin_km > 0:
            keys, rim = lattice.widened(keys, margin_km)
        keys = np.union1d(keys, rim)
        target = np.bincount(np.searchsorted(keys, held), weights, len(keys))
        return cls(lattice, keys, np.isin(keys, rim), target)

    @property
    def size(self) -> int:
        return len(self.keys)

    @property
    def islands(self) -> Array:
        """For each cell, the number of the connected group that it belongs to."""
        return self.once(
            "islands", lambda: csgraph.connected_components(self.stiffness(), directed=False)[1]
        )

    def locate(self, sites: ta.Sites) -> Array:
        """The cell of each site; −1 outside the patch."""
        return self._find(self.lattice.keys(sites.xyz))

    def snap(self, sites: ta.Sites, snap_km: float) -> Array:
        """As `locate`, but a site within `snap_km` of the nearest cell joins it."""
        cell = self.locate(sites)
        reach = sphere.chord(snap_km + self.lattice.step * sphere.EARTH_RADIUS_KM / 2)
        outside = np.flatnonzero(cell < 0)
        if snap_km > 0:
            tree = cKDTree(self.nodes().xyz)
            distance, nearest = tree.query(sites.xyz[outside], distance_upper_bound=reach)
            cell[outside] = np.where(np.isfinite(distance), nearest, -1)
        return cell

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        cell = self.locate(sites)
        rows = np.flatnonzero(cell >= 0)
        return sparse.csr_array((np.ones(len(rows)), (rows, cell[rows])), (len(sites), self.size))

    def nodes(self) -> ta.Sites:
        return self.once("nodes", lambda: ta.Sites.from_xyz(self.lattice.centres(self.keys)))

    def mass(self) -> Array:
        step = self.lattice.step
        return 2 * step * np.sin(step / 2) * np.cos(self.lattice.latitudes(self.keys))

    def stiffness(self) -> ta.Matrix:
        lat = self.lattice.latitudes(self.keys)
        cell = np.tile(np.arange(self.size), 2)
        east = self.lattice.moved(self.keys, 0, 1)
        north = self.lattice.moved(self.keys, 1, 0)
        other = self._find(np.r_[east, north])
        conductance = np.r_[1 / np.cos(lat), np.cos(lat + self.lattice.step / 2)]
        joined = (other >= 0) & (other != cell)
        shape = (self.size, self.size)
        links = sparse.csr_array((conductance[joined], (cell[joined], other[joined])), shape)
        return sparse.csr_array(csgraph.laplacian(links + links.T))

    def _find(self, keys: Array) -> Array:
        place = np.minimum(np.searchsorted(self.keys, keys), self.size - 1)
        return np.where(self.keys[place] == keys, place, -1)
