"""What `cfobe run` and `cfobe plot` print and save."""

import json
import os
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from cfobe import files
from cfobe.baselines import checked_baseline, described
from cfobe.comparison import Comparison, Gain, check_baseline_counted, comparison
from cfobe.errors import UserError
from cfobe.metrics import COSTS, COUNTS, subject
from cfobe.plots.choice import PLOT_FORMATS, plot_choice, resolve
from cfobe.plots.labels import plain_text
from cfobe.plots.render import render_plot
from cfobe_engine import Result, Scenario
from cfobe_engine.report import display
from cfobe_engine.scenario.presets import Metric

_KINDS_THAT_USE = {"metric": ("sweep", "bars", "tradeoff"), "setup": ("map",)}
_UNITS = {"energy": "Mbit/J", "fronthaul": "scalars", "multiplications": "mult."}


@dataclass(frozen=True)
class Output:
    plots: Sequence[Path]
    plot_options: dict[str, Any]
    """The fields of a plot's choice; None for those that were not given."""
    outs: Sequence[Path] = ()
    as_json: bool = False
    baseline: list[str] | None = None
    """A scheme, or texts such as `case=textbook`."""
    costs: bool = False

    @property
    def _given(self) -> dict[str, Any]:
        return {name: value for name, value in self.plot_options.items() if value is not None}

    @property
    def _compares_the_metric(self) -> bool:
        """Released commands with a plot, a metric and a plain scheme give the mean's gains."""
        new = self._given.get("metric") in COSTS
        return any("=" in text or new or not self.plots for text in self.baseline or ())

    @property
    def _compared(self) -> Metric:
        return self._given.get("metric", "mean") if self._compares_the_metric else "mean"

    def _comparison(self, result: Result, baseline: list[str]) -> Comparison:
        metric = self._given.get("metric", "mean")
        gains = comparison(result, baseline, self._compared)
        if gains.metric != metric:
            warn(
                f"--metric goes to the plot, and the gains are those of the mean; for {metric}, "
                f"give --baseline scheme={gains.baseline}"
            )
        for warning in gains.warnings:
            warn(warning)
        return gains

    def check(self, scenario: Scenario) -> None:
        """Fail before the run, not after it, if its output could not be made."""
        for path in self.outs:
            check_target("--out", path, files.RESULT_SUFFIXES)
        for path in self.plots:
            check_target("--plot", path, PLOT_FORMATS)
        for_plots = self._given
        if self._compares_the_metric:
            for_plots.pop("metric", None)
        if self.plots:
            kind, _ = resolve(scenario, plot_choice(**self._given))
            for name, kinds in _KINDS_THAT_USE.items():
                if name in for_plots and kind not in kinds:
                    warn(f"--{name} has no effect on a {kind} plot; it is for {' or '.join(kinds)}")
        elif for_plots:
            name, value = next(iter(for_plots.items()))
            flag = "plot-kind" if name == "kind" else "no-" * (value is False) + name
            raise UserError(f"--{flag} needs --plot" + " or --baseline" * (name == "metric"))
        if self.baseline is not None:
            fields = checked_baseline(scenario, self.baseline)
            check_baseline_counted(fields, self._given.get("metric", "mean"))
        if self.costs and not self.outs:
            raise UserError("--costs needs --out")

    def save(self, result: Result) -> None:
        """Every file that can be written is, whatever becomes of the others."""

        def export(path: Path) -> None:
            gains = None
            if self.baseline and files.checked_suffix(path, files.RESULT_SUFFIXES) == "tex":
                gains = comparison(result, self.baseline, self._compared)
            files.save_with(result, path, self.costs, gains)

        def plot(path: Path) -> None:
            suffix = files.checked_suffix(path, PLOT_FORMATS)
            files.write(path, [render_plot(result, plot_choice(**self._given), suffix)])

        for warning in result.warnings:
            warn(warning)
        failures = []
        for write, paths in (export, self.outs), (plot, self.plots):
            for path in paths:
                try:
                    write(path)
                except UserError as error:
                    failures.append(str(error))
        if failures:
            raise UserError("; ".join(failures))

    def show(self, result: Result) -> None:
        gains = None if self.baseline is None else self._comparison(result, self.baseline)
        if self.as_json:
            compared = {"comparison": gains.model_dump(mode="json")} if gains else {}
            print(json.dumps(result.model_dump(mode="json") | compared))
            return
        # A wide console, so that no number is ever cut to fit.
        console = Console(width=1000, markup=False, emoji=False, highlight=False)
        name = plain_text(result.scenario.name or "")
        for line in filter(None, (name, display.heading(result), display.caption(result))):
            console.print(line)
        console.print(_table(*display.cells(result)))
        if gains:
            console.print(f"\n{_gain_caption(gains)}")
            unit = _UNITS.get(gains.metric, "bit/s/Hz")
            headings = ["gain", "±95%", unit, "±95%", "baseline's bound"]
            numbers = [_gain_cells(one, 0 if gains.metric in COUNTS else 3) for one in gains.series]
            words = display.word_cells(result.scenario, gains.series)
            console.print(_table(words, [headings, *numbers]))


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def check_target(option: str, path: Path, suffixes: Collection[str]) -> None:
    try:
        files.checked_suffix(path, suffixes)
    except UserError as error:
        raise UserError(f"{option} {error}") from None
    if not path.parent.is_dir():
        raise UserError(f"{option} {path}: there is no folder {path.parent}")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise UserError(f"{option} {path}: cannot be written")


def _gain_caption(gains: Comparison) -> str:
    baseline = gains.baseline if isinstance(gains.baseline, str) else described(gains.baseline)
    what = "Change" if gains.metric in COUNTS else "Gain"
    return f"{what} in {subject(gains.metric)} over {baseline}, on paired setups"


def _gain_cells(one: Gain, digits: int) -> list[str]:
    values = one.gain, one.gain_ci95, one.difference, one.difference_ci95
    forms = zip(values, ("+z.1%", ".1%", f"+z.{digits}f", f".{digits}f"), strict=True)
    return [*("-" if x is None else format(x, form) for x, form in forms), one.baseline_bound]


def _table(words: list[list[str]], numbers: list[list[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in words[0]:
        table.add_column(heading)
    for heading in numbers[0]:
        table.add_column(heading, justify="right")
    for left, right in zip(words[1:], numbers[1:], strict=True):
        table.add_row(*left, *right)
    return table
