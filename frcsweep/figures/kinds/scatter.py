"""One point for each case, such as computed against measured values."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from frcsweep.errors import InputError, located
from frcsweep.figures import gaps, reduced, style
from frcsweep.figures.arrange import Index, Source, each_placed, panels_of, selected, shown_alike
from frcsweep.figures.key import Key
from frcsweep.figures.kinds.base import Results
from frcsweep.figures.kinds.series import Series
from frcsweep.figures.lettering import Lettering
from frcsweep.figures.select import relative_gain

MAX_POINTS = 1_000_000
_MOST_AS_SHAPES = 5000  # more are a picture inside a vector file

Cloud = tuple[str, list[np.ndarray]]  # a label, and x, y and perhaps z


class Scatter(Series):
    takes: ClassVar = ("equality", "zscale", "zunit", "zlabel", *Series.takes)

    def arrange(self, results: Results) -> None:
        plot = self.plot
        if not (plot.x and plot.y):
            raise InputError("a scatter plot takes x and y. Give both.")
        self.x, self.y, self.z = plot.x, plot.y, [plot.z] if plot.z else []
        self.sources = each_placed(selected(results, plot), self._place)
        self.panels, self.columns = panels_of(self.sources, overlaid=True)
        self.titles = [panel.title for panel in self.panels]
        self.show(plot.yunit)
        self.z_shown = shown_alike(self.sources, plot.z, plot.zunit, "zunit") if plot.z else None
        if plot.equality:
            self._share_unit()
        for source in self.sources:
            source.equations(dict.fromkeys(source.lines, 0))

    def _place(self, source: Source) -> Source:
        names = [self.x, *self.z, *self.y]
        along = source.free(names)
        for name in names:
            reduced.check_centre(source.data[name])
        if any(name in source.data[other].dims for name in self.plot.gain for other in (self.x, *self.z)):
            raise InputError("a gain needs an x and a z that are the same on both its sides. Choose others.")
        points = source.count([*along, *source.plot.lines, *source.plot.panels])
        if points > MAX_POINTS:
            raise InputError(f"that is {points:,} points, and {MAX_POINTS:,} fit. Narrow them with select.")
        return source.placed(along, [])

    def _share_unit(self) -> None:
        """y = x means nothing unless both are in one unit."""
        if self.x_shown.words or self.sources[0].data[self.x].dtype.kind not in "iuf":
            raise InputError(f"equality: {self.x} is no number. Choose another x.")
        with located("equality"):
            if self.plot.yunit and not self.plot.xunit and self.x_shown.unit:
                self.plot = self.plot.model_copy(update={"xunit": self.plot.yunit})
                self.show(self.plot.yunit)
            elif self.x_shown.unit and not self.plot.yunit and all(shown.unit for shown in self.y_shown.values()):
                self.show("%" if self.x_shown.percent else self.x_shown.unit)
            units = {shown.unit for shown in (self.x_shown, *self.y_shown.values())} - {""}
            if len(units) > 1:
                raise InputError(f"the axes are in {' and '.join(sorted(units))}. Give both one unit.")

    def _clouds(self, source: Source, panel: Index) -> Iterator[Cloud]:
        for name, index in ((name, index) for name in self.y for index in source.each(source.lines)):
            data, label = source.data.isel(panel | index), self.label(source, name, index)
            x = self.x_shown.read(data[self.x])
            y = self.visible(x, self.y_shown[name].read(relative_gain(data[name].compute(), self.plot.gain)))
            z = [self.z_shown.read(data[self.z[0]])] if self.z_shown else []
            columns = [values.values.ravel() for values in xr.broadcast(x, y, *z)]
            if self.z_shown and self.z_shown.words:
                known = np.isfinite(columns[1]) if y.dtype.kind in "iuf" else True
                for flag, word in self.z_shown.words.items():
                    if (own := (columns[2] == flag) & known).any():
                        yield ", ".join(filter(None, (label, gaps.spoken(word)))), [c[own] for c in columns[:2]]
            else:
                yield label, columns

    def draw(self, panels: Sequence[Axes], key: Key, lettering: Lettering) -> None:
        clouds = [[c for source, at in panel.contents for c in self._clouds(source, at)] for panel in self.panels]
        colours = None
        if self.z_shown and not self.z_shown.words:
            colours = ScalarMappable(LogNorm() if self.plot.zscale == "log" else Normalize())
            colours.set_array(np.concatenate([columns[2] for own in clouds for _, columns in own]))
            colours.autoscale()
        self.set_scales(panels)
        for axes, own in zip(panels, clouds, strict=True):
            for cloud in own:
                _draw_cloud(axes, cloud, colours, key)
            self.draw_measured(axes, key)
        if self.plot.equality:
            self._draw_equality(panels, key)
        self.finish(panels, lettering, self.x_shown, self.y_axis)
        if colours and self.z_shown:
            lettering.colour_bar(panels, colours, self.z_shown, self.plot.zlabel)

    def _draw_equality(self, panels: Sequence[Axes], key: Key) -> None:
        """Both axes get one range, so that the line is the diagonal."""
        ends = [end for axes in panels for end in (*axes.get_xlim(), *axes.get_ylim())]
        given = [*(self.plot.xlim or ()), *(self.plot.ylim or ())]
        low, high = min(given or ends), max(given or ends)
        along = (np.geomspace if low > 0 else np.linspace)(low, high, 2 if self.plot.xscale == self.plot.yscale else 99)
        for axes in panels:
            (line,) = axes.plot(along, along, "-", color=style.ink(), linewidth=0.7, label="equality")
            axes.set(xlim=(low, high), ylim=(low, high))
            key.explain("equality", line)


def _draw_cloud(axes: Axes, cloud: Cloud, colours: ScalarMappable | None, key: Key) -> None:
    label, (x, y, *z) = cloud
    marker = key.marker(label)
    look: dict[str, Any] = {"marker": marker, "rasterized": x.size > _MOST_AS_SHAPES, "linewidths": 0}
    look["s"] = float(np.clip(6000 / max(x.size, 1), 2, 18))  # the more points, the smaller
    colour = style.ink() if colours else key.look(label)["color"]
    axes.scatter(x, y, **look, **({"c": z[0], "norm": colours.norm} if colours else {"color": colour}))
    key.add(label, Line2D([], [], color=colour, marker=marker, linestyle="", markersize=4))


KIND = Scatter
