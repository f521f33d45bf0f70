"""Where on a loading path a section cracks, yields, peaks and fails."""

import math
from typing import NamedTuple

from frcsweep.kernels.general.fibres import Fibres
from frcsweep.kernels.general.group import Path
from frcsweep.kernels.jit import Index, helper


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
def first_past(fibres: Fibres, path: Path, on: Index, last: int) -> tuple[float, float]:
    """The distances at which an edge first cracks, and a bar first yields, in tension; NaN if none does."""
    cracking = yielding = math.nan
    for i in range(len(fibres)):
        fibre = fibres[i]
        for row in range(last + 1 if fibre.weight and fibre.limit <= fibre.last - fibre.is_bar else 0):
            arc = path[row]
            if on[row, i] >= fibre.limit or (arc.fibre == i and arc.corner == fibre.limit):
                if fibre.is_bar:
                    yielding = yielding if yielding < arc.distance else arc.distance
                else:
                    cracking = cracking if cracking < arc.distance else arc.distance
                break
    return cracking, yielding
