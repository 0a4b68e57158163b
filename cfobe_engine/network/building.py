"""From a scenario to one setup's uplink."""

import numpy as np

from cfobe_engine.network.clusters import Clusters, choose_serving
from cfobe_engine.network.pilots import assign_pilots
from cfobe_engine.network.propagation import ModelledLinks
from cfobe_engine.network.statistics import ChannelStatistics, LinkSource
from cfobe_engine.network.uplink import Uplink
from cfobe_engine.numerics.arrays import ALL, Checkpoint
from cfobe_engine.numerics.seeds import Seeds
from cfobe_engine.scenario.request import Scenario

HELD_ENTRIES = 500_000
"""Covariances of up to 8 MB in all are not worth making twice."""


def holds_all_links(scenario: Scenario) -> bool:
    """Whether every link's covariance is made once and kept, rather than made where needed.

    A UE's design needs the links from its cluster to the UEs on its pilot.
    """
    (aps, ues, antennas), (size, _) = scenario.shape, scenario.cluster_sizes
    partners = ues / scenario.pilots.length if scenario.channel.phase_shifts else ues
    return (
        scenario.statistics is not None
        or aps * ues * antennas**2 <= HELD_ENTRIES
        or 2 * size >= aps
        or (size * partners >= 4 * aps and 32 * size >= aps)
    )


def build_uplink(scenario: Scenario, seeds: Seeds, checkpoint: Checkpoint) -> Uplink:
    """The setup that `seeds` names, of a scenario without a sweep."""
    radio = scenario.radio
    statistics: LinkSource
    if scenario.statistics is None:
        statistics = ModelledLinks(scenario.network, scenario.channel, seeds, checkpoint)
    else:
        given = scenario.statistics_of(seeds.setup).arrays
        statistics = ChannelStatistics(given.los, given.covariance)
    # The model's own gains are free of the rounding in its matrices, so their ties are true ones.
    gains = statistics.gains
    if holds_all_links(scenario):
        statistics = statistics.links(ALL, ALL).held()

    powers = np.full(scenario.shape.ues, radio.ue_power_mw, float)
    by_gain = scenario.pilots.assignment == "master-ap"
    received = gains if by_gain else statistics.gains * powers / radio.noise_power_mw
    pilots = assign_pilots(scenario.pilots, received, seeds)
    checkpoint()
    serving = choose_serving(scenario.clusters, gains, pilots.groups)
    return Uplink(
        statistics=statistics,
        powers_mw=powers,
        noise_mw=radio.noise_power_mw,
        pilots=pilots,
        phase_shifts=scenario.channel.phase_shifts,
        estimator=scenario.estimator,
        clusters=Clusters(serving),
        link_gains=gains.T[serving.T],
    )
