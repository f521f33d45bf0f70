"""Single cases under `curves`, parts of a long dimension, and labels on an axis."""

import numpy as np
import pytest
from helpers import close, section

import frcsweep


def drawn(figure):
    axes = figure.sheet.axes[0]
    return {line.get_label(): line.get_xydata().T for line in axes.lines if len(line.get_xdata()) > 1}


def test_each_entry_of_curves_is_one_line(result):
    cases = [{"alpha": 2, "mu": 1}, {"alpha": 15, "mu": 0.2}, {"alpha": 2, "mu": 1}]
    lines = drawn(frcsweep.plot(result, curves=cases, select={"rho_s": 0}))
    assert list(lines) == ["α = 2, μ = 1", "α = 15, μ = 0.2"]
    for points, case in zip(lines.values(), cases, strict=False):
        close(points, [result[name].sel(rho_s=0, **case) for name in ("curvature", "moment")])


def test_curves_go_with_panels_and_with_a_result_that_lacks_their_dimension(result):
    results = {"all": result, "one": result.sel(alpha=2, mu=0.5)}
    figure = frcsweep.plot(results, curves=[{"alpha": 2, "mu": 1}, {"alpha": 15, "mu": 0.2}], panels="rho_s")
    assert len(figure.sheet.axes) == 2
    assert list(drawn(figure)) == ["all, α = 2, μ = 1", "all, α = 15, μ = 0.2", "one"]


@pytest.mark.parametrize(("part", "x"), [({"every": 2}, [0, 2]), ({"first": 3}, [0, 1, 2])])
def test_select_keeps_part_of_a_dimension(plane, part, x):
    (points,) = drawn(frcsweep.plot(plane, x="x", y="f", select={"x": part, "y": 1})).values()
    close(points, [x, np.add(x, 10)])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"curves": [{"mu": 0.3}]}, "curves: mu = 0.3 is not in the result"),
        ({"curves": [{"muu": 1}]}, "Did you mean mu"),
        ({"curves": [{}]}, "empty entry"),
        ({"curves": [{"mu": 1}], "select": {"mu": 1}}, "mu is under curves, and under select"),
        ({"curves": [{"alpha": 2}], "kind": "heatmap", "x": "mu", "y": "rho_s", "z": "peak_moment"}, "takes no curves"),
        *(({"select": {"mu": part}}, "select.mu: .* is not valid") for part in ({}, {"every": 0}, {"last": 2})),
    ],
)
def test_bad_keys_are_refused(result, keys, message):
    with pytest.raises(frcsweep.InputError, match=message):
        frcsweep.plot(result, **keys)


def test_labels_on_an_axis_are_no_mathematics(tmp_path):
    data = section(cases={"columns": {"mix": [r"$\bad{$", "$5 to $6"], "n": [1, 2]}}, f="n", outputs=["f"])
    figure = frcsweep.plot(data, tmp_path / "mixes.png", x="case", y="f", mark="min")
    assert [label.get_text() for label in figure.sheet.axes[0].get_xticklabels()] == [r"\$\bad{\$", r"\$5 to \$6"]


def test_labels_can_go_up_a_scatter_plot_of_categories():
    data = section(cases={"columns": {"mix": ["a", "b"], "n": [1, 2]}}, f="n", outputs=["f", "failure_mode"])
    axes = frcsweep.plot(data, kind="scatter", x="f", y="mix", z="failure_mode").sheet.axes[0]
    assert axes.collections[0].get_offsets().tolist() == [[1, 0], [2, 1]]
