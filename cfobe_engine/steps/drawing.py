"""Plain realizations of every link in physical units, for a user's own use."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cfobe_engine.network.system import System
from cfobe_engine.numerics.arrays import Checkpoint, ComplexArray
from cfobe_engine.numerics.seeds import Seeds
from cfobe_engine.sampling.plain import PlainSampler


class Draws(NamedTuple):
    """What `Setup.draw` gives: independent realizations, as linear amplitudes.

    Attributes:
        channels: shaped realizations×M×K×N.
        estimates: those of the scenario's estimator, in the same shape.
    """

    channels: ComplexArray
    estimates: ComplexArray


def plain_draws(system: System, seeds: Seeds, count: int, checkpoint: Checkpoint) -> Draws:
    """For a system that has every AP in use."""
    draws = Draws(*np.empty((2, count, *system.shape), complex))
    scale, start = np.sqrt(system.noise_mw * system.per_pilot_mw)[:, None], 0
    for chunk in PlainSampler(system, checkpoint).chunks(seeds, count):
        part = slice(start, start := start + chunk.channels.shape[2])
        draws.channels[part] = np.moveaxis(chunk.channels, 2, 0) * scale
        draws.estimates[part] = np.moveaxis(chunk.estimates, 2, 0) * scale
    if (silent := system.pilot_mw == 0).any():
        # The engine's h of such a UE is 0. It has a channel all the same, which no estimate heard.
        heard = replace(system, pilot_mw=np.ones(len(silent)))
        others = plain_draws(heard, seeds, count, checkpoint).channels
        draws.channels[:, :, silent] = others[:, :, silent]
    return draws
