"""The arcs of a section of polygons and circles.

They are no conics. The conic that touches one at its start predicts it, and Newton's method corrects that. Where
the prediction is poor, the arc is cut short.
"""

import math
from typing import NamedTuple

import numpy as np

from frcsweep.kernels.general.arc import Conic, strain_change
from frcsweep.kernels.general.body import Body, forces_at, gather
from frcsweep.kernels.general.corner import NO_FIBRE, Corner, End, corner_of, no_corner, no_end
from frcsweep.kernels.general.fibres import Fibres, strain_of
from frcsweep.kernels.general.group import Group, member
from frcsweep.kernels.jit import apart, inline
from frcsweep.kernels.lanes.arithmetic import WIDTH, Lanes, Mask, full, some, where
from frcsweep.kernels.lanes.records import abreast, numbered, pick

CUT_SHORT = 2  # the `through` of an end where nothing happens
_MISS = 1e-2  # how far from the path a prediction may end, as a share of its length


class State(NamedTuple):
    e: Lanes
    kappa: Lanes
    K0: Lanes
    K1: Lanes


@inline
def touching(group: Group, body: Body, row: int, going: Mask) -> tuple[Conic, Lanes]:
    """G about the start of an arc, and the moment there. The first arc is a straight line."""
    arc = abreast(group.path[row])
    for lane in range(WIDTH):
        if pick(going, lane):
            gather(body, member(group, lane), row, numbered() == lane)
    kappa, line = arc.kappa, Conic(0.0, 0.0, 0.0, 1.0, 2.0 * abreast(group.bending[0]).axis)
    _, M, K0, K1, _, D0, D1, D2 = forces_at(body, arc.strain, kappa, going & (kappa != 0.0))
    G = Conic(kappa * K0, kappa * K1, kappa * D0, K0 + kappa * D1, 2.0 * K1 + kappa * D2)
    return where(kappa != 0.0, G, line), where(kappa != 0.0, M, arc.moment)


@inline
def _length(body: Body, x: Lanes, z: Lanes) -> Lanes:
    """Of a change of state: the greater change in strain at the two faces."""
    return np.maximum(abs(x), abs(x + z * abreast(body.linear[0]).depth))


@apart
def onto_path(body: Body, e: Lanes, kappa: Lanes, a: Lanes, b: Lanes, fold: Mask, miss: Lanes, going: Mask) -> State:
    """Newton's method, keeping a e + b κ as it is, or else seeking a fold.

    The state is NaN if the start is further from the path than `miss`, or the search fails.
    """
    section, nan = abreast(body.linear[0]), full(math.nan)
    found, rounding, per_depth = (
        State(nan, nan, nan, nan),
        1e-14 * (abs(section.axial) + abs(section.N)),
        1.0 / section.depth,
    )
    for _ in range(12):
        N, _, K0, K1, _, D0, D1, _ = forces_at(body, e, kappa, going)
        excess = N - section.axial
        going = going & (abs(excess) <= miss * (abs(K0 - K1 * per_depth) + abs(K1 * per_depth)) + rounding)
        a, b, c = where(fold, D0, a), where(fold, D1, b), where(fold, -K0, 0.0)
        per_determinant = 1.0 / (K0 * b - K1 * a)
        x, z = -(excess * b + K1 * c) * per_determinant, (excess * a + K0 * c) * per_determinant
        e, kappa = e + x, kappa + z
        there = (_length(body, x, z) <= 1e-7 * kappa * section.depth) | ((abs(excess) <= rounding) & ~fold)
        found, going = where(going & there, State(e, kappa, K0, K1), found), going & ~there
        if not some(going):
            break
    return found


@inline
def _overshot(fibres: Fibres, e: Lanes, kappa: Lanes, x: Lanes, z: Lanes, slack: Lanes, going: Mask) -> Corner:
    """The first corner that a straight step passes."""
    soonest, first = full(math.inf), no_corner()
    for i in range(len(fibres)):
        fibre = abreast(fibres[i])
        after = strain_of(fibre, e + x, kappa + z)
        leaves = going & (fibre.weight != 0.0) & ~((fibre.low - slack <= after) & (after <= fibre.high + slack))
        if some(leaves):
            corner = corner_of(fibres, i, after > fibre.high, e, kappa)
            share = corner.gap / (after - strain_of(fibre, e, kappa))
            sooner = leaves & (share < soonest)
            soonest, first = where(sooner, share, soonest), where(sooner, corner, first)
    return first


@inline
def _corrected(fibres: Fibres, body: Body, end: End, way: Lanes, e: Lanes, kappa: Lanes, going: Mask) -> End:
    """The true end near a predicted one, or an earlier corner. Its step is NaN if the prediction is too poor."""
    x, z, corner = end.x, way * end.step, Corner(end.fibre, end.through, full(1.0), full(0.0))
    for i in range(len(fibres)):
        corner = where(end.fibre == i, corner_of(fibres, i, end.through == 1.0, e, kappa), corner)
    length, depth = _length(body, x, z), abreast(body.linear[0]).depth
    miss, reach, found = _MISS * length, 0.3, End(full(math.nan), x, end.fibre, end.through)
    for _ in range(4):
        free, fold, b = corner.fibre == NO_FIBRE, corner.through == 0.0, corner.depth
        x = where(free, x, corner.gap - b * z)
        there = onto_path(body, e + x, kappa + z, where(free, 0.0, 1.0), b, fold, miss, going)
        x, z = there.e - e, there.kappa - kappa
        near = _length(body, x - end.x, z - way * end.step) <= reach * length
        outwards = free | (corner.through * (b * there.K0 - there.K1) > 0.0)
        going = going & near & outwards & (way * z >= -1e-14 * kappa) & (fold | (way * there.K0 > 0.0))
        earlier = _overshot(fibres, e, kappa, x, z, 1e-12 * (abs(there.e) + there.kappa * depth), going)
        first = earlier.fibre == NO_FIBRE
        found = where(going & first, End(np.maximum(way * z, 0.0), x, corner.fibre, corner.through), found)
        going, corner, miss, reach = going & ~first, earlier, full(math.inf), 1.1
        if not some(going):
            break
    return found


@inline
def true_end(group: Group, body: Body, row: int, G: Conic, end: End, going: Mask) -> End:
    """Where an arc ends, given where its conic does. An infinite step means that the path goes no further."""
    arc = abreast(group.path[row])
    way, e, kappa = arc.way, arc.strain, arc.kappa
    going = going & (kappa != 0.0) & ~((end.step == math.inf) & (abs(G.e) < 1e-6 * abs(G.k)))
    stuck = going & (kappa < 1e-5 * arc.distance) & (way < 0.0)
    step, rounding = kappa * where(way > 0.0, 20.0, 0.7), 1e-9 * kappa * abreast(body.linear[0]).depth + 1e-14 * abs(e)
    while some(going & ~stuck):
        too_long = going & ~(end.step <= step)
        if some(too_long):
            end = where(too_long, End(step, strain_change(G, way, way * step), NO_FIBRE, CUT_SHORT), end)
        going = going & ~stuck & (_length(body, end.x, way * end.step) > rounding)
        found = _corrected(group.fibres, body, end, way, e, kappa, going)
        poor = found.step != found.step
        end, going = where(going & ~poor, found, end), going & poor
        step, stuck = 0.4 * end.step, stuck | (going & (end.step < 1e-18 * kappa))
    final: End = where(stuck, no_end(), end)
    return final
