"""Cases of the library alone. Each yields (measured, target, met) for its rows."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from benchmarks.cases import SCENARIOS
from benchmarks.measure import library, medians, memory, seconds
from cfobe_engine import Scenario
from cfobe_engine.cost import estimate_cost
from cfobe_engine.setups import Setup
from tests import oracle


def case_a():
    """C-OBE without phase shifts, M=20, K=20, N=4"""
    model = oracle.Model.of(Setup(Scenario.model_validate(SCENARIOS["A"]), 0).uplink)
    system, solved = oracle.gamma(model, 0), []
    fast = library(SCENARIOS["A"])
    # Only the solve is timed: building Γ would make the dense method slower still.
    one_ue = seconds(lambda: solved.append(cho_solve(cho_factor(system[0]), system[1])))
    (ours,) = medians(fast, repeats=15)
    dense_se = 0.995 * np.log2(1 + oracle.sinr(model, 0, system, solved[0]))
    np.testing.assert_allclose(fast().series[0].se[0][0], dense_se, rtol=1e-8)
    ratio = 20 * one_ue / ours
    yield (
        f"{ours:.3f} s against 20 × {one_ue:.1f} s: {ratio:.0f}×",
        "1000× the dense solve",
        ratio >= 1000,
    )


def case_b():
    """five schemes, 1000 realizations"""
    random = np.random.default_rng()
    ours, draw = medians(
        library(SCENARIOS["B"]), lambda: random.standard_normal(3_360_000), repeats=15
    )
    yield f"{ours:.2f} s against {draw:.3f} s: {ours / draw:.1f}×", "8× the draw", ours <= 8 * draw


def _time_and_memory(case, limit):
    (taken,) = medians(library(SCENARIOS[case]), repeats=5)
    peak = memory(SCENARIOS[case]).process_mb
    return f"{taken:.2f} s, {peak:.0f} MB", f"{limit} s, 1 GB", taken <= limit and peak <= 1000


def case_c():
    """DG-OBE and DL-OBE+LSFD, M=400, K=100, τp=10"""
    yield _time_and_memory("C", 2)
    for aps in 40, 400:
        sizes = [SCENARIOS["C"] | {"network": {"aps": m, "ues": 100}} for m in (aps, 10 * aps)]
        small, large = medians(*map(library, sizes), repeats=2)
        less, more = (memory(size).arrays_mb for size in sizes)
        measured = (
            f"M={aps} to {10 * aps}: {large / small:.1f}× the time, {more / less:.1f}× the arrays"
        )
        yield measured, "12×", max(large / small, more / less) <= 12


def case_d():
    """C-OBE without phase shifts, M=100, K=40, τp=10"""
    yield _time_and_memory("D", 10)


def case_e():
    """DG-OBE, N=64"""
    yield _time_and_memory("E", 5)


def case_f():
    """B with 10,000 realizations"""
    short, long = memory(SCENARIOS["B"]), memory(SCENARIOS["F"])
    ratios = [after / before for before, after in zip(short, long, strict=True)]
    measured = f"{long.process_mb:.0f} MB: {ratios[0]:.2f}× (arrays alone {ratios[1]:.2f}×)"
    yield measured, "1.2× B's memory", max(ratios) <= 1.2


def case_estimates():
    """estimated over measured cost, cases A to F"""
    times, sizes = [], []
    for case in "ABCDEF":
        cost = estimate_cost(Scenario.model_validate(SCENARIOS[case]))
        times.append(cost.seconds / medians(library(SCENARIOS[case]), repeats=1)[0])
        sizes.append(cost.memory_bytes / 1e6 / memory(SCENARIOS[case]).arrays_mb)
    measured = (
        f"time {min(times):.1f} to {max(times):.1f}×, memory {min(sizes):.1f} to {max(sizes):.1f}×"
    )
    yield measured, "within 3×", all(1 / 3 <= ratio <= 3 for ratio in times + sizes)
