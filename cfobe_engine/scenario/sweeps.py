"""Sweeps: which fields can be swept, and one axis of values."""

import math
import re
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from cfobe_engine.scenario.energy import Energy
from cfobe_engine.scenario.fields import EmptyIsNull, OneOrMore, Section, as_list, refuse
from cfobe_engine.scenario.parameters import PARAMETER
from cfobe_engine.scenario.rules import Clusters, Power
from cfobe_engine.scenario.sections import Channel, Network, Pilots, Radio
from cfobe_engine.scenario.spelling import meant_fields

SweepValue = bool | int | float | str | None
Point = dict[str, SweepValue]
CASE = "case"
"""Where a point has its case's label."""

SECTIONS: dict[str, type[Section]] = {
    "network": Network,
    "channel": Channel,
    "radio": Radio,
    "pilots": Pilots,
    "clusters": Clusters,
    "power": Power,
    "energy": Energy,
}
SWEEPABLE = (
    *(
        f"{section}.{name}"
        for section, model in SECTIONS.items()
        for name in model.model_fields
        if not name.endswith(("positions_m", "origin_m", "serving"))
    ),
    "direction",
    "estimator",
    "obe_design",
    "realizations",
    "sampling",
    "precision",
)
REPLACED_BY_STATISTICS = tuple(
    f"{section}.{name}"
    for section in ("network", "channel")
    for name in SECTIONS[section].model_fields
    if name != "phase_shifts"
)


def _sweepable(parameter: str) -> str:
    if own := re.fullmatch(rf"(?i:parameters)\.({PARAMETER})", parameter.strip()):
        return f"parameters.{own[1]}"
    parameter = parameter.strip().lower()[:200]
    if parameter not in SWEEPABLE:
        meant = " or ".join(map(repr, meant_fields(parameter, SWEEPABLE)))
        other = f"an own function's argument is 'parameters.{parameter.rpartition('.')[2]}'"
        hint = f"did you mean {meant}?" if meant else f"sweeping it is unsupported, and {other}"
        refuse((), f"{parameter!r} is not a scalar model field; {hint}")
    return parameter


def _scalar(value: Any) -> Any:
    if isinstance(value, list | tuple | dict):
        refuse((), "expected a number, a string, true, false or null")
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value) and value != math.inf:
        refuse((), f"expected a finite number, found {value}")
    # As text, it reaches the swept field, whose own rules take or refuse it.
    return "inf" if value == math.inf else value


_PARAMETERS = WithJsonSchema(
    {
        "anyOf": [
            {"type": "string", "enum": list(SWEEPABLE)},
            {"type": "string", "pattern": r"^parameters\."},
        ]
    }
)


class SweepAxis(Section):
    """One swept field and its values."""

    parameter: Annotated[str, AfterValidator(_sweepable), _PARAMETERS] = Field(
        examples=["network.aps"]
    )
    """A scalar model field, such as `network.aps` or `estimator`, or `parameters.NAME`."""
    values: Annotated[
        list[Annotated[SweepValue, BeforeValidator(_scalar), EmptyIsNull]],
        Field(min_length=1, fail_fast=True),
        OneOrMore,
    ] = Field(examples=[[20, 40]])
    """The field's values, in its own unit."""

    @field_validator("values", mode="before")
    @classmethod
    def _finite_parameters(cls, values: Any, info: ValidationInfo) -> Any:
        """A parameter may be text, and so would take infinity as the text that it becomes."""
        if info.data.get("parameter", "").startswith("parameters."):
            for index, value in enumerate(as_list(values)):
                if isinstance(value, float | np.floating) and value == math.inf:
                    refuse((index,), "expected a finite number, found inf")
        return values


def describe(point: Point) -> str:
    """A case and a sweep point in words, for messages."""
    swept = ", ".join(f"{name} = {value}" for name, value in point.items() if name != CASE)
    words = [f"case {point[CASE]}"] if CASE in point else []
    return ", ".join(words + [f"sweep point {swept}"] * bool(swept))
