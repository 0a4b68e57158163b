"""The examples run, and show what they claim."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import cfobe


@pytest.mark.parametrize("name", ["graph_colouring", "full_pilot_zf"])
def test_an_example_holds_its_claim_with_public_names_alone(name):
    path = Path(__file__).parents[1] / "examples" / f"{name}.py"
    source = path.read_text(encoding="utf-8")
    assert set(re.findall(r"^(?:import|from) (\S+)", source, re.MULTILINE)) == {"numpy", "cfobe"}
    assert set(re.findall(r"cfobe\.(\w+)", source)) <= set(cfobe.__all__)
    assert "._" not in source
    assert " assert " in source
    done = subprocess.run([sys.executable, path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
