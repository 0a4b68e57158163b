"""Running a scenario for `cfobe run`, here or on a service, with a progress bar."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import httpx
from pydantic import ValidationError
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from cfobe_engine import Result, Scenario, SimulationError
from cfobe_engine.simulation import assemble, run_steps, step_count
from service.errors import FieldError, InvalidInput, UserError
from worker.records import Job, JobStatus

OUTAGE_SECONDS = 120
"""How long a service that has accepted the job may stay away."""

Report = Callable[[int], None]


def execute(scenario: Scenario, url: str | None) -> Result:
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Setups", total=step_count(scenario))

        def report(done: int) -> None:
            bar.update(task, completed=done)

        return _run_here(scenario, report) if url is None else _run_there(scenario, url, report)


def _run_here(scenario: Scenario, report: Report) -> Result:
    outcomes = []
    try:
        for outcome in run_steps(scenario, range(step_count(scenario))):
            outcomes.append(outcome)
            report(len(outcomes))
    except SimulationError as error:
        raise UserError(str(error)) from None
    except MemoryError:
        raise UserError("there is not enough memory for one setup of this network") from None
    return assemble(scenario, outcomes)


def _run_there(scenario: Scenario, url: str, report: Report) -> Result:
    key = os.environ.get("CFOBE_API_KEY", "").strip()
    if not (key.isascii() and key.isprintable()):
        raise UserError("CFOBE_API_KEY has characters that a key cannot have")
    headers = {"Prefer": "wait=1"} | ({"Authorization": f"Bearer {key}"} if key else {})
    url = url if "://" in url else f"http://{url}"
    try:
        # A campus proxy in the environment cannot reach this machine's own service.
        remote = httpx.URL(url).host not in ("localhost", "127.0.0.1", "::1")
        with httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=remote) as client:
            posted = _request(client, "POST", "/simulations", 0, content=scenario.model_dump_json())
            job = _follow(client, Job.model_validate_json(posted), report)
            if job.status != JobStatus.SUCCEEDED:
                raise UserError(
                    f"job {job.id} {job.status}" + (f": {job.error}" if job.error else "")
                )
            return Result.model_validate_json(
                _request(client, "GET", f"/jobs/{job.id}/result", OUTAGE_SECONDS)
            )
    except (httpx.InvalidURL, ValidationError):
        raise UserError(f"{url} is not the address of a cfobe service") from None


def _follow(client: httpx.Client, job: Job, report: Report) -> Job:
    try:
        while not job.status.ended:
            report(job.progress.done)
            job = Job.model_validate_json(
                _request(client, "GET", f"/jobs/{job.id}", OUTAGE_SECONDS)
            )
    except KeyboardInterrupt:
        with suppress(UserError):
            _request(client, "POST", f"/jobs/{job.id}/cancel", 0)
        raise
    return job


def _request(
    client: httpx.Client, method: str, path: str, patience: float, **options: Any
) -> bytes:
    """The body of a successful answer. An outage is waited out for `patience` seconds."""
    deadline = time.monotonic() + patience
    while True:
        try:
            response = client.request(method, path, **options)
        except httpx.TransportError as error:
            failure = UserError(f"cannot reach {client.base_url.join(path)}: {error}")
        else:
            if response.is_success:
                return response.content
            failure = _refusal(response)
            if response.status_code not in (502, 503, 504):
                raise failure
        if time.monotonic() >= deadline:
            raise failure
        time.sleep(1)


def _refusal(response: httpx.Response) -> UserError:
    if response.headers.get("content-type") != "application/problem+json":
        return UserError(f"{response.url} answered {response.status_code} {response.reason_phrase}")
    problem = response.json()
    if errors := problem.get("errors"):
        return InvalidInput(*map(FieldError.model_validate, errors))
    hint = "; put it in CFOBE_API_KEY" if response.status_code == 401 else ""
    return UserError(f"{response.url}: {problem.get('detail')}{hint}")
