"""The local peaks of the moment within an arc."""

import math
from typing import Any

from frcsweep.kernels.general.arc import Conic, strain_change
from frcsweep.kernels.general.body import Body, balance, propose
from frcsweep.kernels.general.group import Group
from frcsweep.kernels.general.moment import Expansion, moment_at, rise_at
from frcsweep.kernels.jit import apart, inline
from frcsweep.kernels.lanes.arithmetic import Lanes, Mask, full, some, where
from frcsweep.kernels.lanes.records import abreast, only, side_by_side, taken

_PROBES = 8  # on each arc after its start
PROBES = _PROBES + 2  # with that, and one for closing in
PROBE = side_by_side(["along", "x", "rise", "moment"])  # `rise` has the sign of dM along the path


@apart
def _try(arc: Any, body: Body | None, probes: Any, going: Mask) -> None:
    """Fill in probes, given their distances along an arc."""
    G, way = taken(Conic, abreast(arc)), abreast(arc).way
    for k in range(len(probes)):
        probe = abreast(probes[k])
        probe.x = strain_change(G, way, way * probe.along)
    if body is None:
        m = taken(Expansion, abreast(arc))
        for k in range(len(probes)):
            probe = abreast(probes[k])
            x, z = probe.x, way * probe.along
            probe.rise, probe.moment = rise_at(G, m, x, z), moment_at(m, x, z)
        return
    for k in range(len(probes)):
        probe = abreast(probes[k])
        propose(body, k, abreast(arc).strain + probe.x, abreast(arc).kappa + way * probe.along, going)
    balance(body, way, len(probes))
    for k in range(len(probes)):
        probe, state = abreast(probes[k]), abreast(body.states[k])
        probe.rise, probe.moment = state.K0 * state.K2 - state.K1 * state.K1, state.M


@inline
def _close_in(arc: Any, body: Body | None, probes: Any, k: int, going: Mask) -> tuple[Lanes, Lanes]:
    """Where the moment stops rising after probe k, and the moment there, by false position with the Illinois rule."""
    before, after, trial = abreast(probes[k]), abreast(probes[k + 1]), abreast(probes[-1])
    left, at_left, right, at_right, moment = before.along, before.rise, after.along, after.rise, before.moment
    side, along, tolerance = full(0.0), left, 1e-13 * (abreast(arc).distance + right)
    for _ in range(100):
        share = at_left / (at_left - at_right)
        trial.along = left + (right - left) * where((share >= 0.0) & (share <= 1.0), share, 0.5)
        previous, along = along, where(going, trial.along, along)
        going = going & ~((abs(along - previous) <= tolerance) & (side != 0.0))
        if not some(going):
            break
        _try(arc, body, probes[-1:], going)
        rises, moment = trial.rise > 0.0, where(going, trial.moment, moment)
        left, at_left = where(rises, along, left), where(rises, trial.rise, at_left * where(side < 0.0, 0.5, 1.0))
        right, at_right = where(rises, right, along), where(rises, at_right * where(side > 0.0, 0.5, 1.0), trial.rise)
        side = where(rises, 1.0, -1.0)
    return along, moment


@inline
def note_summit(group: Group, body: Body | None, row: int, length: Lanes, going: Mask) -> None:
    """The moment cannot fall while nothing has softened, and on the first arc it is linear."""
    arc, probes, softened = only(going, group.path[row]), group.probes, full(0.0)
    arc.summit, arc.summit_moment = full(0.0), full(-math.inf)
    for i in range(len(group.fibres) if row else 0):
        softened = softened + abreast(group.fibres[i]).softened
    going = going & (softened > 0.0) & (length != 0.0)
    if not some(going):
        return
    for k in range(_PROBES + 1):
        abreast(probes[k]).along = length * (k / _PROBES) ** 2
    _try(group.path[row], body, probes[:-1], going)
    for k in range(_PROBES):
        stops = going & (abreast(probes[k]).rise > 0.0) & ~(abreast(probes[k + 1]).rise > 0.0)
        if some(stops):
            along, moment = _close_in(group.path[row], body, probes, k, stops)
            higher = only(stops & (moment > arc.summit_moment), group.path[row])
            higher.summit, higher.summit_moment = arc.distance + along, moment
