"""Words for plots: names and units of fields, bounds and sweep points."""

import re
import textwrap

from cfobe_engine import Scenario
from cfobe_engine.catalog import OWN, is_own
from cfobe_engine.report.display import as_text
from cfobe_engine.scenario.idle_fields import why_idle
from cfobe_engine.scenario.sweeps import CASE, Point, SweepAxis, SweepValue

_BOUNDS = {"uatf": "UatF", "standard": "standard", "genie": "genie-aided"}
METRICS = {
    "mean": "Average SE per UE [bit/s/Hz]",
    "sum": "Sum SE [bit/s/Hz]",
    "p05": "5th-percentile SE [bit/s/Hz]",
    "median": "Median SE [bit/s/Hz]",
    "min": "Minimum SE [bit/s/Hz]",
    "energy": "Energy efficiency [Mbit/J]",
    "fronthaul": "Fronthaul scalars per block",
    "multiplications": "Multiplications per block",
}

# Axis label, and the short form for legends.
_FIELDS = {
    "network.aps": ("Number of APs, M", "M"),
    "network.ues": ("Number of UEs, K", "K"),
    "network.antennas_per_ap": ("Antennas per AP, N", "N"),
    "pilots.length": ("Pilot length, τₚ [channel uses]", "τₚ"),
    "pilots.power_mw": ("Pilot power [mW]", "pilot power"),
    "radio.coherence_length": ("Coherence block [channel uses]", "coherence block"),
    "clusters.aps_per_ue": ("APs per UE", "APs per UE"),
    "clusters.share": ("Cluster's share of the gain", "gain share"),
    "precision": ("Precision [bit/s/Hz]", "precision"),
    "power.exponent": ("Power control exponent, υ", "υ"),
    "energy.ue_w": ("Circuit power per UE [W]", "UE circuits"),
    "energy.antenna_w": ("Circuit power per antenna [W]", "antenna circuits"),
    "energy.fronthaul_w": ("Fixed fronthaul power per AP [W]", "fixed fronthaul"),
    "energy.fronthaul_w_per_gbps": ("Fronthaul power [W per Gbit/s]", "fronthaul"),
}
_PHRASES: dict[tuple[str, SweepValue], str] = {
    ("direction", "uplink"): "uplink",
    ("direction", "downlink"): "downlink",
    ("clusters.rule", "all"): "all APs serve",
    ("clusters.rule", "strongest"): "strongest APs serve",
    ("clusters.rule", "dynamic"): "dynamic clusters",
    ("clusters.rule", "gain-share"): "gain-share clusters",
    ("channel.model", "3gpp-umi"): "3GPP UMi",
    ("channel.model", "3gpp-uma"): "3GPP UMa",
    ("channel.model", "3gpp-inh"): "3GPP InH",
    ("power.control", "full"): "full power",
    ("power.control", "fractional"): "fractional power",
    ("power.control", "max-min"): "max-min",
    ("power.control", "sum-se"): "max sum SE",
    ("power.control", "proportional-fair"): "proportional fair",
    ("pilots.power_mw", None): "full pilot power",
    ("precision", None): "all realizations",
    ("power.exponent", None): "default υ",
    ("power.redesign", True): "redesigned combiners",
    ("power.redesign", False): "frozen combiners",
    ("channel.los_range_m", None): "unlimited LoS range",
    ("channel.elevation_spread_deg", None): "without elevation",
}
_CHOSEN_BY_OWN = {
    "channel.model": "channel",
    "pilots.power_mw": "pilot power",
    "clusters.rule": "clusters",
    "power.control": "power",
}
"""What follows a function's name, where its field's name would not do."""
_PARAMETERS = "parameters."
_UNITS = {
    "_db_per_decade": "dB/decade",
    "_db_per_m": "dB/m",
    "_wavelengths": "wavelengths",
    "_m": "m",
    "_deg": "degrees",
    "_db": "dB",
    "_dbm": "dBm",
    "_mw": "mW",
    "_w": "W",
    "_w_per_gbps": "W per Gbit/s",
    "_mhz": "MHz",
    "_ghz": "GHz",
}
_SPELLINGS = {
    "los": "LoS",
    "nlos": "NLoS",
    "ue": "UE",
    "ap": "AP",
    "obe": "OBE",
    "rician": "Rician",
}


def bound_name(bound: str, downlink: bool) -> str:
    """In the downlink, the field knows the UatF bound as the hardening bound."""
    return "hardening" if bound == "uatf" and downlink else _BOUNDS[bound]


def _name_and_unit(parameter: str) -> tuple[str, str]:
    name = parameter.rpartition(".")[2]
    suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
    words = name.removesuffix(suffix).split("_")
    return " ".join(_SPELLINGS.get(word, word) for word in words), _UNITS.get(suffix, "")


def axis_label(parameter: str) -> str:
    if parameter in _FIELDS:
        return _FIELDS[parameter][0]
    if parameter.startswith(_PARAMETERS):
        return parameter.removeprefix(_PARAMETERS)
    name, unit = _name_and_unit(parameter)
    return name[0].upper() + name[1:] + (f" [{unit}]" if unit else "")


def _parameter_value(parameter: str, value: SweepValue) -> str:
    return f"{value:.15g}" if isinstance(value, float) else as_text(parameter, value)


def setting_label(parameter: str, value: SweepValue) -> str:
    if parameter == CASE:
        return str(value)
    if parameter.startswith(_PARAMETERS):
        return f"{axis_label(parameter)} = {_parameter_value(parameter, value)}"
    if (parameter, value) in _PHRASES:
        return _PHRASES[parameter, value]
    name, unit = _name_and_unit(parameter)
    if is_own(value):
        return f"{str(value).removeprefix(OWN)} {_CHOSEN_BY_OWN.get(parameter, name)}"
    if isinstance(value, bool):
        return f"with {name}" if value else f"without {name}"
    if value is None:
        return f"default {name}"
    if isinstance(value, str):
        return f"{value.upper() if parameter == 'estimator' else value} {name}"
    return f"{_FIELDS.get(parameter, ('', name))[1]} = {value:.10g} {unit}".rstrip()


def _has_effect(here: Scenario, parameter: str) -> bool:
    return not why_idle(here, parameter)


def point_label(here: Scenario, point: Point, optimum: bool = False) -> str:
    """Without the fields that have no effect in `here`, so that equal points read alike.

    `optimum` says that max-min with redesigned combiners was proved to be the best.
    """
    words = {name: setting_label(name, point[name]) for name in point if _has_effect(here, name)}
    named = words.keys() & {"power.control", "power.redesign"}
    if optimum and named and here.redesigns and here.power.control == "max-min":
        words["power.redesign"] = "joint optimum"
    return ", ".join(words.values())


def null_label(parameter: str) -> str:
    """For a tick."""
    ticks = {"channel.los_range_m": "∞", "channel.elevation_spread_deg": "none"}
    return ticks.get(parameter, "default")


def sweep_span(parameter: str, values: list[SweepValue]) -> str:
    """Such as "from N = 2 to 8"."""
    first, last = setting_label(parameter, values[0]), setting_label(parameter, values[-1])
    return f"from {first} to {last.rpartition(' = ')[2]}"


def numeric_axis(scenario: Scenario) -> SweepAxis | None:
    """The longest swept axis whose values lie on a line."""
    axes = [
        axis
        for axis in scenario.sweep
        if not any(isinstance(value, bool | str) for value in axis.values)
    ]
    return max(axes, key=lambda axis: len(axis.values), default=None)


def printable(text: str) -> str:
    """A user's text without the control characters that SVG forbids."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", text)


def plain_text(text: str) -> str:
    """A user's text in short lines."""
    return textwrap.fill(printable(text), 60)
