"""Are 64 antennas better in a few large APs, or in many small ones?

Cases change several fields at once, and all of them see the same UEs.
"""

import cfobe

SETUPS = 300

cases = {
    f"{aps} × {64 // aps}": {"network": {"aps": aps, "antennas_per_ap": 64 // aps}}
    for aps in (4, 16, 64)
}
result = cfobe.run(
    {
        "network": {"ues": 10},
        "pilots": {"length": 5},
        "schemes": ["dg-obe", "l-mr-lsfd"],
        "setups": SETUPS,
        "cases": cases,
    }
)

gains = cfobe.compare(result, {"case": "4 × 16"}, metric="p05")
print(gains[["case", "scheme", "p05_se", "difference", "difference_ci95"]].round(2))

ax = cfobe.plot(result, "bars", metric="p05", width=4.5)
ax.set_xlabel("APs × antennas per AP")
ax.figure.savefig("spread_the_antennas.png", dpi=120)
