"""Stores saved by each release open whole in this one."""

import json
import tarfile

import pytest
from numpy.testing import assert_allclose

from tests.installed import own_result
from tests.save_store import KEYS, STORES, as_far_as
from worker.records import FORMAT


def test_only_added_fields_are_overlooked():
    saved = {"a": [{"b": 1, "c": None}]}
    assert as_far_as(saved, {"a": [{"b": 1, "c": None, "new": 2}], "new": 3}) == saved
    for items in [{"b": 2, "c": None}], [{"b": 1}], [], saved["a"] * 2, None:
        assert as_far_as(saved, {"a": items}) != saved


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_saved_store_opens(stack, version):
    expected = json.loads((STORES / f"format-{version}.json").read_text())
    with tarfile.open(STORES / f"format-{version}.tar.gz") as tar:
        tar.extractall(stack.folder / "data", filter="data")
    (methods := stack.folder / "methods.py").write_text(expected.get("methods", ""))
    api = stack.serve(methods=methods, **KEYS)
    api.headers["Authorization"] = "Bearer operator"

    statuses = [job["status"] for job in expected["jobs"]]
    assert statuses[:4] == ["succeeded", "succeeded", "failed", "cancelled"]
    for job in expected["jobs"]:
        assert as_far_as(job, api.job(job["id"])) == job
    for job_id, result in expected["results"].items():
        assert as_far_as(result, api.result(job_id)) == result
        for file in "result.csv", "result.mat", "plot.svg", "matrices.npz":
            api.get(f"/jobs/{job_id}/{file}").raise_for_status()
        drawn = api.get(f"/jobs/{job_id}/plot.svg?kind=tradeoff")
        assert drawn.status_code == (422 if version < 3 else 200)
        assert ("counted no costs" in drawn.text) == (version < 3)
    repeated = api.submit(expected["idempotent"], **{"Idempotency-Key": "saved"})
    assert repeated == expected["jobs"][0]["id"]
    assert api.get("/jobs").json()["total"] == len(statuses) + 1
    described = {job["id"]: job["description"] for job in api.get("/jobs").json()["jobs"]}
    assert described[repeated] == (
        "C-OBE, DG-OBE, DL-OBE, L-MR+LSFD; uplink; M = 3, K = 4, N = 2; "
        "channel.los_range_m = 0 or 200 or null; 2 setups"
    )
    assert "M = 3, K = 5, N = 2; own channels" in described[expected["jobs"][1]["id"]]
    owned = api.get("/jobs", headers={"Authorization": "Bearer ada"}).json()
    assert owned["total"] == (2 if version >= 3 else 0)

    resumed = api.result(expected["unfinished"])
    fresh = own_result(
        resumed["scenario"] | ({} if version >= 3 else {"sampling": "plain"}), methods
    )
    assert_allclose(resumed["series"][0]["se"], fresh["series"][0]["se"], rtol=1e-9)
    assert (resumed["series"][0]["multiplications"] is None) == (version < 3)
