"""Who is working on which unit.

A lease keeps a unit from being computed twice at once, counts the attempts that died, and carries
a cancel to the process that is computing. When it runs out, the sweeper queues the unit again.
"""

import logging
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from cfobe_engine.report.outcomes import SetupOutcome
from worker.compact import compact
from worker.connection import Connection
from worker.own.terms import Terms
from worker.records import JobError, JobNotFound, Plan, job_label
from worker.releases import OURS
from worker.texts import PIECE

log = logging.getLogger(__name__)

RENEWAL_SECONDS = 0.5
GRACE_SECONDS = 1.5

_OUTCOMES = TypeAdapter(list[SetupOutcome])


class Claim(NamedTuple):
    attempt: int
    plan: Plan
    scenario_json: bytes
    """Empty if it is large."""
    terms: Terms | None
    """Those of a job with own functions."""
    spent_seconds: float
    """What the finished units of such a job took."""
    owner: str
    """Empty for an operator's job."""
    format: int


def _claim(found: list[Any]) -> Claim:
    attempt, owner, scenario, terms, spent_ms, steps, batch, lane, unit_seconds, format = found
    plan = Plan(int(steps), int(batch), lane.decode().partition(":")[0], float(unit_seconds))
    terms = Terms.model_validate_json(terms) if terms else None
    return Claim(attempt, plan, scenario, terms, int(spent_ms) / 1000, owner.decode(), int(format))


@dataclass(frozen=True)
class Lease:
    """One process's hold on one unit. It runs out after `seconds` without renewal."""

    connection: Connection
    job_id: str
    unit: int
    token: str
    seconds: float

    def _run(self, script: str, *arguments: str | int) -> Any:
        return self.connection.run(script, self.job_id, self.unit, self.token, *arguments)

    def claim(self) -> Claim | None:
        """None if there is nothing to do."""
        found = self._run("claim", round(self.seconds * 1000), OURS.version)
        return _claim(found) if found else None

    def renew(self) -> bool:
        """False if the work is no longer wanted from this holder."""
        return bool(self._run("renew", round(self.seconds * 1000)))

    @contextmanager
    def renewed(self, owner: str = "") -> Iterator[threading.Event]:
        """Keep the lease alive from a thread. The event says that the work is no longer wanted.

        One large matrix product can keep the engine from its next checkpoint for many seconds.
        If the block is not left in time, the process exits, and Celery starts another.
        """
        unwanted, leaving = threading.Event(), threading.Event()

        def renew() -> None:
            while True:
                with suppress(JobError):
                    if not self.renew():
                        unwanted.set()
                if unwanted.is_set() or leaving.wait(RENEWAL_SECONDS):
                    break
            if not leaving.wait(GRACE_SECONDS):
                label = job_label(self.job_id, owner)
                log.warning("%s unit=%d did not stop; ending its process", label, self.unit)
                os._exit(1)

        thread = threading.Thread(target=renew, daemon=True)
        thread.start()
        try:
            yield unwanted
        finally:
            leaving.set()
            thread.join()

    def release(self, *, refund: bool) -> None:
        """The unit goes back in line."""
        self._run("release", int(refund))

    def finish(self, outcomes: Sequence[SetupOutcome], spent_seconds: float = 0) -> bool:
        """Store the unit's outcomes. True if every unit of the job is now done."""
        text = _OUTCOMES.dump_json(list(outcomes))
        counts = *tally(outcomes), round(1000 * spent_seconds)
        return bool(self.connection.run("finish", self.job_id, self.unit, text, *counts))

    def outcomes_from(self, first: int, plan: Plan) -> list[list[SetupOutcome]]:
        """The outcomes of one or more units in a row, from unit `first` on."""
        stored = self.connection.run("outcomes", self.job_id, first, plan.units, PIECE)
        if not stored:
            raise JobNotFound
        return [list(map(compact, _OUTCOMES.validate_json(text))) for text in stored]


def take_turn(
    connection: Connection, lane: str, token: str, seconds: float
) -> tuple[Lease, Claim] | None:
    """The next unit in a stored lane, of the owner who has had the least of the workers' time."""
    found = connection.run("take", lane, token, round(seconds * 1000), OURS.version)
    if found is None:
        return None
    job_id, unit, claim = found
    return Lease(connection, job_id.decode(), unit, token, seconds), _claim(claim)


def leases_of(connection: Connection, token: str) -> Iterator[Lease]:
    """What a token holds, for releasing it."""
    with connection() as redis:
        leases = redis.hgetall("cfobe:leases")
    for name, lease in leases.items():
        if lease.decode().rpartition(" ")[2] == token:
            job_id, unit = name.decode().split(":")
            yield Lease(connection, job_id, int(unit), token, 0)


def tally(outcomes: Sequence[SetupOutcome]) -> tuple[int, int, int]:
    """Setups, cache hits and cache misses."""
    hits = sum(outcome.cache_hits for outcome in outcomes)
    return len(outcomes), hits, sum(outcome.cache_misses for outcome in outcomes)
