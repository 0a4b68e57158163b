"""An axis for a count, which may span decades and may be 0."""

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator

from cfobe_engine.numerics.arrays import RealArray

WIDEST_LINEAR = 20
"""The ratio of the largest count to the smallest that is not 0."""


def count_formatter() -> EngFormatter:
    """20k and 1.5M."""
    return EngFormatter(sep="", usetex=False, useMathText=False)


class CountScale:
    """Linear from 0, or logarithmic. There, 0 stands apart, beyond a dotted line."""

    def __init__(self, values: RealArray) -> None:
        positive = values[values > 0]
        self._high = float(positive.max(initial=0)) or 1.0
        self._low = float(positive.min(initial=self._high))
        self.log = bool(self._high >= WIDEST_LINEAR * self._low)
        self._step = (self._high / self._low) ** 0.1
        self._zero = self._low / self._step**2.4 if self.log and not values.all() else None

    def place(self, values: RealArray) -> RealArray:
        """Also for the ends of intervals, which may reach below 0."""
        if not self.log:
            return values
        lowest = self._low / self._step
        return np.where(values == 0, self._zero or lowest, np.maximum(values, lowest))

    def share(self, values: RealArray) -> RealArray:
        """About how far along the axis they lie."""
        if not self.log:
            return values / self._high
        start = self._zero or self._low
        return np.log(self.place(values) / start) / np.log(self._high / start)

    def mark_ticks(self, axis: Axis) -> None:
        """Of a linear axis."""
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
        axis.set_major_formatter(count_formatter())

    def mark(self, axis: Axis) -> None:
        """Once all is drawn."""
        axes, name, text = axis.axes, axis.axis_name, count_formatter()  # type: ignore[attr-defined]
        reach = max(axis.get_data_interval()[1], self._high)
        if not self.log:
            # Room for a marker at 0.
            axes.set(**{f"{name}lim": (-0.04 * reach, 1.06 * reach)})
            self.mark_ticks(axis)
            return
        edge, end = self._low / self._step**1.3, reach * self._step**0.7
        few = self._high < 300 * self._low
        ticks = LogLocator(subs=(1, 3) if few else (1,), numticks=12).tick_values(edge, end)
        names = {tick: text(tick) for tick in ticks if self._low / self._step <= tick <= end}
        if self._zero:
            names = {self._zero: "0"} | names
            line = axes.axvline if name == "x" else axes.axhline
            line(edge, color="0.4", linestyle=":", linewidth=0.7)
        axes.set(**{f"{name}scale": "log"})
        axis.set_ticks(list(names), list(names.values()), usetex=False)
        axis.set_ticks([], minor=True)
        axes.set(**{f"{name}lim": ((self._zero or self._low) / self._step, end)})
