"""The Redis client, its Lua scripts, and the one place where its errors become ours."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.commands.core import Script
from redis.exceptions import OutOfMemoryError
from redis.retry import Retry

from worker.records import StoreFull, StoreUnavailable

log = logging.getLogger(__name__)

API_TIMEOUT = 1.5
"""Seconds that a request waits for Redis, so that its 503 comes within two."""
WORKER_TIMEOUT = 10.0


@cache
def _source(name: str) -> bytes:
    folder = files("worker") / "lua"
    return (folder / "common.lua").read_bytes() + (folder / f"{name}.lua").read_bytes()


class Connection:
    """A pool of connections that fails at once rather than retrying."""

    def __init__(self, url: str, timeout: float) -> None:
        self._redis = Redis.from_url(
            url,
            socket_timeout=timeout,
            socket_connect_timeout=timeout,
            retry=Retry(NoBackoff(), 0),
            protocol=2,
            max_connections=1024,
        )
        self._scripts: dict[str, Script] = {}
        # A server that is just starting is not worth a warning.
        self._quiet_until = time.monotonic() + 3

    @contextmanager
    def __call__(self) -> Iterator[Any]:
        """The client, for a block that raises `StoreUnavailable` or `StoreFull` if it fails."""
        try:
            yield self._redis
        except (RedisError, OSError) as error:
            if time.monotonic() > self._quiet_until:
                self._quiet_until = time.monotonic() + 30
                log.warning("Redis failed: %s", error)
            raise (
                StoreFull if isinstance(error, OutOfMemoryError) else StoreUnavailable
            ) from error

    def run(self, script: str, *arguments: str | bytes | float) -> Any:
        """Run one of the scripts in lua/, atomically."""
        with self() as redis:
            if script not in self._scripts:
                self._scripts[script] = redis.register_script(_source(script))
            return self._scripts[script](args=arguments)
