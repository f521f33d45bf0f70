"""The loading path: arcs of conics, each ending where a fibre reaches a corner of its law.

Softening can turn the path back in curvature. It is followed through such folds, so the answer is always
the equilibrium that loading leads to. A path that never comes back to its greatest curvature jumps from there.
"""

import math

from frcsweep.kernels.general.body import Body, forces_at
from frcsweep.kernels.general.corner import NO_FIBRE, end_of_arc
from frcsweep.kernels.general.curved import touching, true_end
from frcsweep.kernels.general.fibres import AT_REST, advance, enter
from frcsweep.kernels.general.group import DONE, JUMP, Group, Member, member
from frcsweep.kernels.general.jump import jump
from frcsweep.kernels.general.moment import expand, moment_at, summed_moment
from frcsweep.kernels.general.summit import note_summit
from frcsweep.kernels.jit import apart, inline
from frcsweep.kernels.lanes.arithmetic import WIDTH, full, some, where
from frcsweep.kernels.lanes.records import abreast, assign, in_lane, only, pick

BEYOND_TENSION, BEYOND_COMPRESSION, UNSTABLE, LOST = 1, -1, 2, 3
_JUMP_LENGTH = 1e-9  # as a share of the distance so far: enough to tell its two ends apart


@inline
def begin(one: Member, row: int, distance: float, e: float, kappa: float) -> None:
    """Have a path followed from that state, with the fibres on their present branches."""
    arc, bending = one.path[row], one.bending
    arc.distance, arc.kappa, arc.strain, arc.fibre, arc.through = distance, kappa, e, NO_FIBRE, 0
    arc.moment = summed_moment(one.fibres, one.branches, e, kappa)
    bending.first, bending.last, bending.ending = row, len(one.path) - 1, LOST
    for i in range(len(one.fibres)):
        one.on[row, i].branch = one.fibres[i].branch


@inline
def _turn_corner(one: Member, body: Body | None, row: int) -> None:
    """Put the fibre that has ended an arc on its next branch, or else end the path."""
    arc, fibres, bending = one.path[row], one.fibres, one.bending
    if arc.fibre != NO_FIBRE:
        arc.corner = fibres[arc.fibre].branch + (arc.through == 1)
        if not advance(fibres, one.branches, arc.fibre, arc.through, bending.axial, arc.strain, arc.kappa):
            bending.last, bending.ending = row, arc.through
    if body is None and arc.kappa * bending.depth < 0.01 * abs(arc.strain):
        arc.moment = summed_moment(fibres, one.branches, arc.strain, arc.kappa)


@inline
def _follow(group: Group, body: Body | None, first: int, summits: bool) -> None:
    """Add arcs to each path, from its own first row on, until it ends."""
    path, bending, way, folded = group.path, abreast(group.bending[0]), full(1.0), full(0.0) != 0.0
    for row in range(first, len(path) - 1):
        going = (bending.first <= row) & (row < bending.last)
        if not some(going):
            if some((bending.first < DONE) & (row < bending.last)):
                continue
            return
        arc = only(going, path[row])
        if body is None:
            G, m = expand(group.fibres, bending.axial, arc.moment, arc.strain, arc.kappa)
            assign(arc, m)
        else:
            G, arc.moment = touching(group, body, row, going)
        assign(arc, G)
        way = where(going, where(folded, -way, where(G.e == 0.0, way, where(G.e < 0.0, -1.0, 1.0))), way)
        arc.way, end = way, end_of_arc(group.fibres, G, way, arc.strain, arc.kappa, going)
        if body is not None:
            end = true_end(group, body, row, G, end, going)
        # Near zero curvature, rounding would fake a fold. With no axial stiffness left, no end is a fold on a corner.
        unbends, endless = (way < 0.0) & (end.step >= arc.kappa * (1.0 - 1e-5)), ~(end.step < math.inf)
        if some(going & (unbends | endless)):
            ended = only(going & (unbends | endless), group.bending[0])
            ended.last, ended.ending = full(row), where(unbends | (abs(G.e) < 1e-6 * abs(G.k)), UNSTABLE, LOST)
            going = going & ~(unbends | endless)
        following, folded = only(going, path[row + 1]), going & (end.through == 0.0)
        following.strain, following.kappa = arc.strain + end.x, arc.kappa + way * end.step
        following.distance, following.fibre, following.through = arc.distance + end.step, end.fibre, end.through
        if body is None:
            following.moment = moment_at(m, end.x, way * end.step)
        if summits:
            note_summit(group, body, row, following.distance - arc.distance, going)
        for lane in range(WIDTH):
            if pick(going, lane):
                _turn_corner(member(group, lane), body, row + 1)
        for i in range(len(group.fibres)):
            only(going, group.on[row + 1, i]).branch = abreast(group.fibres[i]).branch
        if body is not None:  # the next arc finds its own moment
            following.moment, fails = arc.moment, going & (bending.last == row + 1) & (following.kappa != 0.0)
            if some(fails):
                only(fails, path[row + 1]).moment = forces_at(body, following.strain, following.kappa, fails).M


@inline
def _way_to_jump(one: Member, row: int) -> int:
    """The way that the strains were going where the path turned back: at a fibre's corner, or else at a fold."""
    which = one.path[row].fibre
    rising = one.on[row, which].branch > one.on[row - 1, which].branch if which != NO_FIBRE else one.path[row].k < 0.0
    return 1 if rising else -1


@inline
def _end_or_jump(group: Group, body: Body | None, lane: int) -> None:
    """A path that has ended short of its greatest curvature, or unstable, begins again after a jump if it can."""
    one = member(group, lane)
    path, bending, row = one.path, one.bending, one.bending.first
    for later in range(row, bending.last + 1):
        row = later if path[later].kappa >= path[row].kappa else row
    bending.first = DONE
    if row == 0 or (row == bending.last and bending.ending != UNSTABLE):
        bending.ending = LOST if row == 0 else bending.ending
        return
    for i in range(len(one.fibres)):
        enter(one.fibres[i], one.branches, one.on[row, i].branch, AT_REST)
    arc = path[row]
    e = jump(group.fibres, one, body, arc.strain, arc.kappa, _way_to_jump(one, row))
    if not math.isnan(e):
        arc.way, arc.summit = JUMP, 0.0
        begin(one, row + 1, arc.distance * (1.0 + _JUMP_LENGTH), e, arc.kappa)
    elif bending.ending in (UNSTABLE, LOST):
        bending.last, bending.ending = row, UNSTABLE


@apart
def trace(group: Group, body: Body | None, summits: bool) -> bool:
    """Follow the paths that have been begun, to their last rows and endings. Returns whether all had room."""
    roomy = True
    while True:
        first = DONE
        for lane in range(WIDTH):
            first = min(first, in_lane(group.bending, lane)[0].first)
        if first == DONE:
            return roomy
        _follow(group, body, first, summits)
        for lane in range(WIDTH):
            if in_lane(group.bending, lane)[0].first != DONE:
                roomy &= in_lane(group.bending, lane)[0].last < len(group.path) - 1
                _end_or_jump(group, body, lane)
