"""Validation errors in the user's terms: the field's path, the cause, and what was likely meant."""

import json
import re
from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from cfobe.errors import FieldError
from cfobe.inputs.units import conversion_hint
from cfobe_engine import Scenario
from cfobe_engine.scenario.fields import folded
from cfobe_engine.scenario.spelling import meant_choice, meant_fields
from cfobe_engine.scenario.sweeps import SWEEPABLE

Location = Sequence[str | int]
_TAGS = "<one>", "<each>", "<rule>", "[key]"
_STEPS = "network.", "channel.", "pilots.", "clusters.", "power."


def field_path(location: Location) -> str:
    """`sweep[0].values[2]`, without the tags of union members."""
    path = "".join(
        f"[{step}]" if isinstance(step, int) else f".{step[:80]}"
        for step in location
        if step not in _TAGS
    )
    return path.removeprefix(".").encode(errors="backslashreplace").decode() or "body"


def explain(error: ErrorDetails, document: Any = None) -> FieldError:
    """pydantic's error in a document, with the value found and what was likely meant."""
    message, found, location = error["msg"], error["input"], error["loc"]
    if _in_column(document, location):
        message = (
            "the list is a column, [[a], [b], ...], as jsonlab writes one. Give a flat list, as "
            "it writes for x(:).', or for positions a row [x, y] each"
        )
    elif error["type"] == "extra_forbidden":
        message = f"is not a known field; {_field_hint(location, found)}"
    elif error["type"] == "model_type":
        message = "Input should be an object {...}" + _object_hint(location, found)
    elif error["type"] == "literal_error" and isinstance(found, str):
        choices = re.findall(r"'([^']+)'", error["ctx"]["expected"])
        name, listing = json.dumps(found)[:80], f"the choices are {', '.join(choices)}"
        if meant := meant_choice(found, choices):
            message = f"{name} is not known; did you mean '{meant}'?"
        elif set(re.split(r"-?[,;]-?", folded(found))) <= set(choices):
            message = f"{name} is several names in one; give each by itself"
        else:
            message = f"{name} is unsupported; {listing}"
    elif error["type"] != "scenario" and isinstance(found, str | int | float | None):
        message += f", found {json.dumps(found)[:80]}"
    elif location[::2] == ("sweep", "parameter") and isinstance(document, dict):
        message = _swept_in_another_unit(document["sweep"], int(location[1])) or message
    return FieldError(field=field_path(location), message=message)


def _in_column(document: Any, location: Location) -> bool:
    """Whether the error is at `[a]` in `[[a], [b], ...]`, where a is a number."""
    steps = [step for step in location if step not in _TAGS]
    if not steps or not isinstance(steps[-1], int) or "serving" in steps:
        return False
    for step in steps[:-1]:
        if isinstance(document, dict):  # A lone object stands for a list of one.
            document = document if isinstance(step, int) else document.get(step)
        elif isinstance(document, list) and isinstance(step, int) and step < len(document):
            document = document[step]
    return isinstance(document, list) and all(
        isinstance(row, list) and len(row) == 1 and isinstance(row[0], int | float)
        for row in document
    )


def _object_hint(location: Location, found: Any) -> str:
    if isinstance(found, str) and re.match(r'\s*"*\[?\s*\{', found):
        return (
            "; this is JSON inside a string, so it was encoded twice. Encode it once: MATLAB's "
            "webwrite encodes a struct itself, as Python's `json=` does a dict"
        )
    if isinstance(found, list | tuple) and found and all(isinstance(x, dict) for x in found):
        return (
            f"; this is a list of {len(found)}, as MATLAB writes a struct array. `struct` makes "
            "one of any cell, so double the braces, as in struct('schemes', {{'l-mr', 'dg-obe'}})"
            + ". Several scenarios are sent one by one, or as a `sweep`"
            * (not location)
        )
    if not location or location[0] != "statistics":
        return ""
    if isinstance(found, str | PathLike):
        return "; read a file with --statistics or cfobe.read_statistics"
    return ', with the parts "re" and "im"' if location[-1] in ("covariance", "los") else ""


def _swept_in_another_unit(sweep: Any, index: int) -> str | None:
    axis = sweep[index] if isinstance(sweep, list | tuple) else sweep
    if isinstance(axis, dict) and isinstance(name := axis.get("parameter"), str):
        hint = conversion_hint(name, axis.get("values"), SWEEPABLE)
        return hint and f"{name[:80]!a} is not a field; {hint}"
    return None


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _paths(model: type[BaseModel], parent: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        yield (*parent, name)
        for inner in _models(field.annotation):
            yield from _paths(inner, (*parent, name))


def _field_hint(location: Location, value: Any) -> str:
    """The field that is meant, in this section or else in any; never one that only looks alike."""
    location = location[2:] if location[0] == "cases" else location
    *parent, name = (step for step in location if isinstance(step, str))
    prefix = "".join(f"{step}." for step in parent)
    everywhere = list(dict.fromkeys(".".join(path) for path in _paths(Scenario)))
    here = [path for path in everywhere if path.rpartition(".")[0] == ".".join(parent)]
    if "." in name and prefix + name in everywhere:
        steps = name.split(".")
        nested = "".join(f'{{"{step}": ' for step in steps) + "..." + "}" * len(steps)
        return f"did you mean '{prefix}{name}'? Its parts are nested: {nested}"
    if hint := conversion_hint(name, value, everywhere):
        return hint
    meant = meant_fields(name, here if parent else []) or meant_fields(name, everywhere)
    names = [path.removeprefix(prefix) if path in here else path for path in meant]
    if names:
        return f"did you mean {' or '.join(map(repr, names))}?"
    siblings = ", ".join(path.removeprefix(prefix) for path in here)
    own = ". An own function's arguments go in the scenario's `parameters`" * (prefix in _STEPS)
    cause = "what it asks for is unsupported, or has another name"
    return f"{cause}. The fields here are {siblings}{own}"
