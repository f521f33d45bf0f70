"""The jump of a section that can bend no further and still carry its axial force, as when a tie cracks through."""

import math

from frcsweep.kernels.general.body import LANES, Body, gather, survey
from frcsweep.kernels.general.fibres import Fibres, advance, to_corner
from frcsweep.kernels.general.laws import Branches
from frcsweep.kernels.general.moment import expand
from frcsweep.kernels.jit import helper, inline
from frcsweep.kernels.lanes.roots import rising_root


@inline
def _on_parabola(
    fibres: Fibres, axial: float, e: float, kappa: float, way: int, step: float, excess: float
) -> tuple[float, float]:
    """How far it is to a stable state within `step`, or NaN; and G at the end of the step. G is `excess` at e."""
    G = expand(fibres, axial, 0.0, e, kappa)[0]
    root = way * rising_root(0.5 * G.ee, G.e, excess)
    short, at_corner = way * excess < 0.0, excess + way * step * (G.e + 0.5 * G.ee * way * step)
    if 0.0 < root <= step and (short or way * G.ee > 0.0):
        return root, at_corner
    return step if short and way * at_corner >= 0.0 else math.nan, at_corner  # on the corner, but for rounding


@helper
def _by_scanning(
    body: Body, row: int, e: float, kappa: float, way: int, step: float, excess: float
) -> tuple[float, float]:
    """The same for polygons and circles. Each scan is of the interval where the last one found the force carried."""
    for i in range(len(body.fibres)):
        body.on[row, i] = body.fibres[i].branch
    gather(body, row)
    work, low, high, found = body.work[0], 0.0, step, False
    while high - low > 1e-15 * (abs(e) + high):
        for k in range(LANES):
            work.e[k], work.kappa[k] = e + way * (low + (high - low) * ((k + 1) / LANES) ** 2), kappa
        survey(body, LANES)
        start, span = low, high - low
        for k in range(LANES):
            here, along = work.N[k] - work.axial, start + span * ((k + 1) / LANES) ** 2
            if way * excess < 0.0 and (way * here >= 0.0 or (found and k == LANES - 1)):
                high, found = along, True
                break
            low = along
            if abs(here) > 1e-13 * (abs(work.axial) + abs(work.M[k]) / work.depth):  # more than rounding
                excess = here
        if not found:
            break
    return high if found else math.nan, excess


@helper
def jump(
    fibres: Fibres, branches: Branches, body: Body | None, row: int, axial: float, e: float, kappa: float, way: int
) -> float:
    """The top strain of the next stable state at this curvature, upwards (1) or downwards (−1) from e.

    It is NaN if the section fails first. A stable state is a rising root of G. `row` is a spare one of the path.
    """
    excess = 0.0
    while True:
        step, which = math.inf, -1
        for i in range(len(fibres)):
            gap = to_corner(fibres[i], branches, way, e, kappa)
            if fibres[i].weight and gap < step:
                step, which = max(gap, 0.0), i
        if body is None:
            root, excess = _on_parabola(fibres, axial, e, kappa, way, step, excess)
        else:
            root, excess = _by_scanning(body, row, e, kappa, way, step, excess)
        if not math.isnan(root):
            return e + way * root
        e += way * step
        if which < 0 or not advance(fibres, branches, which, way, axial, e, kappa):
            return math.nan
