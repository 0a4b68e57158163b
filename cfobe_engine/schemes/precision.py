"""How many realizations each row takes to reach the scenario's `precision`.

A row that falls short is measured anew on more, with its powers chosen anew. Its numbers are then
those of a run with that count, and owe nothing to the draws that asked for it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from cfobe_engine.catalog import Row, is_own
from cfobe_engine.scenario.draws import fewest_realizations, realizations_for_fades
from cfobe_engine.scenario.request import Scenario
from cfobe_engine.schemes.operation import RowOutcome

MARGIN = 1.5
"""Times the realizations that the error so far asks for. A try that only just suffices may have
missed the rare large values, and then reads too high."""
FIRST_TRY = 0.5
"""The share of the precision that the first try must reach, as no earlier one vouches for it."""
EVEN = 0.5
"""The unevenness up to which there are no fades to wait for."""
LONGEST_JUMP = 6
"""Few draws overstate the need: strata gain with their number, and one outlier weighs much."""
STEP = 2**0.25
"""Counts are rounded up to powers of this, so that rows can share their draws."""


def leader(scenario: Scenario, row: Row) -> Row:
    """The row whose count this one shares, so that a scheme's bounds have the same powers."""
    variant = scenario.variant_of(row)
    drawn = scenario.direction == "downlink" or scenario.optimized or is_own(scenario.control)
    return variant if drawn and variant.method == "monte-carlo" else row


def limit_noise(scenario: Scenario, variant: Row, count: int) -> float:
    """How far decided powers may seem to be over an AP's limit, as a share of it.

    They were scaled to it on a count that the user cannot know to be this one. Any rule sees the
    very draws that it is checked on.
    """
    unknown = scenario.precision and scenario.control == "decisions"
    return 5 / math.sqrt(count) if unknown and variant.method == "monte-carlo" else 0


def until_precise(
    scenario: Scenario, rows: list[Row], measure: Callable[[list[Row], int], dict[Row, RowOutcome]]
) -> dict[Row, RowOutcome]:
    """`measure` gives some rows' outcomes on a number of realizations."""
    most, found = scenario.realizations, dict[Row, RowOutcome]()
    if scenario.precision is None:
        return measure(rows, most)
    leaders = _with_companions(scenario, rows)
    counts = {
        row: min(fewest_realizations(scenario, row), most) if row.method == "monte-carlo" else most
        for row in leaders.values()
    }
    # The error is a root mean square over the UEs, so one of them may have this much.
    allowed = math.sqrt(scenario.shape.ues) * scenario.precision
    tries: dict[Row, list[RowOutcome]] = {row: [] for row in leaders}
    while counts:
        count = min(counts.values())
        due = [row for row, head in leaders.items() if counts.get(head) == count]
        counts = {head: own for head, own in counts.items() if own != count}
        for row, outcome in measure(due, count).items():
            tries[row].append(outcome)
            found[row] = replace(outcome, error=outcome.error and _pooled_error(tries[row]))
            excess = scenario.data_share * (found[row].error or 0) / scenario.precision
            wanted = min(_next_count(tries[row], excess, allowed), most)
            if wanted > max(count, counts.get(leaders[row], 0)):
                counts[leaders[row]] = wanted
    return {row: found[row] for row in rows}


def _with_companions(scenario: Scenario, rows: list[Row]) -> dict[Row, Row]:
    """The leader of each row, and of those that a run would measure on the same count."""
    heads = {leader(scenario, row) for row in rows}
    listed = scenario.changed({"schemes": list(dict.fromkeys(row.scheme for row in rows))}).rows
    others = [row for row in listed if leader(scenario, row) in heads]
    return {row: leader(scenario, row) for row in (*rows, *others, *sorted(heads))}


def _for_unseen_error(unevenness: float, allowed: float) -> float:
    """The realizations on which deep fades leave a UE's SE no more than the `allowed` error.

    That is up to √(2 × unevenness/n). Strata even out all else, so draws that met no deep fade
    show far less.
    """
    return 2 * (unevenness - EVEN) / allowed / allowed


def _next_count(tries: list[RowOutcome], excess: float, allowed: float) -> int:
    """0 if the last try will do. `excess` is its error over the precision.

    Only an earlier try can vouch that the fades are seen: one that had to do so for itself would be
    kept for its luck in meeting no deep one.
    """
    count = tries[-1].realizations
    for_fades = [realizations_for_fades(one.unevenness) / one.realizations for one in tries]
    for_unseen = [_for_unseen_error(one.unevenness, allowed) / count for one in tries]
    vouched = any(share <= 1 for share in for_fades[:-1]) and for_unseen[-2] <= 1
    beyond_doubt = len(tries) == 1 and tries[0].unevenness <= EVEN and excess <= FIRST_TRY
    if beyond_doubt or (vouched and excess <= 1):
        return 0
    growth = min(max(MARGIN * min(excess, 9) ** 2, for_fades[-1], for_unseen[-1], 2), LONGEST_JUMP)
    return round(STEP ** math.ceil(math.log(count * growth, STEP)))


def _pooled_error(tries: list[RowOutcome]) -> float:
    """The last try's, from the spread of all. Its own is too low, as that is why it is the last."""
    spread = sum((one.realizations * (one.error or 0)) ** 2 for one in tries)
    return math.sqrt(spread / sum(one.realizations for one in tries) / tries[-1].realizations)
