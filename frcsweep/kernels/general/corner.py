"""Where an arc ends: at the first corner that a fibre reaches, or where it turns back in curvature."""

import math
from typing import NamedTuple

from frcsweep.kernels.general.arc import Conic, crossing, strain_change, to_fold
from frcsweep.kernels.general.fibres import Fibres, strain_of
from frcsweep.kernels.jit import inline
from frcsweep.kernels.lanes.arithmetic import Lanes, Mask, full, some, where
from frcsweep.kernels.lanes.records import abreast

NO_FIBRE = -1


class End(NamedTuple):
    """Of an arc, from its start. A fibre rises (1) or falls (−1) `through` a corner there, unless it is a fold."""

    step: Lanes  # |Δκ|, or infinity
    x: Lanes  # Δe
    fibre: Lanes
    through: Lanes


class Corner(NamedTuple):
    """Where a fibre's branch ends, above (1) or below (−1) its strain."""

    fibre: Lanes
    through: Lanes
    depth: Lanes
    gap: Lanes  # in strain


@inline
def no_end() -> End:
    return End(full(math.inf), full(math.nan), full(NO_FIBRE), full(0.0))


@inline
def no_corner() -> Corner:
    return Corner(full(NO_FIBRE), full(0.0), full(0.0), full(0.0))


@inline
def corner_of(fibres: Fibres, i: int, rising: Mask, e: Lanes, kappa: Lanes) -> Corner:
    fibre = abreast(fibres[i])
    gap = where(rising, fibre.high, fibre.low) - strain_of(fibre, e, kappa)
    return Corner(full(i), where(rising, 1.0, -1.0), fibre.depth, gap)


@inline
def _reach(corner: Corner, G: Conic, way: Lanes) -> End:
    step = crossing(G, way, corner.depth, corner.gap, corner.through)
    return End(step, where(step != 0.0, corner.gap - corner.depth * way * step, 0.0), corner.fibre, corner.through)


@inline
def _first_on_tangent(fibres: Fibres, de: Lanes, dk: Lanes, e: Lanes, kappa: Lanes) -> Corner:
    """The corner that would be reached first if the arc were straight."""
    soonest, first = full(math.inf), no_corner()
    for i in range(len(fibres)):
        fibre = abreast(fibres[i])
        rate = de + dk * fibre.depth
        corner = corner_of(fibres, i, rate >= 0.0, e, kappa)
        time = corner.gap / rate
        sooner = (fibre.weight != 0.0) & (time < soonest)
        soonest, first = where(sooner, time, soonest), where(sooner, corner, first)
    return first


@inline
def end_of_arc(fibres: Fibres, G: Conic, way: Lanes, e: Lanes, kappa: Lanes, going: Mask) -> End:
    """Guess along the tangent, and solve only for the fibres that may come sooner than the guess.

    An arc bends one way, so a strain that moves the same way at both its ends does so all along it.
    """
    de, dk, straight = -G.k, G.e, kappa == 0.0
    if some(going & straight):
        de, dk = where(straight, strain_change(G, way, full(1.0)), de), where(straight, 1.0, dk)
    guess = _first_on_tangent(fibres, de, dk, e, kappa)
    end: End = where(guess.through != 0.0, _reach(guess, G, way), no_end())
    fold = where(straight, math.inf, to_fold(G, way))
    if some(going & (fold < end.step)):
        end = where(fold < end.step, End(fold, strain_change(G, way, way * fold), NO_FIBRE, 0.0), end)
    for i in range(len(fibres)):
        fibre, x, z = abreast(fibres[i]), end.x, way * end.step
        y, strain = fibre.depth, strain_of(fibre, e + x, kappa + z)
        steady = (de + dk * y) * (y * (G.e + G.ee * x + G.ek * z) - (G.k + G.ek * x + G.kk * z)) >= 0.0
        stays = steady & ((end.fibre == i) | ((fibre.low < strain) & (strain < fibre.high)))
        doubtful = going & (fibre.weight != 0.0) & ~stays
        if some(doubtful):
            for through in range(1, -2, -2):
                other = _reach(corner_of(fibres, i, full(through) > 0.0, e, kappa), G, way)
                end = where(doubtful & (other.step < end.step), other, end)
    return end
