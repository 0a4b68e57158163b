"""What one setup at one point gives: the unit of work that the library and the workers both run."""

import numpy as np
from pydantic import BaseModel, Field

from cfobe_engine.catalog import is_own, scheme_named
from cfobe_engine.numerics.arrays import Mask
from cfobe_engine.report.links import LinkFigures, link_figures
from cfobe_engine.report.sampling import Sampled, sampled
from cfobe_engine.scenario.misplacements import position_warnings
from cfobe_engine.scenario.sections import Network
from cfobe_engine.scenario.sites import range_warnings
from cfobe_engine.schemes.costs import costs_of
from cfobe_engine.setups import Engine, Setup
from cfobe_engine.steps.layouts import deployment_of


class SetupOutcome(BaseModel):
    """The fields with defaults are missing from outcomes that earlier releases stored."""

    se: list[list[float]]
    """[row][UE] in bit/s/Hz, in the order of `Scenario.rows`."""
    peak_snr: float
    """The strongest link's mean SNR at one antenna."""
    lmmse_cut: bool
    """An OBE design had to drop directions of an LMMSE estimate."""
    cache_hits: int
    cache_misses: int
    links: LinkFigures | None = None
    aps_per_ue: float | None = None
    unservable: list[int] | None = None
    """The UEs that cannot be served."""
    power_mw: list[list[float]] = []
    """[row][UE]; empty for the uplink at full power."""
    min_se_bound: list[float | None] = []
    """For each row."""
    costs: list[list[float | None]] = []
    """For each row, its `Costs`."""
    sampling: list[Sampled | None] = Field(default=[], exclude_if=lambda rows: not any(rows))
    """For each row; None for a closed form."""
    bound_cut: bool = False
    """An OBE's bound leaves out directions that its design had to drop."""
    open_proofs: list[str] = []
    """The schemes whose max-min search ran out of rounds."""
    warnings: list[str] = Field(default=[], exclude_if=lambda warnings: not warnings)
    """Of where the nodes are."""

    @property
    def servable(self) -> Mask:
        """Shaped (K,). Where that was not stored, those UEs that got any SE."""
        if self.unservable is None:
            return np.max(self.se, axis=0) > 0
        return ~np.isin(np.arange(len(self.se[0])), self.unservable)


def outcome_of(setup: Setup) -> SetupOutcome:
    scenario = setup.scenario
    rows, share = scenario.rows, scenario.data_share
    with Engine.of(setup) as engine:
        designer, by_row = engine.operation.designer, engine.outcomes(rows)
        found, system = [by_row[row] for row in rows], designer.system
        designed = [row for row in rows if scheme_named(row.scheme).combiner.form]
        lmmse_cut = bool(designed) and designer.moments.lmmse_cut
        bound_cut = any(by_row[row].bound_bits for row in designed) and designer.moments.mmse_cut
    return SetupOutcome(
        se=[(share * one.bits).tolist() for one in found],
        peak_snr=system.peak_snr,
        lmmse_cut=lmmse_cut,
        cache_hits=designer.cache.hits,
        cache_misses=designer.cache.misses,
        links=link_figures(scenario, setup.gains),
        aps_per_ue=system.clusters.sizes.mean(),
        unservable=np.flatnonzero(~system.servable).tolist(),
        power_mw=[one.powers_mw.tolist() for one in found if scenario.reports_powers],
        min_se_bound=[one.bound_bits and share * one.bound_bits for one in found],
        costs=[
            list(costs_of(scenario, system.clusters, row.scheme, share * one.bits, one.powers_mw))
            for row, one in zip(rows, found, strict=True)
        ],
        sampling=[
            sampled(scenario, one) if row.method == "monte-carlo" else None
            for row, one in zip(rows, found, strict=True)
        ],
        bound_cut=bound_cut,
        open_proofs=[row.scheme for row in rows if by_row[row].proof_open],
        warnings=[*([] if setup.index else _layout_warnings(setup)), *_range_warnings(setup)],
    )


def _range_warnings(setup: Setup) -> list[str]:
    if setup.scenario.statistics is not None:
        return []
    return list(range_warnings(setup.scenario.channel, deployment_of(setup)))


def _layout_warnings(setup: Setup) -> list[str]:
    """What an own layout's positions would be warned of, had they been given."""
    network, own = setup.scenario.network, {}
    for node, positions in ("ap", setup.ap_positions_m), ("ue", setup.ue_positions_m):
        given, layout = (getattr(network, f"{node}_{name}") for name in ("positions_m", "layout"))
        if positions is not None and given is None and is_own(layout):
            own[f"{node}_positions_m"] = positions.tolist()
    if not own:
        return []
    usual = {"height_difference_m": Network().height_difference_m}
    found = set(position_warnings([network.model_copy(update=own | usual)]))
    found -= set(position_warnings([network]))
    return [f"{text.replace('_positions_m:', '_layout:')} (in setup 0)" for text in sorted(found)]
