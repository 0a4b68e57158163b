"""The commands that make a result or a data set, and the one that draws a saved result."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from cfobe import SimulationError, files, load
from cfobe.datasets import DATASET_FILES, make_dataset
from cfobe.errors import UserError
from cfobe.running import execute
from cfobe.sharing import Workers
from service.cli.options import Input, Views, grouped


@contextmanager
def _computing() -> Iterator[None]:
    try:
        yield
    except SimulationError as error:
        # Where an own function raised, its author wants the traceback.
        sys.stderr.write(getattr(error, "own_traceback", ""))
        raise UserError(str(error)) from None
    except MemoryError:
        raise UserError("there is not enough memory for one setup of this network") from None


@grouped
def run(
    given: Input,
    views: Views,
    url: Annotated[
        str | None,
        typer.Option(help="Run on this service, with the key in CFOBE_API_KEY if it needs one."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    out: Annotated[
        list[Path] | None,
        typer.Option(help="Save the result: .json, .csv, .npz, .mat or .tex. Repeatable."),
    ] = None,
    costs: Annotated[
        bool, typer.Option("--costs", help="Add the costs to a .csv or .tex of --out.")
    ] = False,
) -> None:
    """Run one scenario, on this machine's cores or on a service."""
    from service.cli.output import Output

    if url is not None and given.methods:
        raise UserError("--methods is for this machine; a service runs those that it has installed")
    scenario = given.scenario()
    output = Output(
        views.plot or (), views.plot_options, out or (), as_json, views.baseline or None, costs
    )
    output.check(scenario)
    for path in out or ():
        given.check_spared("--out", path)
    with _computing():
        result = execute(scenario, given.workers, url, None, methods=given.methods or None)
    try:
        output.save(result)
    finally:
        output.show(result)


@grouped
def plot(
    source: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A saved result.")],
    views: Views,
) -> None:
    """Plot or compare a saved result again, without simulating."""
    from service.cli.output import Output

    if not views.plot and not views.baseline:
        raise UserError("name the plot's file with --plot FILE")
    result = load(source)
    output = Output(views.plot or (), views.plot_options, baseline=views.baseline or None)
    output.check(result.scenario)
    output.save(result)
    if views.baseline:
        output.show(result)


@grouped
def dataset(
    given: Input,
    out: Annotated[
        Path,
        typer.Option(
            "--out", "-o", help="The file: .npz with the setups first, or .mat with them last."
        ),
    ],
    scheme: Annotated[str | None, typer.Option(help="Add this scheme's powers and SE.")] = None,
    include: Annotated[
        list[str] | None,
        typer.Option(help="Add los, covariance or the scheme's coupling. Repeat it for several."),
    ] = None,
    point: Annotated[
        int | None, typer.Option(help="With cases or a sweep, which of their points, from 0.")
    ] = None,
) -> None:
    """Save a scenario's positions, gains, pilots and clusters, for training or for MATLAB."""
    from service.cli.output import check_target, warn

    scenario, where = given.scenario(scheme), Workers(given.workers)
    check_target("--out", out, DATASET_FILES)
    given.check_spared("--out", out)
    with _computing():
        arrays, doubts = make_dataset(
            scenario, scheme, include or (), point, where, None, given.methods or None
        )
    for doubt in doubts:
        warn(doubt)
    files.write(out, [DATASET_FILES[files.checked_suffix(out, DATASET_FILES)](arrays)])
    print(f"{out}: {scenario.setups} setups of {', '.join(arrays)}")
