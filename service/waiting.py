"""Following a job until it ends, for `Prefer: wait` and for events."""

import asyncio
import re
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Header, Request, Response
from fastapi.concurrency import run_in_threadpool

from service.context import Context
from worker.records import Job
from worker.store import JobStore


async def _wait_seconds(
    backend: Context,
    prefer: Annotated[
        str | None,
        Header(
            alias="Prefer",
            description="`wait=N` holds the answer until the job ends, for at most N seconds.",
            examples=["wait=10"],
        ),
    ] = None,
) -> float:
    """A preference that is not understood is ignored, as RFC 7240 asks."""
    found = re.search(r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+\.?[0-9]*)', prefer or "", re.IGNORECASE)
    return min(float(found[1]), backend.settings.max_wait_seconds) if found else 0


WaitSeconds = Annotated[float, Depends(_wait_seconds)]


async def follow(store: JobStore, job: Job, seconds: float) -> AsyncIterator[Job]:
    """The job, read again and again until it ends or the time is up.

    The pause grows with the time waited, so a short job is seen at once and a long one is cheap.
    """
    start = time.monotonic()
    while not job.status.ended and (waited := time.monotonic() - start) < seconds:
        await asyncio.sleep(min(max(waited / 8, 0.01), 0.25, seconds - waited))
        job = await run_in_threadpool(store.get, job.id)
        yield job


async def wait_for(request: Request, store: JobStore, job: Job, seconds: float) -> Job:
    async for latest in follow(store, job, seconds):
        job = latest
        if await request.is_disconnected():
            break
    return job


def advise_retry(response: Response, job: Job) -> None:
    if not job.status.ended:
        response.headers["Retry-After"] = "1"
