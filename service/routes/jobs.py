"""Following, listing, cancelling and deleting jobs."""

import logging
import math
from collections.abc import AsyncIterable
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse

from service.context import Context, JobId
from service.problems import problems
from service.waiting import WaitSeconds, advise_retry, follow, wait_for
from worker.records import Job, JobError, JobPage, JobStatus

log = logging.getLogger(__name__)
router = APIRouter(tags=["jobs"], responses=problems(422, 503))


async def _job(backend: Context, id: JobId) -> Job:
    return await run_in_threadpool(backend.store.get, id)


Existing = Annotated[Job, Depends(_job)]


@router.get("/jobs")
def list_jobs(
    backend: Context,
    status: Annotated[JobStatus | None, Query(description="Only jobs with this status.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="Jobs on a page.")] = 50,
    cursor: Annotated[
        int | None, Query(ge=0, le=2**53, description="The previous page's `next_cursor`.")
    ] = None,
) -> JobPage:
    """List jobs, newest first."""
    return backend.store.page(status, limit, cursor)


@router.get("/jobs/{id}", responses=problems(404, 409))
async def get_job(
    request: Request, response: Response, backend: Context, job: Existing, wait: WaitSeconds
) -> Job:
    """A job's status and progress, and its summary once it has succeeded."""
    job = await wait_for(request, backend.store, job, wait)
    advise_retry(response, job)
    return job


@router.get("/jobs/{id}/events", response_class=EventSourceResponse, responses=problems(404, 409))
async def stream_job_events(backend: Context, job: Existing) -> AsyncIterable[Job]:
    """The job as a server-sent event, now and at every change, until it ends.

    The stream also closes if the job is deleted or Redis goes away; ask again to learn which.
    """
    yield job
    with suppress(JobError):
        async for latest in follow(backend.store, job, math.inf):
            if latest != job:
                yield (job := latest)


@router.post("/jobs/{id}/cancel", responses=problems(404, 409))
def cancel_job(backend: Context, id: JobId) -> Job:
    """Stop a queued or running job. Its record stays."""
    job = backend.store.cancel(id)
    log.info("job=%s cancelled", job.id)
    return job


@router.delete("/jobs/{id}", status_code=204, responses=problems(404))
def delete_job(backend: Context, id: JobId) -> None:
    """Remove a job and its result, stopping it if it has not ended."""
    backend.store.delete(id)
    log.info("job=%s deleted", id)
