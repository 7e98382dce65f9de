"""The precision of a Matérn field whose sd, range and anisotropy vary, and its derivatives.

With C the mass and G(a) the stiffness when east-west gradients count a and north-south ones 1 / a,

    M = κ² C,    K = M + G(a),    Q = D K (M⁻¹ K)^(α - 1) D.

This is the stationary field of a surface that is stretched to fit the ranges, so the diagonal D,
which sets the variance, hardly depends on the other two parameters.
"""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._matern import kappa, unit_variance
from ._mesh import FocusedHats, Triangulation

# Anisotropy fades poleward of 60°, since east has no meaning at the poles.
_FULL_ANISOTROPY_COSINE = 0.5
_LOG_RANGES = np.linspace(0, np.log(1e5), 1200)


class Elements:
    """The parts of K on one mesh, as linear maps to its stored entries.

    `resolved` is the number of harmonics whose variance the sd stands for when α is 1.
    """

    def __init__(self, basis: FocusedHats | Triangulation, alpha: int, resolved: int) -> None:
        self.basis = basis
        self.alpha = alpha
        triangles = basis.triangles.astype(np.int64)
        size = basis.size
        pairs = (size * np.repeat(triangles, 3, axis=1) + np.tile(triangles, 3)).ravel()
        pairs, entry = np.unique(pairs, return_inverse=True)
        self.rows, self.columns = np.divmod(pairs, size)
        self.diagonal = np.flatnonzero(self.rows == self.columns)

        corners = basis.vertices[triangles]
        edges = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
        normal = np.cross(edges[:, 0], edges[:, 1])
        double_area = np.linalg.norm(normal, axis=1, keepdims=True)
        normal /= double_area
        lat, lon = np.radians(ta.sphere.lat_lon(normal))
        east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])

        def by_triangle(values: ta.Array, rows: ta.Array) -> sparse.csr_array:
            starts = np.arange(len(values) + 1) * values.shape[1]
            return sparse.csr_array((values.ravel(), rows.ravel(), starts))

        def stiffness(across: ta.Array) -> sparse.csr_array:
            # A hat's gradient is its opposite edge, turned through a right angle.
            slopes = np.einsum("tik,tk->ti", edges, across) / np.sqrt(2 * double_area)
            return by_triangle(np.repeat(slopes, 3, axis=1) * np.tile(slopes, 3), entry)

        self.zonal = stiffness(np.cross(normal, east))
        self.meridional = stiffness(east)
        fading = np.minimum(1, np.cos(lat) / _FULL_ANISOTROPY_COSINE)
        self.to_triangles = by_triangle(np.outer(fading, np.full(3, 1 / 3)), triangles)

        kappas = kappa(np.exp(_LOG_RANGES), alpha)
        variances = kappas ** (2 * alpha - 2) * unit_variance(kappas, alpha, resolved)
        self.log_unit_sd = np.log(variances) / 2

    def matrix(self, entries: ta.Array) -> sparse.csr_array:
        starts = np.searchsorted(self.rows, np.arange(self.basis.size + 1))
        return sparse.csr_array((entries, self.columns, starts))


@attrs.frozen(eq=False)
class Precision:
    """Q and its factors, for one set of parameters."""

    elements: Elements
    log_range: ta.Array
    anisotropy: ta.Array
    m: ta.Array
    k: sparse.csr_array
    d: ta.Array

    @classmethod
    def of(cls, elements: Elements, logs: ta.Array) -> "Precision":
        """From the logarithms of the sd, the range in km and the anisotropy, (3, nodes)."""
        log_sd, log_range, log_anisotropy = logs
        anisotropy = np.exp(elements.to_triangles @ log_anisotropy)
        m = kappa(np.exp(log_range), elements.alpha) ** 2 * elements.basis.mass()
        entries = anisotropy @ elements.zonal + (1 / anisotropy) @ elements.meridional
        entries[elements.diagonal] += m
        d = np.exp(np.interp(log_range, _LOG_RANGES, elements.log_unit_sd) - log_sd)
        return cls(elements, log_range, anisotropy, m, elements.matrix(entries), d)

    def matrix(self) -> sparse.csr_array:
        step = self._step()
        inner = self.k
        for _ in range(self.elements.alpha - 1):
            inner = step @ inner
        return scaled(inner, self.d).sorted_indices()

    def root(self) -> sparse.csr_array:
        """R = M^(-1/2) K D, for which RᵀR = Q if α is 2."""
        elements = self.elements
        return elements.matrix(
            self.k.data * self.d[elements.columns] / np.sqrt(self.m[elements.rows])
        )

    def logdet(self, logdet_k: float) -> float:
        alpha = self.elements.alpha
        return alpha * logdet_k - (alpha - 1) * np.log(self.m).sum() + 2 * np.log(self.d).sum()

    def gradient(self, moments: sparse.csr_array, k_inverse: sparse.csr_array) -> ta.Array:
        """The derivative of tr(Q S) - log det Q by each logarithm, (3, nodes).

        S is needed only where Q has entries, and K⁻¹ where K has.
        """
        elements = self.elements
        alpha = self.elements.alpha
        step = self._step()
        by_k = -alpha * k_inverse.data
        by_log_m = np.full(len(self.m), alpha - 1.0)
        right = [scaled(moments, self.d)]
        for _ in range(alpha - 1):
            right.append(right[-1] @ step)
        # Each of the α places of K in the product gives a term (Aᵀ)ʲ S A^(α - 1 - j), A = K M⁻¹.
        for place, term in enumerate(reversed(right)):
            for _ in range(place):
                term = step.T @ term
            entries = term[elements.rows, elements.columns]
            by_k += entries
            row_sums = np.bincount(elements.rows, entries * self.k.data)
            if place == 0:
                by_log_d = 2 * row_sums - 2
            else:
                by_log_m -= row_sums
        by_log_m += by_k[elements.diagonal] * self.m
        slope = np.interp(
            self.log_range, _LOG_RANGES, np.gradient(elements.log_unit_sd, _LOG_RANGES)
        )
        by_log_a = self.anisotropy * (elements.zonal @ by_k)
        by_log_a -= (elements.meridional @ by_k) / self.anisotropy
        by_log_range = slope * by_log_d - 2 * by_log_m
        return np.array([-by_log_d, by_log_range, by_log_a @ elements.to_triangles])

    def _step(self) -> sparse.csr_array:
        return self.elements.matrix(self.k.data / self.m[self.elements.columns])


def scaled(matrix: sparse.csr_array, scale: ta.Array) -> sparse.csr_array:
    """diag(scale) A diag(scale)."""
    entries = matrix.data * np.repeat(scale, np.diff(matrix.indptr)) * scale[matrix.indices]
    return sparse.csr_array((entries, matrix.indices, matrix.indptr), matrix.shape)
