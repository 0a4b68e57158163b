"""A container's health check: `python -m worker.health` fails unless this host's pool reports."""

import socket
import sys

from worker.connection import WORKER_TIMEOUT, Connection
from worker.records import JobError
from worker.settings import WorkerSettings
from worker.store import JobStore

if __name__ == "__main__":
    try:
        names = JobStore(Connection(WorkerSettings().url, WORKER_TIMEOUT)).workers()
    except JobError as error:
        sys.exit(str(error))
    host = socket.gethostname()
    if not any(name.startswith("pool-") and name.endswith(f"@{host}") for name in names):
        sys.exit(f"no worker on {host} has reported")
