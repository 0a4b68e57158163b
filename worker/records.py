"""A job as the store keeps it and the API shows it, and what can go wrong with one."""

from datetime import datetime
from enum import StrEnum
from typing import Literal, NamedTuple

from pydantic import Field

from cfobe_engine import Result, Scenario
from cfobe_engine.report.result import ResultSummary
from cfobe_engine.report.series import Record

FORMAT = 3
"""The layout of stored jobs (docs/architecture.md). Every earlier one must still be read."""

Lane = Literal["quick", "bulk"]

_RELEASES = {1: "0.1.0", 2: "0.2.0"}


def as_drawn(scenario: Scenario, format: int) -> Scenario:
    """With the sampling of the release that stored it."""
    return scenario.as_run_by(_RELEASES.get(format))


def credited(result: Result, format: int) -> Result:
    """To the release whose sampling it has, since only that tells how to run it again."""
    if as_drawn(result.scenario, format) is result.scenario:
        return result
    return result.model_copy(update={"engine_version": _RELEASES[format]})


def stored_lane(lane: str, format: int = FORMAT) -> str:
    """Each format has queues of its own, so a worker is never handed a job of a later one."""
    return lane if format == 1 else f"{lane}:{format}"


def job_label(job_id: str, owner: str | None) -> str:
    """How every line of a log names a job."""
    return f"job={job_id} owner={owner}" if owner else f"job={job_id}"


class JobStatus(StrEnum):
    """Every job ends as `succeeded`, `failed` or `cancelled`."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def ended(self) -> bool:
        return self not in (JobStatus.QUEUED, JobStatus.RUNNING)


class Progress(Record):
    """Setups, counted over all sweep points."""

    done: int
    total: int


class CacheUse(Record):
    """OBE designs found in the cache, and those computed: one for each setup and design.

    A search for powers and combiners together counts as one more.
    """

    hits: int
    misses: int


class JobBrief(Record):
    """A job without its result."""

    id: str
    name: str | None
    """The scenario's name."""
    description: str | None = None
    """What it simulates, in a line for people to read. Null for a large scenario that release 0.2.0
    or an earlier one accepted."""
    owner: str | None = Field(default=None, exclude_if=lambda owner: owner is None)
    """The user who submitted it. It is left out for an operator's job."""
    status: JobStatus
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    """When the ended job and its result will be removed."""
    progress: Progress
    cache: CacheUse
    error: str | None
    """Why the job failed."""


class StoredJob(JobBrief):
    small_summary: bytes = Field(exclude=True)
    """A succeeded job's `ResultSummary` as JSON, or nothing if it must be fetched apart."""


class Job(JobBrief):
    """A simulation and how far it has come."""

    result: ResultSummary | None
    """There once the job has succeeded, unless `Prefer: return=minimal` leaves it out.
    `/jobs/{id}/result` adds the per-UE SE."""


class JobPage(Record):
    """Jobs, newest first."""

    jobs: list[JobBrief]
    total: int
    """Jobs on all pages."""
    next_cursor: int | None
    """Pass it as `cursor` for the next page; null on the last one."""


class Plan(NamedTuple):
    """A job's steps cut into units of `batch`. Unit number `units` assembles the result."""

    steps: int
    batch: int
    lane: Lane
    unit_seconds: float
    """One unit's estimated time."""

    @property
    def units(self) -> int:
        return -(-self.steps // self.batch)

    def steps_of(self, unit: int) -> range:
        return range(unit * self.batch, min((unit + 1) * self.batch, self.steps))


class Fleet(NamedTuple):
    """One worker or all of them, as far as a job's plan depends on it."""

    processes: int = 0
    """Those that take long jobs."""
    round_trip: float = 0
    """Seconds to Redis and back."""


class JobError(Exception):
    """The message is safe to show to a client."""


class JobNotFound(JobError):
    def __init__(self) -> None:
        super().__init__("there is no such job: it never existed, was deleted or has expired")


class WrongJobState(JobError):
    """The job's status, or its stored format, does not allow this."""


class IdempotencyKeyReused(JobError):
    def __init__(self) -> None:
        super().__init__("this key was already used for a different scenario")


class QueueFull(JobError):
    def __init__(self, limit: int) -> None:
        super().__init__(
            f"{limit} of your jobs are queued or running, "
            "which is the limit (CFOBE_MAX_QUEUED_JOBS)"
        )


class StoreUnavailable(JobError):
    def __init__(self, refusal: str | None = None) -> None:
        """`refusal` is the error that Redis answered with, if it answered."""
        super().__init__(
            "the job store (Redis) "
            + (f"refused: {refusal}" if refusal else "does not answer; try again shortly")
        )
        self.refusal = refusal


class StoreUnfit(StoreUnavailable):
    """Waiting will not help: the operator must change the URL or the server."""

    def __init__(self, cause: str) -> None:
        JobError.__init__(self, f"the job store (Redis) of CFOBE_REDIS_URL cannot be used: {cause}")
        self.refusal = cause


class StoreFull(JobError):
    def __init__(self) -> None:
        super().__init__(
            "the job store (Redis) is out of memory; delete jobs or raise maxmemory, "
            "which for cfobe's own server is CFOBE_REDIS_MEMORY_MB"
        )
