"""Earlier releases and a later one beside this one, on one Redis."""

import io
import json
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cfobe
from tests.installed import EVERY_KIND, SOUND, own_result
from tests.networks import TINY, library_result
from tests.save_store import as_far_as
from tests.stack import Api, kill, until
from worker.releases import OURS, Release

RELEASES = {
    "0.1.0": ["c60230f", "cfobe_engine", "service", "worker"],
    "0.2.0": ["7c2b94d", "cfobe_engine", "cfobe", "service", "worker"],
}


@pytest.fixture
def released(request, tmp_path, tool):
    """The environment in which a program runs a release's code: by default, the first's."""
    command = [tool("git"), "archive", *RELEASES[getattr(request, "param", "0.1.0")]]
    archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip("this copy has no git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(tmp_path / "released", filter="data")
    return {"PYTHONPATH": str(tmp_path / "released")}


def swept(redis, key):
    """Wait for a whole sweep of the jobs that are there now."""
    for job in redis.zrange("cfobe:jobs", 0, -1):
        redis.hset(b"cfobe:job:" + job, "created_at", 0)
    for _ in range(2):
        redis.delete(key)
        until(lambda: redis.exists(key))


def test_an_upgrade_from_the_first_release(stack, released):
    server = stack.redis()
    old_worker = stack.node(server, env=released)
    old, new = stack.api(server, env=released), stack.api(server)
    assert old.result(old.submit(TINY))["engine_version"] == "0.1.0"

    ours = new.submit(TINY)
    swept(server.client, "cfobe:sweep")
    assert new.job(ours)["status"] == "queued"
    ready = new.get("/readyz")
    assert ready.status_code == 503
    assert "upgrade the workers, which are 0.1.0" in ready.json()["detail"]

    kill(*old_worker.family)
    theirs = old.submit(TINY)
    stack.node(server)
    assert new.result(ours) == library_result(TINY)
    assert [api.get("/readyz").status_code for api in (old, new)] == [200, 200]
    # The API that took a job can still show it.
    for api in old, new:
        found, expected = api.result(theirs)["series"][0], library_result(TINY)["series"][0]
        assert_allclose(found["se"], expected["se"], rtol=1e-9)
        assert api.job(theirs)["result"]["series"][0]["mean_se"] == found["mean_se"]


def test_the_first_releases_command_works_with_this_service(stack, api, released):
    (stack.folder / "tiny.json").write_text(json.dumps(TINY))
    program = stack.cfobe("run", "tiny.json", "--json", "--url", api.url, env=released)
    assert program.process.wait(120) == 0, program.log
    found, expected = json.loads(program.log), library_result(TINY)
    assert "direction" not in found["scenario"]
    assert [one["se"] for one in found["series"]] == [one["se"] for one in expected["series"]]

    # That form with one later field in it is answered in today's.
    found["scenario"]["radio"]["ap_power_mw"] = 5
    echoed = api.result(api.submit(found["scenario"]))["scenario"]
    assert (echoed["radio"]["ap_power_mw"], echoed["direction"]) == (5, "uplink")


@pytest.mark.parametrize("released", ["0.2.0"], indirect=True)
def test_an_upgrade_from_the_second_release(stack, released):
    server = stack.redis()
    old_worker = stack.node(server, env=released)
    old, new = stack.api(server, env=released), stack.api(server, methods=SOUND)
    ours = new.submit(EVERY_KIND)
    finished = old.result(done := old.submit(drawn := TINY | {"schemes": ["l-mmse-obe", "c-mmse"]}))
    assert finished["engine_version"] == "0.2.0"
    swept(server.client, "cfobe:sweep:0.2.0")
    assert new.job(ours)["status"] == "queued"

    kill(*old_worker.family)
    theirs = old.submit(plain := TINY | {"setups": 3, "direction": "downlink"})
    waiting = old.submit(drawn)
    stack.node(server, methods=SOUND)
    assert new.result(ours) == own_result(EVERY_KIND)
    assert old.result(theirs) == library_result(plain)
    # Its Monte Carlo stays plain, in a job that this release finishes and in a data set.
    for found, expected in zip(old.result(waiting)["series"], finished["series"], strict=True):
        assert_allclose(found["se"], expected["se"], rtol=1e-9)
        data = new.get(f"/jobs/{done}/dataset.npz", params={"scheme": expected["scheme"]})
        assert_allclose(np.load(io.BytesIO(data.content))["se"], expected["se"], rtol=1e-9)
    # So it does when the result is run again.
    (stack.folder / "saved.json").write_text(json.dumps(new.result(waiting)))
    again = cfobe.run(stack.folder / "saved.json")
    assert_allclose(again.series[1].se, finished["series"][1]["se"], rtol=1e-9)
    old.get(f"/jobs/{theirs}/result.csv").raise_for_status()
    listed = old.get("/jobs").json()
    assert as_far_as(listed, new.get("/jobs").json()) == listed
    assert "stored in format 3" in old.get(f"/jobs/{ours}").json()["detail"]

    (stack.folder / "tiny.json").write_text(json.dumps(plain))
    program = stack.cfobe("run", "tiny.json", "--json", "--url", new.url, env=released)
    assert program.process.wait(120) == 0, program.log
    found, expected = json.loads(program.log), library_result(plain)
    assert found["scenario"] == expected["scenario"]
    assert [one["se"] for one in found["series"]] == [one["se"] for one in expected["series"]]


def test_a_later_releases_job_is_neither_run_nor_failed(stack):
    server = stack.redis()
    worker = stack.node(server)
    later = "import cfobe_engine as e; e.__version__ = '10.0.0'; import service.cli as c; c.main()"
    program = stack.start([sys.executable, "-c", later, "api", "--port", "0"], redis_url=server.url)
    with Api(program.says(r"http\S+")[0], program) as api:
        job = api.submit(TINY)
        until(lambda: not server.client.keys("cfobe:waiting:*"))
        assert api.job(job)["status"] == "queued"
        assert "no worker can run jobs of cfobe 10.0.0" in api.get("/readyz").json()["detail"]
        swept(server.client, f"cfobe:sweep:{OURS.version}")
        assert api.job(job)["status"] == "queued"
        assert "stranded" not in worker.log


def test_versions_compare_as_numbers():
    assert Release(2, "0.10.0").understands(Release(2, "0.9.3"))
    assert not Release(2, "0.9.3").understands(Release(2, "0.10.0"))
    assert not Release(2, "1.0.0").understands(Release(3, "1.0.0"))
