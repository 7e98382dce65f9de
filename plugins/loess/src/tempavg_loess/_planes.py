"""The value at each node of a plane fitted to its neighbours."""

import math

import numpy as np

import tempavg_core as ta


@ta.compiled(error_model="numpy")
def tilt(
    nodes: ta.Array, sites: ta.Array, node: ta.Array, site: ta.Array, weights: ta.Array
) -> None:
    """Turn each node's weights of a mean, which sum to 1, into those of a weighted plane.

    With x̄ and C the neighbours' mean position and covariance about the node, weight i gains the
    factor 1 − (xᵢ − x̄)ᵀ C⁻¹ x̄ / max(1, m²), where m² = x̄ᵀ C⁻¹ x̄. So the plane is exact for a node
    among its neighbours, gives way to their mean for one outside them, and Σ|w| ≤ √2 for any.
    """
    x = np.empty(len(site))
    y = np.empty(len(site))
    end = 0
    while end < len(node):
        start = end
        here = node[end]
        a, b, c = nodes[here, 0], nodes[here, 1], nodes[here, 2]
        # Axes of the tangent plane, after Duff et al. (2017).
        sign = 1.0 if c >= 0 else -1.0
        bend = -1 / (sign + c)
        first = 1 + sign * a * a * bend, sign * a * b * bend, -sign * a
        second = a * b * bend, sign + b * b * bend, -b

        mean_x = mean_y = 0.0
        while end < len(node) and node[end] == here:
            u, v, w = sites[site[end], 0], sites[site[end], 1], sites[site[end], 2]
            # Lambert's azimuthal projection keeps the far side of the globe far away.
            scale = 1 / math.sqrt(max(1 + a * u + b * v + c * w, 1e-6))
            x[end] = scale * (first[0] * u + first[1] * v + first[2] * w)
            y[end] = scale * (second[0] * u + second[1] * v + second[2] * w)
            mean_x += weights[end] * x[end]
            mean_y += weights[end] * y[end]
            end += 1

        xx = xy = yy = 0.0
        for k in range(start, end):
            x[k] -= mean_x
            y[k] -= mean_y
            xx += weights[k] * x[k] * x[k]
            xy += weights[k] * x[k] * y[k]
            yy += weights[k] * y[k] * y[k]
        # Neighbours on a line or at one place get a little width.
        width = 1e-9 * (xx + yy) + 1e-18
        xx = xx + width
        yy = yy + width
        determinant = xx * yy - xy * xy
        slope_x = (yy * mean_x - xy * mean_y) / determinant
        slope_y = (xx * mean_y - xy * mean_x) / determinant
        damping = 1 / max(1.0, slope_x * mean_x + slope_y * mean_y)
        for k in range(start, end):
            weights[k] *= 1 - damping * (slope_x * x[k] + slope_y * y[k])
