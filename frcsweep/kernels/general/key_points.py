"""Where on a loading path a section cracks, yields, peaks and fails."""

import math
from typing import Any, NamedTuple

from frcsweep.kernels.general.fibres import Fibres
from frcsweep.kernels.general.group import JUMP, Path
from frcsweep.kernels.jit import helper


class KeyPoints(NamedTuple):
    """Distances along the path, or NaN."""

    cracking: float
    yielding: float
    peak: float
    ultimate: float


@helper
def peak(path: Path, last: int) -> float:
    """The distance to the greatest moment: the end of an arc, or a summit on one."""
    where, best = path[0].distance, path[0].moment
    for row in range(1, last + 1):
        if path[row].moment > best:
            where, best = path[row].distance, path[row].moment
    for row in range(1, last):
        if path[row].summit and path[row].summit_moment > best + 1e-14 * abs(best):
            where, best = path[row].summit, path[row].summit_moment
    return float(where)


@helper
def first_past(fibres: Fibres, path: Path, on: Any, last: int) -> tuple[float, float]:
    """The distances at which an edge first cracks, and a bar first yields, in tension; NaN if none does."""
    cracking = yielding = math.nan
    for row in range(last, -1, -1):
        arc = path[row]
        begins = row == 0 or path[row - 1].way == JUMP  # elsewhere, only one fibre is on another branch than before
        for i in range(len(fibres)) if begins else range(max(arc.fibre, 0), arc.fibre + 1):
            fibre = fibres[i]
            past = on[row, i].branch >= fibre.limit or (not begins and arc.corner == fibre.limit)
            if past and fibre.weight and fibre.limit <= fibre.last - fibre.is_bar:
                cracking, yielding = (cracking, arc.distance) if fibre.is_bar else (arc.distance, yielding)
    return cracking, yielding
