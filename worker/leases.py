"""Who is working on which unit.

Celery delivers a unit at least once. A lease keeps a second delivery from repeating work in
progress, counts the attempts that died, and carries a cancel to the process that is computing.
"""

import logging
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from pydantic import TypeAdapter

from cfobe_engine.setups import SetupOutcome
from worker.connection import Connection
from worker.records import FORMAT, JobError, JobNotFound, Plan

log = logging.getLogger(__name__)

RENEWAL_SECONDS = 0.5
GRACE_SECONDS = 1.5

_OUTCOMES = TypeAdapter(list[SetupOutcome])


@dataclass(frozen=True)
class Lease:
    """One delivery's hold on one unit. It runs out after `seconds` without renewal."""

    connection: Connection
    job_id: str
    unit: int
    token: str
    seconds: float

    def _run(self, script: str, *arguments: str | int) -> int | None:
        return self.connection.run(script, self.job_id, self.unit, self.token, *arguments)

    def claim(self) -> tuple[int, Plan] | None:
        """The attempt's number and the job's plan, or None if there is nothing to do."""
        found = self.connection.run(
            "claim", self.job_id, self.unit, self.token, round(self.seconds * 1000), FORMAT
        )
        if found is None:
            return None
        attempt, steps, batch, lane, unit_seconds = found
        return attempt, Plan(int(steps), int(batch), lane.decode(), float(unit_seconds))

    @contextmanager
    def renewed(self) -> Iterator[threading.Event]:
        """Keep the lease alive from a thread. The event says that the work is no longer wanted.

        One large matrix product can keep the engine from its next checkpoint for many seconds.
        If the block is not left in time, the process exits, and Celery starts another.
        """
        unwanted, leaving = threading.Event(), threading.Event()

        def renew() -> None:
            while not (unwanted.is_set() or leaving.wait(RENEWAL_SECONDS)):
                with suppress(JobError):
                    if not self._run("renew", round(self.seconds * 1000)):
                        unwanted.set()
            if not leaving.wait(GRACE_SECONDS):
                log.warning(
                    "job=%s unit=%d did not stop; ending its process", self.job_id, self.unit
                )
                os._exit(1)

        thread = threading.Thread(target=renew, daemon=True)
        thread.start()
        try:
            yield unwanted
        finally:
            leaving.set()
            thread.join()

    def release(self, *, refund: bool) -> None:
        self._run("release", int(refund))

    def finish(self, outcomes: Sequence[SetupOutcome]) -> bool:
        """Store the unit's outcomes. True if every unit of the job is now done."""
        hits = sum(outcome.cache_hits for outcome in outcomes)
        misses = sum(outcome.cache_misses for outcome in outcomes)
        text = _OUTCOMES.dump_json(list(outcomes))
        return bool(
            self.connection.run("finish", self.job_id, self.unit, text, len(outcomes), hits, misses)
        )

    def all_outcomes(self, plan: Plan) -> list[SetupOutcome]:
        """The outcomes of all the job's steps, in order."""
        with self.connection() as redis:
            stored = redis.hmget(f"cfobe:job:{self.job_id}:outcomes", range(plan.units))
        if None in stored:
            raise JobNotFound
        return [outcome for text in stored for outcome in _OUTCOMES.validate_json(text)]
