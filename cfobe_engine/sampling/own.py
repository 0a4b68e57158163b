"""A user's combiner as a kernel: what it sees, in its units and axes, and its answer in ours.

The engine's h = √p g/σ becomes g/(σ√λ), where λ is the AP's noise under the load. The user's
vector for that white noise is v/√λ for the true one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cfobe_engine.network.clusters import Group
from cfobe_engine.numerics.arrays import (
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    block_diagonal,
    read_only,
    stack,
)
from cfobe_engine.sampling.receiver import Observation, Receiver
from cfobe_engine.sampling.stacking import in_slots


@dataclass(frozen=True, eq=False, repr=False)
class Seen:
    """What an own combiner is given: all that an AP or a cluster knows, in many realizations.

    The scale is such that the noise is I for powers in mW. A is N, or all antennas of a cluster.
    The leading axes broadcast against each other.

    Attributes:
        estimates: of all K UEs' channels, shaped …×A×K.
        power_mw: the data powers q to design for, shaped K.
        error_covariance: Σ q_i C_i over all UEs' estimation errors, shaped …×A×A.
        served: whom this AP serves, or any AP of this cluster, shaped …×K.
        gains: β, summed over a cluster, shaped …×K.
        pilots: each UE's pilot, shaped K.
    """

    estimates: ComplexArray
    power_mw: RealArray
    error_covariance: ComplexArray
    served: Mask
    gains: RealArray
    pilots: IndexArray

    def __post_init__(self) -> None:
        vars(self).update({name: read_only(array) for name, array in vars(self).items()})

    def __repr__(self) -> str:
        return f"Seen({', '.join(f'{name}: {array.shape}' for name, array in vars(self).items())})"


Asking = Callable[[Seen, Mask], ComplexArray]
"""Gives checked vectors (…, A, K), which are 0 outside the columns (…, K) that are used."""


@dataclass(frozen=True, eq=False)
class _Scaled:
    """What all chunks under one load share, for each AP in use."""

    unit: RealArray
    """1/√λ, shaped (M, 1, 1, 1)."""
    factors: RealArray
    """From h to the user's scale, shaped (M, K)."""
    errors: ComplexArray
    gains: RealArray


def _scaled(receiver: Receiver) -> _Scaled:
    system, noise = receiver.system, receiver.load.noise[:, None]
    return _Scaled(
        unit=noise[..., None, None] ** -0.5,
        factors=np.sqrt(system.per_pilot_mw / noise),
        errors=receiver.errors / noise[..., None],
        gains=system.gains[system.clusters.in_use] / (system.noise_mw * noise),
    )


def _seen(
    receiver: Receiver,
    estimates: ComplexArray,
    errors: ComplexArray,
    served: Mask,
    gains: RealArray,
) -> Seen:
    powers, pilots = receiver.system.powers_mw(receiver.load), receiver.system.pilots.indices
    return Seen(estimates, powers, errors, served, gains, pilots)


def at_each_ap(ask: Asking, seen: Observation) -> ComplexArray:
    """One call for all APs and realizations."""
    receiver, clusters, scaled = seen.receiver, seen.clusters, seen.receiver.prepared(_scaled)
    estimates = np.multiply(
        seen.chunk.estimates.transpose(0, 2, 3, 1), scaled.factors[:, None, None], order="C"
    )
    served = clusters.serves[:, None]
    known = _seen(receiver, estimates, scaled.errors[:, None], served, scaled.gains[:, None])
    vectors = ask(known, served & receiver.system.servable).transpose(0, 3, 1, 2)
    return np.multiply(clusters.served(vectors), scaled.unit, order="C")


def at_each_cluster(ask: Asking, seen: Observation) -> ComplexArray:
    """One call for each distinct cluster."""
    receiver, scaled = seen.receiver, seen.receiver.prepared(_scaled)
    estimates = seen.chunk.estimates * scaled.factors[..., None, None]
    everyone = np.arange(estimates.shape[1])

    def solve(group: Group) -> ComplexArray:
        known = _seen(
            receiver,
            np.ascontiguousarray(stack(estimates[group.aps]).mT),
            block_diagonal(scaled.errors[group.aps])[None],
            np.isin(everyone, group.neighbours)[None],
            scaled.gains[group.aps].sum(axis=0)[None],
        )
        used = np.isin(everyone, group.ues) & receiver.system.servable
        return ask(known, used[None])[..., group.ues].mT

    return in_slots(seen.clusters, solve) * scaled.unit
