"""Places on the sphere, with what is known about each."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import sphere
from .._errors import TempavgError
from .._memo import Remembers
from .._plugins.registry import is_installed, lookup
from .._types import Array, read_only

if TYPE_CHECKING:
    import pandas as pd

# What a site has where nothing was said; any other attribute defaults to NaN.
_DEFAULTS: dict[str, Any] = {"is_sea": False, "source": "", "name": ""}
# These describe a measurement, so other places rightly have none.
_OF_MEASUREMENTS = ("source", "name", "uncertainty", "day")
_attributes_read: ContextVar[set[str] | None] = ContextVar("attributes_read", default=None)


class Sites(Remembers):
    """Positions on the sphere, with ids and attributes. Read-only.

    A selection made by `take` remembers its `inventory`, so that work on positions is done once for
    all time steps: see `per_site`.

    Parameters
    ----------
    lat, lon
        In degrees.
    ids
        A name for each site; by default its row number.
    **attributes
        A value for each site, or one for all. The usual ones are ``elevation`` (m), ``is_sea``,
        ``source``, ``name``, ``uncertainty`` (a standard deviation) and, in space-time problems,
        ``day`` (days since 1970-01-01).

    Examples
    --------
    >>> sites = Sites(lat=[51.5, -33.9], lon=[359.9, 151.2], elevation=[25, 39])
    >>> sites.take([0]).lon
    array([-0.1])
    """

    _are_places = False

    def __init__(
        self,
        *,
        lat: ArrayLike,
        lon: ArrayLike,
        ids: ArrayLike | None = None,
        **attributes: ArrayLike,
    ) -> None:
        lat, lon = (np.atleast_1d(np.asarray(angle, dtype=float)) for angle in (lat, lon))
        if lat.ndim != 1 or lat.shape != lon.shape:
            raise TempavgError(
                f"lat and lon must be lists of one length: {lat.shape}, {lon.shape}."
            )
        columns = {name: np.array(np.broadcast_to(v, lat.shape)) for name, v in attributes.items()}
        if ids is not None:
            columns["ids"] = np.array([str(one) for one in np.ravel(ids)], dtype=object)
            if len(columns["ids"]) != len(lat):
                raise TempavgError(f"There are {len(columns['ids'])} ids for {len(lat)} sites.")
        _check_positions(lat, lon, columns.get("ids"))
        columns["lat"] = np.round(lat, 10) + 0.0
        columns["lon"] = np.where(np.abs(columns["lat"]) == 90, 0.0, sphere.wrap_longitude(lon))
        self._columns = {name: read_only(column) for name, column in columns.items()}
        self._inventory: Sites | None = None
        self._index = read_only(np.arange(len(lat)))

    @classmethod
    def from_xyz(cls, xyz: Array, **attributes: ArrayLike) -> Sites:
        """Make sites from vectors.

        Parameters
        ----------
        xyz
            (n, 3), of any length.
        **attributes
            As in `Sites`.

        Returns
        -------
        Sites
            One in the direction of each vector.
        """
        lat, lon = sphere.lat_lon(xyz)
        return cls(lat=lat, lon=lon, **attributes)

    @classmethod
    def concatenate(cls, groups: Sequence[Sites]) -> Sites:
        """Join groups of sites.

        Parameters
        ----------
        groups
            They need not have the same attributes.

        Returns
        -------
        Sites
            A new inventory with the sites of all groups, in order.
        """
        names = {"lat", "lon"}.union(*(group._names for group in groups))
        return cls(**{n: np.concatenate([g._stated(n) for g in groups]) for n in sorted(names)})

    def __len__(self) -> int:
        return len(self._index)

    def __repr__(self) -> str:
        return f"<{len(self):,} sites>"

    @property
    def lat(self) -> Array:
        return self.attribute("lat")

    @property
    def lon(self) -> Array:
        """Longitude in [-180, 180); 0 at the poles."""
        return self.attribute("lon")

    @property
    def xyz(self) -> Array:
        """Unit vectors, (n, 3)."""

        def compute() -> Array:
            if self._inventory is None:
                return read_only(sphere.unit_vectors(self.lat, self.lon))
            return read_only(self._inventory.xyz.take(self._index, axis=0))

        return self.once("xyz", compute)

    @property
    def ids(self) -> Array:
        """Station ids as text; row numbers where none were given."""
        return self.attribute("ids")

    @property
    def elevation(self) -> Array:
        """Metres; NaN where unknown."""
        return self.attribute("elevation")

    @property
    def is_sea(self) -> Array:
        return self.attribute("is_sea")

    @property
    def source(self) -> Array:
        """The name of the data set that each site comes from."""
        return self.attribute("source")

    @property
    def is_gridded(self) -> bool:
        """Whether the sites share their latitudes and longitudes as the cells of a grid do."""
        return len(np.unique(self.lat)) + len(np.unique(self.lon)) < len(self)

    @property
    def attribute_names(self) -> tuple[str, ...]:
        """The attributes that were given, other than position and id."""
        return tuple(sorted(self._names - {"lat", "lon", "ids"}))

    @property
    def inventory(self) -> Sites:
        """All the sites that these were taken from."""
        return self if self._inventory is None else self._inventory

    @property
    def index(self) -> Array:
        """Each site's row in the inventory."""
        return self._index

    def attribute(self, name: str) -> Array:
        """Look up an attribute.

        Parameters
        ----------
        name
            Such as ``"elevation"``.

        Returns
        -------
        Array
            A value for each site. If the attribute was not given it is NaN, but see `as_places`.
        """
        if (read := _attributes_read.get()) is not None:
            read.add(name)
        if name in self._columns:
            return self._columns[name]
        return self.once(("attribute", name), lambda: read_only(self._derive(name)))

    def take(self, rows: Array | Sequence[int] | slice, **attributes: Array) -> Sites:
        """Select sites.

        Parameters
        ----------
        rows
            Row numbers, a mask or a slice.
        **attributes
            Values that hold for the selection alone.

        Returns
        -------
        Sites
            With the same `inventory`.
        """
        if attributes.keys() & {"lat", "lon"}:
            raise TempavgError("A selection keeps its positions. Make new Sites to move them.")
        selection = object.__new__(Sites)
        selection._inventory = self.inventory
        selection._index = read_only(self._index[rows])
        own = {} if self._inventory is None else {n: c[rows] for n, c in self._columns.items()}
        own |= {name: np.array(column) for name, column in attributes.items()}
        selection._columns = {name: read_only(column) for name, column in own.items()}
        return selection

    def as_places(self) -> Sites:
        """Treat these as places on the Earth, such as quadrature points, and not as stations.

        Returns
        -------
        Sites
            Where ``is_sea`` and ``elevation`` were not given, they come from the installed
            geography. To read any other attribute that a place might have, but lacks, is an error.
        """
        if self.inventory._are_places:
            return self
        if self._inventory is not None:
            return self._inventory.as_places().take(self._index, **self._columns)

        def convert() -> Sites:
            places = copy.copy(self)
            places._are_places = True
            return places

        return self.once("places", convert)

    def per_site(self, key: Hashable, compute: Callable[[Sites], Any], *, about: object) -> Any:
        """Compute something for each site, once for the whole inventory where that is possible.

        A selection is computed alone if `compute` reads an attribute that `take` gave it.

        Parameters
        ----------
        key, about
            What the result is kept under, as in `once`.
        compute
            From sites to an array or sparse matrix with a row for each.

        Returns
        -------
        Array or sparse matrix
            The rows of these sites.
        """
        inventory = self.inventory
        own = self._columns.keys() if self is not inventory else set()
        try:
            rows, read = inventory.once(key, lambda: _watching(compute, inventory), about=about)
        except TempavgError:
            if own:  # The inventory may lack what the selection has.
                return compute(self)
            raise
        if (outer := _attributes_read.get()) is not None:
            outer |= read
        if own & read:
            return compute(self)
        if self is inventory:
            return rows
        # `take` is several times quicker than indexing.
        return rows.take(self._index, axis=0) if isinstance(rows, np.ndarray) else rows[self._index]

    def to_pandas(self) -> pd.DataFrame:
        """Make a table with a row for each site.

        Returns
        -------
        DataFrame
            Station, lat, lon and the attributes.
        """
        import pandas as pd

        columns = {name: self.attribute(name) for name in ("lat", "lon", *self.attribute_names)}
        return pd.DataFrame({"station": self.ids, **columns})

    @property
    def _names(self) -> set[str]:
        return {*self._columns, *self.inventory._columns}

    def _derive(self, name: str) -> Array:
        if self._inventory is not None:
            return self._inventory.attribute(name)[self._index]
        if name == "ids":
            return self._index.astype(str).astype(object)
        if self._are_places and name not in _OF_MEASUREMENTS:
            return _from_geography(self, name)
        return self._stated(name)

    def _stated(self, name: str) -> Array:
        if name == "ids" or name in self._names:
            return self.attribute(name)
        return np.full(len(self), _DEFAULTS.get(name, np.nan))


def _from_geography(places: Sites, name: str) -> Array:
    is_geographic = name in ("is_sea", "elevation")
    if is_geographic and is_installed("service", "geography"):
        return lookup("service", "geography")(places, name)
    remedy = f"Use the basis attribute(name={name}, elsewhere=X), with a number or a raster for X."
    raise TempavgError(
        f"The attribute {name!r} is not known away from the sites. "
        + ("Install tempavg-regions, which has it." if is_geographic else remedy)
    )


def lacking_attributes(compute: Callable[[Sites], Any], sites: Sites) -> list[str]:
    """The attributes that `compute` reads, and that are NaN at some of the sites."""
    read = sorted(_watching(compute, sites)[1])
    return [name for name in read if np.any(sites.attribute(name) != sites.attribute(name))]


def _watching(compute: Callable[[Sites], Any], sites: Sites) -> tuple[Any, set[str]]:
    """`compute(sites)`, and the names of the attributes that it read."""
    read: set[str] = set()
    token = _attributes_read.set(read)
    try:
        return compute(sites), read
    finally:
        _attributes_read.reset(token)


def _check_positions(lat: Array, lon: Array, ids: Array | None) -> None:
    for name, angle, limit in (("latitude", lat, 90), ("longitude", lon, 720)):
        bad = np.flatnonzero(~(np.abs(angle) <= limit))
        if len(bad):
            site = bad[0] if ids is None else repr(ids[bad[0]])
            swapped = name == "latitude" and np.isfinite(lat).all() and np.all(np.abs(lon) <= 90)
            raise TempavgError(
                f"Site {site} has {name} {angle[bad[0]]:g}, which is not a {name} in degrees."
                + (" Are the lat and lon columns swapped?" if swapped else "")
            )
