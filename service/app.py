"""The FastAPI application."""

from typing import Any

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from cfobe_engine import __version__
from service.http.access import guard, guard_metrics
from service.http.head import HeadAsGet
from service.http.problems import Problem, add_problem_handlers, problems
from service.routes import (
    health,
    jobs,
    methods,
    metrics,
    page,
    plots,
    presets,
    results,
    setups,
    simulations,
    validation,
)

_DESCRIPTION = """
Spectral efficiency (SE) of optimal bilinear equalizers, beside MMSE and MR baselines, in cell-free
massive MIMO over correlated Rician channels: uplink and downlink, with clusters and power control.

Post a scenario to `/simulations`, follow the job at `/jobs/{id}`, and read `/jobs/{id}/result`.
"""


def create_app() -> FastAPI:
    """The routes. Set `app.state.backend` to a `Backend` before serving them."""
    app = FastAPIOffline(
        title="cfobe",
        version=__version__,
        description=_DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
    )
    add_problem_handlers(app)
    app.add_middleware(HeadAsGet)
    for module in simulations, validation, jobs, results, plots, setups, presets, methods, metrics:
        check = guard_metrics if module is metrics else guard
        app.include_router(
            module.router, dependencies=[Depends(check)], responses=problems(401, 403)
        )
    app.include_router(health.router)
    app.include_router(page.router)
    app.mount("/static", page.PageFiles(directory=page.WEB))

    generate = app.openapi
    app.openapi = lambda: _completed(generate())  # type: ignore[method-assign]
    return app


def _completed(schema: dict[str, Any]) -> dict[str, Any]:
    """Add the error models, which FastAPI cannot list under their own media type."""
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    schema["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
    return schema
