"""A result as CSV, NumPy or MATLAB data. docs/results.md describes the layouts.

The service passes results whose series and tables are fetched as they are used. So go through
them in order, or hand a table to NumPy: an index or a length would keep the whole in memory.
"""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import repeat
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple

import numpy as np

from cfobe.mat_file import Structs, write_mat
from cfobe_engine import Result, Series
from cfobe_engine.report.display import as_text
from cfobe_engine.report.series import SeriesSummary
from cfobe_engine.scenario.sweeps import SweepValue
from cfobe_engine.schemes.costs import Costs

TABLES = "se", "power_mw", "servable"
"""The fields of a series that are shaped [setup][UE]."""
_CHUNK = 2**18


def _provenance(result: Result) -> dict[str, Any]:
    """The JSON is in ASCII, which every reader takes as it is."""
    return {
        "scenario": json.dumps(result.scenario.model_dump(mode="json")),
        "engine_version": result.engine_version,
        "methods": json.dumps(result.methods),
    }


def per_ue_powers(result: Result, series: Series) -> Iterator[list[float]]:
    """Each setup's data powers in mW, also for the uplink at full power, which stores none."""
    if series.power_mw is not None:
        yield from series.power_mw
        return
    here = result.scenario.at(series.point)
    yield from repeat(np.full(here.shape.ues, here.radio.ue_power_mw).tolist(), here.setups)


def per_setup_costs(result: Result, series: Series) -> Iterator[list[float | None]]:
    """Each setup's `Costs`, which are all null where an earlier release computed any."""
    if series.setup_costs is not None:
        return iter(series.setup_costs)
    return repeat([None for _ in Costs._fields], result.scenario.setups)


def _cell(field: str, value: SweepValue) -> str:
    """A label is a user's text, which may need quotes, and which no spreadsheet should run."""
    text = as_text(field, value)
    if isinstance(value, str) and text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    # Some spreadsheets split at a semicolon, and would run what follows it.
    return '"{}"'.format(text.replace('"', '""')) if re.search('[,;"]', text) else text


def _csv_lines(result: Result, costs: bool) -> Iterator[str]:
    scenario = result.scenario
    parameters = list(scenario.axes)
    powered = any(scenario.at(point).reports_powers for point in scenario.points)
    columns = ["scheme", "bound", "method", "setup", "ue", "se", *["power_mw"] * powered]
    yield ",".join([*parameters, *columns, *Costs._fields * costs]) + "\r\n"
    for series in result.series:
        point = [_cell(name, series.point[name]) for name in parameters]
        label = ",".join([*point, series.scheme, series.bound, series.method])
        powers, of_setups = per_ue_powers(result, series), per_setup_costs(result, series)
        for setup, values in enumerate(series.se):
            start = f"{label},{setup}"
            last = "".join(f",{json.dumps(cost)}" for cost in next(of_setups)) if costs else ""
            last += "\r\n"
            ends = [f",{power!r}{last}" for power in next(powers)] if powered else repeat(last)
            cells = enumerate(zip(values, ends, strict=False))
            yield "".join([f"{start},{ue},{se!r}{end}" for ue, (se, end) in cells])


def _csv_chunks(result: Result, costs: bool = False) -> Iterator[bytes]:
    chunk = bytearray()
    for lines in _csv_lines(result, costs):
        chunk += lines.encode()
        if len(chunk) >= _CHUNK:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)


def _write_npz(result: Result, file: IO[bytes]) -> None:
    arrays = _provenance(result) | {"warnings": np.array(result.warnings, str)}
    all_series = list(iter(result.series))
    for name in SeriesSummary.model_fields:
        column = [getattr(series, name) for series in all_series]
        if name == "point":
            arrays[name] = [json.dumps(point) for point in column]
        elif any(value is not None for value in column):
            arrays[name] = [np.nan if value is None else value for value in column]
    for name in TABLES:
        for index, series in enumerate(all_series):
            if (rows := getattr(series, name)) is not None:
                arrays[f"{name}_{index}"] = np.asarray(rows, bool) if name == "servable" else rows
    for index, series in enumerate(all_series):
        if series.setup_costs is not None:
            arrays[f"setup_costs_{index}"] = np.asarray(series.setup_costs, float)
    np.savez(file, allow_pickle=False, **arrays)


def _write_mat(result: Result, file: IO[bytes]) -> None:
    series = Structs([dict(one) for one in result.series])
    write_mat(file, {"series": series, **_provenance(result), "warnings": tuple(result.warnings)})


def _spooled(write: Callable[[Result, IO[bytes]], None], result: Result) -> Iterator[bytes]:
    """For a format that is written out of order. A large file waits on the disk."""
    with SpooledTemporaryFile(16 * _CHUNK) as file:
        write(result, file)
        file.seek(0)
        yield from iter(partial(file.read, _CHUNK), b"")


class Export(NamedTuple):
    media_type: str
    description: str
    chunks: Callable[[Result], Iterator[bytes]]


EXPORTS = {
    "csv": Export(
        "text/csv; charset=utf-8",
        "Per-UE SE in bit/s/Hz, and any powers: one row for each point, series, setup and UE.",
        _csv_chunks,
    ),
    "npz": Export(
        "application/octet-stream",
        "The result for NumPy: one column for each summary field, and `se_0`, `se_1`, ...",
        partial(_spooled, _write_npz),
    ),
    "mat": Export(
        "application/octet-stream",
        "The result for MATLAB and Octave: the struct array `series`.",
        partial(_spooled, _write_mat),
    ),
}


def exported(result: Result, suffix: str, costs: bool = False) -> Iterator[bytes]:
    """A CSV has the costs only on request, since programs read its columns by their places."""
    return _csv_chunks(result, costs) if suffix == "csv" else EXPORTS[suffix].chunks(result)
