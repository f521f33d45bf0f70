"""What is the same in every case is worked out once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frcsweep.declare.cases import Cases, names_in
from frcsweep.declare.table import formulas_in


def first_if_alike(cases: Cases, tables: object) -> Cases:
    """The first case alone, if nothing in those tables varies; or else them all."""
    if cases.size < 2:
        return cases
    varies = any(cases[name].strides[0] for name in names_in(formulas_in(tables)))
    return cases if varies else cases.first()


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """The first row alone, if it is broadcast to the others."""
    return values if values.strides[0] else values[:1]


def repeated(values: NDArray[Any], cases: int) -> NDArray[Any]:
    """With a row a case, if it has one for all."""
    return values if len(values) == cases else np.broadcast_to(values, (cases, *values.shape[1:]))


def columns(parts: Sequence[NDArray[Any]], rows: int = 1) -> NDArray[Any]:
    """Columns, or tables of them, side by side. If all are broadcast, there are only so many `rows`."""
    parts = [distinct(part if part.ndim == 2 else part[:, None]) for part in parts]
    rows = max(rows, *map(len, parts))
    if rows == 1:
        return np.concatenate(parts, axis=1)
    table = np.empty((rows, sum(part.shape[1] for part in parts)), np.result_type(*parts))
    for place, column in enumerate(column for part in parts for column in part.T):
        table[:, place] = column
    return table
