"""From what a caller hands over to a scenario that can be run here."""

import os
from pathlib import Path
from typing import Any

from cfobe.errors import invalid
from cfobe.inputs.decisions import with_decisions
from cfobe.inputs.methods import listing
from cfobe_engine import Result, Scenario
from cfobe_engine.scenario.presets import PRESETS, preset_fields

Source = dict[str, Any] | Scenario | Result | str | os.PathLike[str]
"""A scenario's fields; a preset's name; a JSON or YAML file; or a result, for its scenario."""


def scenario_of(source: Source, scheme: str | None = None) -> Scenario:
    """`scheme` is that of a data set."""
    if isinstance(source, str | os.PathLike):
        from cfobe.inputs.sources import load_scenario

        return load_scenario(os.fspath(source), None, None, scheme=scheme)
    if isinstance(source, Result):
        return source.scenario.as_run_with(source.methods).as_run_by(source.engine_version)
    if isinstance(source, Scenario):
        return source
    return with_decisions(listing(source, scheme), Path())


def preset(name: str) -> dict[str, Any]:
    """A preset's fields as a plain dict of its own, to change and run.

    docs/scenarios.md#presets lists them.
    """
    if not isinstance(name, str) or name.strip().lower() not in PRESETS:
        raise invalid("name", f"expected one of {', '.join(PRESETS)}, found {name!r}")
    return preset_fields(name.strip().lower())
