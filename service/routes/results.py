"""A succeeded job's result: JSON, gains and exports."""

from collections.abc import Iterator
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Depends, Query, Response

from cfobe.comparison import Comparison, comparison, optional_comparison
from cfobe.exports import EXPORTS, exported
from cfobe.selection import documented_as
from cfobe.tex_table import tex_table
from cfobe_engine import Result
from cfobe_engine.scenario.names import SchemeName
from cfobe_engine.scenario.presets import Metric
from service.context import Context, JobId
from service.http.answers import Download, stored_answer
from service.http.files import file_route, named, rendering
from service.http.problems import problems

router = APIRouter(tags=["results"], responses=problems(404, 409, 422, 503))

_streaming = CapacityLimiter(1)
_BASELINE = (
    "One of the job's schemes. Or, repeated, any of `scheme=l-mr`, `case=textbook` and swept "
    "fields such as `pilots.assignment=random`."
)
_TEX = "text/x-tex; charset=utf-8"
Baseline = Annotated[list[str], documented_as(SchemeName | list[str]), Query(description=_BASELINE)]
Compared = Annotated[Metric, Query(description="What is compared: the UEs' SE, or a cost.")]


@router.get("/jobs/{id}/result", response_model=Result)
def get_result(backend: Context, id: JobId) -> Response:
    """The whole result, with every UE's SE."""
    return stored_answer(backend.store.result_json(id))


@router.get("/jobs/{id}/comparison")
async def get_comparison(
    backend: Context, id: JobId, baseline: Baseline, metric: Compared = "mean"
) -> Comparison:
    """Each series' gain over a baseline, with its interval from the paired setups."""
    return await to_thread.run_sync(
        lambda: comparison(backend.store.result(id), baseline, metric), limiter=rendering
    )


@file_route(
    router,
    "result.tex",
    "get_result_tex",
    _TEX,
    "The summary as a LaTeX table for a paper, which needs the booktabs package.",
)
async def get_table(
    backend: Context,
    id: JobId,
    costs: Annotated[bool, Query(description="Add a column for each of the three costs.")] = False,
    baseline: Annotated[
        list[str] | None, Query(description=f"Add the paired gain over this. {_BASELINE}")
    ] = None,
    metric: Compared = "mean",
) -> Response:
    def table() -> str:
        result = backend.store.result(id)
        return tex_table(result, costs, gains=optional_comparison(result, baseline, metric))

    text = await to_thread.run_sync(table, limiter=rendering)
    return Response(text, 200, named(id, "result.tex"), _TEX)


async def _asked(
    costs: Annotated[bool, Query(description="Add the three costs of each row's setup.")] = False,
) -> bool:
    return costs


async def _always() -> bool:
    return True


def _add_export(suffix: str) -> None:
    kind, with_costs = EXPORTS[suffix], Depends(_asked if suffix == "csv" else _always)

    @file_route(
        router, f"result.{suffix}", f"get_result_{suffix}", kind.media_type, kind.description
    )
    async def route(backend: Context, id: JobId, costs: Annotated[bool, with_costs]) -> Response:
        def all_chunks() -> Iterator[bytes]:
            chunks = exported(backend.store.result(id), suffix, costs)
            first = next(chunks)
            yield b""
            yield first
            yield from chunks

        # The first chunk is the costly one, and its failure can still get a status.
        await to_thread.run_sync(next, chunks := all_chunks(), limiter=rendering)
        return Download(chunks, kind.media_type, named(id, f"result.{suffix}"), _streaming)


for _suffix in EXPORTS:
    _add_export(_suffix)
