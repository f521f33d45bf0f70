"""The forces in a section of polygons and circles, while each fibre stays on its branch.

A material's stress is the line of its deepest branch all over it, less, above each corner of its law that lies
within it, what the law gains there. So each corner costs one look-up of the area above it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from frcsweep.kernels.general.fibres import Fibres, neighbour
from frcsweep.kernels.general.laws import Branches, stress_on
from frcsweep.kernels.general.outline import CIRCLE_LAW, LAST, Above, Bands, at_top, in_circle, is_first, lower_by
from frcsweep.kernels.jit import Array, Index, helper, inline
from frcsweep.kernels.lanes.roots import root_with_slope

LANES = 64  # states that are worked out together
CORNER = np.dtype([("strain", "f8"), ("stress", "f8"), ("modulus", "f8"), ("band", "i8")], align=True)  # its gains
# N and M are about the top. K0, K1 and K2 are ∂N/∂e, ∂N/∂κ = ∂M/∂e and ∂M/∂κ; and Dn is ∂Kn/∂e.
WORK = np.dtype(
    [
        *((name, "f8", LANES) for name in ("e", "kappa", "N", "M", "K0", "K1", "K2", "D0", "D1", "D2")),
        ("linear", "f8", 5),  # N, M and the Kn at zero strain, of the bars and the deepest branches
        ("corners", "i8"),
        ("depth", "f8"),  # of the section
        ("axial", "f8"),
        ("axis", "f8"),  # the depth about which it starts to turn
    ],
    align=True,
)


class Body(NamedTuple):
    fibres: Fibres
    branches: Branches
    on: Index  # the branch of each fibre, on each arc of the path
    bands: Bands
    circles: Array
    corners: Any  # of CORNER
    work: Any  # one WORK


@helper
def gather(body: Body, row: int) -> None:
    """Collect what `survey` needs, with the fibres on their branches of that arc."""
    fibres, branches, on, bands, work = body.fibres, body.branches, body.on[row], body.bands, body.work[0]
    N = M = K0 = K1 = K2 = 0.0
    count = 0
    for i in range(len(fibres)):
        fibre, edge = fibres[i], i
        if not (fibre.is_bar or is_first(bands, i)):
            continue
        while not fibre.is_bar and bands[edge].next != LAST:
            j = on[edge]
            while j < on[bands[edge].next] and count < len(body.corners):
                upper, j = branches[j], neighbour(fibre, branches, j, 1)
                corner, lower = body.corners[count], branches[j]
                corner.strain, corner.modulus, corner.band = upper.high, lower.modulus - upper.modulus, edge
                corner.stress, count = stress_on(lower, upper.high) - stress_on(upper, upper.high), count + 1
            edge = bands[edge].next
        stress, E = stress_on(branches[on[edge]], fibre.prestrain), branches[on[edge]].modulus
        N, M = N + stress * fibre.area, M + stress * fibre.first_moment
        K0, K1, K2 = K0 + E * fibre.area, K1 + E * fibre.first_moment, K2 + E * fibre.second_moment
    linear, work.corners = work.linear, count
    linear[0], linear[1], linear[2], linear[3], linear[4] = N, M, K0, K1, K2


@inline
def _take_off(work: Any, k: int, stress: float, modulus: float, y: float, per_kappa: float, part: Above) -> None:
    """Take a corner's gains off the area above its depth y."""
    about_top, levered = y * part.area - part.first, y * part.first - part.second
    step = stress * per_kappa
    along = step * part.width  # what a step in the stress adds, as the corner moves
    bend = (modulus * part.width - step * part.taper) * per_kappa
    work.N[k] += modulus * work.kappa[k] * part.first - stress * part.area
    work.M[k] += modulus * work.kappa[k] * levered - stress * about_top
    work.K0[k] += along - modulus * part.area
    work.K1[k] += along * y - modulus * about_top
    work.K2[k] += along * y * y - modulus * (y * about_top - levered)
    work.D0[k] += bend
    work.D1[k] += bend * y - along * per_kappa
    work.D2[k] += (bend * y - 2.0 * along * per_kappa) * y


@helper
def _survey(work: Any, corners: Any, bands: Bands, circles: Array, count: Any) -> None:
    linear = work.linear
    N, M, K0, K1, K2 = linear[0], linear[1], linear[2], linear[3], linear[4]
    for k in range(count):
        e, kappa = work.e[k], work.kappa[k]
        work.N[k], work.M[k] = N + K0 * e + K1 * kappa, M + K1 * e + K2 * kappa
        work.K0[k], work.K1[k], work.K2[k] = K0, K1, K2
        work.D0[k] = work.D1[k] = work.D2[k] = 0.0 * e  # a plain zero would become three calls of memset
    for c in range(work.corners):
        corner, band = corners[c], bands[corners[c].band]
        strain, stress, modulus, depth, top = corner.strain, corner.stress, corner.modulus, band.top, at_top(band)
        for k in range(count):
            per_kappa = 1.0 / work.kappa[k]
            y = (strain - work.e[k]) * per_kappa
            _take_off(work, k, stress, modulus, y, per_kappa, lower_by(top, y - depth))
        for i in range(len(circles)):
            for k in range(count if circles[i, CIRCLE_LAW] == band.law else 0):
                y = (strain - work.e[k]) / work.kappa[k]
                _take_off(work, k, stress, modulus, y, 1.0 / work.kappa[k], in_circle(circles[i], y))


@inline
def survey(body: Body, count: int) -> None:
    """The forces and their derivatives at the states in the first `count` lanes."""
    _survey(
        body.work[0], body.corners, body.bands, body.circles, np.int64(count)
    )  # as a literal, it would be compiled again


@inline
def survey_one(body: Body, e: float, kappa: float) -> Any:
    """Returns the work, with that state in its first lane."""
    work = body.work[0]
    work.e[0], work.kappa[0] = e, kappa
    survey(body, 1)
    return work


@helper
def balance(body: Body, way: float, count: Any) -> None:
    """Bring states that are near the path onto it, at their curvatures.

    Each step solves the force's parabola, so the error left is of the order of the last step cubed.
    """
    work = body.work[0]
    axial, tolerance = work.axial, 2e-5 * work.depth
    for _ in range(30):
        survey(body, count)
        moving = False
        for k in range(count):
            excess, K0, K1, D0, D1 = work.N[k] - axial, work.K0[k], work.K1[k], work.D0[k], work.D1[k]
            x = root_with_slope(0.5 * D0, K0, excess, way * math.sqrt(max(K0 * K0 - 2.0 * D0 * excess, 0.0)))
            x = x if abs(x) < math.inf else 0.0
            work.e[k], work.M[k] = work.e[k] + x, work.M[k] + x * (K1 + 0.5 * x * D1)
            work.K0[k], work.K1[k], work.K2[k] = K0 + x * D0, K1 + x * D1, work.K2[k] + x * work.D2[k]
            moving |= abs(x) > tolerance * work.kappa[k]
        if not moving:
            return


@inline
def rise_in(work: Any, k: int) -> float:
    """A number with the sign of dM along the path."""
    return float(work.K0[k] * work.K2[k] - work.K1[k] * work.K1[k])
