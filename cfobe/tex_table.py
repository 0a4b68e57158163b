"""A result as a booktabs table, laid out for a two-column IEEE paper."""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from statistics import median
from typing import NamedTuple

from cfobe.baselines import SCHEME, described
from cfobe.comparison import Comparison, Gain
from cfobe.metrics import COSTS, COUNTS, has_metric, subject
from cfobe.plots import labels
from cfobe.plots.values import estimate
from cfobe.tex_text import escaped
from cfobe_engine import Result, Scenario, Series
from cfobe_engine.catalog import scheme_named
from cfobe_engine.scenario.presets import PRESETS, Metric
from cfobe_engine.scenario.sweeps import CASE

COLUMN, PAGE, GAP = 246, 506, 6
"""Points: a little less than an IEEE column and page, and between two of the table's columns."""
MOST_LINES = 56
"""A float cannot break across pages, so a longer table goes on in another."""
NONE = "--"
_HEADINGS: dict[Metric, tuple[str, str]] = {
    "mean": ("", "Mean"),
    "p05": ("", "5th perc."),
    "min": ("", "Minimum"),
    "sum": ("", "Sum"),
    "fronthaul": ("Fronthaul", "scalars"),
    "multiplications": ("Multipli-", "cations"),
    "energy": ("Energy eff.", "[Mbit/J]"),
}
_NOTES = {
    "Minimum": "Minimum is the mean of each setup's lowest SE.",
    "Limit": "Limit is the proved upper bound on the minimum.",
    "MC error": "MC error is one UE's Monte Carlo standard error; closed forms are exact.",
    "scalars": "Counts are for one coherence block.",
}
_UNSERVED = "It leaves out the UEs that cannot be served, which count as 0 elsewhere."
Number = tuple[float, float]
"""A value and half its interval. Either may be NaN."""


class _Row(NamedTuple):
    words: dict[str, str]
    """By heading."""
    numbers: dict[Metric, Number]
    limit: float | None
    error: str
    downlink: bool
    series: Series


class _Column(NamedTuple):
    above: str
    heading: str
    cells: list[str]
    align: str = "r"

    @property
    def width(self) -> float:
        return max(map(_width, [self.above, self.heading, *self.cells]))


def _width(tex: str) -> float:
    """About how many points it takes in 8 pt Times."""
    tex = tex.replace(r"\phantom", "").replace(r"\pm", "W").replace(r"\,", "'")
    text = re.sub(r"[${}_^]", "", re.sub(r"\\[a-zA-Z]+", "x", tex))
    return sum(6.0 if c.isupper() else 2.1 if c in " ~.,'il" else 4.1 for c in text)


def _words(text: str) -> str:
    return re.sub(r"\b([MKN]) = ", r"$\1$~=~", escaped(text)).replace(r"\tau$$_p", r"\tau_p")


def _metrics(scenario: Scenario, costs: bool) -> list[Metric]:
    """The sum takes the minimum's place where K varies or a paper shows it, but under max-min."""
    preset, each = PRESETS.get(scenario.name or ""), [*map(scenario.at, scenario.points)]
    summed = len({here.shape.ues for here in each}) > 1 or (preset and preset.metric == "sum")
    is_fair = any(here.power.control == "max-min" for here in each)
    left_out = ["min" if summed and not is_fair else "sum", *[*COSTS] * (not costs)]
    return [metric for metric in _HEADINGS if metric not in left_out]


def _row(scenario: Scenario, series: Series, metrics: list[Metric]) -> _Row:
    here, numbers = scenario.at(series.point), {}
    downlink = here.direction == "downlink"
    for metric in metrics:
        lacks = metric in COSTS and series.setup_costs is None
        known = has_metric(series.scheme, metric) and not lacks
        numbers[metric] = estimate(scenario, series, metric) if known else (math.nan, math.nan)
    words = {
        "Setting" if scenario.sweep else "Case": labels.point_label(here, series.point),
        "Scheme": scheme_named(series.scheme).label,
        "Bound": labels.bound_name(series.bound, downlink),
    }
    error = NONE if series.sampling_error is None else f"{series.sampling_error:.4f}"
    error = "exact" if series.method == "closed-form" else error
    return _Row(words, numbers, series.min_se_bound, error, downlink, series)


def _decimals(numbers: list[Number]) -> int:
    """Enough for the usual interval, or without one the usual value, to show."""
    sizes = [half for _, half in numbers if half > 1e-9]
    usual = median(sizes or [value / 10 for value, _ in numbers if value > 0] or [1])
    return min(max(math.ceil(-math.log10(usual)), 2), 4)


def _figures(numbers: list[Number], decimals: int) -> list[str]:
    """With their ± under one another."""

    def text(value: float) -> str:
        return NONE if math.isnan(value) else f"{value:z,.{decimals}f}".replace(",", r"\,")

    values = [text(value) for value, _ in numbers]
    if not any(half > 1e-9 * abs(value) for value, half in numbers):
        return values
    halves = [text(half) for _, half in numbers]
    widest, cells = max(halves, key=len), []
    for value, half in zip(values, halves, strict=True):
        if half == NONE:
            cells.append(rf"{value}\phantom{{\,$\pm$\,{widest}}}")
        else:
            lack = widest[: len(widest) - len(half)]
            cells.append(rf"{value}\,$\pm$\," + rf"\phantom{{{lack}}}" * bool(lack) + half)
    return cells


def _number_columns(rows: list[_Row]) -> tuple[list[_Column], list[_Column]]:
    """Those of the SE, and those of the costs."""
    se: list[_Column] = []
    costs: list[_Column] = []
    for metric in rows[0].numbers:
        numbers = [row.numbers[metric] for row in rows]
        decimals = 0 if metric in COUNTS else _decimals(numbers)
        column = _Column(*_HEADINGS[metric], _figures(numbers, decimals))
        (costs if metric in COSTS else se).append(column)
        if metric == "min" and any(row.limit is not None for row in rows):
            limits = [(math.nan if row.limit is None else row.limit, math.nan) for row in rows]
            se.append(_Column("", "Limit", _figures(limits, decimals)))
    if any(row.error != "exact" for row in rows):
        se.append(_Column("", "MC error", [row.error for row in rows]))
    return se, costs


def _cluster_columns(scenario: Scenario, rows: list[_Row]) -> list[_Column]:
    """Only where it varies, and is not just M."""
    sizes = [(row.series.aps_per_ue, scenario.at(row.series.point).shape.aps) for row in rows]
    cells = [NONE if size is None else f"{size:.1f}" for size, _ in sizes]
    tells = len(set(cells)) > 1 and any(size != aps for size, aps in sizes)
    return [_Column("APs", "per UE", cells)] * tells


def _gain_column(rows: list[_Row], gains: Comparison) -> _Column:
    def place(one: Series | Gain) -> tuple[object, ...]:
        return *one.point.values(), one.scheme, one.bound, one.method

    in_percent = {
        place(one): (100 * one.gain, 100 * (one.gain_ci95 or math.nan))
        for one in gains.series
        if one.gain is not None
    }
    numbers = [in_percent.get(place(row.series), (math.nan, math.nan)) for row in rows]
    cells = [re.sub(r"^-(?=\d)", "$-$", cell) for cell in _figures(numbers, 1)]
    return _Column("Gain", r"[\%]", cells)


def _caption(scenario: Scenario, rows: list[_Row], shared: dict[str, str]) -> str:
    directions = {"downlink" if row.downlink else "uplink" for row in rows}
    subject = f"{directions.pop().capitalize()} SE" if len(directions) == 1 else "SE"
    sizes = zip(*(scenario.at(point).shape for point in scenario.points), strict=True)
    words = [f"{word} bound" if name == "Bound" else word for name, word in shared.items()]
    words += [f"{n} = {size[0]}" for n, size in zip("MKN", sizes, strict=True) if len({*size}) == 1]
    setups = f"{scenario.setups} setups" if scenario.setups > 1 else "one setup"
    details = ", ".join(dict.fromkeys(filter(None, words)))
    caption = f"{subject} over {setups}" + f" ({details})" * bool(details)
    return _words(f"{scenario.name}: {caption}" if scenario.name else caption)


def _note(columns: list[_Column], rows: list[_Row], gains: Comparison | None) -> str:
    headings = {column.heading for column in columns}
    has_intervals = any(r"\pm" in cell for column in columns for cell in column.cells)
    notes = [r"$\pm$ gives the 95\% confidence interval."] * has_intervals
    for heading in filter(headings.__contains__, _NOTES):
        notes.append(_NOTES[heading])
        if heading == "Minimum" and any(row.series.servable is not None for row in rows):
            notes.append(_UNSERVED)
    if gains:
        notes.append(
            _words(f"Gain is in {subject(gains.metric)} over {_named(gains)}, on paired setups.")
        )
    return " ".join(notes)


def _named(gains: Comparison) -> str:
    fields = {SCHEME: gains.baseline} if isinstance(gains.baseline, str) else gains.baseline
    names = {field: described({field: value}) for field, value in fields.items()}
    if CASE in fields:
        names[CASE] = str(fields[CASE])
    if SCHEME in fields:
        names[SCHEME] = scheme_named(str(fields[SCHEME])).label
    return ", ".join(names.values())


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _floats(groups: list[str], lines: list[str], span: str) -> Iterator[list[str]]:
    """The lines of each float. A group's rows stand under its name."""
    body: list[str] = []
    for name, members in groupby(zip(groups, lines, strict=True), key=lambda pair: pair[0]):
        own = [line for _, line in members]
        for start in range(0, len(own), MOST_LINES):
            part = [rf"{span}{{\itshape {name}}} \\"] * bool(name) + own[start:][:MOST_LINES]
            if body and len(body) + len(part) >= MOST_LINES:
                yield body
                body = []
            body += [r"\addlinespace"] * bool(body) + part
    yield body


def _fit(columns: list[_Column]) -> tuple[str, float, int]:
    """The float, the table's width and its cells' padding. The first column is made to wrap."""
    first, gaps = columns[0], len(columns) - 1
    rest = sum(column.width + GAP for column in columns[1:])
    environment, most = (
        ("table", COLUMN) if rest + min(first.width, 80) <= COLUMN else ("table*", PAGE)
    )
    if rest + first.width > most:
        cells = [rf"\raggedright {cell}" for cell in first.cells]
        columns[0] = first._replace(align=f"p{{{max(most - rest, 60):.0f}pt}}", cells=cells)
    width = min(rest + first.width, most)
    more = min(int((most - width) / gaps / 2), 3)
    return environment, width + 2 * more * gaps, GAP // 2 + more


def tex_table(
    result: Result, costs: bool = False, label: str = "result", gains: Comparison | None = None
) -> str:
    """What all rows share is in the caption. It is `table*` where a column would not hold it."""
    scenario, metrics = result.scenario, _metrics(result.scenario, costs)
    # Points that differ only in a field without effect read alike, and the first stands for them.
    each: dict[tuple[str, ...], _Row] = {}
    for series in result.series:
        row = _row(scenario, series, metrics)
        each.setdefault((*row.words.values(), series.scheme, series.method), row)
    rows = list(each.values())
    words = {name: [row.words[name] for row in rows] for name in rows[0].words}
    varied = [name for name, cells in words.items() if len(set(cells)) > 1] or ["Scheme"]
    shared = {name: cells[0] for name, cells in words.items() if name not in varied}
    left = [_Column("", name, [_words(cell) for cell in words[name]], "l") for name in varied]
    is_grouped = len(left) > 1 and varied[0] != "Scheme"
    groups = left.pop(0).cells if is_grouped else [""] * len(rows)
    se, spent = _number_columns(rows)
    spent = [_gain_column(rows, gains), *spent] if gains else spent
    spent += _cluster_columns(scenario, rows)

    columns = [*left, *se, *spent]
    environment, width, pad = _fit(columns)
    fit = f"p{{{width:.0f}pt}}" if max(map(_width, groups)) > width else "l"
    span = rf"\multicolumn{{{len(columns)}}}{{@{{}}{fit}@{{}}}}"
    over = rf"\multicolumn{{{len(se)}}}{{c}}{{SE [bit/s/Hz]}}"
    head = [
        rf"\begin{{tabular}}{{@{{}}{''.join(column.align for column in columns)}@{{}}}}",
        r"\toprule",
        _line([*[""] * len(left), over, *(column.above for column in spent)]),
        rf"\cmidrule(l{'r' * bool(spent)}){{{len(left) + 1}-{len(left) + len(se)}}}",
        _line([column.heading.replace("[", "{[}") for column in columns]),
        r"\midrule",
    ]
    note = _note(columns, rows, gains)
    foot = [rf"\par\smallskip\parbox{{{width:.0f}pt}}{{\raggedright {note}}}"] * bool(note)
    lines = [_line([*cells]) for cells in zip(*(column.cells for column in columns), strict=True)]
    caption, name = _caption(scenario, rows, shared), re.sub("[^A-Za-z0-9]+", "-", label)

    text = [rf"% Made by cfobe {escaped(result.engine_version)}. It needs \usepackage{{booktabs}}."]
    doubts = [*result.warnings, *(gains.warnings if gains else ())]
    text += [f"% Warning: {escaped(doubt)}" for doubt in doubts]
    for number, body in enumerate(_floats(groups, lines, span)):
        text += [
            rf"\begin{{{environment}}}",
            rf"\caption{{{caption}{', continued' * bool(number)}}}",
            *[rf"\label{{tab:{name}}}"] * (not number),
            rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{pad}pt}}",
            *head,
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            *foot,
            rf"\end{{{environment}}}",
        ]
    return "\n".join(text) + "\n"
