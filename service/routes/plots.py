"""Plots of a succeeded job's result."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Response

from cfobe.plots.choice import PLOT_FORMATS, PlotChoice
from cfobe.plots.render import render_plot
from service.context import Backend, Context, JobId
from service.http.files import designing, file_route, named, rendering
from service.http.problems import problems
from service.replay.maps import own_map
from service.replay.replaying import replayed

router = APIRouter(tags=["results"], responses=problems(404, 409, 422, 503))

Chosen = Annotated[PlotChoice, Query()]


async def _rendered(backend: Backend, id: str, choice: PlotChoice, suffix: str) -> bytes:
    def draw() -> bytes | Callable[[], bytes]:
        result = backend.store.result(id)
        if replay := own_map(result.scenario, choice, suffix):
            return partial(replayed, backend, id, result, replay)
        return render_plot(result, choice, suffix)

    data = await to_thread.run_sync(draw, limiter=rendering)
    # Own code may be slow, so it waits in another line than plots and exports.
    return await to_thread.run_sync(data, limiter=designing) if callable(data) else data


@router.get("/jobs/{id}/plot.json", include_in_schema=False)
async def get_plot_for_the_page(backend: Context, id: JobId, choice: Chosen) -> Response:
    return Response(await _rendered(backend, id, choice, "json"), media_type="application/json")


def _add_plot(suffix: str) -> None:
    media_type, description = PLOT_FORMATS[suffix], f"A plot of the result, as {suffix.upper()}."

    @file_route(router, f"plot.{suffix}", f"get_plot_{suffix}", media_type, description)
    async def route(backend: Context, id: JobId, choice: Chosen) -> Response:
        data = await _rendered(backend, id, choice, suffix)
        return Response(data, 200, named(id, f"plot.{suffix}", "inline"), media_type)


for _suffix in PLOT_FORMATS:
    _add_plot(_suffix)
