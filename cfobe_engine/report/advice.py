"""Warnings: what is valid, but probably not what the user meant."""

import math
from collections.abc import Iterator

import numpy as np

from cfobe_engine.power.joint import MOST_ROUNDS
from cfobe_engine.report.outcomes import SetupOutcome
from cfobe_engine.report.sampling import sampling_warnings
from cfobe_engine.scenario.draws import realizations_needed
from cfobe_engine.scenario.idle_fields import idle_field_warnings, overridden_field_warnings
from cfobe_engine.scenario.request import Scenario
from cfobe_engine.scenario.stale_decisions import stale_decision_warnings
from cfobe_engine.scenario.suspicions import FAINTEST_SNR, input_warnings, unheard_warning
from cfobe_engine.scenario.sweeps import REPLACED_BY_STATISTICS

LARGEST_PLAUSIBLE_GAIN = 1e-2
"""Free space takes more than 20 dB from any link a few wavelengths long."""

LARGEST_SAFE_SNR = 1e11
LARGEST_SAFE_SINR = 1e9


def scenario_warnings(scenario: Scenario) -> list[str]:
    """The warnings that need no computation."""
    found = list(input_warnings(scenario))
    points = [scenario.at(point) for point in scenario.points]
    if scenario.statistics is not None:
        least_noise = min(points, key=lambda here: here.radio.noise_power_dbm)
        found += _statistics_warnings(least_noise)
    reported = {row.bound for here in points for row in here.rows}
    asked = dict.fromkeys(bound for here in points for bound in here.bounds)
    if unused := [bound for bound in asked if bound not in reported]:
        found.append(
            f"bounds: no series has {' or '.join(unused)}, which only centralized and small-cell "
            "schemes report in the uplink"
        )
    found += idle_field_warnings(scenario, list(zip(scenario.points, points, strict=True)))
    found += overridden_field_warnings(scenario)
    found += stale_decision_warnings(scenario, points)
    shortfalls: dict[str, tuple[int, int]] = {}
    for here in points:
        for purpose, needed in realizations_needed(here):
            if here.realizations < needed and needed > shortfalls.get(purpose, (0, 0))[1]:
                shortfalls[purpose] = here.realizations, needed
    found += [
        f"realizations: {given} are too few for {purpose}; use at least {needed}"
        for purpose, (given, needed) in shortfalls.items()
    ]
    return found


def outcome_warnings(scenario: Scenario, outcomes: list[SetupOutcome]) -> Iterator[str]:
    """The warnings that follow from the setups of one sweep point."""
    check = "check the units of the gains, radio.ue_power_mw and radio.noise_power_dbm"
    peak_snr = max(outcome.peak_snr for outcome in outcomes)
    peak_bits = max(max(map(max, outcome.se)) for outcome in outcomes) / scenario.data_share
    if peak_snr > LARGEST_SAFE_SNR or peak_bits > math.log2(LARGEST_SAFE_SINR):
        yield f"an SNR is above 110 dB or a SINR above 90 dB, so rounding may matter; {check}"
    if peak_snr < FAINTEST_SNR:
        yield f"every link's SNR is below -60 dB, so the SE is about 0; {check}"
    elif scenario.statistics is None:
        yield from unheard_warning([one.links.unheard_ues if one.links else [] for one in outcomes])
    if any(outcome.lmmse_cut for outcome in outcomes):
        yield (
            "estimator: some lmmse estimates are singular to working precision, so OBE can be "
            "some percent below its optimum; ls has the same optimum, and reaches it"
        )
    yield from _unservable_warning(outcomes)
    yield from _sampling_warnings(scenario, outcomes)
    yield from dict.fromkeys(warning for one in outcomes for warning in one.warnings)
    if any(outcome.bound_cut for outcome in outcomes):
        yield (
            "min_se_bound: some estimates are singular to working precision, and OBE's bound holds "
            "only for combiners on the directions that remain; in exact arithmetic the optimum "
            "can be some percent higher"
        )
    if unproved := sorted({scheme for outcome in outcomes for scheme in outcome.open_proofs}):
        yield (
            f"power: max-min did not close its proof for {', '.join(unproved)} in {MOST_ROUNDS} "
            "rounds, so the optimum lies between min_se and min_se_bound"
        )


def _unservable_warning(outcomes: list[SetupOutcome]) -> Iterator[str]:
    """A UE that no AP at all hears has a warning of its own."""
    dropped = {}
    for setup, outcome in enumerate(outcomes):
        unheard = outcome.links.unheard_ues if outcome.links else []
        if ues := [ue for ue in outcome.unservable or [] if ue not in unheard]:
            dropped[setup] = ues
    if not dropped:
        return
    setup, ues = next(iter(dropped.items()))
    names = ", ".join(map(str, ues[:8])) + (" and more" if len(ues) > 8 else "")
    total = f" In all, {sum(map(len, dropped.values()))} UEs in {len(dropped)} setups cannot."
    yield (
        f"UE {names} of setup {setup} (counted from 0) cannot be served, for want of power, of any "
        f"AP in its cluster or of any gain to one.{total * (len(dropped) > 1)} Such a UE gets no "
        "data power and an SE of 0, which counts in every summary but min_se"
    )


def _sampling_warnings(scenario: Scenario, outcomes: list[SetupOutcome]) -> Iterator[str]:
    rows = []
    for index, row in enumerate(scenario.rows):
        each = list(filter(None, (one.sampling[index] for one in outcomes if one.sampling)))
        rows.append((row.scheme, float(np.mean([one.se[index] for one in outcomes])), each))
    return sampling_warnings(scenario, rows)


def _statistics_warnings(scenario: Scenario) -> Iterator[str]:
    gain = max(one.gains.max() for one in scenario.given_statistics)
    if gain > LARGEST_PLAUSIBLE_GAIN and scenario.radio.noise_power_dbm < -30:
        yield (
            f"statistics: a gain of {gain:.3g} looks like dB, or already divided by the noise "
            "power. Gains must be linear. Read a file in dB with --db (db=True), and one that is "
            'noise-normalized with --gains per-mw (gains="per-mw") or per-w; for such arrays, set '
            "radio.noise_power_dbm to 0"
        )
    aps, ues, antennas = scenario.shape
    neutral = Scenario.model_validate(
        {"network": {"aps": aps, "ues": ues, "antennas_per_ap": antennas}}
    )
    ignored = []
    for field in REPLACED_BY_STATISTICS:
        section, name = field.split(".")
        if getattr(getattr(scenario, section), name) != getattr(getattr(neutral, section), name):
            ignored.append(field)
    if ignored:
        yield (
            f"{', '.join(ignored)}: ignored, because `statistics` replaces the network and its "
            f"propagation (M={aps}, K={ues}, N={antennas})"
        )
