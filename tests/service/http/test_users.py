"""Several people on one service: users, operators and a key for the metrics."""

import json
import re
from types import SimpleNamespace

import pytest

import cfobe
from cfobe.errors import UserError
from service.settings import load_settings
from tests.networks import ENDLESS, TINY, library_result
from tests.stack import Api, Stack, bulk, kill, until

KEYS = {"ada": "k-ada==", "bo": "k-bo", "operator": "k-operator", "monitor": "k-monitor"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("lab")) as stack:
        server = stack.redis()
        worker = stack.node(server)
        api = stack.api(
            server,
            users="ada=k-ada==, bo = k-bo,ada=k-new",
            api_keys=KEYS["operator"],
            metrics_key=KEYS["monitor"],
            max_queued_jobs=2,
        )
        yield api, worker


@pytest.fixture
def lab(service):
    api, worker = service
    clients = {
        name: Api(api.url, api.program, headers={"Authorization": f"Bearer {key}"})
        for name, key in KEYS.items()
    }
    yield SimpleNamespace(worker=worker, **clients)
    for job in clients["operator"].get("/jobs").json()["jobs"]:
        clients["operator"].delete(f"/jobs/{job['id']}")
    for client in clients.values():
        client.close()


def routes(api):
    paths = api.get("/openapi.json").json()["paths"]
    return [(method, path) for path, operations in paths.items() for method in operations]


def test_anothers_job_is_as_one_that_does_not_exist_on_every_route(lab):
    ended, operators = lab.ada.submit(TINY), lab.operator.submit(TINY)
    lab.ada.result(ended), lab.operator.result(operators)
    active = lab.ada.submit(ENDLESS)
    of_jobs = [(method, path) for method, path in routes(lab.bo) if path.startswith("/jobs/")]
    assert len(of_jobs) >= 17
    for method, path in [
        *of_jobs,
        ("head", "/jobs/{id}/result"),
        ("get", "/jobs/{id}/plot.svg?kind=x"),
    ]:
        answers = [
            lab.bo.request(method, path.format(id=job), headers={"Prefer": "wait=60"})
            for job in ("0" * 32, ended, active, operators, f"{ended}:result")
        ]
        assert {(one.status_code, one.text) for one in answers} == {(404, answers[0].text)}, path
    assert not lab.ada.job(active)["finished_at"]

    for method, path in sorted(of_jobs, key=lambda route: route[0] == "delete"):
        query = {"baseline": "dg-obe"} if "comparison" in path else {}
        status = lab.ada.request(method, path.format(id=ended), params=query).status_code
        assert status == {"get": 200, "post": 409, "delete": 204}[method], path
    assert lab.operator.post(f"/jobs/{active}/cancel").json()["owner"] == "ada"


def test_a_user_lists_their_own_jobs_and_an_operator_all(lab):
    jobs = [(who, who.ended(who.submit(TINY))["id"]) for who in [lab.ada, lab.bo, lab.operator] * 2]
    adas = [job for who, job in reversed(jobs) if who is lab.ada]
    first = lab.ada.get("/jobs", params={"limit": 1}).json()
    second = lab.ada.get("/jobs", params={"cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == adas
    assert (first["total"], second["next_cursor"]) == (2, None)
    owners = [job.get("owner", "none") for job in lab.operator.get("/jobs").json()["jobs"]]
    assert owners == ["none", "bo", "ada"] * 2

    lab.operator.delete(f"/jobs/{adas[0]}").raise_for_status()
    lab.ada.headers["Authorization"] = "Bearer k-new"
    for status, total in ("succeeded", 1), ("queued", 0), ("running", 0):
        assert lab.ada.get("/jobs", params={"status": status}).json()["total"] == total


def test_each_has_their_own_idempotency_keys_and_queue_limit(lab):
    key, everybody = {"Idempotency-Key": "first"}, [lab.ada, lab.bo, lab.operator]
    jobs = [who.submit(ENDLESS | {"seed": seed}, **key) for seed, who in enumerate(everybody)]
    assert len(set(jobs)) == 3
    for seed, who in enumerate(everybody):
        who.submit(ENDLESS)
        assert who.post("/simulations", json=TINY).status_code == 429
        assert who.submit(ENDLESS | {"seed": seed}, **key) == jobs[seed]
    lab.bo.post(f"/jobs/{jobs[1]}/cancel").raise_for_status()
    assert [who.post("/simulations", json=TINY).status_code for who in everybody] == [429, 202, 429]


def test_a_killed_unit_does_not_wait_out_its_estimate_behind_another_user(lab):
    long = lab.ada.submit(ENDLESS)
    until(lambda: lab.ada.job(long)["status"] == "running")
    backlog = lab.bo.submit(
        bulk(TINY | {"schemes": ["l-mmse"], "realizations": 10**4, "setups": 200})
    )
    kill(*lab.worker.process.children())
    lab.worker.says(f"job={long} owner=ada unit=. attempt=2")
    assert lab.bo.job(backlog)["progress"]["done"] < 200
    assert f"job={long} owner=ada sent" not in lab.worker.log  # It did not wait for the sweeper.


def test_the_logs_name_the_owner_and_no_key(lab):
    good = lab.bo.ended(lab.bo.submit(TINY))["id"]
    bad = lab.bo.submit(TINY | {"radio": {"noise_power_dbm": -300, "ue_power_mw": 1e15}})
    lab.worker.says(f"job={good} owner=bo succeeded")
    lab.worker.says(f"job={bad} owner=bo failed")
    lab.bo.post(f"/jobs/{(long := lab.bo.submit(ENDLESS))}/cancel")
    lab.operator.delete(f"/jobs/{long}")
    lines = re.findall(f"job={long} (.*)", log := lab.bo.program.log)
    assert lines[0].startswith("owner=bo accepted")
    assert lines[1:] == ["owner=bo cancelled by the user", "owner=bo deleted by the operator"]
    assert not [key for key in KEYS.values() if key in log + lab.worker.log]


def test_the_metrics_key_reads_the_metrics_and_nothing_else(lab):
    job = lab.operator.submit(TINY)
    for method, path in routes(lab.monitor):
        status = lab.monitor.request(method, re.sub(r"{\w+}", job, path)).status_code
        assert (status == 403) == (path not in ("/metrics", "/healthz", "/readyz")), path
    assert "cfobe_jobs" in lab.monitor.get("/metrics").text
    assert [who.get("/metrics").status_code for who in (lab.operator, lab.ada)] == [200, 403]
    for key in "ada", "ada=k-ada==", "k-ada":
        assert lab.ada.get("/jobs", headers={"Authorization": f"Bearer {key}"}).status_code == 401


def test_the_library_and_the_command_run_as_a_user(lab, stack, monkeypatch):
    monkeypatch.setenv("CFOBE_API_KEY", KEYS["ada"])
    assert cfobe.run(TINY, url=lab.ada.url).model_dump(mode="json") == library_result(TINY)
    (stack.folder / "tiny.json").write_text(json.dumps(TINY))
    program = stack.cfobe("run", "tiny.json", "--json", "--url", lab.bo.url, api_key=KEYS["bo"])
    assert program.process.wait(120) == 0, program.log
    assert json.loads(program.log) == library_result(TINY)
    assert [job["owner"] for job in lab.operator.get("/jobs").json()["jobs"]] == ["bo", "ada"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"USERS": "hunter2"}, "CFOBE_USERS: .*entry 1 is not of the form name=key"),
        ({"USERS": "a=b,hunter2=="}, "entry 2 is not of the form"),
        ({"USERS": "hunter2="}, "entry 1 is not of the form"),
        ({"USERS": " , "}, "found none"),
        ({"USERS": "=hunter2"}, "the name in entry 1"),
        ({"USERS": "a:jobs=hunter2"}, "the name in entry 1"),
        ({"USERS": "a=x b=hunter2"}, "the key in entry 1 must be printable ASCII without spaces"),
        ({"USERS": "a=hunter2,b=hunter2"}, "the key in entry 2 is also in an earlier entry"),
        ({"USERS": "a=hunter2", "API_KEYS": "hunter2"}, "CFOBE_USERS: .* in CFOBE_API_KEYS"),
        ({"USERS": "a=hunter2", "METRICS_KEY": "hunter2"}, "CFOBE_METRICS_KEY: .*it is also in"),
        ({"USERS": "a=b", "METRICS_KEY": "hunter2é"}, "CFOBE_METRICS_KEY: .*printable ASCII"),
        ({"METRICS_KEY": "hunter2"}, "CFOBE_METRICS_KEY: .*every route is open"),
    ],
)
def test_bad_users_and_keys_are_refused_without_being_quoted(monkeypatch, settings, cause):
    for name, value in settings.items():
        monkeypatch.setenv(f"CFOBE_{name}", value)
    with pytest.raises(UserError, match=cause) as refusal:
        load_settings()
    assert "hunter2" not in str(refusal.value)
