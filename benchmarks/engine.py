"""Cases of the library alone. Each yields (measured, target, met) for its rows."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

import cfobe
from benchmarks.cases import SCENARIOS, USUAL_RUNS, sparse_network
from benchmarks.measure import in_draws, library, medians, memory, seconds
from cfobe_engine import Scenario
from cfobe_engine.numerics.arrays import keep_going
from cfobe_engine.obe.local import design_local
from cfobe_engine.obe.moments import Moments
from cfobe_engine.obe.reception import Reception
from cfobe_engine.scenario.presets import TEXTBOOK_NETWORK
from cfobe_engine.schemes.work import estimate_cost
from cfobe_engine.setups import Setup
from tests import oracle
from tests.networks import system_of


def case_a():
    """C-OBE without phase shifts, M=20, K=20, N=4"""
    model = oracle.Model.of(system_of(SCENARIOS["A"]))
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
    yield _draws_and_memory("B", 8, repeats=15)


def _draws_and_memory(case, most_draws, most_mb=None, *, repeats):
    taken, count = in_draws(library(SCENARIOS[case]), repeats)
    measured, target = f"{taken:.2f} s: {count:.3g} draws", f"{most_draws} draws"
    if most_mb is None:
        return measured, target, count <= most_draws
    peak = memory(SCENARIOS[case]).process_mb
    met = count <= most_draws and peak <= most_mb
    return f"{measured}, {peak:.0f} MB", f"{target}, {most_mb / 1000:g} GB", met


def _time_and_memory(case, limit):
    (taken,) = medians(library(SCENARIOS[case]), repeats=5)
    peak = memory(SCENARIOS[case]).process_mb
    return f"{taken:.2f} s, {peak:.0f} MB", f"{limit} s, 1 GB", taken <= limit and peak <= 1000


def case_c():
    """DG-OBE and DL-OBE+LSFD, M=400, K=100, τp=10"""
    yield _draws_and_memory("C", 48, 1000, repeats=5)
    for aps in 40, 400:
        sizes = [SCENARIOS["C"] | {"network": {"aps": m, "ues": 100}} for m in (aps, 10 * aps)]
        small, large = medians(*map(library, sizes), repeats=5)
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


def case_k():
    """the textbook's network, six schemes, 1000 realizations"""
    yield _draws_and_memory("K", 200, 1000, repeats=5)


def case_l():
    """DG-OBE, M=10,000, K=1000, τp=20, each UE's 16 strongest APs"""
    yield _draws_and_memory("L", 800, 2000, repeats=1)


def case_three_slope():
    """L under the three-slope model"""
    cases = SCENARIOS["three-slope"], SCENARIOS["L"]
    (taken, usual), (peak, limit) = medians(*map(library, cases), repeats=3), map(memory, cases)
    measured = f"{taken:.1f} s against {usual:.1f} s"
    measured += f", {peak.process_mb:.0f} MB against {limit.process_mb:.0f} MB"
    yield measured, "no more than L", taken <= usual and peak.process_mb <= 1.01 * limit.process_mb


def case_sequential():
    """`seq-team-mmse` against `team-mmse`, on the textbook's network"""
    runs = (library(TEXTBOOK_NETWORK | {"schemes": [s]}) for s in ("seq-team-mmse", "team-mmse"))
    taken, team = medians(*runs, repeats=3)
    yield f"{taken:.2f} s against {team:.2f} s: {taken / team:.1f}×", "4×", taken <= 4 * team


def case_m():
    """DG-OBE, joint max-min, the paper's network"""
    yield _draws_and_memory("M", 4, repeats=15)


def case_n():
    """the same on the textbook's network"""
    yield _draws_and_memory("N", 15, repeats=15)


def case_o():
    """the same in the downlink"""
    yield _draws_and_memory("O", 80, repeats=7)


def _gains(fields):
    """Drawing the gains and shadowing, ready to time."""
    scenario = Scenario.model_validate(fields)
    return lambda: Setup(scenario, 0).gains


def _design_step(fields):
    """Every UE's links, estimator and DG-OBE, from nothing but the gains and Q, ready to time."""
    uplink = system_of(fields)
    reception = Reception(uplink, uplink.full_power, keep_going)
    _ = reception.root  # Q sums over all M × K links; it is no UE's own work.
    return lambda: design_local(Moments(uplink, keep_going), reception, ["dg"])


def case_scaling():
    """L against a tenth of its APs and UEs"""
    sizes = sparse_network(1000), SCENARIOS["L"]
    times = medians(*map(library, sizes), *map(_gains, sizes), repeats=3)
    whole, gains = times[1] / times[0], times[3] / times[2]
    measured = f"all {whole:.0f}× the time; gains and shadowing alone {gains:.0f}×"
    yield measured, "no more than gains and shadowing", whole <= gains
    crowded = sizes[0] | {"pilots": {"length": 2}}
    *smaller, large = medians(*map(_design_step, (sizes[0], crowded, sizes[1])), repeats=25)
    for small, same in zip(smaller, ("τp=20", "50 UEs on a pilot"), strict=True):
        measured = f"design step, {same} in both: {large:.2f} s against {small:.3f} s"
        yield f"{measured}: {large / small:.1f}×", "about 10×", large / small <= 13


def case_estimates():
    """estimated over measured cost"""
    for cases in "ABCDEF", "KLMNO":
        times, sizes = [], []
        for case in cases:
            cost = estimate_cost(Scenario.model_validate(SCENARIOS[case]))
            times.append(cost.seconds / medians(library(SCENARIOS[case]), repeats=3)[0])
            sizes.append(cost.memory_bytes / 1e6 / memory(SCENARIOS[case]).arrays_mb)
        measured = (
            f"{cases[0]} to {cases[-1]}: time {min(times):.1f} to {max(times):.1f}×, "
            f"memory {min(sizes):.1f} to {max(sizes):.1f}×"
        )
        yield measured, "within 3×", all(1 / 3 <= ratio <= 3 for ratio in times + sizes)


def case_cores():
    """60 setups of B through `cfobe.run`"""
    results = {}

    def on(workers):
        return lambda: results.update({workers: cfobe.run(SCENARIOS["G"], workers=workers)})

    one, two = medians(on(1), on(2), repeats=7)
    same = "identical" if results[1] == results[2] else "different"
    measured = f"{one:.1f} s and {two:.1f} s: {one / two:.2f}×, {same} numbers"
    yield measured, "two cores 1.7× one", one / two >= 1.7 and same == "identical"


def case_sizes():
    """one setup on one core: the paper's network; the textbook's; M=1000, K=100, 16 APs each"""
    networks = {}, TEXTBOOK_NETWORK, sparse_network(1000)
    for label, fields in USUAL_RUNS.items():
        times = [medians(library(one | fields), repeats=3)[0] for one in networks]
        yield f"{label}: {'; '.join(f'{taken:.2g} s' for taken in times)}", "none", True
