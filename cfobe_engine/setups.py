"""One setup at one sweep point: the unit of work that the library and the workers both run."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property

import numpy as np
from pydantic import BaseModel
from threadpoolctl import ThreadpoolController

from cfobe_engine.arrays import Checkpoint, ComplexArray, RealArray, keep_going
from cfobe_engine.cache import MatrixCache, decode, design_key, encode, uplink_digest
from cfobe_engine.closed_form import local_branches
from cfobe_engine.deployment import deploy
from cfobe_engine.errors import SimulationError
from cfobe_engine.estimators import Estimator, design_estimator
from cfobe_engine.moments import each_ue
from cfobe_engine.monte_carlo import monte_carlo_capacity
from cfobe_engine.obe_centralized import design_centralized
from cfobe_engine.obe_local import design_local
from cfobe_engine.obe_sampled import design_sampled
from cfobe_engine.pilots import assign_pilots
from cfobe_engine.propagation import channel_statistics
from cfobe_engine.realizations import Sampler
from cfobe_engine.scenario import Scenario
from cfobe_engine.schemes import SCHEMES, Design, Row
from cfobe_engine.seeds import Seeds
from cfobe_engine.solvers import whitener
from cfobe_engine.uplink import Uplink
from cfobe_engine.weights import BlockWeights, DenseWeights, FactoredWeights, Weights

LARGEST_SNR = 1e25
"""Only wrong units reach 250 dB, and rounding then leaves no digit to trust."""


class SetupOutcome(BaseModel):
    se: list[list[float]]
    """[row][UE] in bit/s/Hz, in the order of `Scenario.rows`."""
    peak_snr: float
    """The strongest link's mean SNR at one antenna."""
    lmmse_cut: bool
    """An OBE design had to drop directions of an LMMSE estimate."""
    cache_hits: int
    cache_misses: int


def actual_design(scenario: Scenario, design: Design) -> tuple[Design, bool]:
    """The design that is computed for `design`, and whether it is computed from samples."""
    sampled = scenario.obe_design == "sampled" or design == "dg-on-l-mmse"
    if design == "c" and scenario.channel.phase_shifts and not sampled:
        return "dg", False  # The centralized optimum is block diagonal, and equals DG-OBE.
    return design, sampled


@cache
def _blas() -> ThreadpoolController:
    # SciPy loads on first use, for a quick start; its own BLAS must be loaded to be found.
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()


class Setup:
    """Setup `index` of a scenario without a sweep. Each stage is computed when first needed."""

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        cache: MatrixCache | None = None,
        checkpoint: Checkpoint = keep_going,
    ) -> None:
        self._scenario, self._cache, self._checkpoint = scenario, cache, checkpoint
        self._seeds = Seeds(scenario.seed, index)
        self._hits = self._misses = 0

    def run(self) -> SetupOutcome:
        scenario, rows = self._scenario, self._scenario.rows
        with self._computing():
            peak_snr = self.uplink.channels.gains.max()
            if not peak_snr <= LARGEST_SNR:
                raise FloatingPointError
            designs = (SCHEMES[name].combiner.design for name in scenario.schemes)
            weights = self.weights(design for design in designs if design)
            capacity = self._closed_form([r for r in rows if r.method == "closed-form"], weights)
            if drawn := [row for row in rows if row.method == "monte-carlo"]:
                chunks = self._sampler.chunks(self._seeds, scenario.realizations)
                capacity |= monte_carlo_capacity(drawn, chunks, weights, self._checkpoint)
            se = scenario.data_share * np.array([capacity[row] for row in rows])
            if not (np.isfinite(se).all() and (se >= 0).all()):
                raise FloatingPointError
            lmmse_cut = scenario.estimator == "lmmse" and bool(weights) and self._drops_directions()
        return SetupOutcome(
            se=se.tolist(),
            peak_snr=peak_snr,
            lmmse_cut=lmmse_cut,
            cache_hits=self._hits,
            cache_misses=self._misses,
        )

    def _drops_directions(self) -> bool:
        return any(
            not whitener(moments.second_moment()).any(axis=-1).all()
            for moments in each_ue(self.uplink, self._estimator, self._checkpoint)
            if self.uplink.powers_mw[moments.ue] > 0
        )

    @contextmanager
    def _computing(self) -> Iterator[None]:
        """One BLAS thread, so that the numbers are the same everywhere; one error for overflow."""
        try:
            with _blas().limit(limits=1), np.errstate(all="ignore"):
                yield
        except (np.linalg.LinAlgError, FloatingPointError) as error:
            raise SimulationError(
                f"setup {self._seeds.setup} is beyond double precision, because its "
                "signal-to-noise ratios are too extreme; check the units of the gains, "
                "radio.ue_power_mw and radio.noise_power_dbm"
            ) from error

    @cached_property
    def uplink(self) -> Uplink:
        scenario, seeds = self._scenario, self._seeds
        network, channel, radio = scenario.network, scenario.channel, scenario.radio
        if scenario.statistics is None:
            deployment = deploy(network, seeds)
            statistics = channel_statistics(deployment, network, channel, seeds, self._checkpoint)
        else:
            statistics = scenario.statistics.arrays
        powers = np.full(scenario.shape.ues, radio.ue_power_mw, float)
        pilots = assign_pilots(
            scenario.pilots, statistics.gains * powers / radio.noise_power_mw, seeds
        )
        return Uplink(statistics, powers, radio.noise_power_mw, pilots, channel.phase_shifts)

    @cached_property
    def _estimator(self) -> Estimator:
        return design_estimator(self.uplink, self._scenario.estimator, self._checkpoint)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self.uplink, self._estimator, self._checkpoint)

    def weights(self, designs: Iterable[Design]) -> dict[Design, Weights]:
        """The OBE matrices of some designs, from the cache where it has them."""
        actual = {design: actual_design(self._scenario, design) for design in designs}
        with self._computing():
            found = self._find_or_design(dict(actual.values()))
        return {design: found[computed] for design, (computed, _) in actual.items()}

    def _find_or_design(self, sampled: dict[Design, bool]) -> dict[Design, Weights]:
        centralized = DenseWeights if sampled.get("c") else FactoredWeights
        forms = {design: centralized if design == "c" else BlockWeights for design in sampled}
        arrays, keys = {}, {}
        if self._cache is not None and sampled:
            digest = uplink_digest(self.uplink, self._scenario.estimator)
            draws = self._seeds.seed, self._seeds.setup, self._scenario.realizations
            for design, form in forms.items():
                key = design_key(digest, design, *(draws if sampled[design] else ()))
                array = decode(key, self._cache.get(key), form.shape(*self._scenario.shape))
                if array is None:
                    keys[design] = key
                else:
                    arrays[design] = array
            self._hits += len(arrays)
            self._misses += len(keys)

        arrays |= self._design(
            {d: from_samples for d, from_samples in sampled.items() if d not in arrays}
        )
        if self._cache is not None:
            for design, key in keys.items():
                self._cache.put(key, encode(key, arrays[design]))
        return {design: form(self.uplink, arrays[design]) for design, form in forms.items()}

    def _design(self, sampled: dict[Design, bool]) -> dict[Design, ComplexArray]:
        arrays: dict[Design, ComplexArray] = {}
        local: list[Design] = []
        for design, from_samples in sampled.items():
            if from_samples:
                arrays[design] = design_sampled(
                    self._sampler,
                    design,
                    self._seeds,
                    self._scenario.realizations,
                    self._checkpoint,
                )
            elif design == "c":
                arrays[design] = design_centralized(self.uplink, self._estimator, self._checkpoint)
            else:
                local.append(design)
        if local:
            arrays |= design_local(self.uplink, self._estimator, local, self._checkpoint)
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise FloatingPointError
        return arrays

    def _closed_form(self, rows: list[Row], weights: dict[Design, Weights]) -> dict[Row, RealArray]:
        """Each row's log2(1 + SINR), shaped (K,)."""
        ues = self._scenario.shape.ues
        sinr = {row: np.empty(ues) for row in rows}
        designs = {row: SCHEMES[row.scheme].combiner.design for row in rows}
        used = {row: weights[design] if design else None for row, design in designs.items()}
        for moments in each_ue(self.uplink, self._estimator, self._checkpoint) if rows else ():
            branches = {
                w: w.branches(moments) if w else local_branches(self.uplink, moments, None)
                for w in set(used.values())
            }
            for row in rows:
                sinr[row][moments.ue] = SCHEMES[row.scheme].decoder.uatf(branches[used[row]])
        return {row: np.log1p(values) / np.log(2) for row, values in sinr.items()}
