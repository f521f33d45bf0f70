"""Piecewise-linear laws, as tables of straight branches.

A law's first and last branches lie beyond its ultimate strains. Where it ends at zero stress they carry nothing,
and a fibre on one is spent; otherwise they have no length.
"""

from typing import Any

import numpy as np

from frcsweep.kernels.jit import Array, helper, inline
from frcsweep.kernels.lanes.arithmetic import Lanes

FAR = 10.0  # a strain that is never reached
BRANCH = np.dtype(
    [
        ("low", "f8"),  # the strains at its ends
        ("high", "f8"),
        ("start", "f8"),  # its strain nearest to zero: measuring from there keeps a steep branch accurate
        ("stress", "f8"),  # at the start
        ("modulus", "f8"),
        ("softened", "i8"),  # whether the stress has fallen anywhere between zero strain and its far end
    ],
    align=True,
)
Branches = Any  # of BRANCH


@inline
def stress_on(branch: Any, strain: Lanes) -> Lanes:
    return branch.stress + (strain - branch.start) * branch.modulus


@helper
def tabulate(points: Array, branches: Branches) -> None:
    """Branch i ends at point i. There is one more branch than there are points."""
    last, first_fall, last_fall = len(points), len(points) + 1, -1  # the nearest to zero, on each side of it
    high, after = points[0, 0], points[0, 1]
    for i in range(last + 1):
        branch, low, before = branches[i], high, after
        if i < last:
            high, after = points[i, 0], points[i, 1]
        rise = after - before
        branch.modulus = rise / (high - low) if high > low else 0.0
        branch.start, branch.stress = (low, before) if low > 0.0 else (high, after) if high < 0.0 else (0.0, 0.0)
        branch.low = min(low, -FAR) if i == 0 and before == 0.0 else low
        branch.high = max(high, FAR) if i == last and after == 0.0 else high
        if rise < 0.0:
            first_fall, last_fall = (min(first_fall, i), last_fall) if high > 0.0 else (first_fall, i)
    for i in range(last + 1):
        branches[i].softened = i >= first_fall or i <= last_fall


@helper
def straighten(branches: Branches) -> None:
    """Where a law runs straight through the origin, let one branch take both sides, and leave the other no length."""
    for i in range(len(branches) - 1):
        pressed, pulled = branches[i], branches[i + 1]
        straight = abs(pulled.modulus - pressed.modulus) < 1e-14 * pulled.modulus
        if straight and pressed.low < pressed.high == 0.0:
            pulled.low = pressed.high = pressed.low
