"""Running a scenario: on this machine's cores, on an executor, or on a service."""

import warnings
from concurrent.futures import Executor
from functools import partial

from cfobe.errors import invalid
from cfobe.inputs.methods import MethodFiles, runnable
from cfobe.progress import Progress, reporting
from cfobe.scenarios import Source, scenario_of
from cfobe.sharing import Workers
from cfobe_engine import Result, Scenario
from cfobe_engine.numerics.arrays import Checkpoint
from cfobe_engine.report.outcomes import SetupOutcome
from cfobe_engine.schemes.work import estimate_cost
from cfobe_engine.simulation import assemble, run_steps, step_count


def run(
    scenario: Source,
    *,
    workers: int | None = None,
    url: str | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> Result:
    """Simulate a scenario. Each of the result's warnings is also issued as a `UserWarning`.

    Args:
        scenario: its fields, with a function in the place of any rule's name; a preset's name; or
            a JSON or YAML file, or a result to rerun.
        workers: processes on this machine. By default, one for each core that the work is worth
            and half the memory has room for, within any cgroup's limits. The numbers are the same
            for any count, and the same as a service's. A script needs no main guard. The workers
            end with the run, also on Ctrl-C; only loky's idle bookkeeping stays until Python exits.
        url: run on this cfobe service instead, with the key in `CFOBE_API_KEY` if it needs one.
        progress: whether to show a bar; by default in a terminal or notebook. Or a function that is
            called with the setups done and their total.
        executor: run on this `concurrent.futures.Executor` instead, such as a Dask client's.

    Raises:
        ValueError: the input is wrong, or the service refuses it. The message names the field.
        SimulationError: a valid scenario could not be computed, or an own function failed. A
            traceback may show a subclass of either, such as `InvalidInput` or `MethodError`.
    """
    result = execute(scenario_of(scenario), workers, url, progress, executor)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return result


def execute(
    scenario: Scenario,
    workers: int | None,
    url: str | None,
    progress: Progress,
    executor: Executor | None = None,
    methods: MethodFiles = None,
) -> Result:
    result = _computed(scenario, Workers(workers, executor), url, progress, methods)
    changed = scenario.source_warnings(result.methods)
    return result.model_copy(update={"warnings": changed + result.warnings}) if changed else result


def _computed(
    scenario: Scenario, where: Workers, url: str | None, progress: Progress, methods: MethodFiles
) -> Result:
    steps = step_count(scenario)
    if url is not None:
        from cfobe.client import run_on_service

        _check_sendable(scenario, where)
        with reporting(progress, steps) as report:
            return run_on_service(scenario, url, report)
    scenario = runnable(scenario, methods)
    work, cost = partial(_outcomes, scenario), estimate_cost(scenario)
    with reporting(progress, steps) as report:
        return assemble(scenario, where.do(work, steps, cost, not scenario.functions, report))


def _outcomes(scenario: Scenario, steps: range, checkpoint: Checkpoint) -> list[SetupOutcome]:
    return list(run_steps(scenario, steps, None, checkpoint))


def _check_sendable(scenario: Scenario, where: Workers) -> None:
    if where.count is not None:
        raise invalid("workers", "counts this machine's processes, and a service has its own")
    if where.executor is not None:
        raise invalid("executor", "runs the setups itself, and a service has its own workers")
    for name in scenario.functions:
        raise invalid(
            "url",
            f"a service takes no code, so the function {name} cannot be sent; have it installed "
            f'there, and give its name, "{name}"',
        )
