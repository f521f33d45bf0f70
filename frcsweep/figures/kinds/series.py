"""What lines and scattered points share: several outputs and results in one panel."""

from typing import ClassVar

import xarray as xr

from frcsweep.figures.arrange import Index, Panel, Source, shown_alike
from frcsweep.figures.kinds.base import Kind
from frcsweep.figures.shown import Shown, plain


class Series(Kind):
    takes: ClassVar[tuple[str, ...]] = ("curves", *Kind.OF_TWO_AXES)

    x: str
    y: list[str]
    sources: list[Source]
    panels: list[Panel]

    def show(self, y_unit: str | None) -> None:
        self.x_shown = shown_alike(self.sources, self.x, self.plot.xunit, "xunit")
        self.y_shown = {name: shown_alike(self.sources, name, y_unit, "yunit", gained=True) for name in self.y}
        self.y_axis = Shown.together(list(self.y_shown.values()))

    def measured_as(self) -> tuple[tuple[str, str], tuple[str, str]]:
        return (self.x, self.y[0]), (self.x_shown.unit, self.y_shown[self.y[0]].unit)

    def label(self, source: Source, name: str, index: Index) -> str:
        """Outputs go by their symbols, unless two have the same."""
        symbols = [shown.symbol for shown in self.y_shown.values()]
        output = self.y_shown[name].symbol if len(set(symbols)) == len(symbols) else plain(name)
        return ", ".join(filter(None, (source.label, output * (len(self.y) > 1), *source.equations(index))))

    def visible(self, x: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
        """A logarithmic axis has no place for zero, so such a point is left out."""
        for values, scale in ((x, self.plot.xscale), (y, self.plot.yscale)):
            y = y.where(values > 0) if scale == "log" else y
        return y
