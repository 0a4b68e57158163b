"""What a job simulates, in one line. It is made once, so that a list of jobs reads no scenario."""

import json
from collections.abc import Sequence
from typing import Any

from cfobe_engine import Scenario
from cfobe_engine.catalog import scheme_named

MOST_NAMED = 4
LONGEST_VALUE = 60
_SIZES = {"aps": "M", "ues": "K", "antennas_per_ap": "N"}
_RULES = {
    "channel.model": ("log-distance", "channel"),
    "clusters.rule": ("all", "clusters"),
    "power.control": ("full", "power"),
}
"""Each is named unless it has this default."""


def describe(scenario: Scenario) -> str:
    parts = {name: getattr(scenario, name) for name in ("channel", "clusters", "power")}
    fields: dict[str, Any] = dict(scenario) | {name: dict(part) for name, part in parts.items()}
    fields["network"] = dict(zip(_SIZES, scenario.shape, strict=True))
    fields["sweep"] = list(map(dict, scenario.sweep))
    return _described(fields | {"schemes": scenario.all_schemes})


def describe_stored(text: str) -> str | None:
    """For a job of a release that stored no description. Checking its points would take long."""
    try:
        return _described(json.loads(text))
    except (ValueError, LookupError, TypeError):
        return None


def _described(fields: dict[str, Any]) -> str:
    swept = {axis["parameter"]: axis["values"] for axis in fields["sweep"]}
    cases = fields.get("cases") or {}

    def values(section: str, name: str) -> list[Any]:
        """None where an earlier release had no such field."""
        usual = (fields.get(section, {}) if section else fields).get(name)
        parts = [case.get(section, {}) if section else case for case in cases.values()]
        each = [part.get(name, usual) for part in parts] or [usual]
        return swept.pop(f"{section}.{name}".lstrip("."), None) or list(dict.fromkeys(each))

    parts = [
        _some([scheme_named(name).label for name in fields["schemes"]]),
        " and ".join(one or "uplink" for one in values("", "direction")),
        ", ".join(f"{_SIZES[name]} = {_span(values('network', name))}" for name in _SIZES),
    ]
    parts += ["own channels"] * (fields["statistics"] is not None)
    for field, (default, noun) in _RULES.items():
        if (chosen := values(*field.split("."))) not in ([None], [default]):
            parts.append(f"{_some(chosen, ' / ')} {noun}")
    parts += ["own decisions"] * (fields.get("decisions") is not None)
    parts += [f"{field} = {_span(swept[field])}" for field in list(swept)[:MOST_NAMED]]
    parts += ["further axes"] * (len(swept) > MOST_NAMED)
    parts += [f"cases {_some(list(cases))}"] * bool(cases)
    return "; ".join([*parts, f"{fields['setups']} setup{'s' * (fields['setups'] > 1)}"])


def _span(values: list[Any]) -> str:
    if len(values) > 2 and all(type(value) in (int, float) for value in values):
        return f"{_text(min(values))} to {_text(max(values))}"
    return _some(values, " or ")


def _some(values: Sequence[Any], between: str = ", ") -> str:
    named = values if len(values) <= MOST_NAMED else values[: MOST_NAMED - 1]
    more = len(values) - len(named)
    return between.join(map(_text, named)) + f" and {more} more" * bool(more)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    text = value if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= LONGEST_VALUE else text[: LONGEST_VALUE - 1] + "…"
