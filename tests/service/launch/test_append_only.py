"""Append-only files after a power loss or other damage, under `cfobe serve` and compose's Redis."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
import redis

from service.launch.embedded import embedded_server
from tests.networks import TINY
from tests.stack import Stack, kill, until

START_REDIS = Path(__file__).parents[3] / "docker" / "start-redis.sh"
COMMANDS = "appendonlydir/appendonly.aof.1.incr.aof"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The data directory of a killed service, and its two jobs with their results."""
    with Stack(tmp_path_factory.mktemp("saved")) as stack:
        api = stack.serve(workers=1)
        jobs = {}
        for seed in 1, 2:
            job = api.submit(TINY | {"seed": seed})
            jobs[job] = api.result(job)
    (stack.folder / "data/store/redis.sock").unlink(missing_ok=True)
    return stack.folder / "data", jobs


@pytest.fixture
def store(saved, tmp_path):
    return shutil.copytree(saved[0], tmp_path / "it's data") / "store"


def serve(stack, store):
    return stack.cfobe("serve", "--port", 0, "--workers", 1, "--data-dir", store.parent)


def follow_advice(stack, store):
    program = serve(stack, store)
    assert program.process.wait(60) == 1
    assert "Traceback" not in program.log
    subprocess.run(program.log.splitlines()[-1], shell=True, check=True)
    return program.log


def zeroed(data, place):
    return data[:place] + bytes(512) + data[place + 512 :]


def test_a_tail_of_zeros_is_cut(stack, store, saved):
    # The zeros begin within the last job's result, so that job must run again.
    data = (store / COMMANDS).read_bytes()
    damaged = data[: data.rindex(b'"series"')] + bytes(2**20 + 4096)
    (store / COMMANDS).write_bytes(damaged)
    api = stack.client(serve(stack, store), "ready")
    assert {job: api.result(job) for job in saved[1]} == saved[1]
    assert Path(re.search("is kept as (.*), which", api.program.log)[1]).read_bytes() == damaged


def test_the_advice_for_damage_in_the_middle_works(stack, store, saved):
    (kept, result), (lost, _) = saved[1].items()
    data = (store / COMMANDS).read_bytes()
    (store / COMMANDS).write_bytes(damaged := zeroed(data, data.index(lost.encode())))
    assert "jobs submitted later are lost" in follow_advice(stack, store)
    assert [copy.read_bytes() for copy in store.glob("damaged-*/*.incr.aof")] == [damaged]
    api = stack.client(serve(stack, store), "ready")
    assert api.result(kept) == result
    assert [job["id"] for job in api.get("/jobs").json()["jobs"]] == [kept]


def test_zeros_within_a_value_name_their_job(stack, store, saved, caplog):
    (whole, result), (broken, _) = saved[1].items()
    data = (store / COMMANDS).read_bytes()
    place = data.index(b'"series"', data.index(f"{broken}:result".encode()))
    (store / COMMANDS).write_bytes(zeroed(data, place))
    program = serve(stack, store)
    api = stack.client(program, "ready")
    assert f"zeros in the data of job={broken}. Other" in program.log
    assert api.result(whole) == result
    api.delete(f"/jobs/{broken}").raise_for_status()
    kill(*program.family)
    with embedded_server(store.parent, 0):
        assert "zeros in the data" not in caplog.text


def _in_a_rewrite(data, folder):
    (folder / "appendonly.aof.2.incr.aof").write_bytes(b"*3\r\n$3\r\nSET\r\n$1\r\na\r\n$1\r\nb\r\n")
    with (folder / "appendonly.aof.manifest").open("a") as manifest:
        manifest.write("file appendonly.aof.2.incr.aof seq 2 type i\n")
    return zeroed(data, data.index(b"*"))


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.incr.aof", lambda data, _: data.replace(b"\nZADD\r", b"\nZXDD\r")),
        ("*.incr.aof", lambda data, _: zeroed(data, data.index(b"\n*4") + 2)),
        ("*.incr.aof", lambda data, _: data.replace(b"*4\r\n$4\r\nZADD", b"*2\r\n$4\r\nZADD", 1)),
        ("*.incr.aof", _in_a_rewrite),
        ("*.base.rdb", lambda data, _: data[:20] + bytes(len(data) - 20)),
        ("*.manifest", lambda data, _: bytes(len(data))),
    ],
    ids=[
        "a command's name",
        "a command's start",
        "a count",
        "an earlier file",
        "the snapshot",
        "the manifest",
    ],
)
def test_other_damage_gets_advice_that_works(stack, store, pattern, damage):
    (file,) = store.glob(f"appendonlydir/{pattern}")
    file.write_bytes(damaged := damage(file.read_bytes(), file.parent))
    with embedded_server(store.parent, 0) as (server, url):
        assert stack.start(server.command).process.wait(60) != 0
        advice = server.explain().splitlines()[-1]
        assert ("&& truncate" in advice) == (pattern == "*.incr.aof")
        subprocess.run(advice, shell=True, check=True)
        stack.start(server.command)
        until(lambda: "Ready to accept" in (store / "redis.log").read_text().rpartition("oO0")[2])
        assert not redis.Redis.from_url(url).exists("a", "cfobe:jobs")
    assert [copy.read_bytes() for copy in store.glob(f"damaged-*/{file.name}")] == [damaged]


def start_redis(stack, tool):
    command = ["sh", START_REDIS, tool("redis-server"), "--port", "0", "--unixsocket", "socket"]
    return stack.start([*command, "--appendonly", "yes", "--appendfsync", "always"])


@pytest.mark.parametrize(("lost", "zeros"), [(0, 0), (0, 1), (0, 4096), (9, 9), (9, 70_001)])
def test_the_compose_files_entry_point(stack, tool, lost, zeros):
    """With as many zeros as were lost, Redis by itself may load a value that was never written."""
    client = redis.Redis(unix_socket_path=str(stack.folder / "socket"))
    (program := start_redis(stack, tool)).says("(?i)ready to accept")
    client.set("first", b"\0" * 100)
    client.set("last", "x" * 100)
    kill(program.process)
    data = (stack.folder / COMMANDS).read_bytes()
    (stack.folder / COMMANDS).write_bytes(damaged := data[: len(data) - lost] + bytes(zeros))

    start_redis(stack, tool).says("(?i)ready to accept")
    client.close()
    assert client.mget("first", "last") == [b"\0" * 100, None if lost else b"x" * 100]
    assert [copy.read_bytes() for copy in stack.folder.glob("damaged-*")] == [damaged] * bool(zeros)


def test_the_manuals_repair_for_the_compose_file(stack, tool):
    (program := start_redis(stack, tool)).says("(?i)ready to accept")
    client = redis.Redis(unix_socket_path=str(stack.folder / "socket"))
    for key in "kept", "damaged", "later":
        client.set(key, "x" * 1000)
    kill(program.process)
    data = (stack.folder / COMMANDS).read_bytes()
    (stack.folder / COMMANDS).write_bytes(damaged := zeroed(data, data.index(b"damaged")))
    start_redis(stack, tool).says("Bad file format")

    manual = (START_REDIS.parents[1] / "docs" / "operations.md").read_text(encoding="utf-8")
    repair = re.search("docker compose run --rm redis sh -c '([^']*)'", manual)[1]
    subprocess.run(["sh", "-c", repair], input=b"y\n", cwd=stack.folder, check=True)
    start_redis(stack, tool).says("(?i)ready to accept")
    client.close()
    assert client.keys() == [b"kept"]
    assert [copy.read_bytes() for copy in stack.folder.glob("damaged-*/*.incr.aof")] == [damaged]
