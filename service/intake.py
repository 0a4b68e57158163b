"""From bytes, as people really save them, to a scenario or to errors that name their fields."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from cfobe_engine import Scenario
from service.errors import FieldError, InvalidInput, invalid

MAX_ERRORS = 20
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_TRAILING_COMMA = re.compile(r",\s*[]}]\Z")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))

Location = Sequence[str | int]


def decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise invalid(
            "body",
            f"byte 0x{data[error.start]:02X} on line {line} is not valid {encoding.upper()}; "
            "save the file as UTF-8 (with curl, send UTF-16 through --data-binary)",
        ) from None


class _WithDuplicate(dict[str, Any]):
    key: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    marked = _WithDuplicate(fields)
    marked.key = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return marked


def _duplicates(value: Any, location: Location = ()) -> Iterator[Location]:
    if isinstance(value, _WithDuplicate):
        yield (*location, value.key)
    children = value.items() if isinstance(value, dict) else enumerate(value)
    for step, child in children:
        # A scenario holds objects in objects and in flat lists; its arrays of numbers can be huge.
        if isinstance(child, dict) or (isinstance(child, list) and isinstance(value, dict)):
            yield from _duplicates(child, (*location, step))


def _nesting(text: str) -> int:
    brackets = _STRING.sub("", text).encode().translate(None, _NOT_BRACKETS)
    opens = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    return int(np.cumsum(2 * opens.view(np.int8) - 1, dtype=np.int32).max(initial=0))


def parse_json(data: bytes, max_nesting: int) -> Any:
    text = decode(data)
    if not text.strip():
        raise invalid("body", "is empty; the default scenario is {}")
    if (depth := _nesting(text)) > max_nesting:
        raise invalid(
            "body",
            f"has {depth} levels of nesting, but the limit is {max_nesting} (CFOBE_MAX_NESTING)",
        )
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        found = ascii(text[error.pos : error.pos + 12])
        hint = (
            "; JSON has no comma before a closing bracket"
            if _TRAILING_COMMA.search(text, max(0, error.pos - 200), error.pos + 1)
            else ""
        )
        cause = f"is not valid JSON at {where}, near {found}: {error.msg}{hint}"
        raise invalid("body", cause) from None
    except ValueError:
        raise invalid("body", "has a number with thousands of digits") from None
    if isinstance(document, dict):
        for location in _duplicates(document):
            raise invalid(field_path(location), "is a duplicate key; give it once")
    return document


def to_scenario(document: Any) -> Scenario:
    try:
        return Scenario.model_validate(document)
    except ValidationError as error:
        raise InvalidInput(*map(explain, error.errors()[:MAX_ERRORS])) from None


def field_path(location: Location) -> str:
    """`sweep[0].values[2]`, without the tags of union members."""
    path = "".join(
        f"[{step}]" if isinstance(step, int) else f".{step[:80]}"
        for step in location
        if step not in ("<one>", "<each>", "<rule>")
    )
    return path.removeprefix(".").encode(errors="backslashreplace").decode() or "body"


def explain(error: ErrorDetails) -> FieldError:
    """pydantic's error, with the value found and the nearest valid spelling."""
    message, found = error["msg"], error["input"]
    if error["type"] == "extra_forbidden":
        message = f"is not a known field{_nearest_field(error['loc'])}"
    elif error["type"] == "model_type":
        message = "Input should be an object {...}"
    elif error["type"] != "scenario" and isinstance(found, str | int | float | None):
        message += f", found {json.dumps(found)[:80]}"
        if error["type"] == "literal_error" and isinstance(found, str):
            choices = re.findall(r"'([^']+)'", error["ctx"]["expected"])
            message += _suggestion(get_close_matches(found[:80], choices, n=1))
    return FieldError(field=field_path(error["loc"]), message=message)


def _suggestion(matches: list[str]) -> str:
    return f"; did you mean '{matches[0]}'?" if matches else ""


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


def _nearest_field(location: Location) -> str:
    """The same name in another section, or the nearest name in this one, or in any."""
    *parent, name = (step for step in location if isinstance(step, str))
    name = name[:80].lower()
    siblings = [path[-1] for path in _paths(Scenario) if list(path[:-1]) == parent]
    anywhere = {path[-1]: ".".join(path) for path in _paths(Scenario)}
    if name in anywhere and name not in siblings:
        return _suggestion([anywhere[name]])
    matches = (
        get_close_matches(name, siblings, n=1)
        or [sibling for sibling in siblings if len(name) > 2 and name in sibling]
        or [anywhere[match] for match in get_close_matches(name, anywhere, n=1)]
    )
    return _suggestion(matches) or f"; the fields here are {', '.join(siblings)}"
