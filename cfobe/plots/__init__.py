"""Plots of a result, fit for a paper."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cfobe.errors import invalid, require_result
from cfobe.plots.choice import plot_choice, resolve
from cfobe_engine import Result
from cfobe_engine.scenario.presets import Cost, Metric, PlotKind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot"]


def plot(
    result: Result,
    kind: PlotKind | None = None,
    *,
    ax: "Axes | None" = None,
    metric: Metric | None = None,
    cost: Cost | None = None,
    scheme: str | Sequence[str] | None = None,
    point: int | None = None,
    setup: int = 0,
    width: float | None = None,
    title: bool = True,
    bands: bool = True,
) -> "Axes":
    """Draw a result on the given or a new matplotlib Axes, and return it.

    For a new one, `ax.figure.savefig(path)` writes a file of exactly that width, fit for a paper.
    docs/results.md#plots describes each choice.
    A font that you have set in matplotlib's rcParams is used. `ax.legend()` adds your own labelled
    curves to the legend, and takes matplotlib's options.

    Args:
        result: what `run` or `load` gave.
        kind: `cdf`, `sweep`, `bars`, `map` or `tradeoff`. The default suits the result.
        ax: an Axes of your own. It gets the legend, and its figure keeps its size and fonts.
        metric: `mean`, `sum`, `p05`, `median` or `min` of the SE; or the cost `energy`,
            `fronthaul` or `multiplications`. It is for `sweep`, `bars` and `tradeoff`.
        cost: what a `tradeoff` sets the metric against; `multiplications` by default.
        scheme: only this scheme, or these.
        point: only this case and sweep point, counted from 0.
        setup: the map's setup, counted from 0.
        width: of a new figure, in inches; 6 by default.
        title: whether to show the scenario's name.
        bands: whether to show 95% confidence intervals of the metric.
    """
    require_result(result)
    if ax is not None and width is not None:
        raise invalid("width", "sets the size of a new figure, so it cannot go with `ax`")
    choice = plot_choice(
        kind=kind,
        metric=metric,
        cost=cost,
        scheme=scheme,
        point=point,
        setup=setup,
        title=title,
        bands=bands,
        **({} if width is None else {"width": width}),
    )
    resolve(result.scenario, choice)

    # matplotlib takes a second to import, which only a plot should pay.
    from matplotlib.axes import Axes

    from cfobe.plots.draw import draw_on_axes, draw_on_figure
    from cfobe.plots.fonts import chosen_fonts
    from cfobe.plots.paper import PaperFigure, figure_options

    if ax is None:
        from matplotlib import pyplot

        # Under the user's rcParams: a notebook's backend sets some when it makes its first figure.
        figure = pyplot.figure(FigureClass=PaperFigure, **figure_options(choice.width))
        assert isinstance(figure, PaperFigure)
        return draw_on_figure(figure, result, choice, chosen_fonts())
    if not isinstance(ax, Axes):
        raise invalid("ax", f"expected one matplotlib Axes, found {type(ax).__name__}")
    draw_on_axes(ax, result, choice)
    return ax
