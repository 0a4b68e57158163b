"""A figure that saves itself as a journal wants it."""

from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend

from cfobe.plots.legend import AxesLegend
from cfobe.plots.style import FILE_SETTINGS


class _Legends(list[Legend]):
    """Programs for release 0.2.0 reach the legend as `figure.legends[0]`."""

    figure: Figure

    def __getitem__(self, index: Any) -> Any:
        return (list(self) or [axes.legend_ for axes in self.figure.axes if axes.legend_])[index]


class PaperFigure(Figure):
    """Its files have its exact width, 300 dpi and real text, whatever the rcParams say. Its legend
    takes in the curves that were added to it."""

    fitted_height: float | None = None
    """Once the user has set another, the height no longer follows the legend."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.legends = legends = _Legends()
        legends.figure = self

    def _update_legends(self) -> None:
        for legend in filter(None, map(AxesLegend.of, self.axes)):
            legend.update()

    def draw(self, renderer: RendererBase) -> None:
        # The canvas has its size by now.
        fitted, self.fitted_height = self.fitted_height, None
        try:
            self._update_legends()
        finally:
            self.fitted_height = fitted
        super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        self._update_legends()
        with matplotlib.rc_context(FILE_SETTINGS):
            super().savefig(*arguments, **options)


def figure_options(width: float) -> dict[str, Any]:
    """The height is set once the plot is drawn."""
    layout = ConstrainedLayoutEngine(w_pad=0.03, h_pad=0.04)
    return {"figsize": (width, 4), "layout": layout, "facecolor": "white"}
