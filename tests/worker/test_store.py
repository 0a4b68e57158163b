"""The job store, leases, the sweeper and the cache, on a real server."""

import hashlib
import sys
from dataclasses import replace

import pytest

from cfobe_engine import Scenario
from cfobe_engine.report.outcomes import SetupOutcome
from cfobe_engine.schemes.work import estimate_cost
from tests.stack import kill, until
from worker.cache import RedisMatrixCache
from worker.connection import Connection
from worker.leases import Lease, take_turn
from worker.planning import MAX_UNITS, plan_job
from worker.records import (
    Fleet,
    IdempotencyKeyReused,
    JobNotFound,
    Plan,
    StoreFull,
    WrongJobState,
    stored_lane,
)
from worker.settings import WorkerSettings
from worker.store import JobStore
from worker.sweeper import clear_expired, resend_stranded

PLAN = Plan(steps=3, batch=1, lane="bulk", unit_seconds=0.5)
OUTCOME = SetupOutcome(se=[[0.1]], peak_snr=1, lmmse_cut=False, cache_hits=1, cache_misses=2)


def create(connection, retention_days=1, key=None):
    options = {"idempotency_key": key, "retention_days": retention_days, "queue_limit": 10}
    return JobStore(connection).create(Scenario(), PLAN, **options)[0].id


def test_a_unit_has_one_holder_and_counts_once(connection):
    job = create(connection)
    first, second = (Lease(connection, job, 0, token, 60) for token in "ab")
    assert first.claim()[:2] == (1, PLAN)
    assert second.claim() is None
    first.release(refund=False)
    assert second.claim()[:2] == (2, PLAN)
    second.release(refund=True)
    assert first.claim()[:2] == (2, PLAN)
    assert [first.finish([OUTCOME]), second.finish([OUTCOME])] == [False, False]
    assert second.claim() is None
    found = JobStore(connection).get(job)
    assert (found.progress.done, found.cache.hits, found.cache.misses) == (1, 1, 2)


def test_a_key_still_matches_after_a_release_adds_a_default(connection, server):
    store, job = JobStore(connection), create(connection, key="k")
    older = Scenario().model_dump_json(exclude={"obe_design"}).encode()
    server.client.set(f"cfobe:job:{job}:scenario", older)
    server.client.hset(f"cfobe:job:{job}", "fingerprint", hashlib.sha256(older).hexdigest())
    assert create(connection, key="k") == job
    with pytest.raises(IdempotencyKeyReused):
        store.create(Scenario(seed=1), PLAN, idempotency_key="k", retention_days=1, queue_limit=9)


def test_a_key_still_matches_where_a_later_release_adds_a_note(connection, server):
    lone = Scenario.model_validate({"network": {"ap_positions_m": [1, 2]}})
    store, job = JobStore(connection), create(connection, key="k")
    assert lone.notes
    server.client.set(f"cfobe:job:{job}:scenario", lone.model_dump_json(exclude={"notes"}))
    again, _ = store.create(lone, PLAN, idempotency_key="k", retention_days=1, queue_limit=9)
    assert again.id == job


def test_the_first_ending_wins(connection):
    store, job = JobStore(connection), create(connection)
    store.fail(job, "first")
    store.fail(job, "second")
    with pytest.raises(WrongJobState, match="already failed"):
        store.cancel(job)
    assert store.get(job).error == "first"


def test_late_work_does_not_revive_a_deleted_job(connection, server):
    store, job = JobStore(connection), create(connection, key="k")
    lease = Lease(connection, job, 0, "a", 60)
    lease.claim()
    store.delete(job)
    with lease.renewed() as unwanted:
        assert unwanted.wait(60)
    lease.release(refund=True)
    lease.finish([OUTCOME])
    store.fail(job, "late")
    keys = [key for key in server.client.keys("*") if not key.startswith(b"cfobe:turns:")]
    assert keys == [b"cfobe:sequence"]


def test_a_process_that_ignores_a_cancel_is_ended(connection, server, stack):
    job = create(connection)
    JobStore(connection).cancel(job)
    script = (
        "import time, worker.leases as w\n"
        f"with w.Lease(w.Connection({server.url!r}, 30), {job!r}, 0, 'a', 60).renewed():\n"
        "    time.sleep(100)"
    )
    program = stack.start([sys.executable, "-c", script])
    assert program.process.wait(90) == 1
    assert f"job={job} unit=0 did not stop" in program.log


def test_ended_jobs_expire_whole_and_active_ones_stay(connection, server):
    store = JobStore(connection)
    ended, _, active = (
        create(connection, 1e-7, key="k"),
        create(connection),
        create(connection, 1e-7),
    )
    store.fail(ended, "cause")
    # It lies beyond the page, so nobody looks at it.
    until(lambda: store.page(None, 1, None).total == 2)
    assert server.client.keys(f"*{ended}*") + server.client.keys("*idempotency*") == []
    with pytest.raises(JobNotFound):
        store.get(ended)
    assert store.get(active).expires_at is None


def test_a_job_in_a_later_format_is_left_alone(connection, server):
    job = create(connection)
    server.client.hset(f"cfobe:job:{job}", "format", 99)
    assert Lease(connection, job, 0, "a", 60).claim() is None
    with pytest.raises(WrongJobState, match="format 99"):
        JobStore(connection).get(job)


def take(connection, seconds=60):
    return take_turn(connection, stored_lane("bulk"), "a", seconds)[0]


def test_what_the_sweeper_finds_stranded(connection, server):
    job = create(connection)
    server.client.hset(f"cfobe:job:{job}", "created_at", 0)

    def stranded(empty_lane=False):
        if empty_lane:
            server.client.delete(*server.client.keys("cfobe:waiting:*"))
        return [unit for *_, units in resend_stranded(connection) for unit in units]

    assert stranded() == []
    assert [stranded(empty_lane=True), stranded()] == [[0, 1, 2], []]
    leases = [take(connection), take(connection), Lease(connection, job, 2, "a", 60)]
    leases[0].finish([OUTCOME])
    assert leases[1].renew()
    assert stranded(empty_lane=True) == [2]
    server.client.hdel("cfobe:leases", f"{job}:1")
    assert [stranded(), stranded()] == [[1], []]
    assert [leases[1].finish([OUTCOME]), leases[2].finish([OUTCOME])] == [False, True]
    assert stranded() == [PLAN.units]


def test_an_earlier_formats_job_is_put_in_line_and_its_leases_hold_for_both(connection, server):
    job, _ = create(connection), create(connection)
    server.client.hset(f"cfobe:job:{job}", mapping={"created_at": 0, "format": 2, "lane": "bulk:2"})
    server.client.hdel(f"cfobe:job:{job}", "waits_in")
    server.client.zrem("cfobe:waiting:bulk:3:", *(f"{job}:{unit}" for unit in range(3)))
    server.client.set(f"cfobe:job:{job}:lease:0", "an earlier worker's")
    assert list(resend_stranded(connection)) == [(job, "", [1, 2])]
    assert (take(connection).unit, server.client.get(f"cfobe:job:{job}:lease:1")) == (1, b"a")


def test_a_claim_whose_reply_was_lost_is_swept_while_the_lane_is_busy(connection, server):
    job = create(connection)
    server.client.hset(f"cfobe:job:{job}", "created_at", 0)
    take(connection, 0.001)
    assert until(lambda: list(resend_stranded(connection))) == [(job, "", [0])]


def test_a_dead_writers_draft_and_lease_are_cleared(connection, server):
    create(connection), take(connection, 0.001)
    for draft, seconds in ("cfobe:draft:dead", 0), ("cfobe:draft:live", 60):
        connection.run("append", draft, 0, b"piece", seconds, 1)
    until(lambda: clear_expired(connection) or not server.client.exists("cfobe:leases"))
    assert server.client.keys("cfobe:draft:*") == [b"cfobe:draft:live"]


def test_a_job_whose_outcomes_were_evicted_computes_them_again(connection, server):
    job = create(connection)
    leases = [take(connection) for _ in range(3)]
    leases[0].finish([OUTCOME])
    server.client.delete(f"cfobe:job:{job}:outcomes")
    assert [lease.finish([OUTCOME]) for lease in leases[::-1]] == [False, False, True]
    assert JobStore(connection).get(job).progress.done == 3


def test_a_sweep_reaches_every_job_of_a_long_queue_once(connection, server):
    options = {"idempotency_key": None, "retention_days": 1, "queue_limit": 1000}
    server.client.config_set("appendfsync", "no")
    jobs = [JobStore(connection).create(Scenario(), PLAN, **options)[0].id for _ in range(450)]
    for job in jobs:
        server.client.hset(f"cfobe:job:{job}", "created_at", 0)
    server.client.delete(*server.client.keys("cfobe:waiting:*"))
    assert list(resend_stranded(connection)) == [(job, "", [0, 1, 2]) for job in jobs]


def test_a_renewed_claim_outlasts_a_crash_of_redis(stack):
    server = stack.redis()
    connection = Connection(server.url, 30)
    job = create(connection)
    held, refunded = take(connection, 0.001), take(connection)
    assert held.renew()
    refunded.release(refund=True)
    kill(server.program.process)
    server.start()
    connection = Connection(server.url, 30)
    assert JobStore(connection).page("running", 10, None).total == 1
    assert server.client.smembers(f"cfobe:job:{job}:claimed") == {b"0"}
    assert [Lease(connection, job, unit, "b", 60).claim()[0] for unit in (0, 1)] == [2, 1]


def test_the_cache_keeps_to_its_budget_and_expires(connection):
    cache = RedisMatrixCache(connection, WorkerSettings(cache_mb=1))
    for key in "abcdd":
        cache.put(key, bytes(300_000))
    cache.put("too large", bytes(2**20))
    assert [key for key in ("a", "b", "c", "d", "too large") if cache.get(key)] == ["b", "c", "d"]
    assert 900_000 < JobStore(connection).figures().cache_bytes < 910_000
    RedisMatrixCache(connection, WorkerSettings(cache_hours=1e-6)).put("brief", b"x")
    until(lambda: cache.get("brief") is None)


@pytest.mark.parametrize("size", [270_000, 600_000, 1_100_000, 9_000_000])
def test_a_value_of_several_pieces_takes_little_more_memory_than_its_size(connection, server, size):
    RedisMatrixCache(connection, WorkerSettings()).put("a", bytes(size))
    # The allocator's size classes are a quarter apart.
    assert size < server.client.memory_usage("cfobe:cache:entry:a") < 1.3 * size
    assert server.client.keys("cfobe:draft:*") == []


def test_the_cache_leaves_room_for_jobs(connection, server):
    server.client.config_set("maxmemory", "8mb")
    cache = RedisMatrixCache(connection, WorkerSettings())
    for key in range(40):
        cache.put(f"{key:02}", bytes(300_000))
    assert cache.get("39") is not None
    assert JobStore(connection).get(create(connection)).status == "queued"


@pytest.mark.parametrize("writer", ["a submit", "a unit", "a worker's report"])
def test_the_cache_gives_way_when_redis_is_full(connection, server, writer):
    redis, store = server.client, JobStore(connection)
    create(connection)
    lease, cache = take(connection), RedisMatrixCache(connection, WorkerSettings())
    for key in range(10):
        cache.put(str(key), bytes(200_000))
    redis.config_set("maxmemory", redis.info("memory")["used_memory"] - 2**20)
    {
        "a submit": lambda: create(connection),
        "a unit": lambda: lease.finish([OUTCOME]),
        "a worker's report": lambda: store.report_worker("pool", 5),
    }[writer]()
    assert (cache.get("0"), store.figures().cache_bytes) == (None, 0)


def test_a_full_redis_takes_no_job_or_worker_but_lets_jobs_end(connection, server):
    store, job = JobStore(connection), create(connection)
    server.client.config_set("maxmemory", 1)
    for action in lambda: create(connection), lambda: store.report_worker("pool", 5):
        with pytest.raises(StoreFull):
            action()
    store.fail(job, "full")
    assert store.get(job).error == "full"
    store.delete(job)


@pytest.mark.parametrize(
    ("setups", "lane", "fewest", "most"),
    [
        (1, "quick", 1, 1),
        (8, "quick", 4, 8),
        (2000, "bulk", 32, 200),
        (10**5, "bulk", 32, MAX_UNITS),
    ],
)
def test_plans_cover_every_step_once(setups, lane, fewest, most):
    scenario = Scenario(setups=setups)
    plan = plan_job(scenario, estimate_cost(scenario))
    assert [step for unit in range(plan.units) for step in plan.steps_of(unit)] == [*range(setups)]
    assert plan.lane == lane
    assert fewest <= plan.units <= most


def test_far_workers_get_long_units_in_equal_numbers(connection):
    store, scenario = JobStore(connection), Scenario(setups=600)
    cost = replace(estimate_cost(scenario), seconds=12, longest_setup_seconds=0.02)
    assert store.fleet() is None
    for name, processes in ("a", 2), ("b", 1), ("quick", 0):
        store.report_worker(name, 60, Fleet(processes, 0.1))
    assert store.fleet() == (3, 0.1)
    fleets = Fleet(3, 0.001), Fleet(1, 0.1), Fleet(3, 0.1), Fleet(3, 0.05), Fleet(100, 0.1)
    usual = plan_job(scenario, cost).units
    assert [plan_job(scenario, cost, fleet).units for fleet in fleets] == [usual, 4, 3, 9, usual]
