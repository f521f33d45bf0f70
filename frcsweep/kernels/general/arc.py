"""An arc of the loading path: the conic G = 0, on which every fibre stays on one branch of its law."""

import math
from typing import NamedTuple

import numpy as np

from frcsweep.kernels.jit import inline
from frcsweep.kernels.lanes.arithmetic import Lanes, where
from frcsweep.kernels.lanes.roots import root_with_slope


class Conic(NamedTuple):
    """The derivatives of G in e and κ."""

    e: Lanes
    k: Lanes
    ee: Lanes
    ek: Lanes
    kk: Lanes


@inline
def real_root(square: Lanes) -> Lanes:
    """Rounding can take a square below zero."""
    return np.sqrt(where(square < 0.0, 0.0, square))


@inline
def _fold_terms(G: Conic) -> tuple[Lanes, Lanes]:
    """(∂G/∂e)² along the arc is G.e² + 2 b Δκ + a Δκ². These are a and b."""
    return G.ek * G.ek - G.ee * G.kk, G.e * G.ek - G.ee * G.k


@inline
def strain_change(G: Conic, way: Lanes, z: Lanes) -> Lanes:
    """The change in e that keeps equilibrium when κ changes by z."""
    a, b = _fold_terms(G)
    slope = way * real_root(G.e * G.e + z * (2.0 * b + a * z))
    x = root_with_slope(0.5 * G.ee, G.e + G.ek * z, z * (G.k + 0.5 * G.kk * z), slope)
    return where(z != 0.0, x, 0.0)


@inline
def crossing(G: Conic, way: Lanes, depth: Lanes, gap: Lanes, sign: Lanes) -> Lanes:
    """|Δκ| until the strain at `depth` has changed by `gap`, rising (sign 1) or falling (−1); or infinity."""
    drift = G.k - depth * G.e  # negative while the strain rises
    a, b = _fold_terms(G)
    linear = G.k * G.ek - G.e * G.kk + depth * b
    slope = -sign * np.sqrt(drift * drift + gap * (2.0 * linear + gap * a))
    curving = 0.5 * (G.kk + depth * (depth * G.ee - 2.0 * G.ek))
    z = root_with_slope(curving, drift + gap * (G.ek - depth * G.ee), gap * (G.e + 0.5 * gap * G.ee), slope)
    on_this_arc = way * (G.e + G.ee * (gap - depth * z) + G.ek * z) >= 0.0
    ahead = where((way * z > 0.0) & on_this_arc, way * z, math.inf)
    return where((sign * gap <= 0.0) & (sign * drift < 0.0), 0.0, ahead)


@inline
def to_fold(G: Conic, way: Lanes) -> Lanes:
    """|Δκ| until the arc turns back in curvature, or infinity."""
    a, b = _fold_terms(G)
    z = way * root_with_slope(a, 2.0 * b, G.e * G.e, -2.0 * way * np.sqrt(b * b - a * G.e * G.e))
    return where(z > 0.0, z, math.inf)
