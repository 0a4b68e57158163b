"""Gains over a baseline. All series see the same setups, so their differences are paired."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from cfobe.baselines import SCHEME, Baseline, checked_baseline, described, schemes_of
from cfobe.errors import invalid
from cfobe.metrics import (
    UNCOUNTED,
    Estimate,
    check_stored,
    checked_metric,
    estimate,
    field_of,
    half_width,
    has_metric,
    value_of,
)
from cfobe_engine import Result, Scenario, Series
from cfobe_engine.catalog import Bound, Method
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.report.series import Record, half_width_95
from cfobe_engine.scenario.fields import silent
from cfobe_engine.scenario.names import SchemeName
from cfobe_engine.scenario.presets import Metric
from cfobe_engine.scenario.sweeps import CASE, Point


class Gain(Record):
    """One series beside the one that differs from it in just the baseline's fields."""

    point: Point
    scheme: SchemeName
    bound: Bound
    method: Method
    baseline_bound: Bound
    """The series' own bound, if the baseline has it."""
    baseline_method: Method
    """The series' own method, if the baseline has it."""
    mean_se: float
    """In bit/s/Hz."""
    sum_se: float | None = silent(None)
    """Only where it is the metric."""
    p05_se: float | None = silent(None)
    """Only where it is the metric."""
    median_se: float | None = silent(None)
    """Only where it is the metric."""
    min_se: float | None = silent(None)
    """Only where it is the metric."""
    energy_efficiency_mbit_per_j: float | None = silent(None)
    """Only where it is the metric."""
    fronthaul_scalars: float | None = silent(None)
    """Only where it is the metric."""
    multiplications: float | None = silent(None)
    """Only where it is the metric."""
    difference: float
    """Its metric less the baseline's: in bit/s/Hz, or in a cost's own unit."""
    difference_ci95: float | None
    """Half-width of the 95% interval over the paired setups; null for one setup."""
    gain: float | None
    """Its metric over the baseline's, less 1; null if the baseline's is 0."""
    gain_ci95: float | None
    """Half-width of the 95% interval, by the delta method on the paired setups."""


class Comparison(Record):
    """The series of a result beside a baseline, in the result's order."""

    baseline: SchemeName | Point
    """The scheme, if that is all; else any of `case`, swept fields and `scheme`."""
    metric: Metric = silent("mean")
    """Left out for the mean."""
    warnings: list[str] = silent([])
    """Of series that were left out, met another bound, or have no interval. Absent if none."""
    series: list[Gain]


def paired_gain(means: RealArray, baseline: RealArray) -> tuple[float | None, float | None]:
    """a/b − 1 and its interval's half-width, from each setup's metric (setups,)."""
    if not (level := baseline.mean()):
        return None, None
    ratio = means.mean() / level
    return float(ratio - 1), half_width_95((means - ratio * baseline) / level)


def _gain_fields(own: Estimate, theirs: Estimate) -> dict[str, Any]:
    difference, gain, half = own.value - theirs.value, None, None
    if isinstance(own.samples, np.ndarray) and isinstance(theirs.samples, np.ndarray):
        difference = (own.samples - theirs.samples).mean()
        gain, half = paired_gain(own.samples, theirs.samples)
    elif level := theirs.value:
        ratio = own.value / level
        gain, half = ratio - 1, half_width((1 / level, own), (-ratio / level, theirs))
    return {
        "difference": difference,
        "difference_ci95": half_width((1, own), (-1, theirs)),
        "gain": gain,
        "gain_ci95": half,
    }


def comparison(result: Result, baseline: Baseline, metric: Metric = "mean") -> Comparison:
    """Only two series' tables are read at a time, as the service fetches them when used."""
    fields, metric = checked_baseline(result.scenario, baseline), checked_metric(metric)
    series, warnings = list(iter(result.series)), []
    check_stored(series, metric)
    check_baseline_counted(fields, metric)
    beside = defaultdict(list)
    for index, partner in enumerate(_partners(result.scenario, series, fields)):
        if isinstance(partner, str):
            warnings.append(partner)
        elif has_metric(series[index].scheme, metric):
            beside[partner].append(index)
        else:
            warnings.append(f"{series[index].scheme} is left out, as {UNCOUNTED}")
    if not any(has_metric(one.scheme, metric) for one in series):
        raise invalid("metric", f"no series can be compared, as {UNCOUNTED}")

    gains = {}
    for partner, indices in beside.items():
        other, theirs = series[partner], estimate(series[partner], metric)
        for index in indices:
            one = series[index]
            own = theirs if index == partner else estimate(one, metric)
            gains[index] = _row(one, other, own, theirs, metric)
            if one.bound != other.bound and one.point != other.point:
                warnings.append(
                    f"the {one.bound} bound of {one.scheme} is set beside the baseline's "
                    f"{other.bound} bound, as that has no {one.bound} bound"
                )
            if metric == "min" and _serve_others(one, other):
                warnings.append(
                    "some minima are not over the same UEs as the baseline's, since each leaves "
                    "out those that cannot be served. That flatters a rule that drops UEs; the "
                    "other metrics count them as 0"
                )
            if own.samples is None:
                warnings.append(
                    "some intervals are missing, as this result does not say which UEs can be "
                    "served; run it again"
                )
    return Comparison(
        baseline=str(fields[SCHEME]) if list(fields) == [SCHEME] else fields,
        metric=metric,
        warnings=list(dict.fromkeys(warnings)),
        series=[gains[index] for index in sorted(gains)],
    )


def optional_comparison(
    result: Result, baseline: Baseline | None, metric: Metric
) -> Comparison | None:
    """For a table, which has gains only on request."""
    if baseline is None and metric != "mean":
        raise invalid("metric", "it is that of the gain, and needs a baseline")
    return None if baseline is None else comparison(result, baseline, metric)


def _serve_others(one: Series, other: Series) -> bool:
    def dropped(series: Series) -> list[list[int]]:
        servable = np.asarray(1 if series.servable is None else series.servable)
        return np.argwhere(servable == 0).tolist()

    return dropped(one) != dropped(other)


def check_baseline_counted(baseline: Point, metric: Metric) -> None:
    if SCHEME in baseline and not has_metric(str(baseline[SCHEME]), metric):
        raise invalid("baseline", f"{baseline[SCHEME]} cannot be the baseline, as {UNCOUNTED}")


def _row(one: Series, other: Series, own: Estimate, theirs: Estimate, metric: Metric) -> Gain:
    fields: dict[str, Any] = one.model_dump(
        include={"point", "scheme", "bound", "method", "mean_se"}
    )
    fields[field_of(metric)] = value_of(one, metric)
    fields |= _gain_fields(own, theirs)
    return Gain(**fields, baseline_bound=other.bound, baseline_method=other.method)


def _partners(scenario: Scenario, series: list[Series], baseline: Point) -> Iterator[int | str]:
    """For each series, the index of the one that it is set beside, or why there is none."""
    places = [one.point | {SCHEME: one.scheme} for one in series]
    by_place = defaultdict(list)
    for index, place in enumerate(places):
        by_place[frozenset(place.items())].append(index)
    for one, place in zip(series, places, strict=True):
        wanted = place | baseline
        if candidates := by_place.get(frozenset(wanted.items())):
            likeness = [
                (series[at].bound == one.bound, series[at].method == one.method)
                for at in candidates
            ]
            yield candidates[likeness.index(max(likeness))]
        elif (scheme := wanted.pop(SCHEME)) in schemes_of(scenario, wanted.get(CASE)):
            where = f" at {described(wanted)}" * bool(wanted)
            raise invalid("baseline", f"the result has no series of {scheme}{where}")
        else:
            missing = f"{one.scheme} of " * (SCHEME not in baseline) + f"case {place.get(CASE)}"
            yield f"{missing} is left out, as case {wanted.get(CASE)} has no {scheme}"
