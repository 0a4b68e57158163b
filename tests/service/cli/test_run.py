"""`cfobe run`, and the examples."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import cfobe
from tests.networks import TINY, library_result, random_model
from tests.stack import CFOBE, environment

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "tiny.json").write_text(json.dumps(TINY | {"name": "[bold]x :smile:"}))

    def command(*arguments, **settings):
        options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 120}
        return subprocess.run([CFOBE, "run", *arguments], env=environment(**settings), **options)

    return command


def test_table_files_and_plot(run, tmp_path):
    done = run("tiny.json", "--out", "out.json", "--out", "out.tex", "--plot", "plot.PDF")
    expected = library_result(TINY | {"name": "[bold]x :smile:"})
    assert (done.returncode, done.stderr) == (0, "")
    assert "[bold]x :smile:" in done.stdout
    for series, line in zip(expected["series"], done.stdout.splitlines()[-4:], strict=True):
        assert line.split()[:4] == [
            series["scheme"],
            "uatf",
            "closed-form",
            f"{series['mean_se']:.3f}",
        ]
    assert json.loads((tmp_path / "out.json").read_text()) == expected
    assert f"& {expected['series'][0]['mean_se']:.2f}" in (tmp_path / "out.tex").read_text()
    assert (tmp_path / "plot.PDF").read_bytes().startswith(b"%PDF")


def test_a_baseline_reaches_the_latex_table_and_spares_the_other_files(run, tmp_path):
    done = run(
        "tiny.json", "--baseline", "dl-obe", "--metric", "sum", "--out", "t.tex", "--out", "r.csv"
    )
    assert done.returncode == 0, done.stderr
    assert "Gain is in sum SE over DL-OBE" in (tmp_path / "t.tex").read_text()
    assert (tmp_path / "r.csv").exists()


def test_every_file_is_written_and_a_saved_result_is_plotted_and_run_again(run, tmp_path):
    choices = "--kind bars --metric min --scheme c-obe --scheme L-MR+LSFD --width 3.5 --no-title"
    files = "--out a.json --out a.csv --plot a.svg --plot a.eps"
    done = run("tiny.json", "--setups", "3", "--seed", "7", *files.split(), *choices.split())
    assert (done.returncode, done.stderr) == (0, "")
    assert sorted(path.suffix for path in tmp_path.glob("a.*")) == [".csv", ".eps", ".json", ".svg"]
    saved = json.loads((tmp_path / "a.json").read_text())
    assert saved["series"] == library_result(TINY | {"setups": 3, "seed": 7})["series"]
    assert json.loads(run("a.json", "--json", "--workers", "2").stdout) == saved

    again = [CFOBE, "plot", "a.json", "--plot", "b.svg", "--baseline", "dl-obe", *choices.split()]
    done = subprocess.run(again, cwd=tmp_path, capture_output=True, text=True)
    svg = (tmp_path / "b.svg").read_text()
    assert svg == (tmp_path / "a.svg").read_text()
    assert [text in svg for text in ("C-OBE", "L-MR+LSFD", "DL-OBE", ":smile:")] == [True] * 2 + [
        False
    ] * 2
    gain = cfobe.compare(cfobe.load(tmp_path / "a.json"), "dl-obe").iloc[-1]
    assert done.stdout.splitlines()[-1].split()[3:5] == [
        f"{gain.gain:+.1%}",
        f"{gain.gain_ci95:.1%}",
    ]


def test_the_version():
    done = subprocess.run([CFOBE, "--version"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"cfobe {cfobe.__version__}\n")


def test_a_terminal_without_unicode(run, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = run("tiny.json")
    assert (done.returncode, done.stderr, done.stdout.count("closed-form")) == (0, "", 4)


def test_a_preset_here_and_on_a_service(run, api):
    here, there = (
        json.loads(run("figure-2", "--setups", "1", "--json", *where).stdout)
        for where in ([], ["--url", api.url])
    )
    assert here == there
    assert (len(here["series"]), here["scenario"]["setups"]) == (6, 1)


def test_service_refusals_and_keys(run, stack):
    api = stack.api(stack.redis(), api_keys="key", max_aps=2)
    assert "CFOBE_API_KEY" in run("tiny.json", "--url", api.url).stderr
    assert (
        "error: network.aps: asks for 3" in run("tiny.json", "--url", api.url, api_key="key").stderr
    )
    api.program.process.kill()
    api.program.process.wait()
    assert "cannot reach" in run("tiny.json", "--url", api.url).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["figure-11"], "cannot read figure-11"),
        (["tiny.json", "--setups", "0"], "setups: Input should be greater"),
        (["figure-5", "--out", "x.xlsx"], "must end in .json, .csv"),
        (["figure-5", "--plot", "nowhere/x.png"], "no folder nowhere"),
        (["figure-5", "--out", "x.csv", "--out", "x.txt"], "--out x.txt"),
        (["figure-5", "--baseline", "c-mr"], "baseline: expected one of l-mmse"),
        (["figure-5", "--scheme", "l-mr"], "--scheme needs --plot"),
        (["figure-5", "--plot", "x.png", "--width", "89"], "width: Input should be less"),
        (["figure-2", "--plot", "x.png", "--plot-kind", "sweep"], "needs a sweep"),
    ],
)
def test_failures_are_plain_and_come_before_the_run(run, arguments, cause):
    done = run(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert cause in done.stderr


@pytest.mark.parametrize(("aps", "ues", "antennas"), [(3, 5, 2), (3, 1, 1)])
def test_statistics_files_in_both_layouts(run, tmp_path, aps, ues, antennas):
    model = random_model(0, aps, ues, antennas)
    rest = model.scenario()
    expected = library_result(rest)["series"]
    del rest["statistics"]
    (tmp_path / "rest.json").write_text(json.dumps(rest))

    np.savez(tmp_path / "own.npz", covariance=model.covariance, los=model.los)
    R, means = (
        np.empty((antennas, antennas, aps, ues), complex),
        np.empty((aps * antennas, ues), complex),
    )
    for m, k in np.ndindex(aps, ues):
        R[:, :, m, k] = model.covariance[m, k] / model.noise
        means[m * antennas : (m + 1) * antennas, k] = model.los[m, k] / np.sqrt(model.noise)
    savemat(tmp_path / "field.mat", {"R_AP": R[..., 0] if ues == 1 else R, "HMean": means})

    matlab = ["field.mat", "--layout", "matlab", "--covariance-name", "R_AP", "--gains", "per-mw"]
    for options in ["own.npz"], matlab:
        result = json.loads(run("rest.json", "--json", "--statistics", *options).stdout)
        assert result["warnings"] == []
        for found, series in zip(result["series"], expected, strict=True):
            assert_allclose(found["se"], series["se"], rtol=1e-9)


@pytest.mark.parametrize(
    "path", sorted([*EXAMPLES.glob("*.json"), *EXAMPLES.glob("*.yaml")]), ids=lambda path: path.name
)
def test_example_scenarios(run, path):
    done = run(str(path), "--setups", "1")
    assert (done.returncode, done.stderr) == (0, "")
    assert "closed-form" in done.stdout


def test_the_python_example(api, stack):
    program = stack.start([sys.executable, EXAMPLES / "call_service.py", api.url])
    assert program.process.wait(120) == 0, program.log
    assert program.log.count("bit/s/Hz") == 6
    assert (stack.folder / "sweep.pdf").read_bytes().startswith(b"%PDF")
