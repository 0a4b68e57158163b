"""What a plot shows, and the default that suits a scenario."""

from typing import Annotated, Any

from pydantic import Field, ValidationError

from cfobe.errors import InvalidInput, invalid
from cfobe.inputs.hints import explain
from cfobe.metrics import COSTS, UNCOUNTED, has_metric
from cfobe.plots.labels import numeric_axis
from cfobe.selection import Place, Schemes, check_schemes
from cfobe_engine import Scenario
from cfobe_engine.scenario.fields import NotBoolean
from cfobe_engine.scenario.presets import PRESETS, Cost, Metric, PlotKind

PLOT_FORMATS = {
    "svg": "image/svg+xml",
    "png": "image/png",
    "pdf": "application/pdf",
    "eps": "application/postscript",
}
MOST_CDF_CASES = 4


class PlotChoice(Place):
    scheme: Schemes = Field(default_factory=list)
    """Only these of the job's schemes. Repeat it for several."""
    kind: PlotKind | None = None
    """The default suits the job: a preset's as in the paper, else by its cases and sweep."""
    metric: Metric | None = None
    """For `sweep`, `bars` and `tradeoff`: the mean, sum, 5th percentile, median or lowest of the
    UEs' SE, or a cost."""
    cost: Cost | None = None
    """What a `tradeoff` sets the metric against; `multiplications` by default."""
    width: Annotated[float, Field(ge=2, le=20), NotBoolean] = 6
    """The figure's width in inches; 3.5 is an IEEE column."""
    title: bool = True
    """Show the scenario's name above the plot."""
    bands: bool = True
    """Show 95% confidence intervals of the metric, as bands or error bars."""
    hide: list[str] = Field(default_factory=list)
    """Leave out the curve with this label, such as `DG-OBE, K = 10`. Repeat it for several. The
    others keep their looks."""


def plot_choice(**fields: Any) -> PlotChoice:
    """The choice, or an error that names the wrong field as the route does."""
    try:
        return PlotChoice(**fields)
    except ValidationError as error:
        raise InvalidInput(*map(explain, error.errors())) from None


def resolve(scenario: Scenario, choice: PlotChoice) -> tuple[PlotKind, Metric]:
    """The kind and metric to draw, or an error if the scenario has no such plot."""
    check_schemes(choice.scheme, scenario.all_schemes)
    choice.check_place(scenario)
    if choice.point is not None and choice.scheme:
        there = scenario.at(scenario.points[choice.point]).schemes
        if set(there).isdisjoint(choice.scheme):
            found = ", ".join(choice.scheme)
            cause = f"expected one of {', '.join(there)} at point {choice.point}, found {found}"
            raise invalid("scheme", cause)
    axis = numeric_axis(scenario)
    sweepable = axis is not None and len(set(axis.values) - {None}) > 1 and choice.point is None
    preset = PRESETS.get(scenario.name or "")
    metric = choice.metric or (preset.metric if preset else _usual_metric(scenario))
    kind = choice.kind or ("tradeoff" if choice.cost else None)
    unfit = ["sweep"] * (not sweepable) + ["cdf"] * (metric in COSTS)
    if kind is None and preset and preset.plot not in unfit:
        kind = preset.plot
    if kind is None:
        several = len(scenario.points) > 1 and choice.point is None
        # Papers set a few methods side by side as CDFs. A metric asks for bars.
        few = not scenario.sweep and not choice.metric and len(scenario.cases) <= MOST_CDF_CASES
        cdf = (few or not several) and metric not in COSTS
        kind = "cdf" if cdf else "sweep" if sweepable else "bars"
    _check_costs(scenario, choice, kind, metric)
    if kind == "sweep" and axis is None:
        raise invalid("kind", "a sweep plot needs a sweep over a number; try cdf or bars")
    if kind == "map" and scenario.statistics is not None:
        raise invalid("kind", "a map needs positions, and `statistics` has none; try cdf or bars")
    if kind == "map" and len(set(choice.scheme)) > 1:
        raise invalid("scheme", f"a map shows one scheme, found {', '.join(choice.scheme)}")
    return kind, metric


def _usual_metric(scenario: Scenario) -> Metric:
    """The power model changes no SE."""
    swept = [axis.parameter for axis in scenario.sweep]
    return "energy" if swept and all(name.startswith("energy.") for name in swept) else "mean"


def tradeoff_axes(choice: PlotChoice, metric: Metric) -> tuple[Metric, Metric]:
    """Its x and y. A metric that is the only cost is what the mean SE is set against."""
    if metric in COSTS and choice.cost in (None, metric):
        return metric, "mean"
    if metric in COSTS and not choice.metric:
        metric = "mean"
    return choice.cost or "multiplications", metric


def _check_costs(scenario: Scenario, choice: PlotChoice, kind: PlotKind, metric: Metric) -> None:
    if choice.cost and kind != "tradeoff":
        raise invalid("cost", f"is for a tradeoff; a {kind} plot takes a cost as its `metric`")
    if kind in ("cdf", "map"):
        if choice.metric in COSTS:
            raise invalid("metric", f"a {kind} shows each UE's SE; try sweep, bars or tradeoff")
        return
    shown = tradeoff_axes(choice, metric) if kind == "tradeoff" else (metric,)
    here = scenario if choice.point is None else scenario.at(scenario.points[choice.point])
    schemes = [name for name in here.all_schemes if name in (choice.scheme or [name])]
    if not any(all(has_metric(name, one) for one in shown) for name in schemes):
        raise invalid("scheme", f"there is nothing to draw, as {UNCOUNTED}; try another cost")
