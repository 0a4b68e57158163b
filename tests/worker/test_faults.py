"""Killed processes, lost messages and a Redis that goes away: every job still ends, and rightly."""

import re
import signal
import sys
import time
from contextlib import contextmanager, suppress
from functools import cache

import httpx
import psutil
import pytest
from redis import Redis

from tests.networks import ENDLESS, TINY, library_result
from tests.stack import REDIS_PASSWORD, Api, alive, bulk, kill, until
from worker.connection import Connection
from worker.sweeper import resend_stranded

MEDIUM = bulk(TINY | {"schemes": ["l-mmse", "dg-obe"], "setups": 8, "realizations": 120_000})


@cache
def undisturbed():
    return library_result(MEDIUM)


@contextmanager
def in_mid_unit(api, worker, redis):
    """A job with a setup done and another under way, its pool frozen there for the block."""
    job, pool = api.submit(MEDIUM), worker.child("pool-").children()
    assert redis.hget(f"cfobe:job:{job}", "lane").startswith(b"bulk")

    def frozen():
        for process in pool:
            process.suspend()
        until(lambda: all(process.status() == psutil.STATUS_STOPPED for process in pool))
        caught = 0 < api.job(job)["progress"]["done"] < 7 and redis.scard(
            f"cfobe:job:{job}:claimed"
        )
        for process in () if caught else pool:
            process.resume()
        return caught

    until(frozen)
    yield job
    for process in filter(alive, pool):
        with suppress(psutil.NoSuchProcess):
            process.resume()


def served_job(api):
    socket = next(c.laddr for c in api.program.child("valkey").net_connections("unix") if c.laddr)
    return in_mid_unit(api, api.program, Redis(unix_socket_path=socket))


def assert_recovers(api, job):
    assert api.ended(job, seconds=60)["progress"] == {"done": 8, "total": 8}
    assert api.result(job) == undisturbed()


def test_serve_replaces_each_killed_part(stack):
    api = stack.serve(workers=1, redelivery_seconds=3)
    api.headers["Connection"] = "close"  # A kept connection would die with the API.
    for victims in (
        lambda: api.program.child("pool-").children(),
        lambda: [pool := api.program.child("pool-"), *pool.children()],
    ):
        with served_job(api) as job:
            kill(*victims())
        assert_recovers(api, job)
        assert re.search(f"job={job} unit=. attempt=2", api.program.log)

    with served_job(api) as job:
        kill(api.program.child("valkey"), api.program.child("service.server"))
    assert_recovers(api, job)
    assert api.result(api.submit(TINY)) == library_result(TINY)


def test_a_killed_serve_starts_again_and_resumes(stack):
    api = stack.serve(workers=1, redelivery_seconds=3)
    for how_many in None, 1:  # All its processes at once, then the launcher alone.
        with served_job(api) as job:
            family = api.program.family
            kill(*family[:how_many])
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


def test_a_unit_that_outlasts_its_lease_is_not_started_again(stack):
    server = stack.redis()
    api = stack.api(server)
    worker = stack.worker(server, concurrency=2, redelivery_seconds=3)
    job = api.submit(ENDLESS | {"setups": 1})
    until(lambda: api.job(job)["status"] == "running")
    time.sleep(3)
    server.client.hset(f"cfobe:job:{job}", "created_at", 0)
    assert list(resend_stranded(Connection(server.url, 30))) == []
    assert server.client.hgetall(f"cfobe:job:{job}:attempts") == {b"0": b"1"}
    assert "stranded" not in worker.log


def test_an_api_that_dies_before_answering_and_a_lost_message(stack):
    server = stack.redis()
    dying = (
        "import os, service.cli, service.routes.simulations as route;"
        "route.wait_for = lambda *_: os._exit(9);"
        "service.cli.app(['api', '--port', '0'])"
    )
    api = stack.api(server)
    lost = api.submit(TINY)
    assert server.client.delete(*server.client.keys("cfobe:queue:*")) == 1

    program = stack.start([sys.executable, "-c", dying], redis_url=server.url)
    with Api(program.says(r"http\S+")[0], program) as doomed, pytest.raises(httpx.TransportError):
        doomed.submit(TINY)
    unanswered, _ = api.get("/jobs", params={"status": "queued"}).json()["jobs"]
    stack.worker(server)
    assert api.result(unanswered["id"]) == api.result(lost) == library_result(TINY)


def test_without_redis_routes_answer_503_until_it_is_back(stack):
    server = stack.redis()
    api, worker = stack.api(server), stack.worker(server)
    until(lambda: "cfobe_workers 2" in api.get("/metrics").text)
    # Redis goes away just between a unit's end and Celery's taking the next ticket.
    with in_mid_unit(api, worker, server.client) as job:
        worker.child("pool-").suspend()
    until(lambda: not server.client.scard(f"cfobe:job:{job}:claimed"))
    server.program.process.send_signal(signal.SIGSTOP)
    requests = [
        ("POST", "/simulations"),
        ("POST", f"/jobs/{job}/cancel"),
        ("DELETE", f"/jobs/{job}"),
        *(("GET", path) for path in ("/jobs", "/readyz", "/metrics")),
        *(("GET", f"/jobs/{job}{part}") for part in ("", "/result", "/events", "/plot.svg")),
    ]

    assert api.get(f"/jobs/{job}").status_code == 503
    kill(server.program.process)
    for method, path in requests:
        response = api.request(method, path, content=b"{}" if method == "POST" else None)
        assert response.status_code == 503, path
        assert response.elapsed.total_seconds() < 2
        assert "Retry-After" in response.headers
        assert REDIS_PASSWORD not in response.text
    assert api.get("/healthz").status_code == 200
    worker.child("pool-").resume()
    worker.says("Connection to broker lost")

    server.start()
    assert_recovers(api, job)
    assert api.result(api.submit(TINY)) == library_result(TINY)
    assert api.get("/readyz").status_code == 200
    assert REDIS_PASSWORD not in api.program.log + worker.log
    assert "DeprecationWarning" not in worker.log
