"""Channel statistics from a deployment: path loss, shadowing, LoS and local scattering."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import scipy

from cfobe_engine.network.deployment import deploy, link_geometry
from cfobe_engine.network.linear_arrays import ArrayLinks
from cfobe_engine.network.scattering import LocalScattering
from cfobe_engine.network.shadowing import shadowing_db
from cfobe_engine.numerics.arrays import Checkpoint, Mask, RealArray, Selection, pick
from cfobe_engine.numerics.seeds import Seeds
from cfobe_engine.scenario.sections import Channel, Network


class ModelledLinks:
    """Holds a few numbers for each link, and makes the statistics of those that are asked for."""

    def __init__(
        self, network: Network, channel: Channel, seeds: Seeds, checkpoint: Checkpoint
    ) -> None:
        self.antennas = network.antennas_per_ap
        self._lag = 2 * np.pi * network.antenna_spacing_wavelengths
        self._channel, self._checkpoint = channel, checkpoint
        deployment = deploy(network, seeds)
        # Shadowing comes first, so that its large factor is gone before the rest is made.
        shadowing = shadowing_db(deployment, channel, seeds, network.period_m)
        checkpoint()
        self._distance, azimuth = link_geometry(deployment, network)
        self._sine = np.sin(azimuth, out=azimuth)
        self.gains = 10 ** ((shadowing - self._path_loss_db()) / 10)
        """β, shaped (M, K)."""
        self._elevation = None
        if channel.elevation_spread_deg is not None:
            self._elevation = np.arcsin(deployment.height_differences / self._distance)

    def _has_los(self, distance: RealArray) -> Mask:
        reach = self._channel.los_range_m
        return distance < (np.inf if reach is None else reach)

    def _path_loss_db(self) -> RealArray:
        channel, decades = self._channel, np.log10(self._distance)
        return np.where(
            self._has_los(self._distance),
            channel.los_path_loss_at_1m_db + channel.los_path_loss_db_per_decade * decades,
            channel.nlos_path_loss_at_1m_db + channel.nlos_path_loss_db_per_decade * decades,
        )

    @cached_property
    def _scattering(self) -> LocalScattering:
        channel = self._channel
        tilt = channel.elevation_spread_deg
        return LocalScattering(
            self._lag * np.arange(self.antennas),
            np.radians(channel.angular_spread_deg),
            None if tilt is None else np.radians(tilt),
            self._checkpoint,
        )

    def links(self, aps: Selection, ues: Selection) -> ArrayLinks:
        channel = self._channel
        gain, distance, sine = (
            pick(array, aps, ues) for array in (self.gains, self._distance, self._sine)
        )
        elevation = None if self._elevation is None else pick(self._elevation, aps, ues)
        rician_db = channel.rician_factor_db - channel.rician_decay_db_per_m * distance
        log_rician = np.where(self._has_los(distance), rician_db * np.log(10) / 10, -np.inf)
        los_gain, nlos_gain = (gain * scipy.special.expit(x) for x in (log_rician, -log_rician))

        centre = -sine if channel.scattering == "mirrored" else sine
        coordinates = self._scattering.coordinates(nlos_gain, centre, elevation)
        los_sine = sine if elevation is None else sine * np.cos(elevation)
        return ArrayLinks(coordinates, los_gain, los_sine, self._lag)

    def content(self) -> Iterable[RealArray]:
        channel = self._channel
        yield from (self.gains, self._distance, self._sine, self._has_los(self._distance) * 1.0)
        yield from () if self._elevation is None else (self._elevation,)
        yield from (self._scattering.lags, self._scattering.series)
        mirrored = channel.scattering == "mirrored"
        yield np.array([channel.rician_factor_db, channel.rician_decay_db_per_m, mirrored])
