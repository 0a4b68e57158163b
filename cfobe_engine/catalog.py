"""The tables of combiners, decoders and schemes. A scheme is a combiner paired with a decoder."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

from cfobe_engine.network import counts
from cfobe_engine.network.system import Load, System
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.numerics.speeds import PASS, PRODUCT
from cfobe_engine.obe.decoders import Decoder, best_ap, optimal_lsfd
from cfobe_engine.obe.maximum_ratio import equal_weights_sinr
from cfobe_engine.obe.weights import Form
from cfobe_engine.sampling import combiners
from cfobe_engine.sampling.receiver import Kernel, Observation
from cfobe_engine.sampling.sequential import sequential_team_mmse

Bound = Literal["uatf", "standard", "genie"]
Method = Literal["closed-form", "monte-carlo"]


class Row(NamedTuple):
    """One series of a result, at any sweep point."""

    scheme: str
    bound: Bound
    method: Method


class Sizes(NamedTuple):
    """A network, as far as a combiner's work depends on it."""

    ues: int
    antennas: int
    aps: float
    """Those in use."""
    clusters: int
    """The distinct ones."""
    stacked: float
    """Antennas in a cluster."""


def _slight(_: Sizes) -> float:
    """Little beside drawing the channels and measuring the outputs."""
    return 0


def _stacked_solves(sizes: Sizes) -> float:
    rank = min(sizes.ues, sizes.stacked)
    gram = sizes.ues * sizes.stacked * (PASS + rank * PRODUCT) / 2
    return sizes.clusters * (1e-5 + gram + rank**3 * PRODUCT)


def _passed_along(sizes: Sizes) -> float:
    """A product with a K × K matrix for each AP of each cluster, and more for training."""
    return sizes.clusters * sizes.stacked * sizes.ues * (4 * PASS + 1.5 * sizes.ues * PRODUCT)


def _plain_solve(ues: int, size: float) -> float:
    """What a combiner in plain NumPy usually does: a Gram matrix, and a solve for all UEs."""
    return 1e-6 + 10 * ues * size * PASS + (6 * ues + size) * size**2 * PRODUCT


class Words(NamedTuple):
    """For a reader who chooses among schemes."""

    name: str
    about: str


_OBE = Words(
    "Optimal bilinear equalizers (OBE)",
    "The channel estimate times the best matrix that depends only on statistics.",
)
_MMSE = Words(
    "Minimum mean-squared error (MMSE)",
    "Suppresses interference, at the price of a linear solve in every block.",
)
_RZF = Words(
    "Regularized zero forcing (RZF)", "Like MMSE, but it takes the channel estimates as exact."
)
_MR = Words(
    "Maximum ratio (MR)",
    "The channel estimate itself. It costs the least, and suppresses no interference.",
)
FAMILIES = _OBE, _MMSE, _RZF, _MR


@dataclass(frozen=True)
class Own:
    """A user's kernel, by its name."""

    name: str
    centralized: bool


@dataclass(frozen=True)
class Combiner:
    """v = W·kernel(realization), where W is an OBE of some `form`, or the identity without one."""

    label: str = field(compare=False)
    kernel: Kernel | Own
    form: Form | None = None
    seconds: Callable[[Sizes], float] = field(default=_slight, compare=False)
    """The kernel's time for one realization."""
    trains: bool = False
    """The kernel first fits K weights for each link, on draws of its own."""
    standard_sinr: Callable[[Observation], RealArray | None] | None = None
    """A short cut to the centralized standard bound."""
    equal_sinr: Callable[[System, Load], RealArray | None] | None = None
    """A short cut to the closed form with equal weights."""
    multiplications: counts.Count | None = field(default=None, compare=False)
    """In a block, for all its vectors. None where the kernel is a user's."""
    family: Words | None = field(default=None, compare=False)
    about: str = field(default="", compare=False)
    """What sets it apart in its family."""

    @property
    def bilinear(self) -> bool:
        """Linear in the UE's own estimate, which is what the closed forms need."""
        return self.kernel is combiners.maximum_ratio

    @property
    def fitted(self) -> bool:
        """Whether some of it is always fitted to samples."""
        return self.trains or bool(self.form and not self.bilinear)


@dataclass(frozen=True)
class Scheme:
    combiner: Combiner
    decoder: Decoder
    optimal: bool = False
    """Nothing of its kind has a higher UatF SINR at any powers, so max-min can prove a bound."""

    @property
    def label(self) -> str:
        return self.combiner.label + self.decoder.suffix

    @property
    def adapts(self) -> bool:
        """Whether the whole combiner depends on the data powers."""
        return bool(not self.combiner.bilinear or self.combiner.form or self.decoder.rule)


_C_MR = Combiner(
    "C-MR",
    combiners.maximum_ratio,
    equal_sinr=equal_weights_sinr,
    multiplications=counts.nothing,
    family=_MR,
    about="Over all serving antennas at once",
)
_L_MR = Combiner(
    "L-MR",
    combiners.maximum_ratio,
    equal_sinr=equal_weights_sinr,
    multiplications=counts.nothing,
    family=_MR,
    about="Local: at each AP",
)
_C_OBE = Combiner(
    "C-OBE",
    combiners.maximum_ratio,
    "c",
    multiplications=counts.obe,
    family=_OBE,
    about="One matrix over all serving antennas",
)
_DG_OBE = Combiner(
    "DG-OBE",
    combiners.maximum_ratio,
    "dg",
    multiplications=counts.obe,
    family=_OBE,
    about="A matrix at each AP, designed from global statistics",
)
_DL_OBE = Combiner(
    "DL-OBE",
    combiners.maximum_ratio,
    "dl",
    multiplications=counts.obe,
    family=_OBE,
    about="A matrix at each AP, designed from its local statistics",
)
_L_MMSE = Combiner(
    "L-MMSE",
    combiners.local_mmse,
    multiplications=counts.local_solves,
    family=_MMSE,
    about="Local: from each AP's own estimates",
)
_L_MMSE_OBE = Combiner(
    "L-MMSE+OBE",
    combiners.local_mmse,
    "dg",
    multiplications=counts.weighted_local_solves,
    family=_OBE,
    about="An OBE matrix on top of local MMSE",
)
_LP_MMSE = Combiner(
    "LP-MMSE",
    combiners.local_partial_mmse,
    multiplications=counts.local_partial_solves,
    family=_MMSE,
    about="Local and partial: heeds only the UEs that the AP serves",
)
_L_RZF = Combiner(
    "L-RZF",
    combiners.local_rzf,
    multiplications=counts.local_solves,
    family=_RZF,
    about="Local: from each AP's own estimates",
)
_TEAM_MMSE = Combiner(
    "Team MMSE",
    combiners.team_mmse,
    trains=True,
    multiplications=counts.team_solves,
    family=_MMSE,
    about="The best that local estimates allow",
)
_SEQUENTIAL_TEAM_MMSE = Combiner(
    "Sequential team MMSE",
    sequential_team_mmse,
    seconds=_passed_along,
    trains=True,
    multiplications=counts.sequential_solves,
    family=_MMSE,
    about="For radio stripes: an AP knows the estimates of those before it",
)
_P_MMSE = Combiner(
    "P-MMSE",
    combiners.partial_mmse,
    seconds=_stacked_solves,
    multiplications=counts.partial_solves,
    family=_MMSE,
    about="Partial: heeds only the UEs that share an AP",
)
_P_RZF = Combiner(
    "P-RZF",
    combiners.partial_rzf,
    seconds=_stacked_solves,
    multiplications=counts.partial_gram_solves,
    family=_RZF,
    about="Partial: heeds only the UEs that share an AP",
)
_C_MMSE = Combiner(
    "C-MMSE",
    combiners.centralized_mmse,
    seconds=_stacked_solves,
    standard_sinr=combiners.centralized_mmse_sinr,
    multiplications=counts.centralized_solves,
    family=_MMSE,
    about="Over all serving antennas, heeding every UE",
)

_CENTRALIZED = Decoder(centralized=True, knows_estimates=True, fronthaul=counts.all_samples)
_SEQUENTIAL = Decoder(centralized=True, fronthaul=counts.estimates_and_errors)
_EQUAL = Decoder()
_LSFD = Decoder("+LSFD", optimal_lsfd)
_NOPT_LSFD = Decoder("+n-opt LSFD", optimal_lsfd, neighbours_only=True)
_SMALL_CELL = Decoder(" small cell", best_ap, knows_estimates=True, fronthaul=counts.nothing)

SCHEMES: dict[str, Scheme] = {
    "c-obe": Scheme(_C_OBE, _CENTRALIZED, optimal=True),
    "c-mmse": Scheme(_C_MMSE, _CENTRALIZED, optimal=True),
    "c-mr": Scheme(_C_MR, _CENTRALIZED),
    "dg-obe": Scheme(_DG_OBE, _EQUAL, optimal=True),
    "dg-obe-lsfd": Scheme(_DG_OBE, _LSFD, optimal=True),
    "dl-obe": Scheme(_DL_OBE, _EQUAL),
    "dl-obe-lsfd": Scheme(_DL_OBE, _LSFD),
    "dl-obe-small-cell": Scheme(_DL_OBE, _SMALL_CELL),
    "l-mmse": Scheme(_L_MMSE, _EQUAL),
    "l-mmse-lsfd": Scheme(_L_MMSE, _LSFD),
    "l-mmse-small-cell": Scheme(_L_MMSE, _SMALL_CELL),
    "l-mmse-obe": Scheme(_L_MMSE_OBE, _EQUAL),
    "l-mr": Scheme(_L_MR, _EQUAL),
    "l-mr-lsfd": Scheme(_L_MR, _LSFD, optimal=True),
    "l-mr-small-cell": Scheme(_L_MR, _SMALL_CELL),
    "p-mmse": Scheme(_P_MMSE, _CENTRALIZED),
    "p-rzf": Scheme(_P_RZF, _CENTRALIZED),
    "lp-mmse": Scheme(_LP_MMSE, _EQUAL),
    "lp-mmse-lsfd": Scheme(_LP_MMSE, _LSFD),
    "lp-mmse-nopt-lsfd": Scheme(_LP_MMSE, _NOPT_LSFD),
    "l-mr-nopt-lsfd": Scheme(_L_MR, _NOPT_LSFD),
    "dl-obe-nopt-lsfd": Scheme(_DL_OBE, _NOPT_LSFD),
    "team-mmse": Scheme(_TEAM_MMSE, _EQUAL, optimal=True),
    "seq-team-mmse": Scheme(_SEQUENTIAL_TEAM_MMSE, _SEQUENTIAL, optimal=True),
    "l-rzf": Scheme(_L_RZF, _EQUAL),
    "l-rzf-lsfd": Scheme(_L_RZF, _LSFD),
}

DECODER_WORDS: dict[Decoder, Words] = {
    _CENTRALIZED: Words("Centralized", "The CPU combines the signals of all serving antennas."),
    _EQUAL: Words("Equal weights", "Each AP combines its own antennas, and the CPU adds them up."),
    _LSFD: Words(
        "LSFD", "Large-scale fading decoding: the CPU gives each AP its best statistical weight."
    ),
    _NOPT_LSFD: Words(
        "n-opt LSFD", "Nearly optimal LSFD, which heeds only the UEs that share an AP, and scales."
    ),
    _SMALL_CELL: Words("Small cell", "The best single AP decodes the UE."),
    _SEQUENTIAL: Words("Sequential", "Each AP passes its signal on to the next."),
}

OWN_DECODERS: dict[str, tuple[str, Form | None, Decoder]] = {
    "equal": ("", None, _EQUAL),
    "lsfd": ("", None, _LSFD),
    "nopt-lsfd": ("", None, _NOPT_LSFD),
    "small-cell": ("", None, _SMALL_CELL),
    "centralized": (" centralized", None, _CENTRALIZED),
    "obe": ("+OBE", "dg", _EQUAL),
}
"""What an own kernel can be paired with: an addition to its label, its weighting, the decoder."""

OWN = "own:"
OWN_NAME = rf"{OWN}[A-Za-z_][A-Za-z0-9_]{{0,99}}"
OWN_SCHEME = rf"{OWN_NAME}\+({'|'.join(OWN_DECODERS)})"


def is_own(name: object) -> bool:
    return isinstance(name, str) and name.startswith(OWN)


def function_of(name: str) -> str:
    """`own:rzf` for itself, and for the scheme `own:rzf+lsfd`."""
    return name.partition("+")[0]


@lru_cache(maxsize=256)
def scheme_named(name: str) -> Scheme:
    """A built-in scheme, or an own one, whose traits do not need its function."""
    if not (match := re.fullmatch(OWN_SCHEME, name)):
        return SCHEMES[name]
    addition, form, decoder = OWN_DECODERS[match[1]]

    def seconds(sizes: Sizes) -> float:
        if decoder.centralized:
            return sizes.clusters * _plain_solve(sizes.ues, sizes.stacked)
        return sizes.aps * _plain_solve(sizes.ues, sizes.antennas)

    own = Own(function_of(name), decoder.centralized)
    return Scheme(Combiner(own.name.removeprefix(OWN) + addition, own, form, seconds), decoder)


class Design(NamedTuple):
    """OBE matrices that are computed. Several combiners may share them."""

    form: Form
    kernel: Kernel | Own
    sampled: bool
