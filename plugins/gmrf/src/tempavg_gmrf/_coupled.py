"""The method coupled, and the kernel and regulariser that its model gives."""

import functools
import hashlib
from typing import Any, cast

import attrs
import numpy as np
from attrs.validators import ge, le, optional
from threadpoolctl import threadpool_limits

import tempavg_core as ta
from tempavg_core.hosting import is_installed

from ._coupling import MOST_CORRELATION, Pair, at_large_scales, learnt_contrast, learnt_correlation
from ._forecast import check_kriging
from ._kriging import FreeMean, Kriging
from ._learning import LEARNING_H
from ._matern import DEVIATIONS
from ._mesh import Focus, FocusedHats, as_focus
from ._method import Gmrf, as_gmrf
from ._surfaces import SurfaceFit, TwoSurfaces
from ._training import Training, training_table

# Without data: round figures for monthly anomalies in °C.
_DEFAULT_CORRELATION = 0.5
_DEFAULT_CONTRAST = 0.3
# A field has a variance and a range for each zone of latitude, which fewer cells do not show.
_LEAST_SEA_CELLS = 30
# In single months CRUTEM3 and ERSST give under 0.4, and synthetic worlds of one field 0.99.
_ONE_FIELD_CORRELATION = 0.9
_CORRELATIONS = [ge(0.0), le(MOST_CORRELATION)]


@attrs.frozen(eq=False, slots=False)
class Coupled(ta.Method):
    """Kriging of two correlated fields: the air over land and ice, and the water at sea.

    Parameters
    ----------
    h
        The mesh of the two fields has 10 h² + 2 nodes.
    ice
        A NetCDF file of sea-ice concentration, by month or as a climatology. By default the ice is
        inferred from the sea sites that are silent.
    correlation
        Between the noises that drive the two fields, from 0 to 0.99. By default it is learnt.
    contrast
        The standard deviation of the water's mean less the air's. By default it is learnt.
    air, sea
        The ``gmrf`` that learns each field, from the stations and from the sea sites. Where the
        data show only one field, `air` serves alone, on its own mesh.
    focus
        As in ``focused_hats``. By default it follows the sites.

    Examples
    --------
    >>> sites = ta.Sites(lat=[48, 40], lon=[10, -40], is_sea=[False, True])
    >>> fit = Coupled(h=4).solve(sites)
    >>> bool(fit.weights(ta.build("qoi", "point(lat=35, lon=-45)"))[1] > 0.8)
    True
    """

    h: int = attrs.field(default=16, validator=ge(2))
    ice: str | None = None
    correlation: float | None = attrs.field(default=None, validator=optional(_CORRELATIONS))
    contrast: float | None = attrs.field(default=None, validator=optional(DEVIATIONS))
    air: Gmrf = attrs.field(default="tempavg.gmrf", converter=as_gmrf)  # type: ignore[assignment]
    sea: Gmrf = attrs.field(default="tempavg.gmrf", converter=as_gmrf)  # type: ignore[assignment]
    focus: Focus | None = attrs.field(default=None, converter=attrs.converters.optional(as_focus))

    def __attrs_post_init__(self) -> None:
        ta.limits.check_basis_size(20 * self.h**2 + 5, f"Two meshes with h={self.h}")
        if any(one.alpha != 2 or one.basis is not None for one in (self.air, self.sea)):
            raise ValueError("air and sea must each be a gmrf with alpha=2 and no basis.")
        if self.ice is not None:
            # A mistake in the file shows before the observations are read.
            self._surface()

    @property
    def offers(self) -> frozenset[str]:
        dates = set() if self.ice is None else {"dates"}
        return super().offers | {"surfaces"} | dates

    @property
    def mesh(self) -> FocusedHats:
        """The mesh on which each field is defined."""
        return self.once("mesh", lambda: FocusedHats(self.h, self.focus or Focus()))

    @property
    def parts(self) -> ta.Composed:
        """The basis, kernel, regulariser and solver that this method is made of."""

        def compose() -> ta.Composed:
            check_kriging(self.mesh, alpha=2, fields=2)
            basis = TwoSurfaces(self.mesh)
            return ta.compose(basis, CoupledNoise(self), CoupledPrior(self), FreeMean())

        return self.once("parts", compose)

    def solve(self, sites: ta.Sites, warm_start: dict[Any, Any] | None = None) -> ta.Fit:
        if not self._has_two_surfaces(sites.inventory):
            return self.air.solve(sites, warm_start)
        surface = self._surface()
        return SurfaceFit(
            cast(Kriging, self.parts.solve(sites, warm_start)),
            water=functools.partial(surface.water, reporting=sites),
            check=functools.partial(surface.check, reporting=sites),
        )

    def fingerprint(self, inventory: ta.Sites) -> str:
        # Silent sea sites mark the ice, so the weights depend on them too.
        sea = hashlib.sha256(inventory.xyz[inventory.is_sea].tobytes()).hexdigest()
        return super().fingerprint(inventory) + sea

    def learn(self, anomalies: ta.Observations) -> ta.Method:
        """Learn each field from its own sites, and then what joins them. A note reports it."""
        is_sea = anomalies.sites.is_sea[anomalies.site_index]
        if is_sea.all() or not is_sea.any() or not self._has_two_surfaces(anomalies.sites):
            return self._one_field(anomalies, "it cannot tell land from sea in this input")
        with threadpool_limits(1, "blas"):
            training = training_table(anomalies, coasts=True)
        may_pool = self.correlation is None and self.ice is None
        if may_pool and training is not None and _has_few_sea_sites(anomalies, training):
            return self._one_field(anomalies, "the sea has too few sites for a field of its own")
        with ta.collect_notes() as air_notes:
            air = self.air.learn(anomalies.where(~is_sea))
        with ta.collect_notes() as sea_notes:
            sea = self.sea.learn(anomalies.where(is_sea))
        method = attrs.evolve(self, air=air, sea=sea)
        if training is not None:
            method = attrs.evolve(method, focus=self.focus or training.focus)
            with threadpool_limits(1, "blas"):
                if may_pool and (found := method._correlation(training)) >= _ONE_FIELD_CORRELATION:
                    return self._one_field(anomalies, f"air and sea have a correlation of {found}")
                method = method._joined(anomalies, training)
        correlation, contrast = method.coupling
        fields = {"Air": air_notes, "Water": sea_notes}
        ta.note(
            f"Air and water have a correlation of {correlation}, and their means differ by about "
            f"{contrast:g}."
            + "".join(
                f" {name}: {one}" for name, notes in fields.items() for one in notes.values()
            ),
            topic="coupled model",
        )
        return method

    @property
    def coupling(self) -> tuple[float, float]:
        """The correlation and the contrast: those that were given or learnt, or the defaults."""
        correlation = _DEFAULT_CORRELATION if self.correlation is None else self.correlation
        return correlation, self.contrast or _DEFAULT_CONTRAST

    @property
    def _coarse(self) -> Pair:
        mesh = FocusedHats(min(self.h, LEARNING_H), self.mesh.focus)
        return self.once("coarse", lambda: Pair(self.air.model, self.sea.model, mesh))

    def _correlation(self, training: Training) -> float:
        has_both = len(np.unique(training.sites.is_sea)) == 2
        return learnt_correlation(self._coarse, training) if has_both else _DEFAULT_CORRELATION

    def _joined(self, anomalies: ta.Observations, training: Training) -> "Coupled":
        correlation = self.correlation
        if correlation is None:
            correlation = self._correlation(at_large_scales(training, anomalies.cadence))
        contrast = self.contrast
        if contrast is None:
            contrast = learnt_contrast(self._coarse, correlation, anomalies, training.scale)
        return attrs.evolve(self, correlation=correlation, contrast=contrast)

    def _one_field(self, anomalies: ta.Observations, reason: str) -> Gmrf:
        if self.ice is not None or self.correlation is not None:
            raise ta.TempavgError(
                "ice and correlation need values from both stations and sea sites. Add the kind "
                f"that is missing, or use {ta.option('method', 'gmrf')}."
            )
        ta.note(f"coupled uses one field, as gmrf does, since {reason}.", topic="coupled model")
        return self.air.learn(anomalies)

    def _has_two_surfaces(self, inventory: ta.Sites) -> bool:
        is_mixed = inventory.once("is mixed", lambda: len(np.unique(inventory.is_sea)) == 2)
        has_coasts = is_installed("service", "sea_surface")
        return self.ice is not None or (is_mixed and has_coasts)

    def _surface(self) -> Any:
        return self.once("surface", lambda: ta.lookup("service", "sea_surface")(self.ice))


def _has_few_sea_sites(anomalies: ta.Observations, training: Training) -> bool:
    """Whether the sea is barely seen, unlike the land. Sites in one cell count as one."""
    sites = anomalies.sites
    cells = FocusedHats(LEARNING_H, training.focus).cells(sites)
    at_sea = len(np.unique(cells[sites.is_sea]))
    return at_sea < _LEAST_SEA_CELLS and not sites.take(sites.is_sea).is_gridded


def _as_coupled(method: Coupled | ta.Spec | str) -> ta.Method:
    built = ta.build("method", method)
    if not isinstance(built, Coupled):
        raise ValueError(f"method must be a coupled, not {built.spec}.")
    return built


def _two_fields(method: Coupled, anomalies: ta.Observations) -> Coupled:
    learnt = method.learn(anomalies)
    if not isinstance(learnt, Coupled):
        raise ta.TempavgError(
            "These data show one field, not two. Use gmrf_noise and gmrf_prior, or give coupled a "
            "correlation."
        )
    return learnt


@attrs.frozen(eq=False)
class CoupledNoise(ta.Kernel):
    """A site counts 1 over the variance of its noise and detail, as ``coupled`` learns them.

    Parameters
    ----------
    method
        The ``coupled`` whose model is used. It learns when the method that holds this kernel does.
    """

    method: Coupled = attrs.field(default="tempavg.coupled", converter=_as_coupled)  # type: ignore[assignment]

    def learn(self, anomalies: ta.Observations) -> "CoupledNoise":
        return CoupledNoise(_two_fields(self.method, anomalies))

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        method = self.method
        return 1 / Pair(method.air.model, method.sea.model, method.mesh).misfit_variances(sites)


@attrs.frozen(eq=False)
class CoupledPrior(ta.Regulariser):
    """The precision of the two fields that ``coupled`` learns, on ``two_surfaces``.

    Parameters
    ----------
    method
        The ``coupled`` whose model is used. It learns when the method that holds this penalty does.
    """

    method: Coupled = attrs.field(default="tempavg.coupled", converter=_as_coupled)  # type: ignore[assignment]

    def learn(self, anomalies: ta.Observations) -> "CoupledPrior":
        return CoupledPrior(_two_fields(self.method, anomalies))

    def refusal(self, method: ta.Composed) -> str | None:
        if isinstance(method.basis, TwoSurfaces) and isinstance(method.basis.of, FocusedHats):
            return None
        return f"it needs the basis two_surfaces(of=focused_hats(...)), not {method.basis.spec}."

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        method = self.method
        mesh = cast(FocusedHats, cast(TwoSurfaces, basis).of)
        pair = Pair(method.air.model, method.sea.model, mesh)
        return pair.precision(*method.coupling)
