"""A plot as a file."""

import io
import json
import re
import threading
import warnings
from contextlib import suppress
from typing import Any, get_args

from cfobe.errors import InvalidInput
from cfobe.plots.choice import PlotChoice, resolve
from cfobe_engine import Result, Scenario
from cfobe_engine.scenario.presets import PlotKind

_matplotlib_lock = threading.Lock()
_NO_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_EPS_DATE = re.compile(rb"^%%CreationDate: .*\n", re.MULTILINE)


def render_plot(result: Result, choice: PlotChoice, suffix: str) -> bytes:
    """The same result gives the same bytes. Any thread may call it.

    `json` is for the page: the SVG file's text, with its readings.
    """
    kind, _ = resolve(result.scenario, choice)
    written = "svg" if suffix == "json" else suffix
    with _matplotlib_lock:
        # matplotlib takes a second to import, which only a plot should pay.
        from cfobe.plots.draw import draw_on_figure
        from cfobe.plots.legend import AxesLegend
        from cfobe.plots.paper import PaperFigure, figure_options

        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure, file = PaperFigure(**figure_options(choice.width), dpi=100), io.BytesIO()
        axes = draw_on_figure(figure, result, choice)
        figure.savefig(file, format=written, metadata=_NO_DATE.get(written))
        if suffix == "json" and (legend := AxesLegend.of(axes)):
            readings = legend.sheet.readings
            drawing = readings.on_figure(axes) | {"svg": file.getvalue().decode(), "kind": kind}
            drawing |= dict(zip(("metric", "cost"), readings.metrics, strict=False))
            return json.dumps(drawing | {"kinds": _kinds(result.scenario)}).encode()
    return _EPS_DATE.sub(b"", file.getvalue(), 1) if suffix == "eps" else file.getvalue()


def _kinds(scenario: Scenario) -> list[PlotKind]:
    found = []
    for kind in get_args(PlotKind):
        with suppress(InvalidInput):
            found.append(resolve(scenario, PlotChoice(kind=kind))[0])
    return found
