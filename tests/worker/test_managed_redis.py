"""Redis as providers set it up: eviction, a full memory, a cluster and a password."""

import json
import tarfile
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest
from redis.exceptions import OutOfMemoryError

from tests.networks import ENDLESS, TINY, library_result
from tests.save_store import STORES
from tests.stack import REDIS_PASSWORD, Stack, free_port, kill, until
from worker.connection import Connection
from worker.texts import PIECE, drafted


def managed(server):
    """The server as a provider shows it, without `CONFIG`."""
    server.client.execute_command("ACL", "SETUSER", "lab", "on", ">pw", "~*", "+@all", "-config")
    return SimpleNamespace(url=f"redis://lab:pw@127.0.0.1:{server.port}/0")


def squeeze(redis, policy):
    """Have the server evict all that its policy allows."""
    redis.config_set("maxmemory-policy", policy, "maxmemory", 1)

    def refuses():
        with suppress(OutOfMemoryError):
            return not redis.set("another program's", 1)
        return True

    until(refuses)
    redis.config_set("maxmemory", 0)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("lab")) as stack:
        server = stack.redis()
        worker = stack.node(managed(server))
        yield stack.api(managed(server)), server, worker


@pytest.mark.parametrize(
    "policy", ["volatile-lru", "volatile-lfu", "volatile-ttl", "volatile-random"]
)
def test_a_volatile_policy_evicts_only_the_cache(lab, policy):
    api, server, _ = lab
    redis, key = server.client, {"Idempotency-Key": policy}
    before = api.result(job := api.submit(TINY, **key))
    listed = api.get("/jobs").json()
    assert redis.keys("cfobe:cache:entry:*")
    squeeze(redis, policy)
    assert redis.keys("cfobe:cache:entry:*") == []
    assert api.get("/jobs").json() == listed
    assert api.result(job) == before
    assert api.submit(TINY, **key) == job
    assert "warnings" not in until(
        lambda: (ready := api.get("/readyz")).is_success and ready.json()
    )


def test_nor_can_it_evict_work_in_progress(lab):
    api, server, _ = lab
    job, redis = api.submit(ENDLESS), server.client
    until(lambda: api.job(job)["status"] == "running")
    with drafted(Connection(server.url, 30), [bytes(2 * PIECE)]):
        volatile = {key.split(b":")[1] for key in redis.keys("cfobe:*") if redis.pttl(key) > 0}
    api.delete(f"/jobs/{job}")
    assert volatile <= {b"cache", b"sweep"}


def test_allkeys_is_warned_of_and_the_list_forgets_what_was_evicted(lab, stack):
    api, server, _ = lab
    redis, total = server.client, api.get("/jobs").json()["total"]
    jobs = [api.ended(api.submit(TINY))["id"] for _ in range(5)]
    redis.config_set("maxmemory-policy", "allkeys-lru")
    stack.cfobe("api", "--port", 0, redis_url=managed(server).url).says(
        "WARNING.*allkeys-lru.*lost"
    )
    ready = api.get("/readyz")
    assert ready.status_code == 200
    assert "finished jobs with their results, can be lost" in ready.json()["warnings"][0]

    redis.delete(
        *(
            f"cfobe:job:{job}{part}"
            for job, part in zip(jobs[::2], ["", ":result", ""], strict=True)
        )
    )
    page = api.get("/jobs", params={"limit": 2}).json()
    assert [job["id"] for job in page["jobs"]] == [jobs[3], jobs[1]]
    # What lies beyond a page is found by the workers.
    redis.delete(f"cfobe:job:{jobs[1]}:summary")
    until(lambda: not redis.keys(f"*{jobs[1]}*"))
    assert api.get("/jobs", params={"limit": 1}).json()["total"] == total + 1
    redis.config_set("maxmemory-policy", "noeviction")


@pytest.mark.parametrize("version", [1, 2])
def test_a_releases_finished_jobs_are_made_safe_from_eviction(stack, version):
    expected = json.loads((STORES / f"format-{version}.json").read_text())
    server = stack.redis()
    kill(server.program.process)
    with tarfile.open(STORES / f"format-{version}.tar.gz") as tar:
        tar.extractall(stack.folder, filter="data")
    folder = stack.folder / f"redis-{server.port}"
    (folder / "appendonlydir").rename(folder / "empty")
    (stack.folder / "store" / "appendonlydir").rename(folder / "appendonlydir")
    server.start()
    api = stack.api(server, users="ada=mine", api_keys="all")
    assert api.get("/jobs", headers={"Authorization": "Bearer mine"}).json()["total"] == 0

    squeeze(server.client, "volatile-lru")
    api.headers["Authorization"] = "Bearer all"
    assert api.get("/jobs").json()["total"] == len(expected["jobs"]) + 1
    for job_id, result in expected["results"].items():
        assert api.result(job_id)["series"][0]["se"] == result["series"][0]["se"]
    again = api.submit(expected["idempotent"], **{"Idempotency-Key": "saved"})
    assert again == expected["jobs"][0]["id"]


def test_a_full_redis_is_reported_once_and_its_jobs_wait_or_expire(stack):
    server = stack.redis()
    redis, api = server.client, stack.api(server, retention_days=1e-5)
    waiting, ending = [api.submit(TINY | {"seed": seed}) for seed in range(8)], api.submit(TINY)
    redis.config_set("maxmemory", 1)
    worker = stack.node(server)
    worker.says("maxmemory")
    api.post(f"/jobs/{ending}/cancel").raise_for_status()
    until(lambda: not redis.keys(f"*{ending}*"))
    time.sleep(2)
    assert len(worker.log.splitlines()) <= 2, worker.log
    assert api.get("/jobs", params={"status": "queued"}).json()["total"] == 8
    redis.config_set("maxmemory", 0)
    until(lambda: redis.hget("cfobe:totals", "succeeded") == b"8")
    worker.says(f"job={waiting[-1]} succeeded")


def test_a_replica_does_not_fill_a_workers_log(stack):
    server = stack.redis()
    worker = stack.node(server)
    until(lambda: server.client.exists("cfobe:workers"))
    server.client.replicaof("127.0.0.1", free_port())
    start = server.client.info()["total_connections_received"]
    until(lambda: server.client.info()["total_connections_received"] > start + 60)
    assert len(worker.log.splitlines()) <= 30, worker.log
    assert 1 <= worker.log.count("Connection to broker lost") <= 2


def refusals(stack, url, commands=(["api", "--port", 0],)):
    programs = [stack.cfobe(*command, redis_url=url) for command in commands]
    for program in programs:
        assert program.process.wait(30) == 1
        assert len(program.log.splitlines()) == 1, program.log
    return {program.log for program in programs}


def cluster(stack, *options):
    server = stack.redis("--cluster-enabled", "yes", "--cluster-port", free_port(), *options)
    server.client.execute_command("CLUSTER ADDSLOTSRANGE", 0, 16383)
    return server


def test_a_cluster_is_refused_at_start_up(stack):
    server = cluster(stack)
    until(lambda: b"state:ok" in server.client.execute_command("cluster", "info"))
    server.client.execute_command("ACL", "SETUSER", "default", "-@dangerous")
    commands = ["api", "--port", 0], ["worker"], ["serve", "--port", 0]
    (said,) = refusals(stack, server.url, commands)
    assert "is a Redis Cluster" in said and "cluster mode disabled" in said


def test_a_cluster_that_comes_later_is_given_no_job(stack):
    address = stack.relay(SimpleNamespace(port=free_port()))
    worker, serve = stack.node(address), stack.cfobe("serve", "--port", 0, redis_url=address.url)
    api = stack.api(address)
    serve.says("connecting to the Redis")
    server = cluster(stack)
    address.target = server.port
    for answer in api.get("/readyz"), api.post("/simulations", json=TINY):
        assert (answer.status_code, "Redis Cluster" in answer.text) == (503, True)
    worker.says("Redis Cluster")
    assert len(worker.log.splitlines()) <= 3, worker.log
    assert (serve.process.wait(30), "error: the job store" in serve.log) == (1, True)

    address.target = stack.redis().port
    server.client.client_kill_filter(_type="normal")
    until(lambda: api.get("/readyz").is_success)
    assert api.result(api.submit(TINY)) == library_result(TINY)


def test_a_server_without_a_command_of_redis_7_is_refused(stack):
    (said,) = refusals(stack, stack.redis("--rename-command", "ZMSCORE", "").url)
    assert "too old; use Redis 7" in said


def test_a_wrong_password_is_named(stack):
    server = stack.redis()
    for login in ":hunter2@", "", f"hunter2:{REDIS_PASSWORD}@":
        (said,) = refusals(stack, f"redis://{login}127.0.0.1:{server.port}")
        assert "CFOBE_REDIS_URL" in said and "does not accept the user name and password" in said
        assert "hunter2" not in said and REDIS_PASSWORD not in said

    api = stack.api(server)
    server.client.config_set("requirepass", "changed")
    server.client.client_kill_filter(_type="normal")
    for answer in api.get("/readyz"), api.get("/jobs"):
        assert (answer.status_code, "and password" in answer.text) == (503, True)
