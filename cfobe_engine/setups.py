"""One setup at one point: its stages in order, each computed when it is first read.

positions → channel → pilots → clusters → scheme → powers
"""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cfobe_engine.catalog import Row, is_own, scheme_named
from cfobe_engine.network.clusters import Clusters
from cfobe_engine.network.pilots import PilotPlan
from cfobe_engine.network.statistics import ChannelStatistics, LinkSource
from cfobe_engine.network.system import System
from cfobe_engine.numerics.arrays import (
    ALL,
    Checkpoint,
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    keep_going,
    read_only,
)
from cfobe_engine.numerics.seeds import Seeds
from cfobe_engine.obe.cache import MatrixCache
from cfobe_engine.scenario.asked import asked_row
from cfobe_engine.scenario.functions import Functions
from cfobe_engine.scenario.request import Scenario
from cfobe_engine.schemes.costs import energy_efficiency
from cfobe_engine.schemes.couplings import Coupling
from cfobe_engine.schemes.designs import Designer, Designs
from cfobe_engine.schemes.operation import Operation, RowOutcome
from cfobe_engine.schemes.precision import leader, limit_noise, until_precise
from cfobe_engine.steps import answers
from cfobe_engine.steps.calling import Caller
from cfobe_engine.steps.drawing import Draws, plain_draws
from cfobe_engine.steps.layouts import deployment_of
from cfobe_engine.steps.stages import Stages
from cfobe_engine.steps.table import (
    APS,
    CHANNEL,
    CLUSTERS,
    PILOT_POWERS,
    PILOTS,
    POWERS,
    UES,
    Step,
)

T = TypeVar("T")

LARGEST_SNR = 1e25
"""Only wrong units reach 250 dB, and rounding then leaves no digit to trust."""


class Setup:
    """One deployment of a scenario, as `cfobe.setups` gives it and as an own step receives it.

    Its arrays are read-only, in physical units, and cover all M APs. K counts UEs, and N antennas.
    Its stages are positions, channel, pilots, clusters and powers. Each is computed when it is
    first read, so `gains` makes no covariance. A `scheme` may be any, also one that the scenario
    does not list.
    """

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        cache: MatrixCache | None = None,
        checkpoint: Checkpoint = keep_going,
    ) -> None:
        self._scenario, self._cache = scenario, cache
        self._stages = Stages(Seeds(scenario.seed, index))
        self._caller = Caller(Functions(scenario.functions), scenario.parameters, index, checkpoint)

    @property
    def scenario(self) -> Scenario:
        """The `Scenario` at its case and sweep point, as in `setup.scenario.pilots.length`."""
        return self._scenario

    @property
    def index(self) -> int:
        """Its place among the scenario's setups, from 0."""
        return self._stages.seeds.setup

    @property
    def noise_power_mw(self) -> float:
        """σ² at each antenna."""
        return self._scenario.radio.noise_power_mw

    @property
    def rng(self) -> np.random.Generator:
        """A NumPy generator that depends only on the seed, the index and the step that asks."""
        return self._stages.rng

    @property
    def ap_positions_m(self) -> RealArray | None:
        """x, y and height, shaped M×3. None with given statistics."""
        return None if self._scenario.statistics is not None else self._answer(APS)

    @property
    def ue_positions_m(self) -> RealArray | None:
        """x, y and height, shaped K×3. None with given statistics."""
        return None if self._scenario.statistics is not None else self._answer(UES)

    @property
    def distances_m(self) -> RealArray | None:
        """Horizontal, with any wrap-around, shaped M×K. None with given statistics."""
        if self._scenario.statistics is not None:
            return None
        return self._stages.kept(
            UES, "distances_m", lambda: read_only(deployment_of(self).horizontal_distances())
        )

    @property
    def gains(self) -> RealArray:
        """β: the linear mean power gain at one antenna, LoS included, shaped M×K."""
        return self._stages.kept(CHANNEL, "gains", lambda: read_only(self._links().gains))

    @property
    def los(self) -> ComplexArray:
        """The LoS vectors as linear amplitudes, shaped M×K×N."""
        return read_only(self._held("los").los)

    @property
    def covariance(self) -> ComplexArray:
        """Of the scattered part, shaped M×K×N×N."""
        return read_only(self._held("covariance").covariance)

    @property
    def pilots(self) -> IndexArray:
        """Each UE's pilot, counted from 0."""
        return self._answer(PILOTS)

    @property
    def pilot_power_mw(self) -> RealArray:
        """The power of each UE's pilot, shaped K."""
        return self._answer(PILOT_POWERS)

    @property
    def serving(self) -> Mask:
        """Whether AP m serves UE k, shaped M×K."""
        return self._answer(CLUSTERS)

    def replace(
        self,
        *,
        pilots: ArrayLike | None = None,
        pilot_power_mw: ArrayLike | None = None,
        serving: ArrayLike | None = None,
        ap_positions_m: ArrayLike | None = None,
        ue_positions_m: ArrayLike | None = None,
    ) -> "Setup":
        """A new setup. Earlier stages are shared, and later ones follow the scenario's rules again.

        So `replace(serving=S).replace(pilots=P)` drops S, and `replace(pilots=P, serving=S)` keeps
        both.
        """
        given = {PILOTS: pilots, PILOT_POWERS: pilot_power_mw, CLUSTERS: serving}
        given |= {APS: ap_positions_m, UES: ue_positions_m}
        checked = {}
        for step, value in given.items():
            if value is not None:
                with _argument(step.gives):
                    checked[step] = read_only(step.checked(value, self._scenario))
        return self._with(self._stages.replaced(checked)) if checked else self

    def se(
        self, scheme: str, *, bound: str = "uatf", power_mw: ArrayLike | None = None
    ) -> RealArray:
        """Each UE's SE in bit/s/Hz: the run's for this setup, or that at some data powers.

        Those are K values; for a distributed scheme in the downlink, they may be M×K.
        """
        outcome = self._outcome(self._row(scheme, bound), "se", power_mw)
        return self._scenario.data_share * outcome.bits

    def energy_efficiency(
        self, scheme: str, power_mw: ArrayLike | None = None, *, bound: str = "uatf"
    ) -> float:
        """In Mbit/J: the run's for this setup, or that at some data powers, as for `se`."""
        outcome = self._outcome(self._row(scheme, bound), "energy_efficiency", power_mw)
        se = self._scenario.data_share * outcome.bits
        return energy_efficiency(self._scenario, Clusters(self.serving), se, outcome.powers_mw)

    def power_mw(self, scheme: str) -> RealArray:
        """What the scenario's control has each UE send, or in the downlink be sent, shaped K."""
        row = self._row(scheme)
        self._stages.check_readable(POWERS, "power_mw")
        with self._engine("power_mw", row) as engine:
            engine = engine.settled(row)
            return read_only(engine.operation.powers_mw(row, engine))

    def link_power_mw(self, scheme: str) -> RealArray:
        """What each AP sends to each UE in the downlink, on average, shaped M×K."""
        row = self._row(scheme)
        if self._scenario.direction != "downlink":
            raise ValueError("link_power_mw: only the downlink has a power for each link")
        self._stages.check_readable(POWERS, "link_power_mw")
        with self._engine("link_power_mw", row) as engine:
            engine = engine.settled(row)
            return read_only(engine.operation.settle([row], engine)[row].link_powers_mw)

    def coupling(self, scheme: str) -> Coupling:
        """The `Coupling`, which gives every UatF SINR at any powers."""
        row = self._row(scheme)
        with self._engine("coupling", row) as engine:
            return engine.settled(row).coupling(row)

    def draw(self, realizations: int) -> Draws:
        """`Draws` of the channels and their estimates. Each call draws anew, from `rng`."""
        if (
            isinstance(realizations, bool)
            or not isinstance(realizations, Integral)
            or realizations < 1
        ):
            raise ValueError(
                f"realizations: expected a whole number from 1, found {realizations!r}"
            )
        everyone = partial(self._system, np.ones(self._scenario.shape[:2], bool))
        system = self._stages.kept(PILOT_POWERS, "draw", everyone)
        seeds = Seeds(int(self.rng.integers(2**63)), self.index)
        with self._stages.computing():
            return plain_draws(system, seeds, int(realizations), self._caller.checkpoint)

    def __repr__(self) -> str:
        return "Setup(index={}, M={}, K={}, N={})".format(self.index, *self._scenario.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what was computed, which is made again where it is needed."""
        given = {step.gives: value for step, value in self._stages.given.items()}
        return _restored, (self._scenario, self.index, given)

    def _with(self, stages: Stages, scenario: Scenario | None = None) -> "Setup":
        other = object.__new__(Setup)
        vars(other).update(vars(self), _stages=stages, _scenario=scenario or self._scenario)
        return other

    def _answer(self, step: Step) -> Any:
        def make() -> Any:
            if step in self._stages.given:
                return self._stages.given[step]
            return read_only(self._ask(step, lambda answer: step.checked(answer, self._scenario)))

        return self._stages.kept(step, step.gives, make)

    def _ask(self, step: Step, check: Callable[[Any], T], *arguments: str) -> T:
        """A decision, a list in the scenario, or the answer of the step's rule."""
        scenario, source, field = self._scenario, step.field, step.field
        if step.gives in scenario.decided:
            answer = scenario.decided[step.gives][self.index]
            source = field = f"decisions.{step.gives}"
        elif (answer := step.listed(scenario)) is None:
            source = scenario.value_of(field)
            view = self._with(self._stages.inside(step, source))
            answer = self._caller.call(source, field, step.rules, view, *arguments)
        with self._caller.checking(source, field):
            return check(answer)

    def _links(self) -> LinkSource:
        def make() -> LinkSource:
            scenario, checkpoint = self._scenario, self._caller.checkpoint
            if scenario.statistics is not None:
                given = scenario.statistics_of(self.index).arrays
                return ChannelStatistics(given.los, given.covariance)
            nodes = deployment_of(self)
            return self._ask(
                CHANNEL, lambda found: answers.links(found, scenario, nodes, checkpoint)
            )

        return self._stages.kept(CHANNEL, "gains", make, "links")

    def _held(self, name: str) -> ChannelStatistics:
        return self._stages.kept(
            CHANNEL, name, lambda: self._links().links(ALL, ALL).held(), "held"
        )

    def _system(self, serving: Mask) -> System:
        scenario, clusters = self._scenario, Clusters(serving)
        held = scenario.holds_all_links(float(clusters.sizes.mean()))
        system = System(
            statistics=self._held("covariance") if held else self._links(),
            gains=self.gains,
            pilot_mw=self.pilot_power_mw,
            limit_mw=scenario.ue_limit_mw,
            noise_mw=self.noise_power_mw,
            pilots=PilotPlan(scenario.pilots.length, self.pilots),
            phase_shifts=scenario.channel.phase_shifts,
            estimator=scenario.estimator,
            clusters=clusters,
        )
        if not system.peak_snr <= LARGEST_SNR:
            raise FloatingPointError
        return system

    def _row(self, scheme: str, bound: str = "uatf") -> Row:
        return asked_row(self._scenario, self._caller.functions.scheme(scheme), bound)

    def _outcome(self, row: Row, name: str, power_mw: ArrayLike | None) -> RowOutcome:
        if power_mw is None:
            self._stages.check_readable(POWERS, name)
        with self._engine(name, row) as engine:
            if power_mw is None:
                return engine.outcomes([row])[row]
            engine = engine.settled(row)
            with _argument("power_mw"):
                powers = engine.checked(power_mw, self._scenario.variant_of(row))
            return engine.operation.outcome_at(row, powers)

    @contextmanager
    def _engine(self, name: str, row: Row | None = None) -> Iterator["Engine"]:
        """Between two calls, a user may have trained or tuned an own combiner."""

        def make() -> Designs:
            system, caller = self._system(self.serving), self._caller
            seeds, checkpoint = self._stages.seeds, caller.checkpoint
            shared = Designer(
                self._scenario, seeds, system, self._cache, checkpoint, caller.combine
            )
            return Designs(shared, system.full_power)

        with self._stages.computing():
            setup = self
            if row and is_own(row.scheme) and not self._stages.steady:
                self._stages.check_readable(CLUSTERS, name)
                self._answer(CLUSTERS)
                setup = self._with(self._stages.anew())
            yield Engine(setup, setup._stages.kept(CLUSTERS, name, make, "designs"))


def _restored(scenario: Scenario, index: int, given: dict[str, Any]) -> Setup:
    return Setup(scenario, index).replace(**given)


@contextmanager
def _argument(name: str) -> Iterator[None]:
    try:
        yield
    except answers.WrongAnswer as wrong:
        raise ValueError(f"{name}: {wrong}") from None


class Engine:
    """A setup's last stage, which is no part of its public face: its schemes and power rules."""

    def __init__(self, setup: Setup, first: Designs) -> None:
        """`first` are the combiners for full power."""
        self._setup, self._first = setup, first
        self._count = count = setup._stages.realizations or setup.scenario.realizations
        self.operation = setup._stages.kept(CLUSTERS, "se", partial(Operation, first, count), count)

    @staticmethod
    @contextmanager
    def of(setup: Setup) -> Iterator["Engine"]:
        with setup._engine("se") as engine:
            yield engine

    def outcomes(self, rows: list[Row]) -> dict[Row, RowOutcome]:
        """Under the scenario's control, and to its precision."""

        def measure(some: list[Row], count: int) -> dict[Row, RowOutcome]:
            engine = self._drawing(count)
            return engine.operation.outcomes(some, engine)

        if self._setup._stages.realizations:
            return measure(rows, self._count)
        return until_precise(self._setup.scenario, rows, measure)

    def settled(self, row: Row) -> "Engine":
        """On as many realizations as the run measures a row on."""
        stages, drawn = self._setup._stages, row.method == "monte-carlo"
        if stages.realizations or not (drawn and self._setup.scenario.precision):
            return self._drawing(self._count)
        row = leader(self._setup.scenario, row)
        count = stages.kept(CLUSTERS, "se", lambda: self.outcomes([row])[row].realizations, row)
        return self._drawing(count)

    def _drawing(self, count: int) -> "Engine":
        stages = dataclasses.replace(self._setup._stages, realizations=count)
        return Engine(self._setup._with(stages), self._first)

    def coupling(self, variant: Row) -> Coupling:
        def make() -> Coupling:
            return Coupling(self.operation.at_full_power([variant])[variant])

        return self._setup._stages.kept(CLUSTERS, "coupling", make, (variant, self._count))

    def checked(self, answer: Any, variant: Row, noise: float = 0) -> RealArray:
        scenario = self._setup.scenario
        if scenario.direction == "uplink":
            return answers.uplink_powers(answer, scenario)
        centralized = scheme_named(variant.scheme).decoder.centralized
        norm = self.coupling(variant).norm
        return answers.downlink_powers(answer, scenario, centralized, norm, noise)

    def chosen(self, variant: Row) -> RealArray:
        scenario = self._setup.scenario
        if scenario.given_powers:
            return self._setup._stages.kept(
                POWERS, "power_mw", partial(self._ask, variant), (variant, self._count)
            )
        if scenario.direction == "uplink" and scenario.control == "full":
            return scenario.ue_limit_mw
        kind = "centralized" if scheme_named(variant.scheme).decoder.centralized else "distributed"
        exponent = scenario.power.exponent if scenario.control == "fractional" else 0
        return self.fractional(
            variant, "uplink" if scenario.direction == "uplink" else kind, exponent
        )

    def fractional(self, variant: Row, kind: str, exponent: float | None) -> RealArray:
        return self._ask(variant, {"power.control": kind, "power.exponent": exponent})

    def _ask(self, variant: Row, changes: Mapping[str, Any] | None = None) -> RealArray:
        """With `method: both`, a rule sees the coupling by the method of the row that it is for."""
        setup, changes = self._setup, dict(changes or {})
        if setup.scenario.method == "both" and variant.method == "monte-carlo":
            changes["method"] = "monte-carlo"
        view = setup._with(setup._stages, setup.scenario.changed(changes))
        noise = limit_noise(setup.scenario, variant, self._count)
        check = partial(self.checked, variant=variant, noise=noise)
        return view._ask(POWERS, check, variant.scheme)
