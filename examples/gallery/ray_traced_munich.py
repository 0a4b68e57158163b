"""In a ray-traced city, how far is OBE ahead of MR?

The channels come from Sionna RT, for 12 APs and 10 UEs in Munich. The network is fixed, so the
setups, and the intervals, are over random pilot assignments alone.

The scene is © OpenStreetMap contributors, under the Open Database License (ODbL).
"""

from pathlib import Path

import cfobe

SETUPS = 30

traced = Path(__file__).parents[1] / "munich" / "munich.npz"


def shuffled(setup):
    """Random pilots, each used about equally often."""
    return setup.rng.permutation(setup.gains.shape[1]) % setup.scenario.pilots.length


result = cfobe.run(
    {
        "name": "Munich (scene © OpenStreetMap contributors, ODbL)",
        "statistics": cfobe.read_statistics(traced, layout="sionna"),
        "pilots": {"length": 5, "assignment": shuffled},
        "schemes": ["dg-obe", "l-mr-lsfd", "l-mr"],
        "setups": SETUPS,
        "sweep": [{"parameter": "radio.ue_power_mw", "values": [0.01, 0.1, 1, 10, 100]}],
    }
)

gains = cfobe.compare(result, "l-mr-lsfd").query("scheme == 'dg-obe'")
print(gains[["radio.ue_power_mw", "mean_se", "gain", "gain_ci95"]].round(3))

ax = cfobe.plot(result, width=4.5)
ax.figure.savefig("ray_traced_munich.png", dpi=120)
