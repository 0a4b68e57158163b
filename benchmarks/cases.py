"""The benchmark's scenarios."""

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
