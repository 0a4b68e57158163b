"""A result as DataFrames. `case` and swept fields are columns, and an unlimited range is `inf`."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cfobe.comparison import Gain, comparison
from cfobe.errors import require_result
from cfobe.exports import per_setup_costs, per_ue_powers
from cfobe.metrics import field_of
from cfobe_engine import Result
from cfobe_engine.report.series import SeriesSummary
from cfobe_engine.scenario.presets import Metric
from cfobe_engine.scenario.sweeps import SweepValue
from cfobe_engine.schemes.costs import Costs

if TYPE_CHECKING:
    from pandas import DataFrame


def summary(result: Result) -> "DataFrame":
    """A pandas DataFrame with a row for each `Series`, less its arrays. What is null there is NaN.

    The `case` and the swept fields are columns. An unlimited range is `inf`, and another swept null
    is `"null"`.
    """
    require_result(result)
    return _frame(result.series, SeriesSummary.model_fields)


def table(result: Result, *, costs: bool = False) -> "DataFrame":
    """A DataFrame with a row for each UE of each setup and series.

    It has `se`, and `power_mw` if there are powers. `costs` adds those of the row's setup.
    """
    require_result(result)
    shapes = [(len(series.se), len(series.se[0])) for series in result.series]
    frame = _frame(result.series, ("point", "scheme", "bound", "method"))
    frame = frame.loc[frame.index.repeat([math.prod(shape) for shape in shapes])]
    setup, ue = np.concatenate([np.indices(shape).reshape(2, -1) for shape in shapes], axis=1)
    columns = {
        "setup": setup,
        "ue": ue,
        "se": np.concatenate([np.ravel(s.se) for s in result.series]),
    }
    if any(series.power_mw is not None for series in result.series):
        powers = (list(per_ue_powers(result, series)) for series in result.series)
        columns["power_mw"] = np.concatenate([np.ravel(rows) for rows in powers])
    if costs:
        each = (np.array(list(per_setup_costs(result, one)), float) for one in result.series)
        rows = [table.repeat(ues, axis=0) for table, (_, ues) in zip(each, shapes, strict=True)]
        columns |= dict(zip(Costs._fields, np.concatenate(rows).T, strict=True))
    return frame.reset_index(drop=True).assign(**columns)


def compare(
    result: Result, baseline: str | Mapping[str, Any], *, metric: Metric = "mean"
) -> "DataFrame":
    """A DataFrame with each series' `gain` over a baseline: a/b − 1 on the metric.

    `gain_ci95` is the half-width of its 95% interval over the paired setups, which is mostly far
    narrower than the two series' own intervals suggest. `difference` and `difference_ci95` are the
    same in the metric's unit. See docs/results.md#paired-gains.

    Args:
        result: what `run` or `load` gave.
        baseline: a scheme, or a dict of any of `scheme`, `case` and swept fields. Each series
            meets the one that differs from it in just those, with its own bound and method where
            that has them. If that case lacks the scheme, the series is left out, with a warning.
        metric: `mean`, `sum`, `p05`, `median` or `min` of the SE; or `energy`, `fronthaul` or
            `multiplications`.
    """
    require_result(result)
    compared = comparison(result, baseline, metric)
    for text in compared.warnings:
        warnings.warn(text, stacklevel=2)
    always = [name for name, field in Gain.model_fields.items() if field.is_required()]
    columns = [name for name in Gain.model_fields if name in (*always, field_of(metric))]
    return _frame(compared.series, columns)


def _swept(parameter: str, value: SweepValue) -> SweepValue:
    """pandas would drop NaN from a groupby. Only the LoS range's null has a number to stand for."""
    if value is not None:
        return value
    return math.inf if parameter == "channel.los_range_m" else "null"


def _frame(records: Iterable[SeriesSummary | Gain], fields: Iterable[str]) -> "DataFrame":
    import pandas as pd  # It takes a moment, which only a table should pay.

    rows: list[dict[str, Any]] = []
    for record in records:
        values = {name: getattr(record, name) for name in fields if name != "point"}
        rows.append(
            {name: _swept(name, value) for name, value in record.point.items()}
            | {name: math.nan if value is None else value for name, value in values.items()}
        )
    return pd.DataFrame(rows)
