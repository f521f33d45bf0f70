"""The jump of a section that can bend no further and still carry its axial force, as when a tie cracks through."""

import math

from frcsweep.kernels.general.body import Body, gather_everywhere, propose, survey
from frcsweep.kernels.general.fibres import Fibres, advance, to_corner
from frcsweep.kernels.general.group import Member
from frcsweep.kernels.general.moment import expand
from frcsweep.kernels.jit import compact, inline
from frcsweep.kernels.lanes.arithmetic import WIDTH, full
from frcsweep.kernels.lanes.records import in_lane, numbered, pick
from frcsweep.kernels.lanes.roots import rising_root

_SAMPLES = 64  # in a scan


@inline
def _on_parabola(
    group: Fibres, one: Member, e: float, kappa: float, way: int, step: float, excess: float
) -> tuple[float, float]:
    """How far it is to a stable state within `step`, or NaN; and G at the end of the step. G is `excess` at e."""
    G = expand(group, full(one.bending.axial), full(0.0), full(e), full(kappa))[0]
    G_e, G_ee = pick(G.e, one.lane), pick(G.ee, one.lane)
    root = way * rising_root(0.5 * G_ee, G_e, excess)
    short, at_corner = way * excess < 0.0, excess + way * step * (G_e + 0.5 * G_ee * way * step)
    if 0.0 < root <= step and (short or way * G_ee > 0.0):
        return root, at_corner
    return step if short and way * at_corner >= 0.0 else math.nan, at_corner  # on the corner, but for rounding


@inline
def _by_scanning(
    body: Body, one: Member, e: float, kappa: float, way: int, step: float, excess: float
) -> tuple[float, float]:
    """The same for polygons and circles. Each scan is of the interval where the last one found the force carried."""
    spare, axial = len(one.on) - 1, one.bending.axial
    for i in range(len(one.fibres)):
        one.on[spare, i].branch = one.fibres[i].branch
    gather_everywhere(body, one, spare)
    low, high, found = 0.0, step, False
    while high - low > 1e-15 * (abs(e) + high):
        for k in range(_SAMPLES // WIDTH):
            share = (numbered() + (k * WIDTH + 1)) / _SAMPLES
            propose(body, k, e + way * (low + (high - low) * (share * share)), full(kappa), share > 0.0)
        survey(body, _SAMPLES // WIDTH)
        start, span = low, high - low
        for k in range(_SAMPLES):
            state = in_lane(body.states, k % WIDTH)[k // WIDTH]
            here, along = state.N - axial, start + span * ((k + 1) / _SAMPLES) ** 2
            if way * excess < 0.0 and (way * here >= 0.0 or (found and k == _SAMPLES - 1)):
                high, found = along, True
                break
            low = along
            if abs(here) > 1e-13 * (abs(axial) + abs(state.M) / one.bending.depth):  # more than rounding
                excess = here
        if not found:
            break
    return high if found else math.nan, excess


@compact
def jump(group: Fibres, one: Member, body: Body | None, e: float, kappa: float, way: int) -> float:
    """The top strain of the next stable state at this curvature, upwards (1) or downwards (−1) from e.

    It is NaN if the section fails first. A stable state is a rising root of G. `group` are the fibres of all lanes.
    """
    fibres, branches, excess = one.fibres, one.branches, 0.0
    while True:
        step, which = math.inf, -1
        for i in range(len(fibres)):
            gap = to_corner(fibres[i], branches, way, e, kappa)
            if fibres[i].weight and gap < step:
                step, which = max(gap, 0.0), i
        if body is None:
            root, excess = _on_parabola(group, one, e, kappa, way, step, excess)
        else:
            root, excess = _by_scanning(body, one, e, kappa, way, step, excess)
        if not math.isnan(root):
            return e + way * root
        e += way * step
        if which < 0 or not advance(fibres, branches, which, way, one.bending.axial, e, kappa):
            return math.nan
