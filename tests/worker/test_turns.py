"""Whose unit is next, and what a cancel leaves behind."""

import json
import time

import pytest

from cfobe_engine import Scenario
from tests.networks import TINY, library_result
from tests.stack import kill, until
from worker.connection import Connection
from worker.leases import take_turn
from worker.records import Plan, stored_lane
from worker.store import JobStore
from worker.sweeper import clear_expired, resend_stranded

LANE = stored_lane("bulk")


def create(connection, owner, units=100, seconds=1.0):
    options = {"idempotency_key": None, "retention_days": 1, "queue_limit": 99, "owner": owner}
    plan = Plan(units, 1, "bulk", seconds)
    return JobStore(connection).create(Scenario(), plan, **options)[0].id


def take(connection, lease_seconds=60):
    return take_turn(connection, LANE, "token", lease_seconds)


def turns(connection, count):
    """The owners of the next units, with a dash for an operator's."""
    taken = [take(connection) for _ in range(count)]
    return "".join(claim.owner or "-" for _, claim in filter(None, taken))


def test_owners_alternate_whatever_their_backlog_and_a_lone_one_gets_all(connection):
    for _ in range(15):
        create(connection, "a")
    assert turns(connection, 50) == "a" * 50
    # Having asked for nothing so far earns no run of turns.
    create(connection, "b", units=3), create(connection, None, units=2)
    assert turns(connection, 10) == "-b-ababaaa"


def test_turns_are_of_time_and_not_of_units(connection):
    create(connection, "a", seconds=4), create(connection, "b", seconds=1)
    assert turns(connection, 10) == "abbbb" * 2


def test_long_jobs_one_after_another_gain_nothing(connection):
    create(connection, "b"), create(connection, "a", units=1, seconds=5)
    assert turns(connection, 1) == "a"
    create(connection, "a", units=1, seconds=5)
    assert turns(connection, 6) == "bbbbba"


@pytest.mark.parametrize("how", ["finished", "released", "cancelled", "deleted", "run out"])
def test_a_unit_that_stops_early_costs_only_the_time_that_it_had(connection, server, how):
    store, job = JobStore(connection), create(connection, "a", seconds=3600)
    create(connection, "a", seconds=3600), create(connection, "b", seconds=100)
    server.client.hset(f"cfobe:job:{job}", "created_at", 0)
    lease, _ = take(connection, 0.001 if how == "run out" else 60)
    assert (lease.job_id, turns(connection, 2)) == (job, "bb")
    {
        "finished": lambda: lease.finish([]),
        "released": lambda: lease.release(refund=False),
        "cancelled": lambda: store.cancel(job),
        "deleted": lambda: store.delete(job),
        "run out": lambda: until(
            lambda: clear_expired(connection) or [*resend_stranded(connection)]
        ),
    }[how]()
    assert turns(connection, 3) == "abb"


@pytest.mark.parametrize("ended", [False, True])
def test_a_unit_that_outlasts_its_estimate_costs_all_its_time(connection, ended):
    create(connection, "a", seconds=0.001), create(connection, "b", seconds=0.001)
    lease, _ = take(connection)
    time.sleep(0.03)
    lease.finish([]) if ended else lease.renew()
    assert turns(connection, 20) == "b" * 20


@pytest.mark.parametrize("early", [True, False], ids=["came before it", "came after it"])
def test_turns_outlast_a_restart_of_redis(stack, early):
    server = stack.redis()
    connection = Connection(server.url, 30)
    create(connection, "a", seconds=100)
    for _ in range(10):
        assert take(connection)[0].renew()
    if early:
        create(connection, "b", seconds=100)
    kill(server.program.process)
    server.start()
    connection = Connection(server.url, 30)
    if not early:
        create(connection, "b", seconds=100)
    assert turns(connection, 6) == "bababa"


def test_a_lost_unit_does_not_wait_for_anothers_backlog(stack):
    server = stack.redis()
    connection = Connection(server.url, 30)
    job = create(connection, "a", units=1)
    server.client.hset(f"cfobe:job:{job}", "created_at", 0)
    # Redis crashes before the first renewal has put this claim on the disk.
    assert turns(connection, 1) == "a"
    create(connection, "b")
    kill(server.program.process)
    server.start()
    connection = Connection(server.url, 30)
    assert list(resend_stranded(connection)) == [(job, "a", [0])]
    assert turns(connection, 3) == "abb"


def test_no_two_tickets_are_alike(connection, server):
    """A ticket's id is the token of its lease, by which a dead process's unit is found."""
    for _ in range(3):
        server.client.hset(f"cfobe:job:{create(connection, 'a', units=2)}", "created_at", 0)
    server.client.delete(f"cfobe:queue:{LANE}", f"cfobe:waiting:{LANE}:a")
    assert len(list(resend_stranded(connection))) == 3
    tickets = server.client.lrange(f"cfobe:queue:{LANE}", 0, -1)
    assert len({json.loads(ticket)["headers"]["id"] for ticket in tickets}) == 6


def test_an_owners_short_job_overtakes_their_long_one(connection):
    long, short = create(connection, "a"), create(connection, "a", units=2)
    jobs = [take(connection)[0].job_id for _ in range(5)]
    assert jobs == [long, long, short, short, long]


def test_there_is_a_ticket_for_each_process_that_could_work(connection, server):
    def tickets():
        return server.client.llen(f"cfobe:queue:{LANE}")

    few = create(connection, "a", units=3)
    assert tickets() == 3
    many = create(connection, "b", units=1000)
    full = tickets()
    server.client.delete(f"cfobe:queue:{LANE}")
    assert (list(resend_stranded(connection)), tickets()) == ([], full)
    server.client.delete(f"cfobe:queue:{LANE}")
    assert (turns(connection, 1), tickets()) == ("a", full)
    JobStore(connection).cancel(many)
    assert tickets() == 2 < full
    JobStore(connection).delete(few)
    assert tickets() == 0


def test_cancelling_and_deleting_leave_no_messages_even_on_the_disk(stack):
    server = stack.redis()
    api = stack.api(server)
    kept, *others = [api.submit({"setups": 60_000})] + [
        api.submit({"setups": 2000}) for _ in range(6)
    ]
    for job in others[:3]:
        api.post(f"/jobs/{job}/cancel").raise_for_status()
    for job in [*others[3:], kept]:
        api.delete(f"/jobs/{job}").raise_for_status()
    assert server.client.keys("cfobe:queue:*") + server.client.keys("cfobe:waiting:*") == []

    # Taking a unit skips the disk.
    job = create(connection := Connection(server.url, 30), "a", units=2)
    assert turns(connection, 2) == "aa"
    JobStore(connection).cancel(job)
    kill(server.program.process)
    server.start()
    assert server.client.keys("cfobe:waiting:*") == []


def test_a_newcomer_does_not_wait_for_anothers_backlog(stack):
    job, server = TINY | {"schemes": ["l-mmse"], "realizations": 4000, "setups": 32}, stack.redis()
    api = stack.api(server, users="a=first,b=second")
    api.headers["Authorization"] = "Bearer first"
    backlog = [api.submit(job | {"seed": seed}) for seed in range(15)]

    def done():
        jobs = api.get("/jobs", headers={"Authorization": "Bearer first"}).json()["jobs"]
        return sum(job["progress"]["done"] for job in jobs)

    stack.node(server)
    until(lambda: api.job(backlog[0])["progress"]["done"])
    api.headers["Authorization"] = "Bearer second"
    mine, before = api.submit(job), done()
    api.ended(mine)
    # Equal shares would give 32, and waiting in line 480.
    assert 8 <= done() - before <= 160
    assert api.result(mine) == library_result(job)
