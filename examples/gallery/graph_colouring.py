"""Does graph colouring assign pilots better than chance?

An own pilot rule that needs no score, after Liu, Zhang, Jin and Ai, "Graph Coloring Based Pilot
Assignment for Cell-Free Massive MIMO Systems", 2020: UEs that rely on the same AP
must not share a pilot.
"""

import numpy as np

import cfobe

SETUPS = 50


def neighbours(gains, share):
    """The pairs of UEs with a common AP among the strongest, which hold `share` of their gain."""
    order = np.argsort(-gains, axis=0)
    ranked = np.take_along_axis(gains, order, axis=0)
    relied_on = np.zeros(gains.shape)
    np.put_along_axis(relied_on, order, ranked.cumsum(0) - ranked <= share * ranked.sum(0), axis=0)
    return (relied_on.T @ relied_on > 0) & ~np.eye(gains.shape[1], dtype=bool)


def coloured(edges, colours):
    """The UEs with the most neighbours go first. Each takes the rarest colour that is free."""
    chosen = np.full(len(edges), -1)
    for ue in np.argsort(-edges.sum(axis=1), kind="stable"):
        has = chosen[:, None] == np.arange(colours)
        chosen[ue] = np.lexsort((has.sum(axis=0), has[edges[ue]].sum(axis=0)))[0]
    return chosen


def graph_colouring(setup):
    """Bisect for the densest graph that the pilots can still colour."""
    colours, low, high = setup.scenario.pilots.length, 0.0, 1.0
    best = coloured(neighbours(setup.gains, low), colours)
    for _ in range(12):
        share = (low + high) / 2
        edges = neighbours(setup.gains, share)
        pilots = coloured(edges, colours)
        if (edges & (pilots[:, None] == pilots)).any():
            high = share
        else:
            low, best = share, pilots
    return best


rules = {"colouring": graph_colouring, "worst-first": "worst-first", "random": "random"}
result = cfobe.run(
    {
        "network": {"aps": 100, "ues": 40, "antennas_per_ap": 1},
        "channel": {"model": "three-slope", "shadowing_model": "independent"},
        "pilots": {"length": 10},
        "schemes": ["l-mr-lsfd"],
        "setups": SETUPS,
        "cases": {label: {"pilots": {"assignment": rule}} for label, rule in rules.items()},
    }
)

for baseline in "random", "worst-first":
    gains = cfobe.compare(result, {"case": baseline}).set_index("case")
    gain, interval = gains.loc["colouring", ["gain", "gain_ci95"]]
    print(f"Mean SE over {baseline} pilots: {gain:+.1%} ± {interval:.1%}")

ax = cfobe.plot(result, width=4.5)
ax.figure.savefig("graph_colouring.png", dpi=120)
