"""The Redis client, its Lua scripts, and the one place where its errors become ours."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

from redis import ConnectionPool, Redis, RedisError, exceptions
from redis.commands.core import Script

from worker.address import connection_options
from worker.records import FORMAT, JobError, StoreFull, StoreUnavailable, StoreUnfit

log = logging.getLogger(__name__)

API_TIMEOUT = 1.5
"""Seconds that a request waits for Redis, so that its 503 comes within two."""
WORKER_TIMEOUT = 10.0
HUNG_SECONDS = 0.5
"""How long calls fail unsent once Redis is found hung, so that those in line do not each wait."""

_CLUSTER_ERRORS = exceptions.ClusterCrossSlotError, exceptions.ClusterDownError, exceptions.AskError
_LOGIN_ERRORS = exceptions.AuthenticationError, exceptions.AuthenticationWrongNumberOfArgsError
_SHARED = {"append": [], "cache_put": ["cache"], "cache_drop": ["cache"]}


@cache
def script_source(name: str) -> bytes:
    shared = ["common", *_SHARED.get(name, ["queues", "leases", "jobs"])]
    paths = [*(f"shared/{part}" for part in shared), name]
    parts = ((files("worker") / "lua" / f"{path}.lua").read_bytes() for path in paths)
    return b"local FORMAT = %d\n" % FORMAT + b"".join(parts)


def _unfit(error: Exception) -> StoreUnfit | None:
    if isinstance(error, _CLUSTER_ERRORS) or "not allowed in cluster mode" in str(error):
        return StoreUnfit(
            "it is a Redis Cluster, on which one script cannot change all the keys of a job; "
            "use a single primary, with cluster mode disabled"
        )
    if isinstance(error, _LOGIN_ERRORS):
        return StoreUnfit(f"it does not accept the user name and password ({error})")
    return None


class Connection:
    """A pool of connections that fails at once rather than retrying."""

    def __init__(self, url: str, timeout: float) -> None:
        options = connection_options(url, timeout)
        self.timeout: float = options["socket_timeout"]
        self._redis = Redis(connection_pool=ConnectionPool(**options))
        self._scripts: dict[str, Script] = {}
        self._answered_at = self._hung_until = 0.0
        # A server that is just starting is not worth a warning.
        self._quiet_until = time.monotonic() + 3

    @contextmanager
    def __call__(self) -> Iterator[Any]:
        """The client, for a block that raises `StoreUnavailable` or `StoreFull` if it fails."""
        if time.monotonic() < self._hung_until:
            raise StoreUnavailable
        try:
            yield self._redis
        except (RedisError, OSError) as error:
            raise self._failure(error) from error
        self._answered_at = time.monotonic()

    def _failure(self, error: Exception) -> JobError:
        now = time.monotonic()
        if now > self._quiet_until:
            self._quiet_until = now + 30
            log.warning("Redis failed: %s", error)
        if isinstance(error, exceptions.OutOfMemoryError):
            return StoreFull()
        # After a failover, only a new connection finds the new primary.
        self._redis.connection_pool.disconnect(inuse_connections=False)
        if unfit := _unfit(error):
            return unfit
        if isinstance(error, exceptions.ResponseError):
            return StoreUnavailable(re.sub(" script: [0-9a-f]{40}.*", "", str(error)))
        if (
            isinstance(error, exceptions.TimeoutError)
            and now - self._answered_at > self.timeout / 2
        ):
            self._hung_until = now + HUNG_SECONDS
        return StoreUnavailable()

    def run(self, script: str, *arguments: str | bytes | float) -> Any:
        """Run one of the scripts in lua/, atomically. If Redis is full, the cache gives way."""
        while True:
            try:
                return self._run(script, *arguments)
            except StoreFull:
                if not self._run("cache_drop"):
                    # Another process may just have dropped the last of it.
                    return self._run(script, *arguments)

    def _run(self, script: str, *arguments: str | bytes | float) -> Any:
        with self() as redis:
            if script not in self._scripts:
                self._scripts[script] = redis.register_script(script_source(script))
            try:
                return self._scripts[script](args=arguments)
            except exceptions.ReadOnlyError:
                # A demoted primary has changed nothing, so its successor may be asked.
                redis.connection_pool.disconnect(inuse_connections=False)
                return self._scripts[script](args=arguments)

    @contextmanager
    def running(self, script: str, *arguments: str | bytes | float) -> Iterator[None]:
        """Send a script, and wait for it only at the end of the block."""
        with self() as redis:
            link = redis.connection_pool.get_connection()
            try:
                link.send_command("EVAL", script_source(script), 0, *arguments)
                try:
                    yield
                finally:
                    link.read_response()
            finally:
                redis.connection_pool.release(link)

    def takes_writes(self) -> bool:
        try:
            self.run("workers")
        except JobError:
            return False
        return True
