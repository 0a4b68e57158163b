"""The room that a plot has, and fitting text into it. Lengths are in points."""

import textwrap
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from cfobe.plots.fonts import current, is_chosen
from cfobe.plots.readings import Readings
from cfobe.plots.style import SMALLEST_TEXT

LINE_HEIGHT = 1.25
_STYLE = "font", "text", "mathtext", "legend", "lines", "hatch", "axes.", "xtick", "ytick"
_FRAME = {"fancybox": False, "framealpha": 1, "edgecolor": "0.7"}


def points(setting: Any) -> float:
    """A font size of the rcParams, which may be a word."""
    return FontProperties(size=rcParams[setting]).get_size_in_points()


class Sheet:
    """An Axes. If it is `alone` on a figure of ours, that figure's height follows the plot."""

    def __init__(self, axes: Axes, alone: bool, earlier: "Sheet | None" = None) -> None:
        self.axes, self.alone = axes, alone
        self.readings = Readings()
        self.looks: list[tuple[Any, ...]] = earlier.looks if earlier else []
        """The colour and dashes of the curves of all plots on the Axes."""
        self.swept: set[float] = earlier.swept if earlier else set()
        """The values on their x axis."""
        self.settings = current(*_STYLE)
        """To go on in the same style later."""
        self.tick_size = points("xtick.labelsize")
        is_set = alone or is_chosen("font.size") or is_chosen("legend.fontsize")
        self.small_size = points("legend.fontsize") if is_set else SMALLEST_TEXT
        """For the legend and the bars' values."""
        self.legend_style: dict[str, Any] = {
            "loc": "best",
            "handleheight": 1.0,
        } | (_FRAME if alone else {})
        self.settings["legend.fontsize"] = self.small_size
        self.settings["legend.title_fontsize"] = (
            rcParams["legend.title_fontsize"] or self.small_size
        )
        scale, room = 72 / axes.figure.dpi, axes.figure.bbox
        if alone:
            self.width = room.width * scale
            self.axes_width = self.width - 5 * self.tick_size
            self.axes_height = min(max(0.58 * self.width, 140), 360)
        else:
            box = axes.get_position(original=True)
            self.width = self.axes_width = box.width * room.width * scale
            self.axes_height = box.height * room.height * scale

    @property
    def is_laid_out(self) -> bool:
        """Whether the figure makes room for what lies outside the Axes."""
        figure = self.axes.get_figure(root=True)
        return figure is not None and (figure.get_constrained_layout() or figure.get_tight_layout())

    def ask_height(self, height: float) -> None:
        if self.alone:
            self.axes_height = max(height, 60)

    def text_width(self, text: str, size: float) -> float:
        font = FontProperties(size=size)
        return max(
            text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] if line else 0
            for line in text.split("\n")
        )

    def wrap(self, text: str, width: float, size: float) -> str:
        """In lines that fit. `K = 4` is not broken."""
        wrapped, columns = text, len(text)
        while columns > 1 and (found := self.text_width(wrapped, size)) > width:
            longest = max(map(len, wrapped.split("\n")))
            columns = max(1, min(columns - 1, longest - 1, int(1.1 * longest * width / found)))
            lines = textwrap.wrap(text.replace(" = ", "\0=\0"), columns, break_on_hyphens=False)
            wrapped = "\n".join(lines).replace("\0", " ")
        return wrapped

    def label(self, x: str, y: str) -> None:
        self.axes.set_xlabel(x, usetex=False)
        self.axes.set_ylabel(y, usetex=False)
