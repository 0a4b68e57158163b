"""Job records in Redis: what the API creates, reads and ends."""

import hashlib
import itertools
import json
import statistics
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from pydantic import ValidationError

from cfobe_engine import Result, Scenario
from cfobe_engine.report.result import ResultSummary
from worker.connection import Connection
from worker.description import describe, describe_stored
from worker.own.terms import Terms
from worker.records import (
    FORMAT,
    Fleet,
    IdempotencyKeyReused,
    JobBrief,
    JobNotFound,
    JobPage,
    JobStatus,
    Plan,
    QueueFull,
    StoredJob,
    WrongJobState,
    as_drawn,
    stored_lane,
)
from worker.releases import OURS, Release, unknown_to_sender
from worker.result_text import open_result, result_parts
from worker.texts import StoredText, drafted

_TIMES = ("created_at", "started_at", "finished_at", "expires_at")

Fields = dict[str, str]
"""What `record` in lua/shared/jobs.lua gives."""


@dataclass(frozen=True)
class StoreFigures:
    jobs: dict[JobStatus, int]
    totals: dict[str, int]
    """Jobs ever ended, by status, and cache `hits` and `misses`."""
    cache_bytes: int


class JobStore:
    """Every method may raise `StoreUnavailable`, and those that take an id `JobNotFound`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def create(
        self,
        scenario: Scenario,
        plan: Plan,
        *,
        idempotency_key: str | None,
        retention_days: float,
        queue_limit: int,
        terms: Terms | None = None,
        owner: str | None = None,
    ) -> tuple[StoredJob, bool]:
        """The job, and whether it is new rather than an earlier one with the same key.

        Each owner has keys and a queue limit of their own, and so have all jobs without one.
        """
        text = scenario.model_dump_json(exclude=unknown_to_sender(scenario)).encode()
        keys = f"cfobe:user:{owner}:idempotency" if owner else "cfobe:idempotency"
        key = f"{keys}:{_sha256(idempotency_key.encode())}" if idempotency_key else ""
        fields: dict[str, str | float] = {
            **OURS._asdict(),
            "fingerprint": _sha256(text),
            "description": describe(scenario),
            "total": plan.steps,
            "batch": plan.batch,
            "lane": stored_lane(plan.lane),
            "unit_seconds": plan.unit_seconds,
            "retention_ms": max(1, round(retention_days * 86_400_000)),
        }
        if scenario.name is not None:
            fields["name"] = scenario.name
        if terms is not None:
            fields["terms"] = terms.model_dump_json()
        pairs = itertools.chain.from_iterable(fields.items())
        with drafted(self._connection, [text]) as draft:
            verdict, *record = self._connection.run(
                "create", uuid.uuid4().hex, owner or "", key, queue_limit, *draft, *pairs
            )
        if verdict == b"full":
            raise QueueFull(queue_limit)
        stored = _readable(record[0])
        # An earlier release wrote the same request with fewer defaults, so read it in today's form.
        if stored["fingerprint"] != fields["fingerprint"] and (
            _request(self.scenario(stored["id"])) != _request(scenario)
        ):
            raise IdempotencyKeyReused
        return _brief(stored), verdict == b"created"

    def _read(self, job_id: str, part: str) -> tuple[Fields, bytes]:
        """The job's record, and the part if it is small."""
        _key(job_id)
        record, small = self._connection.run("read", job_id, f":{part}")
        return _readable(record), small

    def get(self, job_id: str) -> StoredJob:
        return _brief(*self._read(job_id, "summary"))

    def belongs_to(self, job_id: str, user: str) -> bool:
        """False for an id that names no job, too."""
        _key(job_id)
        record, _ = self._connection.run("read", job_id, ":none")
        return bool(json.loads(record).get("owner") == user)

    def page(
        self, status: JobStatus | None, limit: int, cursor: int | None, user: str | None = None
    ) -> JobPage:
        """Of one user's jobs, or of everybody's."""
        below = "+inf" if cursor is None else f"({cursor}"
        total, found = self._connection.run("list", user or "", status or "", below, limit + 1)
        jobs: list[JobBrief] = [
            _brief(fields) for _, text in found[:limit] if (fields := json.loads(text))
        ]
        next_cursor = int(found[limit - 1][0]) if len(found) > limit else None
        return JobPage(jobs=jobs, total=total, next_cursor=next_cursor)

    def scenario_json(self, job_id: str) -> StoredText:
        return StoredText(self._connection, f"{_key(job_id)}:scenario")

    def scenario(self, job_id: str) -> Scenario:
        with self._parsing(job_id):
            return Scenario.model_validate_json(self.scenario_json(job_id).read())

    def as_drawn(self, job_id: str, scenario: Scenario) -> Scenario:
        """The job's scenario, as it gives the job's numbers again."""
        return as_drawn(scenario, int(self._read(job_id, "summary")[0]["format"]))

    def terms(self, job_id: str) -> Terms:
        """Of a job with own functions."""
        with self._connection() as redis:
            if (text := redis.hget(_key(job_id), "terms")) is None:
                raise JobNotFound
        return Terms.model_validate_json(text)

    def summary_json(self, job_id: str) -> tuple[int, Iterator[bytes]]:
        """The size and the pieces of a succeeded job's `ResultSummary`."""
        with suppress(JobNotFound):
            text = StoredText(self._connection, f"{_key(job_id)}:summary")
            return len(text), text.pieces()
        with self._connection() as redis:
            if (whole := redis.hget(_key(job_id), "summary")) is None:  # Where format 1 has it.
                raise JobNotFound
        return len(whole), iter([whole])

    def result_json(self, job_id: str) -> StoredText:
        """The result exactly as it was stored."""
        stored, small = self._read(job_id, "result")
        if (job := _brief(stored)).status != JobStatus.SUCCEEDED:
            cause = f": {job.error}" if job.error else ""
            yet = "" if job.status.ended else " yet"
            raise WrongJobState(f"there is no result{yet}; the job's status is {job.status}{cause}")
        return StoredText(self._connection, f"{_key(job_id)}:result", small)

    def result(self, job_id: str) -> Result:
        """Its series are fetched as they are used, which can raise what any method can."""
        with self._parsing(job_id):
            return open_result(self.result_json(job_id))

    @contextmanager
    def _parsing(self, job_id: str) -> Iterator[None]:
        try:
            yield
        except ValidationError:
            version = self._read(job_id, "summary")[0].get("version", OURS.version)
            if OURS.understands(Release(FORMAT, version)):
                raise
            raise WrongJobState(
                f"the job is of cfobe {version}, and this is {OURS.version}; upgrade cfobe"
            ) from None

    def succeed(self, job_id: str, result: Result, tally: Sequence[int] = ()) -> None:
        """`tally` counts outcomes that went straight into the result."""
        summary = ResultSummary.model_validate(result, from_attributes=True).model_dump_json()
        with (
            drafted(self._connection, result_parts(result)) as whole,
            drafted(self._connection, [summary.encode()]) as brief,
        ):
            self._connection.run("end", job_id, JobStatus.SUCCEEDED, *whole, *brief, *tally)

    def fail(self, job_id: str, cause: str) -> None:
        self._connection.run("end", job_id, JobStatus.FAILED, cause)

    def cancel(self, job_id: str) -> StoredJob:
        """Cancelling twice is harmless; a job that ended otherwise stays as it is."""
        self.get(job_id)
        self._connection.run("end", job_id, JobStatus.CANCELLED)
        job = self.get(job_id)
        if job.status != JobStatus.CANCELLED:
            raise WrongJobState(f"the job has already {job.status}")
        return job

    def delete(self, job_id: str) -> str | None:
        """Returns the job's owner."""
        _key(job_id)
        if (record := self._connection.run("delete", job_id)) is None:
            raise JobNotFound
        return json.loads(record).get("owner")

    def workers(self) -> dict[str, Release]:
        """The Celery workers that have reported in the last few seconds, by name."""
        return {
            name: Release(int(rest[0]), rest[1]) if rest else Release()
            for name, *rest in self._reports()
        }

    def fleet(self) -> Fleet | None:
        """The workers' processes and their median round trip, if any has reported those."""
        found = [Fleet(int(one[3]), float(one[4])) for one in self._reports() if len(one) > 4]
        if not (processes := sum(one.processes for one in found)):
            return None
        return Fleet(processes, statistics.median_high(one.round_trip for one in found))

    def _reports(self) -> list[list[str]]:
        return [report.decode().split(" ") for report in self._connection.run("workers")]

    def report_worker(self, name: str, valid_seconds: float, own: Fleet | None = None) -> None:
        """A report replaces only one with the same name and figures."""
        report = f"{name} {OURS.format} {OURS.version}"
        report += f" {own.processes} {own.round_trip}" if own else ""
        self._connection.run("workers", report, round(valid_seconds * 1000))

    def figures(self) -> StoreFigures:
        with self._connection() as redis:
            pipeline = redis.pipeline()
            for status in JobStatus:
                pipeline.zcard(f"cfobe:jobs:{status}")
            *counts, totals, cache_bytes = (
                pipeline.hgetall("cfobe:totals").get("cfobe:cache:bytes").execute()
            )
        return StoreFigures(
            jobs=dict(zip(JobStatus, counts, strict=True)),
            totals={name.decode(): int(count) for name, count in totals.items()},
            cache_bytes=int(cache_bytes or 0),
        )


def _request(scenario: Scenario) -> str:
    """Notes are left out, since an earlier release did not make them."""
    return scenario.model_dump_json(exclude={"notes"})


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _key(job_id: str) -> str:
    """An id with a colon in it could name another job's part."""
    if not job_id.isalnum():
        raise JobNotFound
    return f"cfobe:job:{job_id}"


def _brief(stored: Fields, small_summary: bytes = b"") -> StoredJob:
    return StoredJob.model_validate(
        {
            **{name: stored.get(name) for name in ("id", "name", "owner", "status", "error")},
            **{
                name: datetime.fromtimestamp(int(stored[name]) / 1000, UTC)
                if name in stored
                else None
                for name in _TIMES
            },
            "description": stored.get("description") or describe_stored(stored.get("scenario", "")),
            "small_summary": small_summary,
            "progress": {"done": stored["done"], "total": stored["total"]},
            "cache": {"hits": stored["hits"], "misses": stored["misses"]},
        }
    )


def _readable(record: bytes) -> Fields:
    if not (stored := json.loads(record)):
        raise JobNotFound
    if int(stored["format"]) > FORMAT:
        raise WrongJobState(
            f"the job is stored in format {stored['format']}, and this release reads formats up "
            f"to {FORMAT}; upgrade cfobe"
        )
    return stored
