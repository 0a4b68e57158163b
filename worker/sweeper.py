"""Queueing again what a dead worker held or a crash lost, and removing what has expired."""

import logging
from collections.abc import Iterator

from worker.connection import Connection
from worker.records import JobStatus, job_label
from worker.releases import OURS

log = logging.getLogger(__name__)

PERIOD_MS = 4000


def sweep(connection: Connection) -> None:
    """Unless some worker of this release has swept in this period."""
    with connection() as redis:
        if not redis.set(f"cfobe:sweep:{OURS.version}", 1, nx=True, px=PERIOD_MS):
            return
    clear_expired(connection)
    for job_id, owner, units in resend_stranded(connection):
        log.warning("%s sent %d stranded units again", job_label(job_id, owner), len(units))


def clear_expired(connection: Connection) -> None:
    connection.run("clear")


def resend_stranded(connection: Connection) -> Iterator[tuple[str, str, list[int]]]:
    """Queue the units whose lease ran out and, once an owner's line is empty, all that is left.

    Jobs of earlier formats are put in line too, so that they get their turns. Many short scripts
    do it, so that Redis goes on answering.
    """
    empty: list[bytes] = []
    for status in JobStatus.RUNNING, JobStatus.QUEUED:
        cursor = -1
        while cursor:
            found, cursor, empty = connection.run(
                "sweep", status, cursor, PERIOD_MS, OURS.version, *empty
            )
            yield from ((job.decode(), owner.decode(), units) for job, owner, units in found)
