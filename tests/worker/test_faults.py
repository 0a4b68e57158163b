"""Killed processes, lost messages and a Redis that goes away: every job still ends, and rightly."""

import signal
import sys
from functools import cache

import httpx
import pytest

from tests.networks import ENDLESS, TINY, library_result
from tests.stack import REDIS_PASSWORD, Api, alive, kill, until

MEDIUM = TINY | {"schemes": ["l-mmse", "dg-obe"], "setups": 10, "realizations": 70_000}


@cache
def undisturbed():
    return library_result(MEDIUM)


def under_way(api):
    """A job with some setups done, and more still to start."""
    job = api.submit(MEDIUM)
    until(lambda: api.job(job)["progress"]["done"] >= 1)
    return job


def assert_recovers(api, job):
    assert api.ended(job, seconds=60)["progress"] == {"done": 10, "total": 10}
    assert api.result(job) == undisturbed()


def test_a_killed_pool_process_then_a_killed_api(stack):
    api = stack.serve(workers=1)
    job = under_way(api)
    kill(*api.program.child("pool-").children())
    assert_recovers(api, job)
    assert "attempt=2" in api.program.log

    kill(api.program.child("service.server"))
    assert api.result(job) == undisturbed()


def test_a_killed_worker(stack):
    api = stack.serve(workers=1)
    job = under_way(api)
    worker = api.program.child("pool-")
    kill(worker, *worker.children())
    assert_recovers(api, job)
    assert "attempt=2" in api.program.log


def test_a_killed_redis(stack):
    api = stack.serve(workers=2)
    job = under_way(api)
    server = api.program.child("valkey")
    kill(server)
    assert_recovers(api, job)
    assert api.program.child("valkey").pid != server.pid
    assert api.result(api.submit(TINY)) == library_result(TINY)


@pytest.mark.parametrize("victims", ["all processes", "the launcher"])
def test_a_killed_serve(stack, victims):
    api = stack.serve(workers=1)
    job = under_way(api)
    family = api.program.family
    kill(*(family if victims == "all processes" else family[:1]))
    api = stack.serve(workers=1, port=api.base_url.port)
    assert_recovers(api, job)
    assert not any(map(alive, family))


def test_a_unit_that_always_kills_its_process_fails_the_job(stack):
    server = stack.redis()
    api, worker = stack.api(server), stack.worker(server)
    job = api.submit(ENDLESS | {"setups": 1})
    for attempt in b"1", b"2", b"3", b"4":
        until(lambda a=attempt: server.client.hget(f"cfobe:job:{job}:attempts", 0) == a)
        kill(*worker.child("pool-").children())
    failed = api.ended(job)
    assert failed["status"] == "failed"
    assert "died 4 times" in failed["error"]
    assert f"job={job} failed" in worker.log


def test_a_unit_that_outlasts_the_redelivery_timeout_counts_once(stack):
    server = stack.redis()
    api = stack.api(server)
    worker = stack.worker(server, concurrency=2, redelivery_seconds=3, log_level="debug")
    job = api.submit({"schemes": ["c-obe"], "bounds": ["genie"], "realizations": 60_000})
    worker.says(f"job={job} unit=0 is done, unwanted or held elsewhere")
    assert api.job(job)["status"] == "running"
    ended = api.ended(job)
    assert (ended["status"], ended["progress"]["done"]) == ("succeeded", 1)
    assert sum(ended["cache"].values()) == 1


def test_an_api_that_dies_before_enqueueing_and_a_lost_message(stack):
    server = stack.redis()
    dying = (
        "import os, worker.dispatch, service.cli;"
        "worker.dispatch.Dispatcher.send = lambda *_: os._exit(9);"
        "service.cli.app(['api', '--port', '0'])"
    )
    program = stack.start([sys.executable, "-c", dying], redis_url=server.url)
    with Api(program.says(r"http\S+")[0], program) as doomed, pytest.raises(httpx.TransportError):
        doomed.submit(TINY)

    api = stack.api(server)
    (unsent,) = api.get("/jobs", params={"status": "queued"}).json()["jobs"]
    lost = api.submit(TINY)
    assert server.client.delete("cfobe:queue:quick") == 1
    stack.worker(server)
    assert api.result(unsent["id"]) == api.result(lost) == library_result(TINY)


def test_without_redis_routes_answer_503_until_it_is_back(stack):
    server = stack.redis()
    api, worker = stack.api(server), stack.worker(server, concurrency=2)
    job = under_way(api)
    requests = [
        ("POST", "/simulations"),
        ("POST", f"/jobs/{job}/cancel"),
        ("DELETE", f"/jobs/{job}"),
        *(("GET", path) for path in ("/jobs", "/readyz", "/metrics")),
        *(("GET", f"/jobs/{job}{part}") for part in ("", "/result", "/events", "/plot.svg")),
    ]

    server.program.process.send_signal(signal.SIGSTOP)
    assert api.get(f"/jobs/{job}").status_code == 503
    kill(server.program.process)
    for method, path in requests:
        response = api.request(method, path, content=b"{}" if method == "POST" else None)
        assert response.status_code == 503, path
        assert response.elapsed.total_seconds() < 2
        assert "Retry-After" in response.headers
        assert REDIS_PASSWORD not in response.text
    assert api.get("/healthz").status_code == 200
    worker.says("Connection to broker lost")

    server.start()
    assert_recovers(api, job)
    assert api.result(api.submit(TINY)) == library_result(TINY)
    assert api.get("/readyz").status_code == 200
    assert REDIS_PASSWORD not in api.program.log + worker.log
