"""From results to pandas, and from pandas to cases."""

import itertools
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import TAHERI, close, section, study, words

import frcsweep
from frcsweep import InputError, StudyWarning, to_frame
from frcsweep.api import shipped

pytestmark = pytest.mark.filterwarnings("error::FutureWarning")

MIXES = pd.DataFrame({"mu": [0.1, 0.6, 0.6], "rho_s": [0.008, 0.004, 0.002]})
REST = {name: value for name, value in TAHERI.items() if name not in MIXES}


def of_cases(cases, **keys):
    return frcsweep.sweep("normalised", cases=cases, **REST | keys)


@pytest.fixture(scope="module")
def peaks():
    return [section(mu=mu, rho_s=rho_s).peak_moment.item() for mu, rho_s in MIXES.to_numpy()]


def test_a_row_is_a_case_with_all_its_parameters():
    data = section(mu=[0.1, 0.9], d=[400, 500, 800], delta_s="40 / d", beam={"spans": [4000]})
    frame = to_frame(data)
    assert list(zip(frame.mu, frame.d, strict=True)) == list(itertools.product([0.1, 0.9], [400, 500, 800]))
    assert {"moment", "point", "load", "step"}.isdisjoint(frame)
    assert (frame.attrs["units"]["peak_moment"], frame.attrs["units"]["b"]) == ("kN m", "mm")
    for row in frame.to_dict("records"):
        alone = frcsweep.sweep("normalised", **{name: row[name] for name in TAHERI}, beam={"spans": [4000]})
        close([row["peak_moment"], row["peak_load"]], [alone.peak_moment, alone.peak_load])
        assert row["failure_mode"] == words(alone.failure_mode)
    pd.testing.assert_frame_equal(to_frame(frcsweep.decode(data)), frame)
    frame.loc[0, "peak_moment"] = -1
    assert data.peak_moment.min() > 0


def test_selections_keep_what_was_selected():
    data = section(mu=[0.1, 0.9], d=[400, 500, 800], delta_s="40 / d")
    whole = to_frame(data)
    for part, rows in [
        (data.sel(d=500), [1, 4]),
        (data.isel(mu=1, d=2), [5]),
        (data.sel(mu=xr.DataArray([0.9, 0.1], dims="pick"), d=xr.DataArray([400, 800], dims="pick")), [3, 2]),
        (data.stack(both=["mu", "d"]), range(6)),
        (data.transpose("d", ...), [0, 3, 1, 4, 2, 5]),
        (data.isel(d=[]), []),
    ]:
        expected = whole.iloc[list(rows)].reset_index(drop=True)
        pd.testing.assert_frame_equal(to_frame(part)[whole.columns], expected, check_dtype=False)
    assert "mu" not in to_frame(data.drop_vars("mu"))
    close(to_frame(data.isel(point=-1)).moment, whole.ultimate_moment)


def test_curves_that_are_named_give_a_row_a_point():
    data = section(mu=[0.1, 0.9], curve={"beta": [0.5, 1, 9000]})
    frame = to_frame(data, ["moment", "stage", "peak_moment"])
    assert frame.beta.tolist() == [0.5, 1, 9000] * 2
    assert frame.stage.tolist() == ["1", "1", "past_failure"] * 2
    close(frame.moment, data.moment.values.ravel())
    close(frame.peak_moment, data.peak_moment.values.repeat(3))
    with pytest.raises(InputError, match=r"name the curves: outputs=\['moment'\]"):
        to_frame(data[["moment"]])
    with pytest.raises(InputError, match="Did you mean moment"):
        to_frame(data, "momnet")
    with pytest.raises(InputError, match="different dimensions"):
        to_frame(section(beam={"spans": [4000]}), ["moment", "load"])
    single = to_frame(section(mu=[0.1, 0.9], curve={"beta": [1]}))
    close(single.moment, data.moment.sel(beta=1))
    assert single.beta.tolist() == [1, 1]


def test_checks_quantiles_and_shares_have_a_column_each():
    member = frcsweep.run(tomllib.loads(shipped.examples()["member"].read_text("utf-8")))
    close(to_frame(member)["utilisation[deflection]"], member.utilisation.sel(check="deflection"))
    reduce = {"over": "beta_tu", "quantiles": [0, 1]}
    keys = {"mu": [0.1, 0.9], "beta_tu": [50, 60, 70, 900], "outputs": ["peak_moment", "moment", "failure_mode"]}
    frame = to_frame(section(**keys, reduce=reduce))
    assert frame["failure_mode_share[steel_rupture]"].tolist() == [0.25, 0.25]
    close(frame["peak_moment_quantile[1.0]"], section(**keys).peak_moment.max("beta_tu"))
    assert {"beta_tu", "moment_mean"}.isdisjoint(frame)


def test_an_optimum_has_its_parameters_and_constraints():
    optimise = {"minimise": "A", "find": {"A": [50, 3000]}, "subject_to": ["peak_moment >= M"]}
    raw = study({"rho_s": "A / (b * d)", "M": [100, 150]}, optimise=optimise, derived={"spare": "peak_moment - M"})
    frame = to_frame(frcsweep.run(raw))
    close(section(rho_s=frame.rho_s).peak_moment, [100, 150], 1e-3)
    close(frame.spare, frame.peak_moment - frame.M)
    assert frame["constraint_active[peak_moment >= M]"].tolist() == ["active", "active"]


def test_a_lazy_result_gives_the_same_frame_or_is_refused_for_its_size():
    keys = {"mu": [0.1, 0.9], "d": [400, 500], "delta_s": "40 / d"}
    pd.testing.assert_frame_equal(to_frame(section(**keys, lazy=True)), to_frame(section(**keys)))
    huge = {"start": 200, "stop": 1200, "num": 2000}
    with pytest.raises(InputError, match=r"8,000,000,000 rows .* Select fewer"):
        to_frame(section(b=huge, d=huge, beta_tu=huge, outputs=["peak_moment"], lazy=True))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(3),
        pd.Index([7, 3, 5], name="id"),
        pd.Index(["Min", "=1+1", "Mean"], name="mix"),
        pd.Index([0.5, 1.0, 1.5]),
        pd.MultiIndex.from_tuples([("A", 7), ("A", 28), ("B", 7)], names=["mix", "age"]),
        pd.MultiIndex.from_tuples([("A", 7), ("A", 28), ("B", 7)]),
    ],
    ids=str,
)
@pytest.mark.parametrize("file", ["out.nc", "out.zarr"])
def test_the_index_labels_the_cases_and_comes_back(tmp_path, peaks, index, file):
    cases = MIXES.set_axis(index).assign(note=["x", None, "z"])
    before = cases.copy()
    of_cases(cases, output=tmp_path / file).close()
    pd.testing.assert_frame_equal(cases, before)
    frame = to_frame(tmp_path / file)
    assert frame.index.tolist() == index.tolist()
    assert frame.note.tolist() == ["x", "", "z"]
    close(cases.assign(peak=frame.peak_moment).peak, peaks)
    again = frcsweep.run(tmp_path / file)
    pd.testing.assert_frame_equal(to_frame(again), frame)
    assert to_frame(again.isel(case=[2, 0])).index.tolist() == index[[2, 0]].tolist()
    assert again.case.values.tolist() == (index.tolist() if index.nlevels == 1 else ["A / 7", "A / 28", "B / 7"])


def test_the_cases_are_crossed_with_what_else_is_swept(peaks):
    frame = to_frame(of_cases(MIXES.set_axis(["a", "b", "c"]), b=[250, 500]))
    assert frame.index.tolist() == list("aabbcc")
    close(frame.peak_moment, np.outer(peaks, [1, 2]).ravel())


def test_an_index_may_hold_parameters(peaks):
    close(of_cases(MIXES.set_index("rho_s")).peak_moment, peaks)
    close(of_cases(MIXES.set_index(["mu", "rho_s"])).peak_moment, peaks)


@pytest.mark.parametrize("dtype", ["Float64", "category", object, "string"])
def test_any_dtype_of_numbers_will_do(peaks, dtype):
    close(of_cases(MIXES.astype(dtype)).peak_moment, peaks)


def test_columns_are_read_as_those_of_a_file(peaks):
    cases = pd.DataFrame(
        {
            "μ": MIXES.mu,
            "rho_s (%)": [0.8, 0.4, 0.2],
            "Width (cm)": pd.array([25, 25, None], "Int64"),
            "deep": [False, False, False],
            "cast": pd.to_datetime(["2024-01-02", None, "2024-03-04"]),
            "batch": [4, 4, 9],
            "case": ["x", "y", "z"],
            "failure_mode": pd.Categorical(["shear", "bending", "shear"]),
        }
    )
    table = {"frame": cases, "names": {"b": "Width"}, "empty": {"b": 250}, "labels": ["batch"]}
    data = of_cases(table, b=None, d="500 + 100 * deep")
    close(data.peak_moment, peaks)
    assert data.batch.values.tolist() == ["4", "4", "9"]
    assert data.case_column_7.values.tolist() == ["x", "y", "z"]
    assert data.failure_mode_column_8.values.tolist() == ["shear", "bending", "shear"]
    with pytest.warns(StudyWarning, match="Nothing uses the column slump"):
        close(of_cases(MIXES.assign(slump=[80, np.nan, 120])).slump, [80, np.nan, 120])


@pytest.mark.parametrize("dtype", [float, "Float64"])
def test_a_missing_value_is_an_empty_cell(peaks, dtype):
    cases = MIXES.assign(mu=pd.array([0.1, None, 0.6], dtype)).set_axis(["a", "b", "c"])
    with pytest.raises(InputError, match=r"cases: row 'b', column 1 \(mu\): is empty"):
        of_cases(cases)
    with pytest.warns(StudyWarning):
        frame = to_frame(of_cases(cases, invalid_cases="skip"))
    close(frame.peak_moment, [peaks[0], np.nan, peaks[2]])
    assert frame.case_status.tolist() == ["ok", "invalid", "ok"]


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        (pd.concat([MIXES, MIXES]), r"index has 0 more than once.*reset_index"),
        (MIXES.set_axis([1, "1", 2]), "index has '1' more than once"),
        (MIXES.set_axis(["a", None, "c"]), "index is missing at position 1"),
        (MIXES.iloc[:0], "has no rows"),
        (MIXES[[]], "has no columns"),
        (pd.concat({"a": MIXES}, axis=1), "several levels"),
        (pd.concat([MIXES, MIXES.mu], axis=1), r"column 3 \(mu\) repeats"),
        (MIXES.assign(mu=[0.1, "high", 1]), r"row 1, column 1 \(mu\): 'high' is not a number"),
        (MIXES.assign(mu=[0.1, 1, np.inf]), r"row 2, column 1 \(mu\): .*inf"),
        (MIXES.assign(rho_s=[0.8, 0.4, 0.2]), r"row 0, column 2 \(rho_s\): 0.8 means 80 %"),
        (MIXES.assign(b=200), r"b is in both \[parameters\] and \[cases\]"),
        ({"columns": MIXES}, 'under "frame"'),
        ({"frame": MIXES, "skip_rows": [1]}, "skip_rows does not go with a DataFrame"),
        ({"frame": [1, 2]}, "frame is a list"),
        ({"labels": ["a"]}, "file is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_frame_is_refused_with_its_place(cases, message):
    with pytest.raises(InputError, match=message):
        of_cases(cases)


def test_two_columns_are_crossed_with_a_warning():
    table = MIXES.iloc[:2]
    with pytest.warns(StudyWarning, match=r"2 rows give 4 combinations.*cases=frame\[\['mu', 'rho_s'\]\]"):
        assert section(mu=table.mu, rho_s=table.rho_s * 2).peak_moment.shape == (2, 2)
    with pytest.warns(StudyWarning, match="columns of one table"):
        frcsweep.run(study(dict(table)))
    # Any warning from here on is an error.
    section(mu=table.mu, rho_s=[0.002, 0.004])
    section(mu=table.mu.to_numpy(), rho_s=table.rho_s.tolist())
    section(mu=table.mu, rho_s=MIXES.rho_s)
    section(mu=table.mu[:1], rho_s=table.rho_s[:1])
