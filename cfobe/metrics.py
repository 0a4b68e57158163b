"""The number that a metric takes from a series, and how it varies with the setups."""

import math
from collections.abc import Iterable
from typing import NamedTuple, get_args

import numpy as np

from cfobe.bootstrap import Resampled, bootstrap_half_width_95, resampled_quantiles
from cfobe.errors import invalid
from cfobe_engine import Series
from cfobe_engine.catalog import scheme_named
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.report.series import half_width_95, lowest_se
from cfobe_engine.scenario.presets import Metric
from cfobe_engine.schemes.costs import Costs

_LEVELS = {"p05": 0.05, "median": 0.5}
COSTS: dict[Metric, str] = {
    "energy": "energy_efficiency_mbit_per_j",
    "fronthaul": "fronthaul_scalars",
    "multiplications": "multiplications",
}
COUNTS = "fronthaul", "multiplications"
UNCOUNTED = "an own combiner's multiplications are not known"


class Estimate(NamedTuple):
    """A metric of one series. The samples of two series of a result are paired."""

    value: float
    samples: RealArray | Resampled | None
    """The metric of each setup, or of each resample. None where a result does not tell."""


def half_width(*terms: tuple[float, Estimate]) -> float | None:
    """Of the 95% interval for a sum of estimates of one metric, each with its factor."""
    plain, resampled = [], []
    for factor, (_, samples) in terms:
        if samples is None:
            return None
        if isinstance(samples, Resampled):
            resampled.append(samples._replace(quantiles=factor * samples.quantiles))
        else:
            plain.append(factor * samples)
    return half_width_95(np.sum(plain, axis=0)) if plain else bootstrap_half_width_95(*resampled)


def checked_metric(metric: object) -> Metric:
    for name in get_args(Metric):
        if isinstance(metric, str) and metric == name:
            return name
    listing = ", ".join(get_args(Metric))
    raise invalid("metric", f"expected one of {listing}, found {str(metric)[:80]}")


def field_of(metric: Metric) -> str:
    """A series' field."""
    return COSTS.get(metric) or f"{metric}_se"


def has_metric(scheme: str, metric: Metric) -> bool:
    return metric != "multiplications" or scheme_named(scheme).combiner.multiplications is not None


def check_stored(series: Iterable[Series], metric: Metric, field: str = "metric") -> None:
    if metric in COSTS and any(one.setup_costs is None for one in series):
        raise invalid(
            field,
            f"this result has no {field_of(metric)}, because release 0.2.0 or earlier computed "
            "some or all of its setups, and counted no costs; run its scenario again",
        )


def value_of(series: Series, metric: Metric) -> float:
    stored = getattr(series, field_of(metric))
    return estimate(series, metric).value if stored is None else stored


def estimate(series: Series, metric: Metric) -> Estimate:
    if metric in COSTS:
        each = np.asarray(series.setup_costs, float)[:, Costs._fields.index(COSTS[metric])]
        return Estimate(each.mean(), each)
    se = np.asarray(series.se, float)
    if metric == "min":
        return _lowest(series, se)
    if level := _LEVELS.get(metric):
        resampled = Resampled(resampled_quantiles(se, level), level, *se.shape)
        return Estimate(value_of(series, metric), resampled)
    each = se.mean(axis=1) if metric == "mean" else se.sum(axis=1)
    return Estimate(each.mean(), each)


def _lowest(series: Series, se: RealArray) -> Estimate:
    """Earlier releases did not store who can be served, and 0.1.0 no `min_se` either.

    A setup's minimum lies between that of all its UEs and that of those with any SE. So where the
    mean of either is `min_se`, it is right for every setup.
    """
    if series.servable is not None:
        masks = [np.asarray(series.servable, bool)]
    else:
        masks = [se > 0, np.ones(se.shape, bool)]
    for mask in masks:
        each = lowest_se(se, mask)
        if series.min_se is None or math.isclose(each.mean(), series.min_se, rel_tol=1e-12):
            return Estimate(each.mean(), each)
    return Estimate(value_of(series, "min"), None)


def subject(metric: Metric) -> str:
    """What it measures, in words."""
    words = {"p05": "5th-percentile SE", "min": "minimum SE", "energy": "energy efficiency"}
    return words.get(metric, metric if metric in COSTS else f"{metric} SE")
