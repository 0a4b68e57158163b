"""What a Monte Carlo row's draws were worth in each setup, and the warnings that follow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cfobe_engine.scenario.draws import realizations_for_fades
from cfobe_engine.scenario.request import Scenario
from cfobe_engine.schemes.operation import RowOutcome

NOISY = 0.05
FADES_SHORTFALL = 8
"""With this many times too few realizations, the fades that they miss bias the SE."""


class Sampled(NamedTuple):
    """Of one row in one setup. Outcomes are stored with it."""

    error: float | None
    """In bit/s/Hz."""
    realizations: int
    for_fades: int = 0
    """The realizations that its deep fades ask for."""
    overload: float = 0
    """The most that its SE can owe to an AP's being over its limit."""


def sampled(scenario: Scenario, one: RowOutcome) -> Sampled:
    share, overload = scenario.data_share, 0.0
    if scenario.direction == "downlink" and scenario.control == "decisions":
        overload = share * math.log2(max(one.peak_ap_mw / scenario.radio.ap_power_mw, 1))
    error = one.error and share * one.error
    return Sampled(error, one.realizations, realizations_for_fades(one.unevenness), overload)


def sampling_warnings(
    scenario: Scenario, rows: Sequence[tuple[str, float, Sequence[Sampled]]]
) -> Iterator[str]:
    """From each row's scheme, mean SE and setups. The words are few, so that sweep points can
    share a warning.
    """
    precision, most = scenario.precision, scenario.realizations
    short, noisy, faded, overloaded = [], [], [], []
    for scheme, mean_se, each in rows:
        if not (errors := [one.error for one in each if one.error is not None]):
            continue
        if precision and max(errors) > precision:
            short.append(scheme)
        if not precision and np.sqrt(np.mean(np.square(errors))) > max(NOISY * mean_se, 1e-3):
            noisy.append(scheme)
        if np.mean([one.for_fades / most for one in each]) > FADES_SHORTFALL:
            faded.append(scheme)
        if precision and max(one.overload for one in each) > precision:
            overloaded.append(scheme)
    if short:
        yield (
            f"precision: {precision:g} was not reached in every setup for {_named(short)}; raise "
            f"realizations, which is the most that are drawn, from {most}"
        )
    if noisy:
        yield (
            f"realizations: {most} leave {_named(noisy)} a sampling_error of over {NOISY:.0%} of "
            "the mean SE; use more, or set precision"
        )
    if faded:
        yield (
            f"realizations: {most} are too few for {_named(faded)}, where some UE's SE rests on "
            "rare deep fades. It may read high, by more than sampling_error; use ten times as many"
        )
    if overloaded:
        yield (
            f"decisions.power_mw: on the draws that precision chose for {_named(overloaded)}, an "
            "AP sends more than radio.ap_power_mw, by enough to raise an SE by more than "
            "precision. That may be the noise of the draws that the powers were scaled on; scale "
            "and run them on one fixed count of realizations for an exact check"
        )


def _named(schemes: list[str]) -> str:
    return ", ".join(dict.fromkeys(schemes))
