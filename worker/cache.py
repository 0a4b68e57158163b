"""The engine's cache of OBE matrices, in Redis, with its own expiry and byte budget."""

import logging
from functools import cached_property

from worker.connection import Connection
from worker.records import JobError
from worker.settings import WorkerSettings

log = logging.getLogger(__name__)

LARGEST_ENTRY = 128 * 2**20
"""Bytes. Redis serves nobody else while it copies an entry."""


class RedisMatrixCache:
    """Any failure is a miss: the matrices can always be designed again."""

    def __init__(self, connection: Connection, settings: WorkerSettings) -> None:
        self._connection, self._settings = connection, settings

    @cached_property
    def _budget(self) -> int:
        """Where Redis has a memory limit, three quarters of it stay free for jobs."""
        budget = int(self._settings.cache_mb * 2**20)
        with self._connection() as redis:
            limit = int(redis.info("memory").get("maxmemory", 0))
        return min(budget, limit // 4) if limit else budget

    def get(self, key: str) -> bytes | None:
        try:
            with self._connection() as redis:
                return redis.get(f"cfobe:cache:entry:{key}")
        except JobError as error:
            log.debug("cache read skipped: %s", error)
            return None

    def put(self, key: str, value: bytes) -> None:
        try:
            if len(value) <= min(self._budget, LARGEST_ENTRY):
                ttl_ms = max(1, round(self._settings.cache_hours * 3_600_000))
                self._connection.run("cache_put", key, value, self._budget, ttl_ms)
        except JobError as error:
            log.debug("cache write skipped: %s", error)
