"""The fonts that a user has chosen in rcParams."""

from typing import Any

from matplotlib import rcParams, rcParamsDefault
from matplotlib.font_manager import FontProperties, font_family_aliases

from cfobe.plots.style import FONTS

_SIZES = [
    "font.size",
    "axes.labelsize",
    "axes.titlesize",
    "xtick.labelsize",
    "ytick.labelsize",
    "legend.fontsize",
    "legend.title_fontsize",
]
_FACES = "font.style", "font.variant", "font.weight", "font.stretch", "mathtext."


def current(*prefixes: str) -> dict[Any, Any]:
    """These rcParams alone: reading `backend` would import pyplot."""
    return {name: rcParams[name] for name in rcParams if name.startswith(prefixes)}


def is_chosen(name: Any) -> bool:
    """Also where the choice is matplotlib's default, such as 10 pt: it is then another object."""
    value, default = rcParams[name], rcParamsDefault[name]
    if isinstance(value, list):
        return value != default or value[0] is not default[0]
    return value != default or (isinstance(value, float) and value is not default)


def _families() -> list[str]:
    """By name, since `serif` would mean another font once an `rc_context` has ended."""
    if is_chosen("font.family") or is_chosen("font.sans-serif"):
        asked = rcParams["font.family"]
    elif is_chosen("font.serif"):
        asked = ["serif"]
    else:
        return FONTS
    generic = [name for name in asked if name in font_family_aliases]
    names = [FontProperties(family=[x]).get_name() if x in generic else x for x in asked]
    # Few fonts have the τₚ of our labels.
    return list(dict.fromkeys([*names, FONTS[0], *generic]))


def chosen_fonts() -> dict[Any, Any]:
    """rcParams to lay over ours. With a `font.size`, all other sizes are the user's too."""
    settings = current(*_FACES)
    sizes: list[Any] = [name for name in _SIZES if is_chosen("font.size") or is_chosen(name)]
    return settings | {name: rcParams[name] for name in sizes} | {"font.family": _families()}
