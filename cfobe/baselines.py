"""A baseline as a user gives it, checked against a scenario."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from cfobe.errors import InvalidInput, invalid
from cfobe_engine import Scenario
from cfobe_engine.report.display import as_text
from cfobe_engine.scenario.functions import Functions, OwnScheme
from cfobe_engine.scenario.names import SchemeName, own_scheme
from cfobe_engine.scenario.request import value_reader
from cfobe_engine.scenario.signatures import mentions
from cfobe_engine.scenario.sweeps import CASE, Point, SweepAxis, SweepValue

SCHEME = "scheme"
Baseline = str | Mapping[str, Any] | list[str]
"""A scheme, a dict, or texts such as `l-mr` and `case=textbook`."""

_SCHEME_NAME: TypeAdapter[str] = TypeAdapter(SchemeName)
_MOST_LISTED = 24


def checked_baseline(scenario: Scenario, baseline: Baseline) -> Point:
    """Any of `case`, the swept fields and `scheme`, in that order and as a result spells them."""
    choices: dict[str, list[Any]] = {**scenario.axes, SCHEME: scenario.all_schemes}
    found: Point = {}
    for key, value, typed in _parts(baseline):
        if (field := _field(key)) not in choices:
            shown = typed or str({key: value})
            cause = f"expected a value for any of {', '.join(choices)}, found {shown[:200]}"
            raise invalid("baseline", cause)
        if field in found:
            raise invalid("baseline", f"{field} is given twice; give it one value")
        readings = _readings(field, _named(scenario, value), is_text=bool(typed))
        # To Python, true is 1.
        matches = [
            one
            for reading in readings
            for one in choices[field]
            if one == reading and isinstance(one, bool) == isinstance(reading, bool)
        ]
        if not matches and field == SCHEME and str(value) in scenario.cases:
            cause = f'{value} is a case; give {{"case": "{value}"}}, or as text case={value}'
            raise invalid("baseline", cause)
        if not matches:
            raise _not_among(field, choices[field], _named(scenario, value))
        found[field] = matches[0]
    found = {field: found[field] for field in choices if field in found}
    _check_cases(scenario, found)
    return found


def described(baseline: Point) -> str:
    return ", ".join(
        str(value) if field == SCHEME else f"{field} = {as_text(field, value)}"
        for field, value in baseline.items()
    )


def schemes_of(scenario: Scenario, case: SweepValue) -> list[str]:
    """None stands for a scenario without cases."""
    return scenario.schemes if case is None else scenario.at({CASE: case}).schemes


def _parts(baseline: object) -> list[tuple[Any, Any, str]]:
    """Each field and value, with the text that they were typed as, if they were."""
    if isinstance(baseline, Mapping) and baseline:
        return [(key, value, "") for key, value in baseline.items()]
    if callable(baseline):
        raise invalid(
            "baseline",
            'a function needs its place, as in {"clusters.rule": function}, or for a combiner '
            'cfobe.scheme(function, "lsfd")',
        )
    texts = [baseline] if isinstance(baseline, str) else baseline
    if not (isinstance(texts, list) and texts and all(isinstance(one, str) for one in texts)):
        expected = "a scheme, or a dict of any of scheme, case and swept fields"
        raise invalid("baseline", f"expected {expected}, found {str(baseline)[:80]}")
    parts = [(*text.split("=", 1), text) for text in texts if "=" in text]
    # Of repeated plain schemes the last counts, as it does in released requests.
    return parts + [(SCHEME, text, text) for text in texts if "=" not in text][-1:]


def _field(key: object) -> str:
    with suppress(ValidationError):
        return SweepAxis.model_validate({"parameter": key, "values": [0]}).parameter
    return str(key).strip().lower()


def _named(scenario: Scenario, value: Any) -> Any:
    """A function stands for its name. Namesakes can be told apart only where they are at hand."""
    if isinstance(value, OwnScheme):
        return own_scheme(_named(scenario, value.function), value.decoder)
    if not callable(value):
        return value.item() if isinstance(value, np.generic) else value
    if (name := Functions(scenario.functions).named(value)) in scenario.functions:
        return name
    name = Functions().named(value)
    if any(mention.name == f"{name}_2" for mention in mentions(scenario)):
        raise invalid("baseline", f"the function may be {name} or {name}_2; give the name instead")
    return name


def _spelled_values(text: str) -> Iterator[Any]:
    for read in json.loads, lambda word: json.loads(word.lower()), float:
        with suppress(ValueError, RecursionError):
            yield read(text)


def _readings(field: str, value: Any, is_text: bool) -> Iterator[Any]:
    """What the field could hold for a value, the likeliest first.

    A parameter may be swept over both 1 and "1". In a text, the string then needs its quotes.
    """
    values = [value]
    if field == CASE:
        yield from (str(value), str(value).strip())
        return
    if isinstance(value, str):
        spelled = list(_spelled_values(value))
        values = [*spelled, value, value.strip()] if is_text else [value, *spelled]
    reader = _SCHEME_NAME if field == SCHEME else value_reader(field)
    for one in values:
        with suppress(ValidationError):
            yield reader.validate_python(one)


def _not_among(field: str, choices: list[SweepValue], value: Any) -> InvalidInput:
    listing = ", ".join(as_text(field, one) for one in choices[:_MOST_LISTED])
    listing += f" and {len(choices) - _MOST_LISTED} more" * (len(choices) > _MOST_LISTED)
    subject = f" for {field}" * (field != SCHEME)
    found = str(value)[:80] or "nothing"
    return invalid("baseline", f"expected{subject} one of {listing}, found {found}")


def _check_cases(scenario: Scenario, baseline: Point) -> None:
    """Cases may have different schemes. Some series must still have another to be set beside."""
    if CASE not in baseline:
        return
    case = baseline[CASE]
    there = schemes_of(scenario, case)
    if SCHEME in baseline and baseline[SCHEME] not in there:
        cause = f"case {case} has {', '.join(there)}, but not {baseline[SCHEME]}"
        raise invalid("baseline", cause)
    others = [schemes_of(scenario, label) for label in scenario.cases if label != case]
    if SCHEME not in baseline and others and all(set(there).isdisjoint(one) for one in others):
        raise invalid(
            "baseline",
            f"no other case has a scheme of case {case}; name the baseline's scheme too, one of "
            + ", ".join(there),
        )
