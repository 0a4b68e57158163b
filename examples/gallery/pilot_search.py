"""How much does a search over pilots gain on the greedy rule?

An own pilot rule that tries its answers out: `setup.replace` makes the same network with other
pilots, and `se` scores it.
"""

from itertools import combinations

import numpy as np

import cfobe

SETUPS = 40


def swap_search(setup):
    """Start from round robin, and keep each swap of two UEs' pilots that raises the sum SE."""

    def score(pilots):
        return setup.replace(pilots=pilots).se("l-mr").sum()

    ues = setup.gains.shape[1]
    pilots = np.arange(ues) % setup.scenario.pilots.length
    best = score(pilots)
    for one, other in combinations(range(ues), 2):
        if pilots[one] != pilots[other]:
            trial = pilots.copy()
            trial[[one, other]] = pilots[[other, one]]
            if (found := score(trial)) > best:
                pilots, best = trial, found
    return pilots


result = cfobe.run(
    {
        "network": {"aps": 24, "ues": 12, "antennas_per_ap": 2},
        "channel": {"los_range_m": 0},
        "schemes": ["l-mr"],
        "setups": SETUPS,
        "cases": {
            "swap search": {"pilots": {"assignment": swap_search}},
            "greedy": {"pilots": {"assignment": "greedy"}},
            "random": {"pilots": {"assignment": "random"}},
        },
        "sweep": [{"parameter": "pilots.length", "values": [2, 3, 4, 6]}],
    }
)

gains = cfobe.compare(result, {"case": "greedy"}, metric="sum")
print(gains[["case", "pilots.length", "gain", "gain_ci95"]].round(3))

ax = cfobe.plot(result, metric="sum", bands=False, width=4.5)
ax.figure.savefig("pilot_search.png", dpi=120)
