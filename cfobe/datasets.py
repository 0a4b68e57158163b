"""A scenario's setups as arrays, for training and for other languages, and their files."""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray
from pydantic import ValidationError

from cfobe.errors import InvalidInput, UserError, invalid
from cfobe.inputs.hints import explain
from cfobe.inputs.methods import MethodFiles, runnable
from cfobe.own import at_point
from cfobe.progress import Progress, reporting
from cfobe.scenarios import Source, scenario_of
from cfobe.sharing import Workers
from cfobe_engine import Scenario
from cfobe_engine.catalog import scheme_named
from cfobe_engine.datasets import (
    CHANNEL,
    COUPLING,
    LINK_COUPLING,
    MISS,
    SAMPLED,
    setup_arrays,
    shapes,
)
from cfobe_engine.numerics.arrays import Checkpoint
from cfobe_engine.obe.cache import MatrixCache
from cfobe_engine.report.advice import scenario_warnings
from cfobe_engine.report.sampling import Sampled, sampling_warnings
from cfobe_engine.scenario.conflicts import scheme_conflict
from cfobe_engine.schemes.work import estimate_cost
from cfobe_engine.setups import Setup

Arrays = dict[str, NDArray[Any]]

LARGEST_MISS = 1e-3
"""In bit/s/Hz. A closed proof of max-min leaves less."""
_BYTES = {"serving": 1, "los": 16, "covariance": 16, "link_mean": 16}


def dataset(
    scenario: Source,
    scheme: str | None = None,
    *,
    include: str | Iterable[str] = (),
    point: int | None = None,
    workers: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> Arrays:
    """The setups that `run` simulates, as a dict of arrays with the setups first.

    It has `ap_positions_m`, `ue_positions_m`, `gains`, `pilots` and `serving`, as a `Setup` does,
    and `pilot_power_mw` if the scenario sets that. It can be given back as `decisions`.

    Args:
        scenario: what `run` takes.
        scheme: adds its `power_mw` and `se` under the scenario's control, and in the downlink
            `link_power_mw`.
        include: any of `los`, `covariance` and the scheme's `coupling`, or single arrays of that.
        point: with cases or a sweep, which of their points, counted from 0.
        workers: as for `run`, like `progress` and `executor`.
    """
    where = Workers(workers, executor)
    arrays, doubts = make_dataset(
        scenario_of(scenario, scheme), scheme, include, point, where, progress
    )
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return arrays


def make_dataset(
    scenario: Scenario,
    scheme: str | None,
    include: str | Iterable[str],
    point: int | None,
    where: Workers,
    progress: Progress,
    methods: MethodFiles = None,
) -> tuple[Arrays, list[str]]:
    """With its warnings."""
    from cfobe.machine import memory_bytes

    if scheme is not None:
        try:
            scenario, scheme = scenario.with_scheme(scheme)
        except ValidationError as error:
            cause = explain(error.errors()[0] | {"loc": ("scheme",)})
            raise InvalidInput(cause) from None
    here = at_point(runnable(scenario, methods), point)
    names = checked_request(here, scheme, include)
    if (size := dataset_bytes(here, scheme, names)) > memory_bytes() / 2:
        raise invalid(
            "setups", f"the data set would take {size / 2**30:.3g} GB, over half the memory"
        )
    measured = here.changed({"schemes": [scheme or "l-mr"]})
    work = partial(_each_setup, here, scheme, names, None)
    with reporting(progress, here.setups) as report:
        each = where.do(work, here.setups, estimate_cost(measured), False, report)
    doubts = here.source_warnings(here.digests) + scenario_warnings(measured)
    doubts += _setups_warnings(here, scheme, each)
    return _stacked(each), doubts


def checked_request(here: Scenario, scheme: str | None, include: str | Iterable[str]) -> list[str]:
    """The arrays that `include` adds, for the scenario of one point."""
    if scheme and (found := scheme_conflict(here.changed({"schemes": [scheme]}))):
        raise invalid(*found)
    of_links = () if scheme and scheme_named(scheme).decoder.centralized else LINK_COUPLING
    known = [*CHANNEL, "coupling", *COUPLING, *of_links]
    names: list[str] = []
    for text in [include] if isinstance(include, str) else include:
        for name in str(text).lower().replace(",", " ").split():
            if name not in known:
                raise invalid("include", f"expected any of {', '.join(known)}, found {name[:80]!r}")
            if name not in CHANNEL and scheme is None:
                raise invalid("include", f"{name} belongs to a scheme, and none is given")
            names += [*COUPLING, *of_links] if name == "coupling" else [name]
    return list(dict.fromkeys(names))


def dataset_bytes(here: Scenario, scheme: str | None, include: Sequence[str]) -> int:
    """`include` is what `checked_request` gives."""
    each = shapes(here, scheme, include).items()
    return here.setups * sum(_BYTES.get(name, 8) * math.prod(shape) for name, shape in each)


def collect_here(
    here: Scenario,
    scheme: str | None,
    include: Sequence[str],
    cache: MatrixCache | None,
    checkpoint: Checkpoint,
) -> tuple[Arrays, list[str]]:
    """The data set, made in this process, and the warnings that its job does not have.

    `include` is what `checked_request` gives.
    """
    each = _each_setup(here, scheme, include, cache, range(here.setups), checkpoint)
    doubts = _setups_warnings(here, scheme, each)
    return _stacked(each), doubts


def _setups_warnings(here: Scenario, scheme: str | None, each: list[Arrays]) -> list[str]:
    """Before `_stacked`, which takes the arrays out of `each`."""
    return _miss_warnings(here, scheme, each) + _sampling_warnings(here, scheme, each)


def _miss_warnings(here: Scenario, scheme: str | None, each: list[Arrays]) -> list[str]:
    if (miss := max(one.get(MISS, 0) for one in each)) <= LARGEST_MISS:
        return []
    shaper, setting = ("the search", "off") if here.redesigns else ("fractional control", "on")
    return [
        f"power_mw: given back as decisions, these powers miss `se` by up to {miss:.3g} bit/s/Hz, "
        f"because {shaper} also shaped {scheme}'s combiners, and decisions hold only powers. With "
        f"power.redesign {setting}, they give the same SE"
    ]


def _sampling_warnings(here: Scenario, scheme: str | None, each: list[Arrays]) -> list[str]:
    if scheme is None or SAMPLED not in each[0]:
        return []
    mean_se = float(np.mean([one["se"] for one in each]))
    row = scheme, mean_se, [Sampled(*one[SAMPLED]) for one in each]
    return list(sampling_warnings(here, [row]))


def _each_setup(
    here: Scenario,
    scheme: str | None,
    include: Sequence[str],
    cache: MatrixCache | None,
    indices: range,
    checkpoint: Checkpoint,
) -> list[Arrays]:
    return [setup_arrays(Setup(here, i, cache, checkpoint), scheme, include) for i in indices]


def _stacked(each: list[Arrays]) -> Arrays:
    names = [name for name in each[0] if name not in (MISS, SAMPLED)]
    return {name: np.stack([one.pop(name) for one in each]) for name in names}


def _npz(arrays: Arrays) -> bytes:
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def _mat(arrays: Arrays) -> bytes:
    """With the setups last, and pilots counted from 1, as doubles."""
    file, variables = io.BytesIO(), arrays | {"pilots": arrays["pilots"] + 1.0}
    for name, array in variables.items():
        if array.nbytes >= 2**31:
            raise UserError(f"{name} takes over 2 GB, the most that a .mat variable can; use .npz")
    scipy.io.savemat(file, {name: np.moveaxis(array, 0, -1) for name, array in variables.items()})
    return file.getvalue()


DATASET_FILES: dict[str, Callable[[Arrays], bytes]] = {"npz": _npz, "mat": _mat}
