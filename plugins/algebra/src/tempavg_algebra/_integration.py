"""How far a basis's integrals may be from the true ones.

They are taken again with other rules, and each difference is an estimate of their error. A basis
that knows an integral exactly gives the same answer every time.
"""

import functools
from collections.abc import Callable

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core.hosting import walk

from ._masked import Masked
from ._quadrature import is_continuous
from ._sum import Sum

# Two rules may err alike. The manual's page on l1 gives the trials behind this margin.
_MARGIN = 3.0
_FINER_RULES = 3
_LEAST_GAIN_IN_POINTS = 1.25
_LEAST_SPACING_KM = 1e-3
# Integrals that agree to this share have settled.
_SETTLED = 1e-9
# Rules may share the edges of their tiles, and so put a straight jump in the same wrong place. A
# third difference is nearly zero for a smooth function. Across a jump it is at least one row of
# points, if its step is a quarter to a third of their gap, and the error is at most half a row.
# These steps, as shares of the mean spacing, serve gaps from 0.66 to 2 times that.
_STEPS = (0.22, 0.29, 0.38, 0.5)
_THIRD_DIFFERENCE = {-2: -1.0, -1: 2.0, 1: -2.0, 2: 1.0}
_ROWS_OF_ERROR = 0.5
_ESTIMATES = _FINER_RULES + len(_STEPS)


def integration_errors(
    basis: ta.Basis, qoi: ta.QoI, within: ta.Method | None = None
) -> ta.Array | None:
    """The service of that name, which `tempavg_analysis.services` describes."""
    own = None if within is None else [part for part in walk(within) if _is_by_default(part)]
    if own == []:
        return None
    errors = sum(factor * _errors(basis, term, own) for factor, term in qoi.linear_terms)
    return np.asarray(errors) if np.any(errors) else None


def _is_by_default(part: ta.Part) -> bool:
    return isinstance(part, ta.Basis) and type(part).integrals is ta.Basis.integrals


def _errors(basis: ta.Basis, qoi: ta.QoI, own: list[ta.Part] | None) -> ta.Array:
    if isinstance(basis, Sum):
        return np.vstack([_errors(member, qoi, own) for member in basis.of])[basis.overlap.kept]
    errors = np.zeros((basis.size, _ESTIMATES))
    if own is not None and not any(part is one for part in walk(basis) for one in own):
        return errors
    if isinstance(basis, Masked) and (terms := basis.terms_of(qoi)) is not None:
        for factor, part in terms:
            errors += factor * _errors(basis.basis, part, own)[basis.kept]
        return errors
    key = "integration errors", own is None
    return basis.once(key, lambda: _by_other_rules(basis, qoi, own is None), about=qoi)


def _by_other_rules(basis: ta.Basis, qoi: ta.QoI, for_bound: bool) -> ta.Array:
    """Only a bound is worth the many points of all the rules. Otherwise one serves."""
    errors = np.zeros((basis.size, _ESTIMATES))
    if qoi.area == 0 or basis.size == 0:
        return errors
    usual = basis.integrals(qoi)
    rounding = _SETTLED * np.abs(usual).sum()
    # A basis in time is told its period through the QoI, so only the region's rule changes.
    region = getattr(qoi, "qoi", qoi) if "period" in qoi.offers else qoi

    def difference(rule: Callable[[float], ta.Quadrature]) -> ta.Array:
        other = _OtherRule(region, rule)
        change = basis.integrals(other if region is qoi else qoi.replacing(region, other)) - usual
        return change if np.abs(change).sum() > rounding else 0 * change

    has_jumps = for_bound and not basis.once("is continuous", lambda: is_continuous(basis))
    for column, step in enumerate(_STEPS if has_jumps else (), _FINER_RULES):
        across = functools.partial(_across_jumps, region, step)
        errors[:, column] = _ROWS_OF_ERROR * difference(across)
    for level in range(_FINER_RULES if for_bound else 1):
        errors[:, level] = _MARGIN * difference(functools.partial(_finer, region, level + 1))
        if not errors.any():
            break
    return errors


@attrs.frozen(eq=False, slots=False)
class _OtherRule(ta.QoI):
    """The same QoI, with all that a basis may know it by, and another quadrature."""

    qoi: ta.QoI
    rule: Callable[[float], ta.Quadrature]

    def quadrature(self, spacing_km: float) -> ta.Quadrature:
        return self.rule(spacing_km)

    @property
    def total(self) -> float:
        return self.qoi.total

    @property
    def area(self) -> float | None:
        return self.qoi.area

    @property
    def is_global_mean(self) -> bool:
        return self.qoi.is_global_mean

    @property
    def rectangle(self) -> tuple[float, float, float, float] | None:
        return self.qoi.rectangle


def _finer(qoi: ta.QoI, levels: int, spacing_km: float) -> ta.Quadrature:
    """A small region ignores a wide spacing, so it shrinks until there are more points."""
    rule = qoi.kept_quadrature(spacing_km)
    for _ in range(levels):
        wanted = _LEAST_GAIN_IN_POINTS * len(rule.points)
        while len(rule.points) < wanted and spacing_km > _LEAST_SPACING_KM:
            spacing_km *= 0.87
            rule = qoi.quadrature(spacing_km)
    return rule


def _across_jumps(qoi: ta.QoI, share: float, spacing_km: float) -> ta.Quadrature:
    """The usual rule, plus a third difference to the north-east at each point."""
    points, weights = qoi.kept_quadrature(spacing_km)
    radians = spacing_km / ta.sphere.EARTH_RADIUS_KM
    if qoi.area:
        radians = np.sqrt(4 * np.pi * qoi.area / len(points))
    lon = np.radians(points.lon)
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
    step = share * radians * (east + np.cross(points.xyz, east))
    given = {name: points.attribute(name) for name in points.attribute_names}
    moved = [ta.Sites.from_xyz(points.xyz + k * step, **given) for k in _THIRD_DIFFERENCE]
    # The region's own outline is no jump within it.
    is_inner = np.ones(len(points), bool)
    for places in moved if "contains" in qoi.offers else ():
        is_inner &= qoi.contains(places)
    return ta.Quadrature(
        ta.Sites.concatenate([points, *(places.take(is_inner) for places in moved)]),
        np.concatenate([weights, *(k * weights[is_inner] for k in _THIRD_DIFFERENCE.values())]),
    )
