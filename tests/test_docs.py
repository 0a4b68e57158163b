"""The examples of the docs run, and show what their pages say."""

import os
import re
import subprocess
import warnings
from pathlib import Path

import pytest

import cfobe
from tests.stack import CFOBE, environment

DOCS = Path(__file__).parents[1] / "docs"


def blocks(language, page="methods.md"):
    text = (DOCS / page).read_text(encoding="utf-8")
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE))


def test_the_python_blocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(action="error", category=UserWarning):
        exec(blocks("python"), made := {})
    assert (tmp_path / "clusters.pdf").read_bytes().startswith(b"%PDF")
    sizes = [series.aps_per_ue for series in made["shares"].series]
    assert 1 < sizes[0] < sizes[1] < sizes[2] < 24
    search = cfobe.compare(made["searched"], {"case": "greedy"}).iloc[0]
    assert search.gain > search.gain_ci95
    own, optimum = made["balanced"].series
    assert 0.8 * optimum.min_se < own.min_se < optimum.min_se_bound
    own, mmse = made["combined"].series
    assert (own.scheme, own.mean_se) == ("own:rzf+lsfd", pytest.approx(mmse.mean_se, rel=0.1))
    optimal, rounded = made["decided"].series
    assert optimal.min_se == pytest.approx(made["data"]["se"].mean())
    assert rounded.min_se < optimal.min_se


def test_the_control_that_saves_energy():
    exec(blocks("python", "costs.md"), made := {})
    thrifty = cfobe.compare(made["result"], {"case": "full"}, metric="energy").iloc[0]
    assert thrifty.gain > thrifty.gain_ci95


def test_the_shell_block(tmp_path, tool):
    tool("octave-cli")
    path = {"PATH": f"{Path(CFOBE).parent}{os.pathsep}{os.environ['PATH']}"}
    options = {"cwd": tmp_path, "env": environment() | path, "capture_output": True, "text": True}
    done = subprocess.run(["sh", "-ec", blocks("sh")], **options)
    assert done.returncode == 0, done.stderr
    fields = {"network": {"aps": 24, "ues": 10}, "schemes": ["dg-obe"], "setups": 20}
    rule = {"rule": lambda setup: setup.gains >= 0.05 * setup.gains.max(axis=0)}
    (series,) = cfobe.run(fields | {"clusters": rule}, workers=1).series
    assert done.stdout.splitlines()[-1].split()[3] == f"{series.mean_se:.3f}"
