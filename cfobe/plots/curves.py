"""The chosen series, grouped into curves."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from cfobe.errors import invalid
from cfobe.metrics import UNCOUNTED, check_stored, has_metric
from cfobe.plots import labels
from cfobe.plots.choice import PlotChoice
from cfobe.plots.style import Look, looks_of
from cfobe_engine import Result, Scenario, Series
from cfobe_engine.catalog import Bound, scheme_named
from cfobe_engine.scenario.names import SchemeName
from cfobe_engine.scenario.presets import Metric
from cfobe_engine.scenario.sweeps import SweepValue

T = TypeVar("T", bound=Hashable)


@dataclass(eq=False)
class Curve:
    """One scheme and bound at one setting: a case, and the swept fields that are off the x axis."""

    scheme: SchemeName
    bound: Bound
    setting: str
    downlink: bool
    look: Look
    by_method: dict[str, dict[SweepValue, Series]] = field(default_factory=dict)
    """Each method's series, by their place on the x axis."""

    @property
    def name(self) -> str:
        return scheme_named(self.scheme).label

    @property
    def line(self) -> list[Series]:
        return list((self.by_method.get("monte-carlo") or self.by_method["closed-form"]).values())

    @property
    def rings(self) -> list[Series]:
        """The closed form, where it stands beside Monte Carlo."""
        return list(self.by_method["closed-form"].values()) if len(self.by_method) == 2 else []


def distinct(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


def _proves_the_optimum(scenario: Scenario, series: list[Series]) -> bool:
    """Whether all series with redesigned combiners reach their proved max-min bound."""
    return all(
        one.min_se_bound and one.min_se and one.min_se >= 0.99 * one.min_se_bound
        for one in series
        if (here := scenario.at(one.point)).redesigns and here.power.control == "max-min"
    )


def chosen_curves(result: Result, choice: PlotChoice, along: str | None = None) -> list[Curve]:
    """Points that differ only in a field without effect are one, and the first stands for them."""
    scenario = result.scenario
    point = None if choice.point is None else scenario.points[choice.point]
    schemes = choice.scheme or scenario.all_schemes
    series = [one for one in result.series if one.scheme in schemes and point in (None, one.point)]
    if not series:
        raise invalid("scheme", f"the result has no series of {', '.join(schemes)} to show here")
    optimum = _proves_the_optimum(scenario, series)
    looks = looks_of({*scenario.all_schemes, *(one.scheme for one in series)})
    curves: dict[tuple[str, SchemeName, Bound], Curve] = {}
    for one in series:
        here = scenario.at(one.point)
        fixed = {name: value for name, value in one.point.items() if name != along}
        setting = labels.point_label(here, fixed, optimum)
        curve = curves.setdefault(
            (setting, one.scheme, one.bound),
            Curve(one.scheme, one.bound, setting, here.direction == "downlink", looks[one.scheme]),
        )
        curve.by_method.setdefault(one.method, {}).setdefault(one.point.get(along or ""), one)
    return list(curves.values())


def measurable(curves: list[Curve], *metrics: Metric) -> tuple[list[Curve], list[str]]:
    """Those that have the metrics, and a note of the others."""
    for metric in metrics:
        check_stored((one for curve in curves for one in (*curve.line, *curve.rings)), metric)
    kept = [one for one in curves if all(has_metric(one.scheme, metric) for metric in metrics)]
    if not kept:
        raise invalid("scheme", f"there is nothing to draw, as {UNCOUNTED}")
    others = ", ".join(distinct(one.name for one in curves if one not in kept))
    return kept, [f"Without {others}, as {UNCOUNTED}"] * bool(others)


def first_settings(curves: list[Curve], most: int) -> tuple[list[Curve], list[str]]:
    """The curves of the first `most` settings, and a note if there are more."""
    settings = distinct(curve.setting for curve in curves)
    if len(settings) <= most:
        return curves, []
    note = f"Only the first {most} of {len(settings)} settings are shown"
    return [curve for curve in curves if curve.setting in settings[:most]], [note]


def bound_name(bound: Bound, curves: list[Curve]) -> str:
    return labels.bound_name(bound, all(curve.downlink for curve in curves))


def shared_words(curves: list[Curve]) -> list[str]:
    """What all curves have in common: the direction, the bound and the setting."""
    first, words = curves[0], []
    if all(curve.downlink and "downlink" not in curve.setting for curve in curves):
        words.append("downlink")
    if all(curve.bound == first.bound for curve in curves):
        words.append(f"{bound_name(first.bound, curves)} bound")
    if first.setting and all(curve.setting == first.setting for curve in curves):
        words.append(first.setting)
    return words
