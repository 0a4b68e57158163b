"""The four kinds of plot."""

import itertools
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cfobe_engine import Result, Series
from cfobe_engine.deployment import deploy
from cfobe_engine.presets import Metric, PlotKind
from cfobe_engine.schemes import SCHEMES, Bound, SchemeName
from cfobe_engine.seeds import Seeds
from service.plots import labels
from service.plots.choice import PlotChoice
from service.plots.style import DASHES, LOOKS

T = TypeVar("T", bound=Hashable)

MOST_BAR_GROUPS = 12
_CLOSED_FORM_RING: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 10,
    "markerfacecolor": "none",
    "markeredgewidth": 0.8,
}
_SMALL_RING: dict[str, Any] = _CLOSED_FORM_RING | {"markersize": 5}
_NO_LINE: dict[str, Any] = {"linestyle": "none"}
_NO_MARKER: dict[str, Any] = {"marker": "none"}


@dataclass
class _Curve:
    """One scheme and bound at one setting of the swept fields that are not on the x axis."""

    scheme: SchemeName
    bound: Bound
    setting: str
    by_method: dict[str, list[Series]] = field(default_factory=dict)

    @property
    def line(self) -> list[Series]:
        return self.by_method.get("monte-carlo") or self.by_method["closed-form"]

    @property
    def rings(self) -> list[Series]:
        """The closed form, where it stands beside Monte Carlo."""
        return self.by_method["closed-form"] if len(self.by_method) == 2 else []


def _distinct(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


def _chosen(result: Result, choice: PlotChoice) -> list[Series]:
    point = None if choice.point is None else result.scenario.points[choice.point]
    return [
        s for s in result.series if choice.scheme in (None, s.scheme) and point in (None, s.point)
    ]


def _curves(axes: Axes, series: list[Series], along: str | None, most: int) -> list[_Curve]:
    """The curves of the first `most` settings. The plot says so if there are more."""
    curves: dict[tuple[str, SchemeName, Bound], _Curve] = {}
    for one in series:
        setting = labels.point_label({k: v for k, v in one.point.items() if k != along})
        key = setting, one.scheme, one.bound
        curve = curves.setdefault(key, _Curve(one.scheme, one.bound, setting))
        curve.by_method.setdefault(one.method, []).append(one)
    settings = _distinct(curve.setting for curve in curves.values())
    if len(settings) > most:
        axes.set_title(f"Only the first {most} of {len(settings)} swept settings are shown")
    return [curve for curve in curves.values() if curve.setting in settings[:most]]


def _line_curves(axes: Axes, series: list[Series], along: str | None) -> list[_Curve]:
    return _curves(axes, series, along, len(DASHES) // len({one.bound for one in series}))


def _line_styles(curves: list[_Curve]) -> tuple[list[dict[str, Any]], list[Artist]]:
    """Each curve's style, and the legend: markers tell schemes apart, and dashes the rest."""
    several_bounds = len({curve.bound for curve in curves}) > 1

    def variant(curve: _Curve) -> str:
        bound = f"{labels.BOUNDS[curve.bound]} bound" if several_bounds else ""
        return ", ".join(filter(None, (bound, curve.setting)))

    variants, schemes = _distinct(map(variant, curves)), _distinct(c.scheme for c in curves)
    by_scheme: dict[SchemeName, dict[str, Any]] = {
        name: {"color": LOOKS[name].colour, "marker": LOOKS[name].marker, "linestyle": dashes}
        for name, dashes in zip(schemes, itertools.cycle(DASHES if len(variants) == 1 else "-"))
    }
    legend: list[Artist] = [
        Line2D([], [], label=SCHEMES[name].label, **style) for name, style in by_scheme.items()
    ]
    if len(variants) == 1:
        styles = [by_scheme[curve.scheme] for curve in curves]
    else:
        dashes = dict(zip(variants, DASHES, strict=False))
        styles = [by_scheme[c.scheme] | {"linestyle": dashes[variant(c)]} for c in curves]
        legend += [Line2D([], [], color="0.4", linestyle=dashes[v], label=v) for v in variants]
    if any(curve.rings for curve in curves):
        legend.append(Line2D([], [], color="0.2", label="closed form", **_CLOSED_FORM_RING))
    return styles, legend


def _add_legend(figure: Figure, curves: list[_Curve], legend: list[Artist]) -> None:
    """A legend below the axes, where it hides no curve, headed by what all curves share."""
    shared = []
    if len(bounds := {curve.bound for curve in curves}) == 1:
        shared.append(f"{labels.BOUNDS[bounds.pop()]} bound")
    if len(settings := {curve.setting for curve in curves}) == 1:
        shared += filter(None, settings)
    widest = max(len(str(entry.get_label())) for entry in legend)
    columns = min(len(legend), max(1, 84 // (widest + 9)))
    figure.legend(
        handles=legend,
        loc="outside lower center",
        ncols=columns,
        title=", ".join(shared) or None,
        title_fontsize="small",
    )
    figure.set_figheight(4.1 + 0.19 * -(-len(legend) // columns))


def _value(series: Series, metric: Metric) -> tuple[float, float]:
    """The mean or sum SE, and the half-width of its confidence interval."""
    scale = len(series.se[0]) if metric == "sum" else 1
    return series.mean_se * scale, (series.mean_se_ci95 or 0) * scale


def _cdf(figure: Figure, result: Result, choice: PlotChoice, metric: Metric) -> None:
    axes = figure.subplots()
    curves = _line_curves(axes, _chosen(result, choice), None)
    styles, legend = _line_styles(curves)
    for index, (curve, style) in enumerate(zip(curves, styles, strict=True)):
        se = np.sort(curve.line[0].se, axis=None)
        ranks = np.unique(np.linspace(0, len(se) - 1, 1500).astype(int))
        x, y = np.r_[se[0], se[ranks]], np.r_[0, (ranks + 1) / len(se)]
        axes.plot(x, y, drawstyle="steps-post", **style | _NO_MARKER)
        # Staggered, so that curves that coincide still show their markers.
        levels = (np.arange(5) + (index + 0.5) / len(curves)) / 5
        for one, marks in [(curve.line[0], style), *((r, _CLOSED_FORM_RING) for r in curve.rings)]:
            at = np.quantile(one.se, levels, method="inverted_cdf")
            axes.plot(at, levels, **style | marks | _NO_LINE)
    axes.set(xlabel="SE per UE [bit/s/Hz]", ylabel="CDF", xlim=(0, None), ylim=(0, 1))
    _add_legend(figure, curves, legend)


def _sweep(figure: Figure, result: Result, choice: PlotChoice, metric: Metric) -> None:
    axes, axis = figure.subplots(), labels.numeric_axis(result.scenario)
    assert axis is not None
    finite = sorted(float(value) for value in axis.values if value is not None)
    # An unlimited value stands apart, to the right of the others.
    beyond = finite[-1] + max((finite[-1] - finite[0]) / 5, 1) if finite else 0

    def along(series: list[Series]) -> Any:
        places = (one.point[axis.parameter] for one in series)
        x = [beyond if place is None else float(place) for place in places]
        rows = sorted((at, *_value(one, metric)) for at, one in zip(x, series, strict=True))
        return np.array(rows).T

    curves = _line_curves(axes, _chosen(result, choice), axis.parameter)
    styles, legend = _line_styles(curves)
    for curve, style in zip(curves, styles, strict=True):
        x, y, error = along(curve.line)
        joined = x < beyond
        axes.plot(x[joined], y[joined], markevery=max(1, len(x) // 12), **style)
        low, high = (y - error)[joined], (y + error)[joined]
        axes.fill_between(x[joined], low, high, color=style["color"], alpha=0.13, linewidth=0)
        alone = ~joined | (joined.sum() == 1)
        if alone.any():
            axes.errorbar(x[alone], y[alone], error[alone], **style | _NO_LINE)
        if curve.rings:
            axes.plot(*along(curve.rings)[:2], **style | _CLOSED_FORM_RING)

    if len(finite) > 2 and finite[0] > 0 and finite[-1] >= 50 * finite[len(finite) // 4]:
        axes.set_xscale("log")
    if len(finite) <= 10 or None in axis.values or axes.get_xscale() == "log":
        ticks = {value: f"{value:g}" for value in finite[:: 1 + len(finite) // 11]}
        ticks |= {beyond: "∞"} if None in axis.values else {}
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.minorticks_off()
    axes.set(xlabel=labels.axis_label(axis.parameter), ylabel=labels.METRICS[metric])
    axes.set_ylim(bottom=0)
    _add_legend(figure, curves, legend)


def _bars(figure: Figure, result: Result, choice: PlotChoice, metric: Metric) -> None:
    axes = figure.subplots()
    curves = _curves(axes, _chosen(result, choice), None, MOST_BAR_GROUPS)
    settings = _distinct(curve.setting for curve in curves)
    rows = _distinct((curve.scheme, curve.bound) for curve in curves)
    several_bounds = len({bound for _, bound in rows}) > 1
    width = 0.86 / len(rows)
    legend: list[Artist] = []
    for index, (scheme, bound) in enumerate(rows):
        own = [curve for curve in curves if (curve.scheme, curve.bound) == (scheme, bound)]
        x = np.arange(len(settings)) + (index - (len(rows) - 1) / 2) * width
        y, error = np.array([_value(curve.line[0], metric) for curve in own]).T
        name = SCHEMES[scheme].label
        if several_bounds and SCHEMES[scheme].decoder.knows_estimates:
            name += f", {labels.BOUNDS[bound]}"
        shade = {"uatf": 0.4, "standard": 0.75, "genie": 0.12}[bound]
        bars = axes.bar(
            x,
            y,
            width * 0.9,
            yerr=error if error.any() else None,
            error_kw={"linewidth": 0.9, "capsize": 2},
            color=to_rgba(LOOKS[scheme].colour, shade),
            edgecolor=LOOKS[scheme].colour,
            hatch=LOOKS[scheme].hatch,
        )
        bars[0].set_label(name)
        legend.append(bars[0])
        if len(curves) <= 36:
            axes.bar_label(
                bars, fmt="%.2f", fontsize=7, padding=2, rotation=90 * (len(curves) > 10)
            )
        if own[0].rings:
            closed = [_value(curve.rings[0], metric)[0] for curve in own]
            axes.plot(x, closed, color="0.2", **_SMALL_RING)
    if any(curve.rings for curve in curves):
        legend.append(Line2D([], [], color="0.2", label="closed form", **_CLOSED_FORM_RING))
    names = [setting.replace(", ", "\n") if len(settings) > 1 else "" for setting in settings]
    axes.set_xticks(range(len(settings)), names, rotation=90 * (len(settings) > 4))
    axes.set_ylabel(labels.METRICS[metric])
    axes.grid(axis="x", visible=False)
    axes.margins(x=0.02, y=0.12)
    _add_legend(figure, curves, legend)


def _map(figure: Figure, result: Result, choice: PlotChoice, metric: Metric) -> None:
    series = _chosen(result, choice)[0]
    scenario = result.scenario.at(series.point)
    nodes = deploy(scenario.network, Seeds(scenario.seed, choice.setup))
    axes = figure.subplots()
    axes.scatter(*nodes.aps.T, marker="^", facecolor="none", edgecolor="black", label="AP")
    x, y = nodes.ues.T
    dots = axes.scatter(
        x, y, c=series.se[choice.setup], vmin=0, s=55, edgecolor="0.2", linewidth=0.5
    )
    figure.colorbar(dots, label="SE [bit/s/Hz]")
    what = f"{SCHEMES[series.scheme].label}, {labels.BOUNDS[series.bound]} bound"
    title = ", ".join(
        filter(None, (what, f"setup {choice.setup}", labels.point_label(series.point)))
    )
    axes.set(xlabel="x [m]", ylabel="y [m]", title=labels.plain_text(title))
    axes.set_aspect("equal", adjustable="datalim")
    ue = Line2D([], [], linestyle="none", marker="o", color="0.4", label="UE")
    figure.legend(handles=[axes.collections[0], ue], loc="outside lower center", ncols=2)
    figure.set_figheight(5.4)


DRAW: dict[PlotKind, Callable[[Figure, Result, PlotChoice, Metric], None]] = {
    "cdf": _cdf,
    "sweep": _sweep,
    "bars": _bars,
    "map": _map,
}
