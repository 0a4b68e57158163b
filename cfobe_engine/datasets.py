"""One setup's arrays for a data set, by the names of a `Setup`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfobe_engine.catalog import scheme_named
from cfobe_engine.report.sampling import sampled
from cfobe_engine.scenario.asked import asked_row
from cfobe_engine.scenario.request import Scenario
from cfobe_engine.setups import Engine, Setup

CHANNEL = "los", "covariance"
COUPLING = "signal", "leak", "norm"
LINK_COUPLING = "link_mean", "link_variance"
MISS = "_miss"
"""No array of the data set: how far the SE is from the setup's, when its powers are given back."""
SAMPLED = "_sampled"
"""Nor is this: the `Sampled` of a Monte Carlo `se`, as objects."""
WARNINGS = "warnings"
"""Text that a service adds to a data set's file."""


def shapes(
    here: Scenario, scheme: str | None, include: Sequence[str]
) -> dict[str, tuple[int, ...]]:
    """Of one setup's arrays. `include` has names of the three lists above."""
    m, k, n = here.shape
    found: dict[str, tuple[int, ...]] = {}
    if here.statistics is None:
        found |= {"ap_positions_m": (m, 3), "ue_positions_m": (k, 3)}
    found |= {"gains": (m, k), "pilots": (k,), "serving": (m, k)}
    if here.pilots.power_mw is not None or "pilot_power_mw" in here.decided:
        found["pilot_power_mw"] = (k,)
    if scheme is not None:
        found |= {"power_mw": (k,), "se": (k,)}
        if here.direction == "downlink":
            found["link_power_mw"] = (m, k)
    more = {"los": (m, k, n), "covariance": (m, k, n, n), "signal": (k,), "leak": (k, k)}
    more |= {"norm": (m, k)} | dict.fromkeys(LINK_COUPLING, (m, k, k))
    return found | {name: more[name] for name in include}


def setup_arrays(
    setup: Setup, scheme: str | None, include: Sequence[str]
) -> dict[str, NDArray[Any]]:
    """`se` has the bound of the scheme's first series."""
    here, arrays = setup.scenario, dict[str, NDArray[Any]]()
    bound = here.changed({"schemes": [scheme]}).rows[0].bound if scheme else "uatf"
    for name in shapes(here, scheme, include):
        if scheme and name == "se":
            arrays |= _measured(setup, scheme, bound)
        elif scheme and name in ("power_mw", "link_power_mw"):
            arrays[name] = getattr(setup, name)(scheme)
        elif scheme and name in COUPLING + LINK_COUPLING:
            arrays[name] = getattr(setup.coupling(scheme), name)
        else:
            arrays[name] = getattr(setup, name)
    if scheme and scheme_named(scheme).adapts and (here.redesigns or _ignores_redesign(here)):
        arrays[MISS] = np.abs(_given_back(setup, scheme, bound, arrays) - arrays["se"]).max()
    return arrays


def _measured(setup: Setup, scheme: str, bound: str) -> dict[str, NDArray[Any]]:
    here, row = setup.scenario, asked_row(setup.scenario, scheme, bound)
    with Engine.of(setup) as engine:
        outcome = engine.outcomes([row])[row]
    found = {"se": here.data_share * outcome.bits}
    if row.method == "monte-carlo":
        found[SAMPLED] = np.array(sampled(here, outcome), object)
    return found


def _ignores_redesign(here: Scenario) -> bool:
    """The uplink's rule has the combiners designed for its powers, and decisions would not."""
    return here.direction == "uplink" and here.control == "fractional" and not here.power.redesign


def _given_back(setup: Setup, scheme: str, bound: str, arrays: dict[str, Any]) -> NDArray[Any]:
    """Powers for other precoders may break an AP's limit on these, and then give nothing."""
    centralized = scheme_named(scheme).decoder.centralized
    powers = arrays["power_mw"] if centralized else arrays.get("link_power_mw", arrays["power_mw"])
    try:
        return setup.se(scheme, bound=bound, power_mw=powers)
    except ValueError:
        return np.zeros(len(arrays["se"]))
