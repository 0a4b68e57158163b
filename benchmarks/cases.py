"""The benchmark's scenarios."""

from cfobe_engine.scenario.presets import TEXTBOOK_NETWORK

_NO_PHASES = {"channel": {"phase_shifts": False}}
_B = {
    "schemes": ["c-mmse", "c-obe", "l-mmse-lsfd", "dg-obe", "dl-obe-lsfd"],
    "bounds": ["standard"],
}

SCENARIOS = {
    "A": _NO_PHASES | {"schemes": ["c-obe"]},
    "B": _B,
    "C": {
        "network": {"aps": 400, "ues": 100},
        "pilots": {"length": 10},
        "schemes": ["dg-obe", "dl-obe-lsfd"],
    },
    "D": _NO_PHASES
    | {"network": {"aps": 100, "ues": 40}, "pilots": {"length": 10}, "schemes": ["c-obe"]},
    "E": {"network": {"antennas_per_ap": 64}, "schemes": ["dg-obe"]},
    "F": _B | {"realizations": 10_000},
    "G": _B | {"setups": 60},
    "H": {},
    "J": {"setups": 2000},
    "no phases": _NO_PHASES,
}

_JOINT = {"schemes": ["dg-obe"], "power": {"control": "max-min"}}


def sparse_network(aps):
    """A tenth as many UEs as APs, with 100 APs to the km² and each UE's 16 strongest."""
    return {
        "network": {"aps": aps, "ues": aps // 10, "area_side_m": 100 * aps**0.5},
        "pilots": {"length": 20},
        "clusters": {"rule": "strongest", "aps_per_ue": 16},
        "schemes": ["dg-obe"],
    }


SCENARIOS |= {
    "K": TEXTBOOK_NETWORK
    | {
        "schemes": [
            *("c-mmse", "p-mmse", "p-rzf"),
            *("l-mmse-lsfd", "lp-mmse-nopt-lsfd", "l-mr-nopt-lsfd"),
        ],
        "bounds": ["standard"],
    },
    "L": sparse_network(10_000),
    "three-slope": sparse_network(10_000) | {"channel": {"model": "three-slope"}},
    "M": _JOINT,
    "N": TEXTBOOK_NETWORK | _JOINT,
    "O": TEXTBOOK_NETWORK | _JOINT | {"direction": "downlink"},
    "P": {
        "network": {"aps": 100, "ues": 40, "antennas_per_ap": 1},
        "channel": {"los_range_m": 0},
        "pilots": {"length": 20},
    },
}

USUAL_RUNS = {
    "dg-obe": {"schemes": ["dg-obe"]},
    "dg-obe, max-min": _JOINT,
    "dg-obe, downlink max-min": _JOINT | {"direction": "downlink"},
    "l-mmse-lsfd": {"schemes": ["l-mmse-lsfd"]},
    "p-mmse": {"schemes": ["p-mmse"]},
}
