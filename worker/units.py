"""Running one unit of a job."""

import logging
import socket
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import TypeVar

from cfobe_engine import Result, Scenario, SimulationError
from cfobe_engine.report.outcomes import SetupOutcome
from cfobe_engine.scenario.installed import Installed
from cfobe_engine.simulation import assemble, run_steps
from worker.cache import Ration, RedisMatrixCache
from worker.connection import WORKER_TIMEOUT, Connection
from worker.distance import Distance
from worker.leases import Claim, Lease, leases_of, take_turn, tally
from worker.own.confinement import Killed
from worker.own.steps import run_own_steps
from worker.records import (
    JobNotFound,
    Plan,
    StoreFull,
    StoreUnavailable,
    as_drawn,
    credited,
    job_label,
)
from worker.settings import WorkerSettings
from worker.store import JobStore

log = logging.getLogger(__name__)
T = TypeVar("T")

REFUSALS = 5
"""Failures in a row of one command, while Redis takes others, that show it can never succeed."""


class Abandoned(Exception):
    """The job has ended, another process has the unit, or this worker is stopping."""


class Refused(Exception):
    """Redis works, but will not do what this job needs."""


class UnitRunner:
    def __init__(
        self,
        settings: WorkerSettings,
        stopping: Callable[[], bool],
        methods: Mapping[str, Installed],
    ) -> None:
        self._settings, self._stopping, self._methods = settings, stopping, methods
        self._connection = Connection(settings.url, WORKER_TIMEOUT)
        self._store = JobStore(self._connection)
        self._cache = RedisMatrixCache(self._connection, settings, wait=False)
        self._distance = Distance(self._connection)
        self._fetched = lru_cache(maxsize=2)(self._store.scenario)
        self._parsed = lru_cache(maxsize=2)(Scenario.model_validate_json)
        # The rest of that time is for the sweeper to find a lease that has run out.
        self._lease_seconds = settings.redelivery_seconds * 0.7

    def take_turn(self, lane: str, token: str) -> None:
        """Do the next unit that waits in a stored lane, if there is one."""
        take = partial(take_turn, self._connection, lane, token, self._lease_seconds)
        if taken := self._if_possible(take):
            self._run(*taken)

    def run_unit(self, job_id: str, unit: int, token: str) -> None:
        """Do the unit that a message of an earlier format names, if it is still to do."""
        lease = Lease(self._connection, job_id, unit, token, self._lease_seconds)
        if claim := self._if_possible(lease.claim):
            self._run(lease, claim)

    def release(self, token: str) -> None:
        """Queue at once what a process held when it died."""
        for lease in leases_of(self._connection, token):
            lease.release(refund=False)

    def _if_possible(self, claim: Callable[[], T]) -> T | None:
        """No job is to blame if a unit cannot be claimed: it waits for the sweeper."""
        with suppress(Abandoned, StoreFull, Refused):
            return self._patiently(claim)
        return None

    def _run(self, lease: Lease, claim: Claim) -> None:
        job_id, label = lease.job_id, job_label(lease.job_id, claim.owner)
        try:
            self._attempt(lease, claim)
            return
        except (Abandoned, JobNotFound):
            log.info("%s unit=%d abandoned", label, lease.unit)
            return
        except (SimulationError, StoreFull, Refused) as error:
            cause = str(error)
        except MemoryError:
            cause = "a worker ran out of memory; try a smaller network"
        except Exception as error:
            log.exception("%s unit=%d raised", label, lease.unit)
            cause = f"internal error ({type(error).__name__}); see the worker's log"
        log.error("%s failed: %s", label, cause)
        self._patiently(lambda: self._store.fail(job_id, cause))

    def _attempt(self, lease: Lease, claim: Claim) -> None:
        job_id, unit, label = lease.job_id, lease.unit, job_label(lease.job_id, claim.owner)
        attempt, plan, scenario_json, terms, _, owner, _ = claim
        if attempt > self._settings.max_attempts:
            raise SimulationError(
                f"the worker process died {attempt - 1} times on the same part of this job, "
                "perhaps for lack of memory"
            )
        level = logging.DEBUG if attempt == 1 else logging.WARNING
        log.log(level, "%s unit=%d attempt=%d started", label, unit, attempt)
        try:
            with lease.renewed(owner) as unwanted:

                def checkpoint() -> None:
                    if unwanted.is_set() or self._stopping():
                        raise Abandoned

                scenario = (
                    self._parsed(scenario_json)
                    if scenario_json
                    else self._patiently(lambda: self._fetched(job_id))
                )
                if terms:
                    place = f"on the worker at {socket.gethostname()}"
                    scenario = terms.runnable(scenario, self._methods, place)
                if unit == plan.units:
                    self._succeed(job_id, claim, self._assembled(lease, scenario, plan, checkpoint))
                    return
                complete = self._compute(lease, scenario, claim, checkpoint)
        except Abandoned:
            self._patiently(lambda: lease.release(refund=True))
            raise
        except Killed as error:
            # Like any death of a process: another job's memory, or a shutdown, may be the cause.
            if attempt == self._settings.max_attempts:
                raise
            log.warning("%s unit=%d: %s", label, unit, error)
            self._patiently(lambda: lease.release(refund=False))
            return
        assembly = replace(lease, unit=plan.units)
        if complete and (claimed := self._patiently(assembly.claim)):
            self._attempt(assembly, claimed)

    def _compute(
        self, lease: Lease, scenario: Scenario, claim: Claim, checkpoint: Callable[[], None]
    ) -> bool:
        """True if the job is now to be assembled."""
        steps, start, seconds = claim.plan.steps_of(lease.unit), time.monotonic(), 0.0
        ration = Ration(self._distance.round_trip, claim.plan.unit_seconds)
        if claim.terms:
            outcomes = run_own_steps(
                scenario,
                steps,
                claim.terms,
                claim.spent_seconds,
                self._settings,
                ration,
                checkpoint,
            )
            seconds = time.monotonic() - start
        else:
            cache = self._cache.within(ration)
            outcomes = list(run_steps(as_drawn(scenario, claim.format), steps, cache, checkpoint))
            self._cache.flush()
        if claim.plan.units > 1:
            return self._patiently(lambda: lease.finish(outcomes, seconds))
        self._succeed(lease.job_id, claim, assemble(scenario, outcomes), tally(outcomes))
        return False

    def _assembled(
        self, lease: Lease, scenario: Scenario, plan: Plan, checkpoint: Callable[[], None]
    ) -> Result:
        def outcomes() -> Iterator[SetupOutcome]:
            unit = 0
            while unit < plan.units:
                checkpoint()
                for steps in self._patiently(partial(lease.outcomes_from, unit, plan)):
                    yield from steps
                    unit += 1

        return assemble(scenario, outcomes())

    def _succeed(
        self, job_id: str, claim: Claim, result: Result, counts: Sequence[int] = ()
    ) -> None:
        result = credited(result, claim.format)
        self._patiently(lambda: self._store.succeed(job_id, result, counts))
        log.info("%s succeeded", job_label(job_id, claim.owner))

    def _patiently(self, action: Callable[[], T]) -> T:
        """Wait for Redis to come back, so that an outage loses no computed work."""
        refusals = 0
        while True:
            try:
                return action()
            except StoreUnavailable as error:
                if self._stopping():
                    raise Abandoned from None
                refusals = refusals + 1 if self._connection.takes_writes() else 0
                if refusals == REFUSALS:
                    cause = error.refusal or (
                        "it breaks off or times out on this job's data alone; "
                        "check its proto-max-bulk-len, and the link's speed"
                    )
                    raise Refused(f"the job store (Redis) refuses this job: {cause}") from error
                time.sleep(0.5)
