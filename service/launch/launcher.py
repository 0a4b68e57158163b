"""`cfobe serve` and `cfobe worker`: which processes run, and when they are ready."""

import logging
import socket
import sys
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import httpx

from cfobe.errors import UserError
from cfobe.pool import COMPUTING_ENVIRONMENT
from service.launch.embedded import default_data_dir, embedded_server
from service.launch.sizing import embedded_mb, worker_count
from service.launch.supervisor import Child, Supervisor
from service.server import listen, local_url
from service.settings import Settings
from worker.connection import API_TIMEOUT, Connection
from worker.fitness import require_fit
from worker.logs import configure_logging
from worker.records import JobError, StoreFull, StoreUnfit
from worker.store import JobStore

log = logging.getLogger(__name__)


def _python(name: str, url: str, *arguments: str, descriptors: tuple[int, ...] = ()) -> Child:
    # -P keeps a user's own `worker` or `service` in the current folder from being imported.
    command = [sys.executable, "-P", "-m", *arguments]
    return Child(name, command, COMPUTING_ENVIRONMENT | {"CFOBE_REDIS_URL": url}, descriptors)


def _workers(url: str, concurrency: int) -> list[Child]:
    """The pool, and one more process for quick jobs only, so that none waits for a big one."""
    suffix = f"{uuid.uuid4().hex[:8]}@{socket.gethostname()}"
    return [
        _python(f"{role}-{suffix}", url, "worker.node", f"{role}-{suffix}", str(size), *lanes)
        for role, size, lanes in (
            ("pool", concurrency, ("quick", "bulk")),
            ("quick", 1, ("quick",)),
        )
    ]


def _reporting(url: str, workers: list[Child]) -> Callable[[], bool]:
    """A check that Redis answers, and that these workers have reported to it.

    They cannot while it is full. The service is then ready to show jobs, and to delete them.
    """
    store = JobStore(connection := Connection(url, API_TIMEOUT))

    def check() -> bool:
        try:
            require_fit(connection)
            if workers:
                store.report_worker("the launcher", 0)
            return {worker.name for worker in workers} <= set(store.workers())
        except StoreUnfit as error:
            raise UserError(str(error)) from None
        except StoreFull:
            return True
        except JobError:
            return False

    return check


def _answers(base_url: str) -> bool:
    try:
        return httpx.get(f"{base_url}/healthz", trust_env=False, timeout=1).is_success
    except httpx.TransportError:
        return False


def serve(
    settings: Settings, host: str, port: int, concurrency: int | None, data_dir: Path | None
) -> None:
    configure_logging(settings.log_level)
    concurrency = worker_count(concurrency, settings)
    with ExitStack() as stack:
        # The socket is ours, so requests wait rather than fail while the API is restarted.
        listener = stack.enter_context(listen(host, port, settings))
        if settings.redis_url is None:
            embedded = embedded_server(data_dir or default_data_dir(), embedded_mb(settings))
            redis, url = stack.enter_context(embedded)
            servers = [redis]
        else:
            log.info("connecting to the Redis of CFOBE_REDIS_URL")
            servers, url = [], settings.url
        supervisor = stack.enter_context(Supervisor())
        supervisor.start(servers, _reporting(url, []))

        descriptor, base_url = listener.fileno(), local_url(listener)
        api = _python("the API", url, "service.server", str(descriptor), descriptors=(descriptor,))
        workers = _workers(url, concurrency)
        reporting = _reporting(url, workers)
        supervisor.start([api, *workers], lambda: reporting() and _answers(base_url))
        if not supervisor.stopping:
            print(
                f"cfobe is ready at {base_url} (workers: {concurrency}); Ctrl-C stops it",
                flush=True,
            )
        supervisor.watch()


def work(settings: Settings, concurrency: int | None) -> None:
    configure_logging(settings.log_level)
    concurrency = worker_count(concurrency, settings)
    workers = _workers(settings.url, concurrency)
    with Supervisor() as supervisor:
        # Redis may come later than the workers, so their first start is watched like any other.
        supervisor.start(workers, ready=lambda: True)
        print(f"cfobe worker has started (concurrency: {concurrency}); Ctrl-C stops it", flush=True)
        supervisor.watch()
