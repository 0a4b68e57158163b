"""Liveness and readiness. These need no key."""

from typing import Literal

from fastapi import APIRouter, HTTPException

from cfobe_engine import __version__
from cfobe_engine.result import Record
from service.context import Context
from service.problems import problems

router = APIRouter(tags=["operations"])


class Health(Record):
    status: Literal["ok"]
    version: str


@router.get("/healthz")
async def get_health() -> Health:
    """The API process is up."""
    return Health(status="ok", version=__version__)


@router.get("/readyz", responses=problems(503))
def get_readiness(backend: Context) -> Health:
    """Redis answers, and a worker has reported within the last few seconds."""
    if not backend.store.workers():
        raise HTTPException(
            503, "no worker has reported: none is running, or Redis is out of memory"
        )
    return Health(status="ok", version=__version__)
