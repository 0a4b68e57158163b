"""How near to max-min fairness does a linear model get, from the gains alone?

A data set goes out, with the optimal powers as labels. The model's powers for unseen networks come
back in as `decisions`. Any learning library could take the place of the least-squares fit.
"""

import numpy as np

import cfobe

TRAINING_SETUPS = 200
SETUPS = 100
LIMIT_MW = 200

scenario = {
    "network": {"aps": 24, "ues": 10},
    "pilots": {"length": 5},
    "radio": {"ue_power_mw": LIMIT_MW},
    "schemes": ["dg-obe"],
}
max_min = {"power": {"control": "max-min"}}


def centred(values):
    """Less the mean over each setup's UEs, since it is mostly their ratios that matter."""
    return values - values.mean(axis=1, keepdims=True)


def features(data):
    """Each UE's six strongest gains, in logarithms: setups × UEs × 6."""
    strongest = np.sort(data["gains"], axis=1)[:, -6:]
    return centred(np.log(strongest).swapaxes(1, 2))


training = cfobe.dataset(scenario | max_min | {"setups": TRAINING_SETUPS, "seed": 1}, "dg-obe")
labels = centred(np.log(training["power_mw"]))
weights, *_ = np.linalg.lstsq(features(training).reshape(labels.size, -1), labels.ravel())

unseen = scenario | {"setups": SETUPS, "seed": 2}
test = cfobe.dataset(unseen)
powers = np.exp(features(test) @ weights)
powers *= LIMIT_MW / powers.max(axis=1, keepdims=True)

cases = {
    "max-min": max_min,
    # With the gains beside them, cfobe checks that the powers are for these very setups.
    "learned": {"decisions": {"gains": test["gains"], "power_mw": powers}},
    "fractional": {"power": {"control": "fractional"}},
    "full power": {},
}
result = cfobe.run(unseen | {"cases": cases})

for baseline in "fractional", "max-min":
    gains = cfobe.compare(result, {"case": baseline}, metric="min")
    print(f"Against {baseline}:", gains[["case", "min_se", "gain", "gain_ci95"]].round(3), sep="\n")

ax = cfobe.plot(result, width=4.5)
ax.figure.savefig("learned_powers.png", dpi=120)
