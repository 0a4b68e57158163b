"""Running sums for the use-and-then-forget bound.

APs are independent, so for local combiners no moment across APs is sampled: doing so would cost
more, and would let LSFD fit the sampling noise. A branch is a served link, or for a centralized
combiner a UE. Moments have a first axis as in `Tally.means`.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from cfobe_engine.network.system import Load
from cfobe_engine.numerics.arrays import ComplexArray, Mask, RealArray, flat, power
from cfobe_engine.numerics.small_matrices import outer_sum, squared_norms
from cfobe_engine.obe.decoders import Branches, Decoder, Responses, branch_weights, reached_sinr
from cfobe_engine.sampling.batches import Tally
from cfobe_engine.sampling.monte_carlo import Combined
from cfobe_engine.sampling.realizations import Sampler

_OUTPUT_ENTRIES = 32_000
"""Outputs that are formed at once, so that they stay in the processor's cache."""


class UatfSums(ABC):
    def __init__(self, sampler: Sampler, centralized: bool, coherent: Mask) -> None:
        """`coherent` (K, K) has the pairs of UEs whose mean is not known to be 0."""
        self._sampler, self._clusters = sampler, sampler.system.clusters
        self._centralized, ues = centralized, len(coherent)
        ranks = np.argsort(-1 * coherent - np.eye(ues, dtype=int), kind="stable")
        self._partners = ranks[:, : coherent.sum(axis=1).max()]
        """Those UEs, with the wanted one first, and then any others as padding: (K, J)."""
        self._is_partner = np.take_along_axis(coherent, self._partners, axis=1)
        self._tallies = Tally(), Tally(), Tally()
        self._outputs = self._squares = self._norms = self._fourths = np.zeros(())
        self._count = 0

    def add(self, combined: Combined) -> None:
        norms = squared_norms(combined.vectors)
        branches = self._clusters.summed(norms) if self._centralized else norms
        self._fourths = self._fourths + np.vecdot(branches, branches)
        self._add(combined, norms)

    @abstractmethod
    def _add(self, combined: Combined, norms: RealArray) -> None:
        """`norms` are ‖v‖², in slots (M, D, n)."""

    @abstractmethod
    def _batch_sums(self) -> tuple[RealArray, RealArray]:
        """Σ|v^H h|² of each branch, and Σ‖v‖² of each link."""

    @abstractmethod
    def _received(self, squares: RealArray, noise: RealArray, shares: RealArray) -> RealArray:
        """Each branch's whole output power."""

    def end_batch(self, count: int) -> None:
        clusters, outputs = self._clusters, self._outputs
        owners = np.arange(len(outputs)) if self._centralized else clusters.link_ue
        outputs = outputs if self._centralized else clusters.to_links(outputs)
        outputs = np.take_along_axis(outputs, self._partners[owners], 1) * self._is_partner[owners]
        for tally, total in zip(self._tallies, (outputs, *self._batch_sums()), strict=True):
            tally.append(total, count)
        self._count += count
        self._outputs = self._squares = self._norms = np.zeros(())

    @cached_property
    def _means(self) -> list[ComplexArray]:
        return [tally.means() for tally in self._tallies]

    @property
    def estimates(self) -> int:
        """The length of the first axis."""
        return len(self._means[0])

    def _own(self, ue: int) -> slice:
        """The UE's branches."""
        return slice(ue, ue + 1) if self._centralized else self._clusters.links_of(ue)

    def _moments(self, ue: int) -> tuple[ComplexArray, RealArray, RealArray]:
        own, (outputs, squares, norms) = self._own(ue), self._means
        return outputs[:, own], squares[:, own], norms[:, self._clusters.links_of(ue)]

    def reached(self, ue: int, decoder: Decoder, load: Load) -> tuple[RealArray, float]:
        """The SINR over the UE's own r, where all estimates have the weights of the first, and its
        unevenness: Var{‖v‖²}/E{‖v‖²}², over the branches by their shares of the disturbance.
        """
        own = heeded = self._branches(ue, load.shares, load.noise)
        if decoder.neighbours_only:
            shares, neighbours = np.zeros_like(load.shares), self._clusters.group_of[ue].neighbours
            shares[neighbours] = load.shares[neighbours]
            heeded = self._branches(ue, shares, load.noise)
        weights = branch_weights(decoder, Branches(heeded.means[0], heeded.spread[0]))
        each = np.ones(own.spread.shape[1]) if weights is None else weights
        spread = own.spread[0] * power(each)
        whole = spread.sum() + power(each.conj() @ own.means[0, :, 1:]).sum()
        unevenness = (spread / (whole or 1)) ** 2 @ self._unevenness[self._own(ue)]
        return reached_sinr(own, weights), float(unevenness)

    @cached_property
    def _unevenness(self) -> RealArray:
        """Of each branch."""
        clusters, norms, fourths = self._clusters, self._means[2][0], self._fourths
        if self._centralized:
            norms = np.bincount(clusters.link_ue, norms, len(fourths))
        else:
            fourths = clusters.to_links(fourths)
        return fourths / self._count / np.where(norms**2 > 0, norms**2, np.inf) - 1

    def _branches(self, ue: int, shares: RealArray, noise: RealArray) -> Branches:
        means, squares, norms = self._moments(ue)
        partners, noise = shares[self._partners[ue]], norms * noise[self._clusters.aps_of(ue)]
        noise = noise.sum(axis=1, keepdims=True) if self._centralized else noise
        spread = self._received(squares, noise, shares) - power(means) @ partners
        partners[0] = 1
        return Branches(means * np.sqrt(partners), np.maximum(spread, noise))


class ResponseSums(UatfSums):
    """Each interferer apart, which holds for any data powers."""

    def _add(self, combined: Combined, norms: RealArray) -> None:
        vectors, chunk = combined.vectors, combined.seen.chunk
        self._norms = self._norms + outer_sum(vectors)
        if self._centralized:
            outputs = chunk.stacked_channels.outputs(vectors)
            self._outputs = self._outputs + outputs.sum(axis=0)
            self._squares = self._squares + power(outputs).sum(axis=0)
            return
        (aps, depth, count, _), channels = vectors.shape, chunk.channels
        conjugates, squares = vectors.conj(), np.empty((aps, depth, 2 * channels.shape[1]))
        self._outputs = self._outputs + flat(conjugates) @ flat(channels).mT
        step = max(_OUTPUT_ENTRIES // (count * depth * channels.shape[1]), 1)
        for start in range(0, aps, step):
            block = slice(start, start + step)
            outputs = conjugates[block].swapaxes(1, 2) @ channels[block].transpose(0, 2, 3, 1)
            np.einsum("mndk,mndk->mdk", *[outputs.view(float)] * 2, out=squares[block])
        self._squares = self._squares + (squares[..., 0::2] + squares[..., 1::2])

    def _batch_sums(self) -> tuple[RealArray, RealArray]:
        clusters, outers = self._clusters, self._norms
        squares = self._squares if self._centralized else clusters.to_links(self._squares)
        if (undrawn := self._sampler.undrawn) is not None:
            missed = flat(outers).view(float) @ flat(undrawn).view(float).mT
            squares += clusters.summed(missed) if self._centralized else clusters.to_links(missed)
        return squares, clusters.to_links(np.trace(outers, axis1=2, axis2=3).real)

    def _received(self, squares: RealArray, noise: RealArray, shares: RealArray) -> RealArray:
        return squares @ shares + noise

    def responses(self, ue: int, estimate: int = 0) -> Responses:
        outputs, squares, norms = (one[estimate] for one in self._moments(ue))
        means = np.zeros(squares.shape, complex)
        means[:, self._partners[ue]] = outputs
        variances = np.maximum(squares - power(means), 0)
        return Responses(ue, self._clusters.group_of[ue], means, variances, norms)


class BranchSums(UatfSums):
    """One sum over all interferers and the noise, at a local combiner's own load.

    That is cheaper, and enough for a decoder that heeds every UE.
    """

    def _add(self, combined: Combined, norms: RealArray) -> None:
        vectors, seen = combined.vectors, combined.seen
        self._outputs = self._outputs + flat(vectors).conj() @ flat(seen.chunk.channels).mT
        received, parts = np.empty_like(vectors), flat(vectors).view(float)
        seen.data_covariance(vectors.swapaxes(1, 2), out=received.swapaxes(1, 2))
        self._squares = self._squares + np.vecdot(parts, flat(received).view(float))
        self._norms = self._norms + norms.sum(axis=-1)

    def _batch_sums(self) -> tuple[RealArray, RealArray]:
        return self._clusters.to_links(self._squares), self._clusters.to_links(self._norms)

    def _received(self, squares: RealArray, noise: RealArray, shares: RealArray) -> RealArray:
        return squares
