"""The result of a simulation."""

from collections.abc import Iterator

from pydantic import Field

from cfobe_engine.report.display import as_html
from cfobe_engine.report.series import Record, Series, SeriesSummary, Understood
from cfobe_engine.scenario.request import Scenario

ENGINE_VERSION = "0.3.0"


class ResultSummary(Record):
    """A result less the per-UE SE and the scenario."""

    engine_version: str
    warnings: list[str]
    """What may make these numbers differ from what you meant to compute."""
    series: list[SeriesSummary]
    understood: Understood | None = None
    """Null in a result of release 0.1.0."""


class Result(Record):
    """Everything that a simulation found, with the fields of its JSON. See docs/results.md."""

    scenario: Scenario
    """The request, with every default filled in."""
    engine_version: str
    """The release that computed it."""
    warnings: list[str]
    """What may make these numbers differ from what you meant to compute."""
    methods: dict[str, str] = Field(default_factory=dict, exclude_if=lambda methods: not methods)
    """For each `own:NAME`, the SHA-256 of the function's source."""
    series: list[Series]
    """Each a `Series`, ordered by case and sweep point, then scheme, bound and method."""
    understood: Understood | None = None
    """The network's size and SNRs as they were read. Null in a result of release 0.1.0."""

    def __repr_args__(self) -> Iterator[tuple[str | None, object]]:
        """Sizes only, for `repr`, `str` and pretty printers alike."""
        scenario = self.scenario
        yield from [("name", scenario.name)] if scenario.name else []
        yield from {"schemes": scenario.all_schemes, "setups": scenario.setups}.items()
        yield from [("cases", list(scenario.cases))] if scenario.cases else []
        yield from (
            [("sweep", [axis.parameter for axis in scenario.sweep])] if scenario.sweep else []
        )
        yield from {"series": len(self.series), "warnings": len(self.warnings)}.items()

    def _repr_html_(self) -> str:
        return as_html(self)
