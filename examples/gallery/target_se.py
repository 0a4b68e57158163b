"""What do the weakest UEs gain if nobody sends more than a target SE needs?

An own power control, after Foschini and Miljanic (1993). It works on the scheme's coupling, in
which SINR = signal * powers / (leak @ powers + noise).
"""

import numpy as np

import cfobe

SETUPS = 100


def just_enough(setup, scheme, *, target_se=2.0):
    """Each UE takes the power that would reach the target, or else its limit, again and again."""
    radio, pilots = setup.scenario.radio, setup.scenario.pilots
    target_sinr = 2 ** (target_se / (1 - pilots.length / radio.coherence_length)) - 1
    coupling = setup.coupling(scheme)
    noise = coupling.norm.sum(axis=0)
    powers = np.full(len(noise), radio.ue_power_mw)
    for _ in range(200):
        needed = target_sinr * (coupling.leak @ powers + noise) / coupling.signal
        powers = np.minimum(needed, radio.ue_power_mw)
    return powers


cases = {
    f"target {se}": {"power": {"control": just_enough}, "parameters": {"target_se": se}}
    for se in (2, 3)
}
result = cfobe.run(
    {
        "network": {"aps": 30, "ues": 15},
        "pilots": {"length": 3},
        "power": {"redesign": False},  # Keep the combiners that the coupling is of.
        "schemes": ["dg-obe"],
        "setups": SETUPS,
        "cases": {"full power": {}} | cases,
    }
)

for metric in "p05", "mean":
    gains = cfobe.compare(result, {"case": "full power"}, metric=metric)
    print(gains[["case", f"{metric}_se", "difference", "difference_ci95"]].round(2), end="\n\n")
print(cfobe.table(result).groupby("case").power_mw.mean().round(1))

ax = cfobe.plot(result, width=4.5)
ax.figure.savefig("target_se.png", dpi=120)
