"""Operations on curves that have a row a case."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frcsweep.declare.cases import Cases, table_of
from frcsweep.declare.table import Input
from frcsweep.declare.values import Array
from frcsweep.kernels.polylines import rows

BRANCH_POINTS = 256


def polyline(*points: tuple[Array | float, Array | float]) -> Array:
    """(strain, stress) by case and point."""
    numbers = [*itertools.chain(*points)]
    rows = next((len(n) for n in numbers if isinstance(n, np.ndarray) and n.size != 1), 1)
    return table_of(rows, numbers).reshape(rows, len(points), 2)


def listed(cases: Cases, points: list[tuple[Input, Input]]) -> Array:
    return cases.stack([*itertools.chain(*points)]).reshape(cases.size, len(points), 2)


def plain(values: NDArray[Any], dtype: type = np.float64) -> NDArray[Any]:
    """As a kernel takes it. For any other kind of array, the kernel would be compiled again."""
    values = np.ascontiguousarray(values, dtype)
    return values if values.flags.writeable else values.copy()


def interpolate(
    at: Array, x: Array, y: Array, slack: float = 1e-12, out: Array | None = None, keep: bool = False
) -> Array:
    """Row by row, y where x first reaches `at`; NaN beyond the ends, but for a relative `slack`.

    With `keep`, `out` stays as it is beyond the ends.
    """
    y = y if y.shape == x.shape else np.broadcast_to(y, x.shape)
    assert len(at) in (1, len(x))  # the kernel checks no bounds
    out = np.empty((len(x), at.shape[1])) if out is None else out
    rows.interpolate(plain(at), plain(x), plain(y), float(slack), keep, np.empty(x.shape[1]), out)
    return out


def spread_through(marks: Array, points: int) -> Array:
    """Rows of that many points from the first of the rising `marks` to the last, closer at first, through each."""
    out = np.empty((len(marks), points))
    rows.spread_through(plain(marks), out)
    return out


def from_zero_moment(curvature: Array, moment: Array, middle: int) -> tuple[Array, Array]:
    """The curves from where the moment rises through zero, nearest to the column `middle`.

    Earlier points become copies of that one, and a curve without one becomes NaN.
    """
    columns, each = np.arange(moment.shape[1]), np.arange(len(moment))
    crosses = (moment[:, :-1] <= 0) & (moment[:, 1:] > 0)
    last = np.where(crosses, abs(columns[:-1] - middle), moment.size).argmin(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = moment[each, last] / (moment[each, last] - moment[each, last + 1])
        zero = curvature[each, last] + share * (curvature[each, last + 1] - curvature[each, last])
    before = columns <= last[:, None]
    return np.where(before, zero[:, None], curvature), np.where(
        crosses.any(axis=1, keepdims=True), np.where(before, 0, moment), np.nan
    )
