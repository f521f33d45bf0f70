"""Sections that are bent together, one in each lane."""

import functools
from typing import Any, NamedTuple

from frcsweep.kernels.general.arc import Conic
from frcsweep.kernels.general.fibres import Fibres
from frcsweep.kernels.general.laws import Branches
from frcsweep.kernels.general.moment import Expansion
from frcsweep.kernels.jit import helper
from frcsweep.kernels.lanes.records import in_lane, side_by_side

# A path has a row for the start of each arc, and one for its end.
ARC = side_by_side(
    numbers=[
        "distance",  # Σ|Δκ|
        "kappa",
        "strain",
        "moment",
        "way",  # the sign of Δκ on the arc
        "summit",  # the distance of the highest local peak of the moment on it, or 0
        "summit_moment",
        *Conic._fields,
        *Expansion._fields,
    ],
    integers=[
        "fibre",  # the one that has reached a corner here, if any has
        "through",  # as at the `End` of the last arc
        "corner",  # the branch above that corner
    ],
)
Path = Any  # of ARC
JUMP = 0.0  # the way of a jump
ON = side_by_side([], ["branch"])

BENDING = side_by_side(
    numbers=[
        "axial",
        "depth",  # of the section
        "axis",  # the depth about which polygons and circles start to turn
    ],
    integers=[
        "section",  # its number in the batch
        "first",  # the row from which its path is still to be followed, or DONE
        "last",  # the last row of its path
        "ending",
    ],
)
DONE = 1 << 62


class Group(NamedTuple):
    """Its records lie side by side, but for the branches, which have the lanes along their first axis."""

    fibres: Fibres
    branches: Branches
    path: Path
    on: Any  # of ON, by row of the path and fibre
    bending: Any  # one BENDING
    probes: Any  # room for the search of summits


class Member(NamedTuple):
    """One lane of a group."""

    fibres: Fibres
    branches: Branches
    path: Path
    on: Any
    bending: Any  # the record itself
    lane: int


@functools.partial(helper, inline="always")  # Numba cannot return a record within a tuple
def member(group: Group, lane: int) -> Member:
    fibres, path, bending = in_lane(group.fibres, lane), in_lane(group.path, lane), in_lane(group.bending, lane)
    return Member(fibres, group.branches[lane], path, in_lane(group.on, lane), bending[0], lane)
