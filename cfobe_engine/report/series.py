"""A result's series, and the summary statistics in them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy
from pydantic import BaseModel, ConfigDict, Field

from cfobe_engine.catalog import Bound, Method
from cfobe_engine.numerics.arrays import Mask, RealArray
from cfobe_engine.report.links import LinkFigures
from cfobe_engine.report.outcomes import SetupOutcome
from cfobe_engine.scenario.fields import silent
from cfobe_engine.scenario.names import SchemeName
from cfobe_engine.scenario.request import Scenario
from cfobe_engine.scenario.sweeps import Point
from cfobe_engine.schemes.costs import Costs


class Record(BaseModel):
    """Data that cfobe hands out: immutable, and never NaN or infinite."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class SeriesSummary(Record):
    """One scheme, bound and method at one sweep point."""

    point: Point
    """The `case` and the swept fields' values; empty without either."""
    scheme: SchemeName
    """Its name, as in the scenario's `schemes`."""
    bound: Bound
    """`uatf`, `standard` or `genie`."""
    method: Method
    """`closed-form` or `monte-carlo`."""
    mean_se: float
    """Mean SE over UEs and setups, in bit/s/Hz."""
    mean_se_ci95: float | None
    """Half-width of the 95% Student interval over the setups' means; null for one setup."""
    sum_se: float
    """Sum of the UEs' SE, averaged over setups, in bit/s/Hz."""
    p05_se: float
    """The SE that 95% of UEs exceed, over all setups, in bit/s/Hz."""
    median_se: float
    """Median SE over UEs and setups, in bit/s/Hz."""
    mean_rate_mbps: float
    """`mean_se` times the bandwidth, in Mbit/s."""
    min_se: float | None = None
    """The lowest SE among the UEs that can be served, averaged over setups, in bit/s/Hz. Null in a
    result of release 0.1.0."""
    min_se_bound: float | None = None
    """Under max-min, where there is a proof: the `min_se` that no powers and no combiner of the
    scheme's kind can exceed."""
    aps_per_ue: float | None = None
    """The mean size of a cluster. Null in a result of release 0.1.0."""
    fronthaul_scalars: float | None = Field(default=None, repr=False)
    """Complex numbers on the whole fronthaul in a coherence block, averaged over setups. Like the
    next two, null where release 0.2.0 or earlier computed any setup."""
    multiplications: float | None = Field(default=None, repr=False)
    """Complex multiplications for all combining vectors of a coherence block, averaged over setups.
    Null for an own combiner."""
    energy_efficiency_mbit_per_j: float | None = None
    """The sum rate over the power that the network draws, averaged over setups, in Mbit/J."""
    sampling_error: float | None = None
    """The standard error of one UE's SE in one setup, in bit/s/Hz, as a root mean square over both.
    Null for a closed form, for one realization, and where an earlier release computed any setup."""
    realizations_used: float | None = Field(default=None, repr=False)
    """Those behind a Monte Carlo series in each setup, on average."""


class Series(SeriesSummary):
    """One scheme, bound and method at one sweep point, with every UE's SE."""

    se: list[list[float]] = Field(repr=False)
    """[setup][UE], in bit/s/Hz, with the pilots' overhead taken off."""
    power_mw: list[list[float]] | None = Field(default=None, repr=False)
    """[setup][UE]: the data power sent by, or in the downlink to, each UE, in mW. Null for the
    uplink at full power."""
    servable: list[list[int]] | None = silent(None, repr=False)
    """[setup][UE]: 1 for the UEs that `min_se` is over, and 0 for those that cannot be served.
    Absent if all can, and in a result of release 0.2.0 or earlier."""
    setup_costs: list[list[float | None]] | None = silent(None, repr=False)
    """[setup]: its `fronthaul_scalars`, `multiplications` and `energy_efficiency_mbit_per_j`.
    Absent where all three are null."""


class Understood(Record):
    """The network as it was read: the first setup, at the first sweep point.

    A link's SNR is its mean at one antenna, at the UE's full power.
    """

    aps: int
    """M."""
    ues: int
    """K."""
    antennas_per_ap: int
    """N."""
    strongest_link_snr_db: float | None
    """Null if no link carries power, or if the links were not computed."""
    median_link_snr_db: float | None
    """Over the links that carry power."""
    dead_links: int | None
    """Links that carry no power at all; null if the links were not computed."""


def understood(scenario: Scenario, links: LinkFigures | None) -> Understood:
    """For a scenario without a sweep."""
    aps, ues, antennas = scenario.shape
    return Understood(
        aps=aps,
        ues=ues,
        antennas_per_ap=antennas,
        strongest_link_snr_db=links.strongest_snr_db if links else None,
        median_link_snr_db=links.median_snr_db if links else None,
        dead_links=links.dead_links if links else None,
    )


def half_width_95(samples: RealArray) -> float | None:
    """Half the 95% Student interval for the mean of independent samples (count,)."""
    count = len(samples)
    if count < 2:
        return None
    return float(scipy.special.stdtrit(count - 1, 0.975) * samples.std(ddof=1) / np.sqrt(count))


def lowest_se(se: RealArray, servable: Mask) -> RealArray:
    """Of each setup's UEs that can be served, and 0 if none can. Both are shaped (setups, K)."""
    return np.where(servable.any(axis=1), se.min(axis=1, where=servable, initial=np.inf), 0)


def _cost_fields(setups: list[SetupOutcome], index: int) -> dict[str, Any]:
    """None of them if an earlier release stored some of the outcomes: a mean must be of all."""
    if not all(one.costs for one in setups):
        return {}
    each = [list(one.costs[index]) for one in setups]
    means = np.array(each, float).mean(axis=0)
    known = {name: x for name, x in zip(Costs._fields, means, strict=True) if not np.isnan(x)}
    return known | {"setup_costs": each}


def _sampling_fields(setups: list[SetupOutcome], index: int) -> dict[str, Any]:
    each = [one.sampling[index] if one.sampling else None for one in setups]
    if None in each:
        return {}
    errors, counts = np.array(each, float).T[:2]
    error = np.sqrt(np.mean(errors**2))
    return {
        "sampling_error": None if np.isnan(error) else error,
        "realizations_used": counts.mean(),
    }


def summarize(point: Point, scenario: Scenario, setups: list[SetupOutcome]) -> Iterator[Series]:
    """The series of one sweep point, whose own scenario is given."""
    servable = np.array([one.servable for one in setups])
    aps_per_ue = np.mean([one.aps_per_ue or scenario.shape.aps for one in setups])
    for index, row in enumerate(scenario.rows):
        se = np.array([one.se[index] for one in setups])
        p05, median = np.quantile(se, [0.05, 0.5])
        bounds = [one.min_se_bound[index] if one.min_se_bound else None for one in setups]
        yield Series(
            point=point,
            **row._asdict(),
            mean_se=se.mean(),
            mean_se_ci95=half_width_95(se.mean(axis=1)),
            sum_se=se.sum(axis=1).mean(),
            p05_se=p05,
            median_se=median,
            mean_rate_mbps=se.mean() * scenario.radio.bandwidth_mhz,
            min_se=lowest_se(se, servable).mean(),
            min_se_bound=None if None in bounds else np.array(bounds).mean(),
            aps_per_ue=aps_per_ue,
            **_cost_fields(setups, index),
            **_sampling_fields(setups, index),
            se=se.tolist(),
            power_mw=[one.power_mw[index] for one in setups] if scenario.reports_powers else None,
            servable=None if servable.all() else servable.astype(int).tolist(),
        )
