"""The realizations that a row needs against a bias, which its sampling error does not show."""

import math
from collections.abc import Iterator

from cfobe_engine.catalog import Row, scheme_named
from cfobe_engine.obe.decoders import best_ap, optimal_lsfd
from cfobe_engine.scenario.contents import Contents

FEWEST_TO_TELL = 30
FEWEST_REALIZATIONS = 100
FEWEST_OVER_ALL_UES = 1000
"""The error of few UEs is itself so noisy that a lucky try would end the run."""
REALIZATIONS_PER_UNKNOWN = 20
"""A sampled design loses roughly unknowns/realizations of its SINR."""
REALIZATIONS_PER_UNEVENNESS = 200


def _measuring_needs(scenario: Contents, row: Row) -> Iterator[tuple[str, int]]:
    """What a Monte Carlo row chooses on the draws that it is then measured on."""
    if row.method != "monte-carlo":
        return
    rule, aps = scheme_named(row.scheme).decoder.rule, math.ceil(scenario.cluster_sizes[0])
    yield "a Monte Carlo estimate whose error can be told", FEWEST_TO_TELL
    if rule is optimal_lsfd and 2 * aps > FEWEST_REALIZATIONS:
        yield "Monte Carlo LSFD, which fits one weight for each AP", 2 * aps
    if rule is best_ap and aps > 2:
        yield "Monte Carlo small cells, where the luckiest AP's estimate wins", 50 * aps


def realizations_needed(scenario: Contents) -> Iterator[tuple[str, int]]:
    """What for, and how many."""
    for row in scenario.rows:
        yield from _measuring_needs(scenario, row)
        yield from _training_needs(scenario, row)


def fewest_realizations(scenario: Contents, row: Row) -> int:
    """Where a row starts under `precision`: well clear of those biases."""
    needs = (2 * count for _, count in _measuring_needs(scenario, row))
    return max(FEWEST_REALIZATIONS, FEWEST_OVER_ALL_UES // scenario.shape.ues, *needs)


def realizations_for_fades(unevenness: float) -> int:
    """From that of the draws so far, which is Var{‖v‖²}/E{‖v‖²}².

    A combiner that inverts a fading channel has most of its mean power in rare deep fades. Draws
    that have missed those look precise, and read high, but ‖v‖² is then already more uneven than
    a Rayleigh channel's power, which has 1.
    """
    return max(math.ceil(REALIZATIONS_PER_UNEVENNESS * (unevenness - 1)), 0)


def _training_needs(scenario: Contents, row: Row) -> Iterator[tuple[str, int]]:
    """What a row fits on draws of its own, whose number `precision` does not change."""
    (_, ues, antennas), aps = scenario.shape, math.ceil(scenario.cluster_sizes[0])
    combiner = scheme_named(row.scheme).combiner
    if combiner.trains:
        needed = max(10 * ues, FEWEST_REALIZATIONS)
        yield f"{row.scheme}, which fits one weight for each UE at each AP", needed
    if (design := scenario.design_of(combiner)) and design.sampled:
        unknowns = (aps * antennas if design.form == "c" else antennas) ** 2
        needed = max(REALIZATIONS_PER_UNKNOWN * unknowns, FEWEST_REALIZATIONS)
        yield f"the sampled design of {row.scheme}, which falls short of the optimum", needed
