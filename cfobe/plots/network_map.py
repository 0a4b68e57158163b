"""One setup from above: its APs, its UEs coloured by SE, and who serves whom."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from cfobe.errors import invalid
from cfobe.plots.choice import PlotChoice
from cfobe.plots.curves import chosen_curves, shared_words
from cfobe.plots.key import Key
from cfobe.plots.readings import Mark
from cfobe.plots.sheet import Sheet
from cfobe.plots.style import tint
from cfobe_engine import Result, Scenario
from cfobe_engine.errors import MethodError
from cfobe_engine.network.deployment import nearest_image
from cfobe_engine.numerics.arrays import IndexArray, RealArray
from cfobe_engine.scenario.presets import Metric
from cfobe_engine.setups import Setup
from cfobe_engine.steps.layouts import deployment_of

_LINK = "#0072b2"
LARGEST_SIDE = 8 * 72


class _Nodes(NamedTuple):
    """x and y."""

    aps: RealArray
    ues: RealArray


def _segments(aps: RealArray, ues: RealArray, period: float | None) -> RealArray:
    """Links (count, 2, 2). One that wraps around leaves the area, and comes back opposite.

    Past a corner, it crosses the area's edges twice.
    """
    offsets = nearest_image(ues - aps, period)
    jumps = ues - aps - offsets
    wraps = ~np.isclose(jumps, 0)
    links = np.stack([aps, aps + offsets], axis=1)
    pieces = [links]
    for along in (True, True), (True, False), (False, True):
        which = wraps.any(axis=1) if all(along) else wraps.all(axis=1)
        pieces.append((links + (jumps * along)[:, None])[which])
    return np.concatenate(pieces)


def _served(setup: Setup) -> tuple[IndexArray, IndexArray, IndexArray] | None:
    """Each served link's AP and UE, and each UE's strongest link. None if all APs serve all."""
    if setup.serving.all():
        return None
    ues, aps = setup.serving.T.nonzero()
    by_gain = np.lexsort((-setup.gains[aps, ues], ues))
    return aps, ues, by_gain[np.unique(ues[by_gain], return_index=True)[1]]


def _draw_links(axes: Axes, setup: Setup, nodes: _Nodes, size: float) -> tuple[list[Line2D], bool]:
    """Gives the legend's entries, and whether a link wraps around."""
    if (served := _served(setup)) is None:
        return [], False
    aps, ues, strongest = served
    period = setup.scenario.network.period_m
    # Links that would cover the map are drawn thin and pale, so that the nodes stand out.
    length = np.hypot(*nearest_image(nodes.ues[ues] - nodes.aps[aps], period).T).sum()
    extent = np.ptp(np.r_[nodes.aps, nodes.ues], axis=0).max()
    room = 1.0 if length <= 30 * extent else (30 * extent / length) ** 0.5
    layers = [(np.arange(len(aps)), "AP serves UE", 0.12 + 0.43 * room, 0.2 + 0.3 * room)]
    if len(strongest) < len(aps):
        layers.append((strongest, "its strongest AP", 1.0, 0.4 + 0.8 * size**0.5))
    entries, wraps = [], False
    for which, label, shade, width in layers:
        links = _segments(nodes.aps[aps[which]], nodes.ues[ues[which]], period)
        style: dict[str, Any] = {"color": tint(_LINK, shade), "label": label}
        lines = LineCollection(list(links), linewidth=width, zorder=0.9, **style)
        axes.add_collection(lines, autolim=False)
        entries.append(Line2D([], [], linewidth=max(width, 0.7), **style))
        wraps |= len(links) > len(which)
    return entries, wraps


def _frame(axes: Axes, scenario: Scenario, nodes: _Nodes, wraps: bool) -> None:
    """The area, or a square around given positions that do not fill it."""
    network, places = scenario.network, np.r_[nodes.aps, nodes.ues]
    margin = 1.1
    if wraps or network.ap_positions_m is None or network.ue_positions_m is None:
        places, margin = np.r_[places, network.corners_m], 1
    low, high = places.min(axis=0), places.max(axis=0)
    (x, y), half = (low + high) / 2, margin * (high - low).max() / 2 or 1
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
    axes.grid(False)


def draw_map(sheet: Sheet, result: Result, choice: PlotChoice, metric: Metric) -> Key:
    axes, curve = sheet.axes, chosen_curves(result, choice)[0]
    series = (curve.rings or curve.line)[0]
    scenario = result.scenario.at(series.point)
    setup = Setup(scenario, choice.setup)
    try:
        deployment = deployment_of(setup)
    except MethodError as error:
        raise invalid("kind", f"a map needs the setup's positions, but {error}") from None
    nodes = _Nodes(deployment.aps[:, :2], deployment.ues[:, :2])
    se = next(itertools.islice(series.se, choice.setup, None))

    sheet.readings.shown([curve.name], [{"color": "0.4", "marker": "o"}])
    for index, (place, value) in enumerate(zip(nodes.ues, se, strict=True)):
        name = f"UE {index}, at x = {place[0]:.0f} m and y = {place[1]:.0f} m"
        sheet.readings.add(index, name, Mark(curve.name, place, [(value, 0)]))

    sheet.ask_height(min(sheet.axes_width - 3 * sheet.tick_size, LARGEST_SIDE))
    side = min(sheet.axes_width, sheet.axes_height)
    # Markers shrink in a crowd.
    size = float(np.clip(side**2 / 500 / (len(nodes.aps) + len(nodes.ues)), 0.03, 1))
    try:
        entries, wraps = _draw_links(axes, setup, nodes, size)
        note = "Links wrap around the edges" * wraps
    except MethodError:
        if not (missing := scenario.missing_functions):
            raise
        entries, wraps, note = [], False, f"No links are drawn, as {missing[0]} is missing"
    ap: dict[str, Any] = {"marker": "^", "label": "AP", "clip_on": False, "zorder": 3}
    ue: dict[str, Any] = ap | {"marker": "o", "label": "UE"}
    edge, grey = max(0.8 * size**0.5, 0.2), str(max(0.55 - 2 * size, 0))
    x, y = nodes.aps.T
    axes.scatter(x, y, 30 * size, "white", edgecolor=grey, linewidth=edge, in_layout=False, **ap)
    x, y = nodes.ues.T
    dots = axes.scatter(x, y, 55 * size**0.7, se, cmap="viridis", vmin=0, vmax=max(se) or 1, **ue)
    dots.set(edgecolor="0.2", linewidth=0.6 * edge, in_layout=False)
    bar = axes.figure.colorbar(dots, cax=axes.inset_axes((1.04, 0, 0.04, 1)))
    bar.set_label("SE [bit/s/Hz]", usetex=False)
    sheet.label("x [m]", "y [m]")
    _frame(axes, scenario, nodes, wraps)

    marks = [
        Line2D([], [], linestyle="none", color="black", markerfacecolor=face, **node)
        for node, face in ((ap, "white"), (ue, "0.6"))
    ]
    shared = [curve.name, *shared_words([curve]), f"setup {choice.setup}"]
    return Key([*marks, *entries], shared, [note], fills_axes=True)
