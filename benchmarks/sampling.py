"""Cases of Monte Carlo's accuracy. Each yields (measured, target, met) for its rows."""

import io
import json
import os
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import gmean

import cfobe
from benchmarks.cases import SCENARIOS
from benchmarks.measure import in_draws, library, seconds
from cfobe_engine.scenario.presets import REALIZATIONS, TEXTBOOK_NETWORK
from tests.networks import repeatable

ROOT = Path(__file__).parents[1]
RELEASE = "7c2b94d"
SEEDS = 12
_TIMED = """
import json, re, sys, time
from cfobe_engine import Scenario, simulate
simulate(Scenario.model_validate({"network": {"aps": 1, "ues": 1}, "schemes": ["c-mmse"]}))
for line in sys.stdin:
    scenario, start = Scenario.model_validate_json(line), time.perf_counter()
    se = simulate(scenario).series[0].se
    taken, status = time.perf_counter() - start, open("/proc/self/status").read()
    peak = int(re.search(r"VmHWM:\\s*(\\d+)", status)[1]) * 1024 / 1e6
    print(json.dumps([se, taken, peak]), flush=True)
"""


@contextmanager
def engine(commit=None):
    """A fresh process with a commit's engine, or today's.

    Gives a function from a scenario to its first series' SE, its seconds, and the peak MB so far.
    """
    with TemporaryDirectory() as folder:
        if commit:
            archive = subprocess.check_output(["git", "archive", commit, "cfobe_engine"], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
                tar.extractall(folder, filter="data")
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        options |= {"cwd": folder if commit else ROOT}
        options |= {"env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}}
        with subprocess.Popen([sys.executable, "-c", _TIMED], **options) as process:

            def run(scenario):
                print(
                    json.dumps(scenario, default=np.ndarray.tolist), file=process.stdin, flush=True
                )
                return json.loads(process.stdout.readline())

            yield run


def _efficiency(scenario, long, target):
    """1/(mean squared error × time), where the long run's own error counts against both."""
    fields = {"sampling": "plain", "realizations": long // 4, "setups": 4, "seed": SEEDS}
    gains = {}
    with engine(RELEASE) as release, engine() as today:
        for truth in cfobe.run(scenario | fields, progress=False).series:
            one = scenario | {"schemes": [truth.scheme]}
            turns = [
                [run(one | {"seed": seed}) for run in (release, today)] for seed in range(SEEDS)
            ]
            costs = [
                np.mean([np.subtract(se, np.mean(truth.se, axis=0)) ** 2 for se, _, _ in runs])
                * np.median([taken for _, taken, _ in runs])
                for runs in zip(*turns, strict=True)
            ]
            gains[truth.scheme] = costs[0] / costs[1]
    each = ", ".join(f"{scheme} {gain:.1f}×" for scheme, gain in gains.items())
    mean = gmean(list(gains.values()))
    return f"{mean:.1f}×: {each}", f"{target}×", mean >= target


def case_rayleigh():
    """efficiency over release 0.2.0's: M=40, K=20, τp=5, dynamic clusters"""
    network = TEXTBOOK_NETWORK | {"pilots": {"length": 5, "assignment": "master-ap"}}
    network["network"] = network["network"] | {"aps": 40, "ues": 20}
    fields = {"clusters": {"rule": "dynamic"}, "bounds": ["standard"]}
    fields["schemes"] = ["p-mmse", "p-rzf", "l-mmse-lsfd", "lp-mmse-nopt-lsfd"]
    yield _efficiency(repeatable(network) | fields, 60_000, 3)


def case_rician():
    """the same on the paper's network"""
    scenario = repeatable({"pilots": {}}) | {"schemes": ["c-mmse", "l-mmse-lsfd"]}
    yield _efficiency(scenario, 200_000, 5)


def case_calibration():
    """reported over true error, and the bias, over 40 repeats on three fixed networks"""
    rayleigh = {"channel": {"los_range_m": 0}, "pilots": {"length": 5}}
    networks = [
        {"network": {"aps": 10, "ues": 10}, "pilots": {"length": 5}},
        rayleigh | {"network": {"aps": 16, "ues": 10}},
        rayleigh | {"network": {"aps": 50, "ues": 10, "antennas_per_ap": 1}},
    ]
    fields = {"schemes": ["c-mmse", "l-mmse-lsfd"], "bounds": ["uatf", "standard", "genie"]}
    scenarios = [repeatable(network) | fields for network in networks]
    long = {"realizations": 50_000, "setups": 2, "seed": 1}
    truths = [cfobe.run(one | long, progress=False).series for one in scenarios]
    settings = [{"realizations": 200}, {"realizations": 1000}]
    settings += [{"precision": value, "realizations": 50_000} for value in (0.05, 0.02)]
    for setting in settings:
        ratios, biases = [], []
        for scenario, truth in zip(scenarios, truths, strict=True):
            found = cfobe.run(scenario | setting | {"setups": 40}, progress=False).series
            for one, exact in zip(found, truth, strict=True):
                misses = one.se - np.mean(exact.se, axis=0)
                ratios.append(one.sampling_error / np.sqrt(np.mean(misses**2)))
                biases.append(misses.mean() / one.sampling_error)
        name, value = next(iter(setting.items()))
        measured = f"{name} {value}: {min(ratios):.2f} to {max(ratios):.2f}; "
        measured += f"bias {min(biases):.2f} to {max(biases):.2f} of the reported error"
        met = min(ratios) > 0.7 and max(ratios) < 1.4 and np.abs(biases).max() < 0.5
        yield measured, "0.7 to 1.4; bias under 0.5", met


def _error_ratios(scenario, plain, setups):
    """Of each Monte Carlo series' sampling error, over that of 1000 plain realizations."""
    plain = plain | {"sampling": "plain", "realizations": 1000}
    runs = (cfobe.run(one | {"setups": setups}, progress=False).series for one in (scenario, plain))
    return [
        a.sampling_error / b.sampling_error for a, b in zip(*runs, strict=True) if a.sampling_error
    ]


def case_k_error():
    """K at the error of 1000 plain realizations: 96 for centralized schemes, 600 for others"""
    case, schemes = SCENARIOS["K"], SCENARIOS["K"]["schemes"]
    parts = {"centralized": (schemes[:3], 96), "distributed": (schemes[3:], 600)}
    cases = {label: {"schemes": some, "realizations": n} for label, (some, n) in parts.items()}
    scenario = case | {"cases": cases, "schemes": schemes[:3]}
    (taken, draws), ratios = in_draws(library(scenario), 5), _error_ratios(scenario, case, 4)
    with engine(RELEASE) as release, engine() as today:
        before, now = release(case)[2], today(scenario)[2]
    measured = (
        f"{taken:.2f} s: {draws:.0f} draws, {min(ratios):.2f} to {max(ratios):.2f}× the error"
    )
    yield measured, "60 draws", draws <= 60 and max(ratios) <= 1
    yield f"{now:.0f} MB against {before:.0f} MB", "no more than 0.2.0", now <= before


def case_figures():
    """the paper's ten figures through `cfobe.run`, on two cores"""
    taken = seconds(lambda: [cfobe.run(name, workers=2, progress=False) for name in REALIZATIONS])
    yield f"{taken:.0f} s", "150 s", taken <= 150
    ratios = [_error_ratios(one, one, 12) for one in map(cfobe.preset, REALIZATIONS)]
    figures, each = [np.sqrt(np.mean(np.square(one))) for one in ratios], np.concatenate(ratios)
    measured = f"{min(figures):.2f} to {max(figures):.2f}× the error of 1000 plain realizations"
    yield (
        f"{measured} for a figure, and for one series up to {each.max():.2f}×",
        "no larger",
        max(figures) <= 1,
    )
