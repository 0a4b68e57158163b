"""How many UEs must each AP serve?

An own cluster rule, in which the APs choose. Its keyword-only argument is swept like any field.
"""

import numpy as np

import cfobe

SETUPS = 100


def limited_load(setup, *, ues_per_ap=4):
    """Each AP serves its strongest UEs, and also those whose strongest AP it is."""
    gains = setup.gains  # APs × UEs
    weakest_served = np.sort(gains, axis=1)[:, [-ues_per_ap]]
    return (gains >= weakest_served) | (gains == gains.max(axis=0))


result = cfobe.run(
    {
        "network": {"aps": 40, "ues": 16},
        "pilots": {"length": 4},
        "clusters": {"rule": limited_load},
        "schemes": ["dg-obe", "l-mr-lsfd"],
        "setups": SETUPS,
        "sweep": [{"parameter": "parameters.ues_per_ap", "values": [1, 2, 4, 8, 16]}],
    }
)

# With 16, every AP serves every UE.
losses = cfobe.compare(result, {"parameters.ues_per_ap": 16})
print(losses[["parameters.ues_per_ap", "scheme", "gain", "gain_ci95"]].round(3))

ax = cfobe.plot(result, width=4.5)
ax.set_xlabel("UEs that each AP chooses")
ax.figure.savefig("ap_load_limit.png", dpi=120)
