"""The scenario: what to simulate, checked as a whole and at every point."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    ModelWrapValidatorHandler,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from cfobe_engine.scenario.cases import case_values
from cfobe_engine.scenario.conflicts import conflict
from cfobe_engine.scenario.contents import MAX_NOTES, Contents
from cfobe_engine.scenario.fields import Section, refuse
from cfobe_engine.scenario.functions import Functions, OwnFunction, written_names
from cfobe_engine.scenario.names import SchemeName
from cfobe_engine.scenario.notes import check_noise, with_notes
from cfobe_engine.scenario.parameters import ParameterValue, ReadOnly
from cfobe_engine.scenario.signatures import Location, check_calls, mentions
from cfobe_engine.scenario.statistics import check_setups
from cfobe_engine.scenario.sweeps import (
    CASE,
    REPLACED_BY_STATISTICS,
    SECTIONS,
    Point,
    SweepAxis,
    SweepValue,
    describe,
)

MAX_SWEEP_POINTS = 10_000


def value_reader(field: str) -> TypeAdapter[Any]:
    """A swept field's own rules only: `conflict` judges each point as a whole."""
    section, _, name = field.rpartition(".")
    annotation: Any = ParameterValue
    if section != "parameters":
        annotation = SECTIONS.get(section, Contents).model_fields[name].rebuild_annotation()
    return TypeAdapter(annotation, config=Section.model_config)


class Scenario(Contents):
    """A simulation request. Every field is optional: `{}` is the paper's standard network.

    docs/scenarios.md lists the fields. In Python they are keywords and attributes, NumPy arrays may
    stand for lists, and functions for the names of rules. Any other attribute is internal.
    """

    _functions: Functions = PrivateAttr(default_factory=Functions)

    @property
    def axes(self) -> dict[str, list[SweepValue]]:
        """The cases' labels and each swept field's values, the slowest first."""
        cases: dict[str, list[SweepValue]] = {CASE: list(self.cases)} if self.cases else {}
        return cases | {axis.parameter: axis.values for axis in self.sweep}

    @property
    def points(self) -> list[Point]:
        """Every combination of a case and the swept values; the last axis varies fastest."""
        axes = self.axes
        return [
            dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())
        ]

    def at(self, point: Point) -> "Scenario":
        """The scenario of one of `points`, without the cases and the sweep."""
        values = case_values(self.cases[str(point[CASE])]) if CASE in point else {}
        swept = {field: value for field, value in point.items() if field != CASE}
        return self.changed(values | swept | {"sweep": [], "cases": {}})

    def changed(self, values: Mapping[str, Any]) -> "Scenario":
        """With other values at some dotted paths, unchecked."""
        fields: dict[str, Any] = {}
        for path, value in values.items():
            section, _, name = path.rpartition(".")
            if section == "parameters":
                fields[section] = ReadOnly(fields.get(section, self.parameters) | {name: value})
            elif section:
                part = fields.get(section) or getattr(self, section)
                fields[section] = part.model_copy(update={name: value})
            elif name == "decisions" and value is not None:
                fields[name] = value.merged_over(self.decisions)
            else:
                fields[name] = value
        return self.model_copy(update=fields)

    @property
    def all_schemes(self) -> list[str]:
        """Those of any case."""
        each = [case.get("schemes", self.schemes) for case in self.cases.values()] or [self.schemes]
        return list(dict.fromkeys(itertools.chain(*each)))

    @property
    def largest_snr_per_gain(self) -> NDArray[Any]:
        """Each UE's p/σ² (K,), at the most power and the least noise of any point."""
        radios = [self.at(point).radio for point in self.points]
        power = np.max([np.full(self.shape.ues, radio.ue_power_mw) for radio in radios], axis=0)
        return power / min(radio.noise_power_mw for radio in radios)

    @property
    def functions(self) -> dict[str, OwnFunction]:
        """The own functions that are at hand, by `own:NAME`."""
        return self._functions.by_name

    @property
    def missing_functions(self) -> list[str]:
        """Those that are only named, as in a file, a request or a loaded result."""
        names = dict.fromkeys(mention.name for mention in mentions(self))
        return [name for name in names if name not in self.functions]

    def as_run_by(self, version: object) -> "Scenario":
        """Releases up to 0.2.0 had only plain sampling, and no field to say so."""
        rows = (row for point in self.points for row in self.at(point).rows)
        plain = version in ("0.1.0", "0.2.0") and any(row.method == "monte-carlo" for row in rows)
        return self.changed({"sampling": "plain"}) if plain else self

    def as_run_with(self, digests: Mapping[str, str]) -> "Scenario":
        """A result's scenario, which remembers that result's `methods`."""
        again = self.model_copy()
        again._functions = Functions(self.functions, earlier=digests)
        return again

    def source_warnings(self, digests: Mapping[str, str]) -> list[str]:
        """Of the functions that are now other ones than in the result that is run again."""
        return [
            f"{name}: is not the function that the saved result was made with; its source's "
            f"SHA-256 starts {digests[name][:12]}, and the result's {earlier[:12]}"
            for name, earlier in self._functions.earlier.items()
            if digests.get(name, earlier) != earlier
        ]

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each function's source."""
        return {name: own.digest for name, own in sorted(self.functions.items())}

    def with_scheme(self, scheme: object) -> tuple["Scenario", str]:
        """With one more scheme, which may bring its function, and that scheme's name.

        Raises:
            pydantic.ValidationError: it is no scheme.
        """
        functions = self._functions.adding({}, taken=self.missing_functions)
        name = TypeAdapter[str](SchemeName).validate_python(functions.scheme(scheme))
        wider = self.changed({"schemes": list(dict.fromkeys([*self.schemes, name]))})
        wider._functions = functions
        return wider, name

    def with_functions(self, installed: Mapping[str, OwnFunction]) -> "Scenario":
        """Ready to run: each missing function is taken from those `installed`, by `own:NAME`.

        Raises:
            pydantic.ValidationError: one is not there, or does not fit its field or `parameters`.
        """
        if not (missing := self.missing_functions):
            return self
        for location, _, name in mentions(self):
            if name in missing and name not in installed:
                there = ", ".join(sorted(installed)[:20]) or "none"
                refuse(
                    location,
                    f"the function {name} is missing. Pass the function itself, or install its "
                    f"file with --methods or CFOBE_METHODS; installed are: {there}",
                )
        ready = self.model_copy()
        ready._functions = self._functions.adding({name: installed[name] for name in missing})
        ready._check_calls()
        return ready

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, fields: Any, check: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(fields, Scenario):
            return check(fields)
        functions = Functions(taken=written_names(fields))
        scenario = check(with_notes(functions.put_names(fields)))
        scenario._functions = functions
        check_noise(fields, scenario.radio)
        scenario._fill_in_sizes()
        scenario._check_points()
        if not scenario.missing_functions:
            scenario._check_calls()
        return scenario

    def _check_calls(self) -> None:
        check_calls(self, [(point, self.at(point)) for point in self.points], self.functions)

    def _fill_in_sizes(self) -> None:
        if isinstance(self.statistics, list):
            listed = len(self.statistics)
            cause = f"is {self.setups}, but `statistics` holds {listed} setups"
            if self.setups not in (1, listed):
                refuse(("setups",), cause)
            # Clients that were generated from an earlier schema always send 1.
            if "setups" in self.model_fields_set and self.setups != listed:
                notes = [f"setups: {cause}, and all of them are run", *self.notes[: MAX_NOTES - 1]]
                object.__setattr__(self, "notes", notes)
            object.__setattr__(self, "setups", listed)
        elif "setups" not in self.model_fields_set:
            decisions = [self.decisions, *(case.get("decisions") for case in self.cases.values())]
            arrays = [item for one in decisions if one for item in one.arrays.items()]
            self._check_countable(arrays)
            object.__setattr__(self, "setups", len(arrays[0][1]) if arrays else self.setups)
        if self.statistics is not None:
            sizes = dict(zip(("aps", "ues", "antennas_per_ap"), self.shape, strict=True))
            unset = {k: v for k, v in sizes.items() if k not in self.network.model_fields_set}
            if self.network.ap_positions_m is None and self.network.ue_positions_m is None:
                object.__setattr__(self, "network", self.network.model_copy(update=unset))

    def _check_countable(self, decided: list[tuple[str, NDArray[Any]]]) -> None:
        """One setup's power for each link looks like the UEs' powers in M setups."""
        aps, ues, _ = self.shape
        directions = [self.direction, *(case.get("direction") for case in self.cases.values())]
        directions += [str(one).lower() for axis in self.sweep for one in axis.values]
        alike = {(name, array.shape) for name, array in decided} == {("power_mw", (aps, ues))}
        if alike and aps > 1 and "downlink" in directions:
            refuse(
                ("setups",),
                f"is not set, and the decisions' power_mw, shaped {aps}×{ues}, may be {aps} setups "
                "or one setup's links; set it for the first, and give the second the shape "
                "[1][M][K]",
            )

    def _check_points(self) -> None:
        count = math.prod(len(axis.values) for axis in self.sweep) * max(len(self.cases), 1)
        if count > MAX_SWEEP_POINTS:
            field = "sweep" if self.sweep else "cases"
            refuse((field,), f"has {count} points; the limit is {MAX_SWEEP_POINTS}")
        axes = [self._checked_axis(index) for index in range(len(self.sweep))]
        object.__setattr__(self, "sweep", axes)
        for label, case in self.cases.items():
            for field in case_values(case):
                location = "cases", label, *field.split(".")
                self._check_effect(location, field)
                if any(axis.parameter == field for axis in axes):
                    refuse(location, "is swept too, which would replace the case's value")
        for point in self.points:
            if found := conflict(self.at(point)):
                self._refuse_point(point, *found)
        if given := self.given_statistics:
            sending = [
                here.radio for here in map(self.at, self.points) if here.direction == "downlink"
            ]
            from_aps = max((one.ap_power_mw / one.noise_power_mw for one in sending), default=0.0)
            loudest = np.maximum(self.largest_snr_per_gain, from_aps)
            check_setups(given, isinstance(self.statistics, list), loudest)

    def _check_effect(self, location: Location, field: str) -> None:
        if self.statistics is not None and field in REPLACED_BY_STATISTICS:
            refuse(location, f"{field} has no effect, because `statistics` replaces it")

    def _checked_axis(self, index: int) -> SweepAxis:
        """The axis with each value as its own field would hold it."""
        axis = self.sweep[index]
        if any(earlier.parameter == axis.parameter for earlier in self.sweep[:index]):
            refuse(("sweep", index, "parameter"), f"{axis.parameter} is swept twice")
        self._check_effect(("sweep", index, "parameter"), axis.parameter)
        adapter = value_reader(axis.parameter)
        values: dict[SweepValue, None] = {}
        for position, value in enumerate(axis.values):
            location = ("sweep", index, "values", position)
            try:
                checked = adapter.validate_python(value)
            except ValidationError as error:
                refuse(location, f"{axis.parameter} = {value!r}: {error.errors()[0]['msg']}")
            if isinstance(checked, list):
                refuse(location, f"{axis.parameter} = {value!r}: expected the name of a rule")
            if checked in values:
                refuse(location, f"{axis.parameter} = {value!r} is given twice")
            values[checked] = None
        return axis.model_copy(update={"values": list(values)})

    def _refuse_point(self, point: Point, field: str, message: str) -> None:
        if not point:
            refuse(field.split("."), message)
        message = f"at {describe(point)}: {field} {message}"
        for index, axis in enumerate(self.sweep):
            if axis.parameter == field:
                refuse(("sweep", index, "values", axis.values.index(point[field])), message)
        steps = field.split(".")
        if CASE in point:
            in_case = case_values(self.cases[str(point[CASE])])
            if field in in_case or steps[-1] in getattr(in_case.get(steps[0]), "arrays", ()):
                refuse(("cases", str(point[CASE]), *steps), message)
        refuse(steps, message)
