"""Every Python block of the docs runs, and shows what its page says."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import matplotlib.pyplot as plt
import numpy as np
import pytest

import cfobe
from docs.update_outputs import TUTORIAL, with_outputs
from tests.docs.pages import PAGES, ROOT, blocks
from tests.stack import CFOBE, environment

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


def run(page):
    exec("\n".join(blocks(page)), made := {})
    return made


def test_each_page_with_python_has_its_test_here():
    pages = {page.stem.lower() for page in PAGES if blocks(page)}
    assert {f"test_{name}" for name in pages} <= set(globals())
    assert [page.parent for page in PAGES if page.stem == "README" and blocks(page)] == [ROOT]
    assert len(blocks("docs/channels.md")) == 3


def test_readme():
    own = run("README.md")["gains"].iloc[0]
    assert (own.case, own.gain > own.gain_ci95) == ("Within 15 dB", True)
    assert Path("cdf.pdf").read_bytes().startswith(b"%PDF")


def test_tutorial():
    text, made = TUTORIAL.read_text(encoding="utf-8"), {}
    assert with_outputs(text, made) == text, "run `make docs`"
    own = made["gains"].iloc[0]
    assert f"by {own.gain:.0%} ± {own.gain_ci95:.0%}" in text
    assert "Target" in [one.get_text() for one in made["ax"].get_legend().get_texts()]
    assert f"{100 * own.gain:.1f}" in Path("clusters.tex").read_text()
    assert cfobe.load("clusters.json").series == made["result"].series


def test_methods():
    made = run("docs/methods.md")
    search = cfobe.compare(made["searched"], {"pilots.assignment": "random"}).iloc[0]
    assert search.gain > search.gain_ci95
    own, optimum = made["balanced"].series
    assert 0.8 * optimum.min_se < own.min_se < optimum.min_se_bound
    own, mmse = made["combined"].series
    assert (own.scheme, own.mean_se) == ("own:rzf+lsfd", pytest.approx(mmse.mean_se, rel=0.1))
    optimal, rounded = made["decided"].series
    assert optimal.min_se == pytest.approx(made["data"]["se"].mean())
    assert rounded.min_se < optimal.min_se


def test_the_shell_block_of_methods(tool):
    tool("octave-cli")
    path = {"PATH": f"{Path(CFOBE).parent}{os.pathsep}{os.environ['PATH']}"}
    options = {"env": environment() | path, "capture_output": True, "text": True}
    done = subprocess.run(["sh", "-ec", *blocks("docs/methods.md", "sh")], **options)
    assert done.returncode == 0, done.stderr
    fields = {"network": {"aps": 24, "ues": 10}, "schemes": ["dg-obe"], "setups": 20}
    rule = {"rule": lambda setup: setup.gains >= 0.05 * setup.gains.max(axis=0)}
    (series,) = cfobe.run(fields | {"clusters": rule}, workers=1).series
    assert done.stdout.splitlines()[-1].split()[3] == f"{series.mean_se:.3f}"


def test_costs():
    result = run("docs/costs.md")["result"]
    thrifty = cfobe.compare(result, {"case": "full"}, metric="energy").iloc[0]
    assert thrifty.gain > thrifty.gain_ci95


def test_results():
    legend = run("docs/results.md")["ax"].get_legend()
    assert "target" in [one.get_text() for one in legend.get_texts()]
    assert sorted(path.name for path in Path().iterdir()) == ["figure.pdf", "table.tex"]


def test_channels():
    shutil.copy(ROOT / "tests/data/inputs/per_watt.mat", "own.mat")
    exec(blocks("docs/channels.md")[2], made := {})
    assert made["result"].understood.aps == 3
    assert 0 < made["result"].understood.strongest_link_snr_db < 20


def assert_same_statistics(found, expected):
    one, other = (cfobe.setups({"statistics": value})[0] for value in (found, expected))
    assert one.los.any() and one.covariance.any()
    np.testing.assert_array_equal(one.los, other.los)
    np.testing.assert_array_equal(one.covariance, other.covariance)


def test_the_sionna_recipe_on_a_recorded_trace(monkeypatch):
    """A stand-in for Sionna RT hands back what the real one traced."""
    munich, sionna = ROOT / "examples/munich/munich.npz", MagicMock()
    trace, paths = dict(np.load(munich)), sionna.PathSolver()()
    paths.cir.return_value = trace["a"], trace["tau"]
    paths.valid.numpy.return_value = trace["valid"]
    paths.interactions.numpy.return_value = trace["interactions"]
    monkeypatch.setitem(sys.modules, "sionna.rt", sionna)
    exec(blocks("docs/channels.md")[0], trace | {"scene": MagicMock()})
    assert (sionna.Receiver.call_count, sionna.Transmitter.call_count) == (12, 10)
    assert_same_statistics(
        *(cfobe.read_statistics(path, layout="sionna") for path in ("own.npz", munich))
    )


def test_the_deepmimo_recipe_on_rays_with_gaps(monkeypatch):
    """A stand-in for DeepMIMO, whose channels close the gaps between its rays."""
    rays = 1e-6 * np.random.default_rng(0).standard_normal((3, 2, 4, 3, 2)).view(complex)[..., 0]
    direct = np.broadcast_to([False, True, False], (3, 2, 3))
    inter, power = np.tile([np.nan, 1, 0, 2], (2, 1)), np.tile([np.nan, -90, -80, -99], (2, 1))
    stations = [
        SimpleNamespace(compute_channels=lambda _, h=h: h[:, None], inter=inter, power=power)
        for h in rays
    ]
    monkeypatch.setitem(sys.modules, "deepmimo", MagicMock())
    exec(blocks("docs/channels.md")[1], {"stations": stations})
    assert_same_statistics(
        cfobe.read_statistics("own.npz", layout="paths"), cfobe.statistics_from_paths(rays, direct)
    )
