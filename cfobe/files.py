"""Results in files."""

import json
import os
import shutil
import warnings
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

from pydantic import ValidationError

from cfobe.comparison import Comparison, optional_comparison
from cfobe.errors import UserError, invalid, require_result
from cfobe.exports import EXPORTS, TABLES, exported
from cfobe.inputs.hints import field_path
from cfobe.inputs.intake import decode, is_result, user_path
from cfobe.tex_table import tex_table
from cfobe_engine import Result, __version__
from cfobe_engine.scenario.presets import Metric

_ONE_WAY = *EXPORTS, "tex"
RESULT_SUFFIXES = "json", *_ONE_WAY


def save(
    result: Result,
    path: str | os.PathLike[str],
    *,
    costs: bool = False,
    baseline: str | Mapping[str, Any] | None = None,
    metric: Metric = "mean",
) -> None:
    """Write a result in the format of the path's suffix. See docs/results.md#exports.

    Args:
        result: what `run` or `load` gave.
        path: a `.json`, which alone can be loaded again; `.csv`, `.npz` or `.mat`; or `.tex`, for
            the summary as a booktabs table.
        costs: adds the costs to a table or a CSV. The other formats always have them.
        baseline: adds each series' gain over it to a table, as `compare` gives it.
        metric: that of the gain.
    """
    require_result(result)
    path = user_path(path)
    if baseline is not None and checked_suffix(path, RESULT_SUFFIXES) != "tex":
        raise invalid("baseline", "only a .tex table has gains; cfobe.compare gives a DataFrame")
    gains = optional_comparison(result, baseline, metric)
    for text in gains.warnings if gains else ():
        warnings.warn(text, stacklevel=2)
    save_with(result, path, costs, gains)


def save_with(result: Result, path: Path, costs: bool, gains: Comparison | None) -> None:
    """A LaTeX table takes its label from the file's name."""
    path = user_path(path)
    suffix = checked_suffix(path, RESULT_SUFFIXES)
    if suffix == "json":
        write(path, [result.model_dump_json().encode()])
    elif suffix == "tex":
        write(path, [tex_table(result, costs, path.stem, gains).encode()])
    else:
        write(path, exported(result, suffix, costs))


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result that any release saved or served as JSON."""
    path = user_path(path)
    if path.suffix.lower().removeprefix(".") in _ONE_WAY:
        raise UserError(f"{path}: only a result that was saved as .json can be loaded again")
    try:
        document = json.loads(decode(path.read_bytes()))
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not whole, valid JSON: {error}") from None
    if not is_result(document):
        raise UserError(
            f"{path} is no saved result, as it lacks `scenario` or `series`; save one with "
            "`cfobe run --out FILE.json`, or from /jobs/{id}/result"
        )
    try:
        result = Result.model_validate(document)
    except ValidationError as error:
        first, version = error.errors()[0], document.get("engine_version")
        origin = f" (saved by cfobe {version}; this is {__version__})" * (version != __version__)
        raise UserError(f"{path}{origin}: {field_path(first['loc'])}: {first['msg']}") from None
    _check_whole(path, result)
    return result


def _check_whole(path: Path, result: Result) -> None:
    """Series may have been taken out by hand, but those that are there must fit the scenario."""
    scenario, points = result.scenario, result.scenario.points
    if not result.series:
        raise UserError(f"{path}: series: there are none")
    for index, series in enumerate(result.series):
        if series.point not in points:
            raise UserError(f"{path}: series[{index}].point: is no point of the scenario's sweep")
        ues = scenario.at(series.point).shape.ues
        for name, width in (dict.fromkeys(TABLES, ues) | {"setup_costs": 3}).items():
            rows = getattr(series, name)
            if rows is not None and [len(row) for row in rows] != [width] * scenario.setups:
                what = "UEs" if name in TABLES else "costs"
                cause = f"expected {scenario.setups} setups of {width} {what}"
                raise UserError(f"{path}: series[{index}].{name}: {cause}")


def checked_suffix(path: Path, suffixes: Collection[str]) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in suffixes:
        raise UserError(f"{path}: the name must end in .{', .'.join(suffixes)}")
    return suffix


def write(path: Path, chunks: Iterable[bytes]) -> None:
    """An earlier file stays as it is until all of the new one has been made."""
    try:
        with SpooledTemporaryFile(2**26) as made:
            for chunk in chunks:
                made.write(chunk)
            made.seek(0)
            with path.open("wb") as file:
                shutil.copyfileobj(made, file)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from None
