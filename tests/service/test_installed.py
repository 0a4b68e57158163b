"""cfobe installed away from the checkout, with only its declared dependencies."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.stack import Stack

ROOT = Path(__file__).parents[2]


def call(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_serve_runs_a_job(scripts, source, tmp_path, tool):
    if source == "wheel":
        call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        (target,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists() and tool("git"):
        target = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    pip = sys.executable, "-m", "pip", "--python", scripts / "python"
    call(*pip, "uninstall", "--yes", "cfobe")
    call(*pip, "install", "--no-compile", target)

    # A user's own module of the same name, in the folder that they start from.
    (tmp_path / "worker.py").write_text("raise SystemExit('the wrong worker')")
    with Stack(tmp_path, str(scripts / "cfobe")) as stack:
        api = stack.serve(workers=1)
        job = api.submit({})
        assert len(api.result(job)["series"]) == 4
        for path in "/", "/static/form.js", "/docs", "/presets/figure-1", f"/jobs/{job}/plot.svg":
            assert api.get(path).status_code == 200
