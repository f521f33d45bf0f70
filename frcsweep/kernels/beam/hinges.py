"""Hinges: where they form, and which of them turn.

A hinge forms where a section reaches its peak moment. It then follows the falling branch, or locks while
its moment is below that branch. The sum of all χ can only grow, so it is what drives the analysis.
"""

import math
from typing import NamedTuple

from frcsweep.kernels.beam.element import greatest, turning_point, value_at
from frcsweep.kernels.beam.equilibrium import settle
from frcsweep.kernels.beam.law import (
    SAGS,
    SIDES,
    Laws,
    elastic_flexibility,
    law_of,
    linear_limit,
    peak_moment,
    segment,
    sign_of,
)
from frcsweep.kernels.beam.linear import solve_dense
from frcsweep.kernels.beam.structure import FIRST_CHI, LOAD, Beam, combine, copy, elements, length, moments, multiply
from frcsweep.kernels.jit import Array, apart, compact, helper, inline

REACHED = 1e-7  # a moment this close to its limit, as a fraction, is at it
_TIE = 1e-8  # moments this close are equal: it is above the error that solving leaves in a constant moment


class Place(NamedTuple):
    """Where a moment reaches its limit."""

    element: int
    side: int
    x: float


NO_NEW_HINGE = Place(-1, SAGS, math.inf)


class Excess(NamedTuple):
    """The greatest moment / limit − 1, and its place."""

    over: float
    place: Place


class Capacity(NamedTuple):
    """A point of a hinge's falling branch."""

    moment: float
    slope: float
    chi_left: float  # to the next vertex; none at the end of the branch, where the section fails


@inline
def _moment(beam: Beam, hinge: int, state: Array, dead: float) -> float:
    e = beam.hinge_element[hinge]
    M = moments(beam, state, e, dead, sign_of(beam.hinge_side[hinge]))
    return value_at(M, (beam.hinge_x[hinge] - beam.x[e]) * beam.per_length[e])


@helper
def capacity(beam: Beam, laws: Laws, hinge: int, state: Array) -> Capacity:
    zone, side, chi = beam.zone[beam.hinge_element[hinge]], beam.hinge_side[hinge], state[FIRST_CHI + hinge]
    law = law_of(laws, zone, side)
    if law.falling_size == 1:
        return Capacity(law.capacity[0], 0.0, 0.0)
    reached = max(segment(law.chi, law.falling_size, chi * (1.0 + 1e-6)), 0)
    i = min(reached, law.falling_size - 2)
    slope = (law.capacity[i + 1] - law.capacity[i]) / (law.chi[i + 1] - law.chi[i])
    left = law.chi[i + 1] - chi if i == reached else 0.0
    return Capacity(law.capacity[i] + slope * (chi - law.chi[i]), slope, left)


@inline
def _slack(beam: Beam, laws: Laws, hinge: int, state: Array) -> float:
    """How far the hinge's moment is below its branch."""
    return capacity(beam, laws, hinge, state).moment - _moment(beam, hinge, state, 1.0)


@inline
def _in_a_hinge(beam: Beam, place: Place) -> bool:
    for hinge in range(beam.hinges):
        e = beam.hinge_element[hinge]
        alike = beam.hinge_side[hinge] == place.side and beam.zone[e] == beam.zone[place.element]
        if alike and abs(place.x - beam.hinge_x[hinge]) <= beam.hinge_length[e]:
            return True
    return False


@apart
def excess(beam: Beam, laws: Laws, state: Array, linear: bool, least: float) -> Excess:
    """The moment that is nearest to its limit. If that is a locked hinge's, the place is NO_NEW_HINGE.

    The limit is the peak moment, or with `linear` the end of linearity. Of equals, the one nearest to
    where the deflection is measured wins, which puts a hinge in the middle of a constant moment. An excess below
    `least` is given as that.
    """
    worst, place, probe = least, NO_NEW_HINGE, beam.probe_x
    for e in range(elements(beam)):
        for side in range(SIDES):
            M = moments(beam, state, e, 1.0, sign_of(side))
            limit = linear_limit(laws, beam.zone[e], side) if linear else peak_moment(laws, beam.zone[e], side)
            if greatest(M) < limit * (worst + 1.0 - _TIE):
                continue
            per_limit = 1.0 / limit
            for xi in (0.0, 1.0, turning_point(M)):
                value, here = value_at(M, xi) * per_limit - 1.0, Place(e, side, beam.x[e] + xi * length(beam, e))
                if value > worst - _TIE and not _in_a_hinge(beam, here):
                    if value > worst + _TIE or abs(here.x - probe) < abs(place.x - probe):
                        place = here
                    worst = max(worst, value)
    for hinge in range(beam.hinges):
        if not beam.hinge_active[hinge]:
            value = -_slack(beam, laws, hinge, state) / beam.moment_scale
            if value > worst:
                worst, place = value, NO_NEW_HINGE
    return Excess(worst, place)


@compact
def add_hinge(beam: Beam, state: Array, place: Place) -> None:
    """Sections that unload from here on do so elastically, so this state is remembered."""
    hinge = beam.hinges
    beam.hinge_element[hinge], beam.hinge_side[hinge], beam.hinge_x[hinge] = place.element, place.side, place.x
    beam.hinge_active[hinge] = 1
    copy(beam, beam.history[hinge], state)
    beam.hinges += 1


@helper
def all_unload(beam: Beam, laws: Laws, state: Array) -> bool:
    """Whether each section is clearly below the moment that it had when the last hinge formed, or still linear."""
    if beam.hinges == 0:
        return False
    for e in range(elements(beam)):
        for side in range(SIDES):
            M = moments(beam, state, e, 1.0, sign_of(side))
            N = moments(beam, beam.history[beam.hinges - 1], e, 1.0, sign_of(side) * (1.0 - REACHED))
            linear = law_of(laws, beam.zone[e], side).level[0]
            if greatest(M) > linear and greatest((M[0] - N[0], M[1] - N[1], M[2] - N[2])) > 1e-3 * REACHED * linear:
                return False
    return True


@apart
def _change(beam: Beam, laws: Laws, state: Array, advance: float, out: Array) -> None:
    """The tangent change that adds `advance` to Σχ and keeps the active hinges on their branches.

    With no advance, it brings them back to their branches.
    """
    count, system = beam.hinges, beam.system
    system[0, LOAD], system[0, count + 1] = 0.0, advance
    for hinge in range(count):
        row, active = FIRST_CHI + hinge, beam.hinge_active[hinge]
        for column in range(count + 1):
            system[row, column] = _moment(beam, hinge, beam.rates[column], 0.0) if active else 0.0
        system[0, row] = 1.0
        system[row, row] += -capacity(beam, laws, hinge, state).slope if active else 1.0
        system[row, count + 1] = _slack(beam, laws, hinge, state) if active and not advance else 0.0
    solve_dense(system, count + 1)
    multiply(beam, out, system[LOAD, count + 1], beam.rates[LOAD])
    for row in range(FIRST_CHI, count + 1):
        combine(beam, out, out, system[row, count + 1], beam.rates[row])


@helper
def tangent(beam: Beam, laws: Laws, state: Array, out: Array) -> None:
    """The rate of the state by Σχ, or by the load, in the same measure, while no hinge turns."""
    turning = False
    for hinge in range(beam.hinges):
        turning |= beam.hinge_active[hinge] == 1
    if turning:
        _change(beam, laws, state, 1.0, out)
    else:
        multiply(beam, out, beam.load_per_chi, beam.rates[LOAD])


@helper
def choose_active(beam: Beam, laws: Laws, state: Array, direction: Array) -> bool:
    """Find hinges to turn such that none turns backwards and no locked one is overloaded."""
    count, able = beam.hinges, 0
    for hinge in range(count):
        on_branch = _slack(beam, laws, hinge, state) <= 10.0 * REACHED * beam.moment_scale
        able |= int(on_branch or beam.hinge_active[hinge] == 1) << hinge
    for chosen in range(able, -1, -1):
        if chosen & ~able:
            continue
        for hinge in range(count):
            beam.hinge_active[hinge] = (chosen >> hinge) & 1
        tangent(beam, laws, state, direction)
        consistent = math.isfinite(direction[LOAD])
        for hinge in range(count):
            if beam.hinge_active[hinge]:
                consistent &= direction[FIRST_CHI + hinge] >= -1e-9
            elif (able >> hinge) & 1:
                consistent &= _moment(beam, hinge, direction, 0.0) * elastic_flexibility(laws) <= 1e-12
        if consistent:
            return True
    return False


@helper
def correct(beam: Beam, laws: Laws, state: Array, elastic: bool, scratch: Array) -> bool:
    """Bring a predicted state to equilibrium, with each active hinge on its branch. An `elastic` step is in it."""
    for attempt in range(30):
        if not (elastic or settle(beam, laws, state)):
            return False
        off = 0.0
        for hinge in range(beam.hinges):
            off += beam.hinge_active[hinge] * abs(_slack(beam, laws, hinge, state))
        # At a corner of the response, Newton's method circles the answer at a small distance.
        if off <= (0.1 * REACHED if attempt < 5 else 1e-5) * beam.moment_scale:
            return True
        _change(beam, laws, state, 0.0, scratch)
        combine(beam, state, state, 1.0, scratch)
    return False
