"""Does local full-pilot zero forcing reach its closed form?

An own combiner, after Interdonato, Karlsson, Björnson and Larsson, "Local Partial Zero-Forcing
Precoding for Cell-Free Massive MIMO", 2020. It needs more antennas than pilots, and uncorrelated
Rayleigh fading, where the estimates on one pilot are parallel.
"""

import numpy as np

import cfobe

SETUPS = 20
REALIZATIONS = 2000


def full_pilot_zf(seen):
    """Each AP nulls every pilot but the UE's own."""
    _, one_for_each, pilot_of = np.unique(seen.pilots, return_index=True, return_inverse=True)
    g = seen.estimates[..., one_for_each]
    return (g @ np.linalg.inv(g.conj().mT @ g))[..., pilot_of]


def closed_form(setup):
    """Each UE's SE under optimal LSFD."""
    scenario, same_pilot = setup.scenario, setup.pilots[:, None] == setup.pilots
    length = scenario.pilots.length
    spare = scenario.network.antennas_per_ap - length
    snr = setup.gains * scenario.radio.ue_power_mw / setup.noise_power_mw
    known = length * snr**2 / (length * snr @ same_pilot + 1)
    means = np.sqrt(spare * known / ((snr - known).sum(axis=1, keepdims=True) + 1))
    sinr = []
    for ue, wanted in enumerate(means.T):
        others = means[:, same_pilot[ue] & (np.arange(len(same_pilot)) != ue)]
        sinr.append(wanted @ np.linalg.solve(np.eye(len(means)) + others @ others.T, wanted))
    return (1 - length / scenario.radio.coherence_length) * np.log2(1 + np.array(sinr))


scenario = {
    "network": {"aps": 16, "ues": 10, "antennas_per_ap": 8},
    "channel": {"model": "three-slope", "scattering": "uncorrelated"},
    "pilots": {"length": 4},
    "schemes": [cfobe.scheme(full_pilot_zf, "lsfd"), "l-mr-lsfd"],
    "setups": SETUPS,
    "realizations": REALIZATIONS,
}
result = cfobe.run(scenario)
print(cfobe.compare(result, "l-mr-lsfd")[["scheme", "gain", "gain_ci95"]].round(3))

simulated = result.series[0]
expected = np.array([closed_form(setup) for setup in cfobe.setups(scenario)])
miss = np.sqrt(np.mean((simulated.se - expected) ** 2))
print(f"RMS distance from the closed form: {miss:.4f} bit/s/Hz")
print(f"Monte Carlo's own standard error: {simulated.sampling_error:.4f} bit/s/Hz")

ax = cfobe.plot(result, width=4.5)
ax.ecdf(expected.ravel(), color="deepskyblue", linestyle=":", label="closed form of ZF")
ax.figure.savefig("full_pilot_zf.png", dpi=120)
