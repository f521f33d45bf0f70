"""Curves with a row a case, against NumPy and plain loops."""

import numpy as np
import pytest

from frcsweep.sections.polylines import interpolate, spread_through


def first_passage(value, x, y):
    for k in range(1, len(x)):
        if x[0] <= value <= x[k]:
            return np.interp(value, x[k - 1 : k + 1], y[k - 1 : k + 1])
    return np.nan


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize(("points", "values"), [(2, 1), (3, 8), (40, 29)])
def test_a_curve_is_read_where_it_first_reaches_each_value(points, values, keep):
    rng = np.random.default_rng(points)
    x, y = rng.uniform(-0.4, 1, (2, 9, points)).cumsum(axis=2)
    at = rng.uniform(-1, 0.4 * points + 1, (9, values))
    at[::2] = np.sort(at[::2])
    expected = np.array([[first_passage(v, *curve) for v in row] for row, *curve in zip(at, x, y, strict=True)])
    found = interpolate(at, x, y, out=np.full(at.shape, 99.0), keep=keep)
    np.testing.assert_allclose(found, np.where(np.isnan(expected) & keep, 99, expected), atol=1e-12)


@pytest.mark.parametrize("points", [6, 16, 51])
def test_points_rise_as_squares_with_the_marks_among_them(points):
    marks = np.sort(np.random.default_rng(points).uniform(-1, 3, (7, 4)))
    squares = marks[:, :1] + (marks[:, -1:] - marks[:, :1]) * np.linspace(0, 1, points - 2)[1:-1] ** 2
    np.testing.assert_allclose(spread_through(marks, points), np.sort(np.hstack([marks, squares])), atol=1e-14)
