"""cfobe installed in an environment of its own, away from the checkout."""

import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest

from tests.networks import TINY
from tests.stack import Api, Stack

ROOT = Path(__file__).parents[2]
ALONE = "--no-deps", "--no-build-isolation"
LIBRARY = """
import cfobe, sys
assert sys.prefix in cfobe.__file__
given = cfobe.read_statistics(sys.argv[1], layout="matlab", gains="per-mw")
result = cfobe.run({"statistics": given, "setups": 4}, workers=2, progress=True)
assert (len(cfobe.table(result)), len(cfobe.compare(result, "dl-obe"))) == (32, 4)
cfobe.plot(result, width=3.5).figure.savefig(sys.argv[2] + "/r.pdf")
cfobe.save(result, sys.argv[2] + "/r.json")
"""


def call(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def newest_python():
    """Of this one, those on PATH and pyenv's, the newest release that can make an environment."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = [(sys.version_info[1], Path(sys.executable))]
    for python in (python for folder in folders for python in folder.glob("python3.[1-9][0-9]")):
        if (minor := int(python.suffix[1:])) > sys.version_info[1]:
            check = "import ensurepip, sys; assert sys.version_info.releaselevel == 'final'"
            if subprocess.run([python, "-c", check], capture_output=True).returncode == 0:
                found.append((minor, python))
    return max(found)[1]


def install_wheel(folder, tool):
    """On the newest Python, with nothing but what the wheel declares."""
    call(newest_python(), "-m", "venv", folder)
    call(sys.executable, "-m", "pip", "wheel", *ALONE, "--wheel-dir", folder, ROOT)
    call(folder / "bin/python", "-m", "pip", "install", "--no-compile", *folder.glob("*.whl"))


def install_git(folder, tool):
    """With the oldest redis-py that we allow. The other dependencies are this environment's."""
    if not ((ROOT / ".git").exists() and tool("git")):
        pytest.skip("this copy is not a git checkout")
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (oldest,) = (one.replace(">=", "==") for one in declared if one.startswith("redis>="))
    targets = f"git+{ROOT.as_uri()}", oldest
    call(folder / "bin/python", "-m", "pip", "install", *ALONE, "--ignore-installed", *targets)


@pytest.mark.parametrize("install", [install_wheel, install_git], ids=["wheel", "git"])
def test_serve_runs_a_job(install, tmp_path, tool):
    install(tmp_path / "environment", tool)
    scripts = tmp_path / "environment" / "bin"
    call(scripts / "python", "-I", "-c", LIBRARY, ROOT / "tests/data/inputs/v73.mat", tmp_path)
    call(scripts / "cfobe", "plot", tmp_path / "r.json", "--plot", tmp_path / "r.eps")
    assert (tmp_path / "r.eps").read_bytes().startswith(b"%!PS")

    # A user's own module of the same name, in the folder that they start from.
    (tmp_path / "worker.py").write_text("raise SystemExit('the wrong worker')")
    with Stack(tmp_path, str(scripts / "cfobe")) as stack:
        api = stack.serve(workers=1)
        assert str(scripts) in api.program.child("service.server").cmdline()[0]
        job = api.submit({})
        assert len(api.result(job)["series"]) == 4
        files = [f"/jobs/{job}/{file}" for file in ("plot.svg", "result.csv", "result.mat")]
        for path in "/", "/static/presets/figure-1.png", "/docs", "/presets/figure-1", *files:
            assert api.get(path).status_code == 200


def test_the_manuals_docker_run_line_outside_a_container(stack):
    """The image's default command, with that line's settings, keeps its jobs in that volume."""
    dockerfile, manual = (
        (ROOT / name).read_text() for name in ("Dockerfile", "docs/operations.md")
    )
    image = dict(re.findall(r"^([A-Z]+) (.*)", dockerfile, re.MULTILINE))
    words = shlex.split(re.search("^docker run .*", manual, re.MULTILINE)[0])
    name, _, value = words[words.index("-e") + 1].partition("=")
    volume = words[words.index("-v") + 1].partition(":")[2]
    assert volume == image["VOLUME"]

    home = {"HOME": f"{stack.folder}{image['WORKDIR']}", "XDG_DATA_HOME": ""}
    command = (*json.loads(image["CMD"]), "--port", 0, "--workers", 1)
    program = stack.cfobe(*command, env=home | {name: value})
    with Api(program.says(r"ready at (http\S+)")[1], program) as api:
        job = api.submit(TINY)
    files = Path(f"{stack.folder}{volume}").rglob("*.aof")
    assert any(job.encode() in file.read_bytes() for file in files)
