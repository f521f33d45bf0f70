"""Panels of lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from frcsweep.errors import InputError
from frcsweep.figures import gaps, reduced, style
from frcsweep.figures.arrange import Index, Source, each_placed, panels_of, selected, shown_alike
from frcsweep.figures.key import Key
from frcsweep.figures.kinds.base import Results
from frcsweep.figures.kinds.series import Series
from frcsweep.figures.lettering import Lettering
from frcsweep.figures.reduced import QUANTILE, Band
from frcsweep.figures.select import relative_gain, variable
from frcsweep.figures.shown import Shown, plain
from frcsweep.study.sampling import SAMPLE

MOST_VALUES, MOST_ENTRIES = 8, 16  # in a legend: of one parameter, and in all
USUAL_AXES = {
    "load": "deflection",
    "moment": "curvature",
    "moment_norm": "curvature_norm",
    "load_norm": "deflection_norm",
}
WHOLE_CURVES = ("point", "step")  # these dimensions end where the section or the beam does
_COMMON_POINTS = 600
_MOST_DOTS = 12
_BAND_OPACITY = 0.2


@dataclass(frozen=True)
class _Line:
    source: Source
    data: xr.Dataset
    name: str
    x: xr.DataArray
    y: xr.DataArray
    look: dict[str, Any]


class Lines(Series):
    takes: ClassVar = ("zscale", "zunit", "zlabel", *Series.takes)

    def arrange(self, results: Results) -> None:
        if self.plot.z:
            raise InputError('z belongs to a chart. Add kind = "contour", or remove z.')
        sources = selected(results, self.plot)
        self.x, self.y = self._axes(sources)
        self.sources = each_placed(sources, self._place)
        self.panels, self.columns = panels_of(self.sources, overlaid=True)
        self.titles = [panel.title for panel in self.panels]
        self.show(self.plot.yunit)
        self.graded = self._graded()
        for source in self.sources:
            source.equations(dict.fromkeys(source.lines, 0))

    def _axes(self, sources: Sequence[Source]) -> tuple[str, list[str]]:
        plot, data = self.plot, sources[0].data
        common = [str(name) for name in data.variables if all(name in source.data.variables for source in sources)]
        usual = [y for y, x in USUAL_AXES.items() if y in common and (plot.x or x) in common]
        y = plot.y or [name for name in usual if plot.x in (None, USUAL_AXES[name])][:1] or usual[:1]
        outputs = [str(name) for name in data.data_vars if name in common]
        y = y or sorted(outputs, key=lambda name: reduced.centre(data[name]) is None)[:1]
        if not y:
            raise InputError("the results have no output in common. Give them one, under outputs.")
        dimensions = [str(name) for name in variable(data, y[0]).dims]
        dimensions.sort(key=lambda name: name != QUANTILE)
        x = plot.x or (USUAL_AXES[y[0]] if y[0] in usual else dimensions[-1] if dimensions else None)
        if x is None:
            raise InputError(f"{y[0]} is a single number, so there is nothing to draw. Sweep a parameter.")
        return x, y

    def _place(self, source: Source) -> Source:
        free = [name for name in source.free([self.x, *self.y]) if name != SAMPLE]
        free.sort(key=lambda name: name != QUANTILE)
        along = [name for name in free if name in source.data[self.x].dims]
        along = sorted(along, key=lambda name: (name != QUANTILE, source.data[self.x].dims.index(name)))[-1:]
        if not along:
            raise InputError(f"x = {self.x} has no dimension left to run along. Choose another x, or free one.")
        if along[0] not in source.data[self.y[0]].dims:  # a later y may be constant, and is then a level line
            raise InputError(f"{self.y[0]} does not vary along {along[0]}, as {self.x} does. Choose another x or y.")
        reduced.check_centre(source.data[self.x])
        for name in self.y:
            if self.plot.gain:
                reduced.check_centre(source.data[name])
            reduced.check_band(source.data, name, self._quantiles)
        return source.placed(along, [name for name in free if name not in along], first_as_lines=True)

    @property
    def _quantiles(self) -> tuple[float, float] | None:
        return self.plot.quantiles if "quantiles" in self.plot.model_fields_set else None

    def _graded(self) -> tuple[str, Shown] | None:
        """The parameter that a colour bar shows, if a legend would be too long. Dashes then tell the rest apart."""
        numbers = [(s.data.sizes[n], n) for s in self.sources for n in s.lines if s.data[n].dtype.kind in "iuf"]
        most, name = max(numbers, default=(0, ""), key=lambda entry: entry[0])
        entries = len(self.y) * sum(source.count(source.lines) for source in self.sources)
        if (most <= MOST_VALUES and entries <= MOST_ENTRIES) or entries > most * len(style.DASHES):
            return None
        having = [source for source in self.sources if name in source.lines]
        return name, shown_alike(having, name, self.plot.zunit, "zunit")

    def _colours(self) -> ScalarMappable | None:
        if not self.graded:
            return None
        name, shown = self.graded
        values = np.concatenate([shown.read(source.data[name]) for source in self.sources if name in source.lines])
        norm = LogNorm if self.plot.zscale == "log" and values.min() > 0 else Normalize
        return ScalarMappable(norm(values.min(), values.max()))

    def draw(self, panels: Sequence[Axes], key: Key, lettering: Lettering) -> None:
        colours = self._colours()
        self.set_scales(panels)
        for axes, panel in zip(panels, self.panels, strict=True):
            lines = [line for source, at in panel.contents for line in self._draw(axes, source, at, colours, key)]
            self._mark_gaps(axes, lines, key)
            self.draw_measured(axes, key)
            for line in lines:
                self._mark_extreme(axes, line, lettering)
        self.finish(panels, lettering, self.x_shown, self.y_axis)
        if colours and self.graded:
            lettering.colour_bar(panels, colours, self.graded[1], self.plot.zlabel)

    def _draw(
        self, axes: Axes, source: Source, panel: Index, colours: ScalarMappable | None, key: Key
    ) -> Iterator[_Line]:
        for name, index in ((name, index) for name in self.y for index in source.each(source.lines)):
            data = source.data.isel(panel | index)
            graded, shown = self.graded or ("", self.x_shown)
            label = self.label(source, name, {n: at for n, at in index.items() if n != graded})
            if colours:
                look = {"linestyle": style.DASHES[key.number("dash", label) % len(style.DASHES)], "color": style.ink()}
                if label:
                    key.add(label, Line2D([], [], **look))
                if graded in index:
                    look["color"] = colours.to_rgba(shown.read(data[graded]).values)
            else:
                look = key.look(label)
            x, y = self._series(source, data, name)
            y = self._spread(axes, _Line(source, data, name, x, y, look), key)
            line = _Line(source, data, name, x, self.visible(x, y), look)
            if x.size <= _MOST_DOTS:
                look.setdefault("marker", "o" if colours else key.marker(label))
            (drawn,) = axes.plot(x, line.y, **look)
            if not colours:
                key.add(label, drawn)
            yield line

    def _series(self, source: Source, data: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
        x = self.x_shown.read(data[self.x])
        y = data[name].compute().broadcast_like(x)
        if x.ndim > 1:  # it differs between the samples, or between the two sides of a gain
            x, y = _on_common_abscissae(x, y, source.along[0])
        return x, self.y_shown[name].read(relative_gain(y, self.plot.gain))

    def _spread(self, axes: Axes, line: _Line, key: Key) -> xr.DataArray:
        """Shade the band of a sampled or a reduced output, and return the line in it. Any other gets its end marked."""
        y, centre, band = line.y, reduced.centre(line.data[line.name]), None
        if SAMPLE in y.dims:
            centre, (band, y) = "median", _sampled_band(y, self.plot.quantiles)
        elif self.plot.gain:
            return y
        elif centre is None:
            self._mark_end(axes, line, key)
        elif band := reduced.stored_band(line.data, line.name, self._quantiles):
            low, high = (self.y_shown[line.name].read(end).broadcast_like(line.x) for end in (band.low, band.high))
            band, y = Band(low, high, band.label), y if centre else y * np.nan
        if band:
            colour = line.look["color"]
            axes.fill_between(line.x, band.low, band.high, color=colour, alpha=_BAND_OPACITY, linewidth=0)
            # Where bands overlap without transparency, their edges still show.
            edge = style.tint(colour, 0.5)
            axes.fill_between(line.x, band.low, band.high, facecolor="none", edgecolor=edge, linewidth=0.3, zorder=1.5)
            label = f"{band.label}, and the {centre}" if centre and centre not in band.label else band.label
            key.explain(label, Patch(color=style.tint(style.ink(), _BAND_OPACITY), linewidth=0))
        return y

    def _mark_end(self, axes: Axes, line: _Line, key: Key) -> None:
        data, ultimate = line.data, [f"ultimate_{self.x}", f"ultimate_{line.name}"]
        if not data[line.name].ndim or "statistic" in data[line.name].attrs:
            return
        if line.source.along[0] in WHOLE_CURVES:
            x, y = float(line.x[-1]), float(line.y[-1])
        elif all(u in data and data[u].ndim == 0 for u in ultimate) and line.y.isnull().any():
            x, y = float(self.x_shown.read(data[ultimate[0]])), float(self.y_shown[line.name].read(data[ultimate[1]]))
        else:
            return
        if self._is_inside(x, y):
            look: dict[str, Any] = {"marker": "x", "linestyle": "", "markersize": 5, "markeredgewidth": 1.2}
            axes.plot(x, y, color=line.look["color"], **look)
            key.explain(data.attrs.get("curves_end_at", "failure"), Line2D([], [], color=style.ink(), **look))

    def _is_inside(self, x: float, y: float) -> bool:
        limits = (ends or (-np.inf, np.inf) for ends in (self.plot.xlim, self.plot.ylim))
        return all(min(ends) <= value <= max(ends) for value, ends in zip((x, y), limits, strict=True))

    def _mark_extreme(self, axes: Axes, line: _Line, lettering: Lettering) -> None:
        if self.plot.mark and line.y.notnull().any():
            at = int(np.nanargmin(line.y.values) if self.plot.mark == "min" else np.nanargmax(line.y.values))
            x, y = line.x.values[at], float(line.y[at])
            is_text = isinstance(x, str)
            if is_text or self._is_inside(x, y):
                text = f"{self.y_shown[line.name].number(y, 4)} at {plain(x) if is_text else self.x_shown.number(x, 3)}"
                lettering.mark(axes, x, y, text, line.look["color"])

    def _mark_gaps(self, axes: Axes, lines: Sequence[_Line], key: Key) -> None:
        """Hatch where no line has a solution, and put a sign where a line ends for want of one while others go on."""
        lines = [line for line in lines if line.data[line.name].dims == line.x.dims and line.x.dtype.kind in "iuf"]
        found = [gaps.reasons(line.data, line.data[line.name].isnull()) for line in lines]
        is_grid = all(np.array_equal(line.x, lines[0].x) for line in lines)
        for label in dict.fromkeys(label for reasons in found for label in reasons):
            masks = [
                reasons.get(label, np.zeros(line.x.size, bool)) for line, reasons in zip(lines, found, strict=True)
            ]
            shared = np.all(masks, axis=0) if is_grid else np.zeros(1, bool)
            if shared.any():
                _hatch_spans(axes, lines[0].x.values, shared, gaps.hatching(label, key))
            for line, mask in zip(lines, masks, strict=True):
                own = np.pad(mask & ~shared, 1)
                ends = (own[2:] | own[:-2]) & line.y.notnull().values
                if ends.any():
                    marker = style.MARKERS[1 + key.number("end", label) % (len(style.MARKERS) - 1)]
                    look: dict[str, Any] = {"marker": marker, "linestyle": "", "markerfacecolor": "white"}
                    axes.plot(line.x[ends], line.y[ends], color=line.look["color"], markersize=4.5, **look)
                    key.explain(f"beyond it, {label}", Line2D([], [], color=style.ink(), markersize=4.5, **look))


def _hatch_spans(axes: Axes, x: np.ndarray, mask: gaps.Mask, look: dict[str, Any]) -> None:
    order = np.argsort(x)
    edges = gaps.edges(x[order]).clip(x.min(), x.max())
    for start, stop in np.flatnonzero(np.diff(mask[order], prepend=False, append=False)).reshape(-1, 2):
        axes.axvspan(edges[start], edges[stop], zorder=0.8, **look)


def _on_common_abscissae(x: xr.DataArray, y: xr.DataArray, along: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Curves can be compared only at the same x. Where x turns back, its first passage counts."""
    low, high = float(x.min()), float(x.max())
    common = low + (high - low) * np.linspace(0, 1, _COMMON_POINTS) ** 2

    def resample(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        keep = np.isfinite(ys) & (xs >= np.fmax.accumulate(xs))
        return np.interp(common, xs[keep], ys[keep], np.nan, np.nan) if keep.any() else common * np.nan

    resampled = xr.apply_ufunc(
        resample,
        x,
        y,
        input_core_dims=[[along]] * 2,
        output_core_dims=[[along]],
        exclude_dims={along},
        vectorize=True,
    )
    return xr.DataArray(common, dims=along), resampled.rename(y.name).assign_attrs(y.attrs)


def _sampled_band(y: xr.DataArray, quantiles: tuple[float, float]) -> tuple[Band, xr.DataArray]:
    """The band between the quantiles, and the median.

    Survivors alone would flatter the band, so it stops where more samples have failed than a tail holds.
    """
    enough = y.isnull().mean(SAMPLE) <= min(quantiles[0], 1 - quantiles[1])
    spread = y.where(enough, 0).quantile([quantiles[0], 0.5, quantiles[1]], SAMPLE).where(enough)
    low, median, high = (spread.isel(quantile=i, drop=True) for i in range(3))
    return Band(low, high, reduced.between(quantiles)), median


KIND = Lines
