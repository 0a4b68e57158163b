"""How much SE does each combiner buy with its multiplications?

Every series has its costs, which `compare` and `plot` take as they take the SE.
"""

import cfobe

SETUPS = 30
REALIZATIONS = 300

result = cfobe.run(
    {
        "network": {"aps": 24, "ues": 12},
        "pilots": {"length": 4},
        "schemes": ["c-mmse", "l-mmse-lsfd", "dg-obe", "l-mr-lsfd"],
        "setups": SETUPS,
        "realizations": REALIZATIONS,
    }
)

gains = cfobe.compare(result, "l-mr-lsfd")
print(gains[["scheme", "gain", "gain_ci95"]].round(3))
print(cfobe.summary(result)[["scheme", "mean_se", "multiplications"]].round(2))

ax = cfobe.plot(result, cost="multiplications", width=4.5)
ax.figure.savefig("se_against_cost.png", dpi=120)
