"""Fills one section's curves, stage by stage, with a point in each lane."""

import math
from typing import NamedTuple

import numpy as np

from frcsweep.kernels.jit import Array, Flags, inline
from frcsweep.kernels.lanes.arithmetic import WIDTH, Lanes, some, where
from frcsweep.kernels.lanes.memory import for_each, load, new_table, read, read_lane, store, write
from frcsweep.kernels.normalised.curve import (
    Point,
    Strains,
    abscissa,
    in_proportion,
    past_failure,
    point_of,
    strains_at,
    up_to_failure,
)
from frcsweep.kernels.normalised.path import Corner
from frcsweep.kernels.normalised.stage import Section, stage_of, strain_at

ROWS = 40  # in a table of points
BLOCK = ROWS * WIDTH


class Units(NamedTuple):
    """What a normalised 1 is in the caller's abscissae, and in physical results."""

    abscissa: Lanes
    moment: Lanes
    curvature: Lanes
    strain: Lanes


class Curves(NamedTuple):
    """Their values at some points; or arrays by section and point, without columns if nobody wants them."""

    beta: Lanes
    k: Lanes
    moment_norm: Lanes
    curvature_norm: Lanes
    bottom_stress_norm: Lanes
    lambda_top: Lanes
    psi: Lanes
    nu: Lanes
    moment: Lanes
    curvature: Lanes
    bottom_strain: Lanes
    top_strain: Lanes
    steel_strain: Lanes
    frp_strain: Lanes


@inline
def _curves_at(s: Section, unit: Units, point: Point) -> Curves:
    beta, lam, k, moment, _ = point
    psi = where(s.S > 0.0, strain_at(s.delta_s, beta, lam), math.nan)
    nu = where(s.F > 0.0, strain_at(s.delta_f, beta, lam), math.nan)
    transition = np.maximum(1.0 + s.eta * (beta - 1.0), 0.0)  # rounding must not take it below zero
    return Curves(
        beta=beta,
        k=k,
        moment_norm=moment,
        curvature_norm=0.5 * (beta + lam),
        bottom_stress_norm=where(beta > s.alpha, s.mu, where(beta > 1.0, transition, beta)),
        lambda_top=lam,
        psi=psi,
        nu=nu,
        moment=unit.moment * moment,
        curvature=unit.curvature * (0.5 * (beta + lam)),
        bottom_strain=unit.strain * beta,
        top_strain=-unit.strain * lam,
        steel_strain=unit.strain * psi,
        frp_strain=unit.strain * nu,
    )


@inline
def normalise(given: Array, unit: Units, ultimate: Corner, by_curvature: bool, x: Array) -> bool:
    """Put the caller's abscissae into `x`, as `work_out` needs them. Returns whether they are in order."""
    ordered = True
    for j in range(0, len(x), WIDTH):
        store(x, (j,), up_to_failure(load(given, j) / unit.abscissa, abscissa(ultimate, by_curvature)))
        ordered &= not some(~(load(given, j) <= load(given, j + 1)))
    return ordered


@inline
def _reach(x: Array, begin: int, high: Lanes) -> int:
    """The first row of ordered abscissae, from `begin` on, that has one beyond `high`; or else the last row."""
    while (begin + 1) * WIDTH < len(x) and not some(x[(begin + 1) * WIDTH - 1] > high):
        begin += 1
    return begin


@inline
def work_out(
    s: Section, path: Array, last: int, lane: int, x: Array, by_curvature: bool, ordered: bool, points: Array
) -> None:
    """Fill a table with the points at the abscissae x, for the section in that lane of the path.

    Each stage writes the points beyond its start, and leaves it to later stages to overwrite theirs. So rows need
    not end where stages do. If the points are `ordered`, it stops at the first row that reaches beyond its end.
    """
    strains, rows = new_table(Strains, ROWS), (len(x) + WIDTH - 1) // WIDTH
    start, begin = read_lane(Corner, path, 0, lane), 0
    for row in range(1, last + 1):
        end = read_lane(Corner, path, row, lane)
        low, high = abscissa(start, by_curvature), abscissa(end, by_curvature)
        stop = _reach(x, begin, high) + 1 if ordered else rows
        if row == 1:
            for j in range(stop):
                write(points, j, in_proportion(end, load(x, j * WIDTH), by_curvature))
        elif some(high > low):
            stage = stage_of(s, end.tension, end.plastic, end.yielded)
            # Two short loops beat one long one, whose chain of square root and divisions stalls the processor.
            for j in range(begin, stop):
                write(strains, j, strains_at(stage, start, end, load(x, j * WIDTH), by_curvature))
            for j in range(begin, stop):
                point = point_of(stage, end, read(Strains, strains, j))
                if j == begin or not ordered:
                    point = where(load(x, j * WIDTH) > low, point, read(Point, points, j))
                write(points, j, point)
        start, begin = end, stop - 1 if ordered else 0
    for j in range(begin, rows):
        write(points, j, where(load(x, j * WIDTH) == math.inf, past_failure(), read(Point, points, j)))


@inline
def _put_curve(which: int, curve: Array, s: Section, unit: Units, points: Array, case: int, first: int) -> None:
    for j in range(first, min(first + BLOCK, curve.shape[1]), WIDTH):
        store(curve, (case, j), _curves_at(s, unit, read(Point, points, (j - first) // WIDTH))[which])


@inline
def put(s: Section, unit: Units, points: Array, case: int, first: int, curves: Curves, stages: Flags) -> None:
    """Store a table of points in the row `case` of the results, from the column `first` on."""
    for_each(curves, _put_curve, (s, unit, points, case, first))
    for j in range(first, min(first + BLOCK, stages.shape[1]), WIDTH):
        store(stages, (case, j), read(Point, points, (j - first) // WIDTH).stage)
