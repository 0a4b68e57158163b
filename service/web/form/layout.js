// Which of a scenario's fields the form has, where they stand, and their labels.

export const NETWORK = {
  "network.aps": "APs, M",
  "network.antennas_per_ap": "Antennas per AP, N",
  "network.ues": "UEs, K",
  "pilots.length": "Pilots, τp",
};
export const OPERATION = {
  "direction": "Direction",
  "radio.ap_power_mw": "AP power [mW]",
  "clusters.rule": "Clusters",
  "clusters.aps_per_ue": "APs per UE",
  "clusters.share": "Share of the gain",
  "power.control": "Power control",
  "power.exponent": "Exponent",
  "power.redesign": "Redesign combiners",
  "estimator": "Estimator",
};
export const JOB = { "setups": "Random setups", "name": "Name" };
export const FOLDED = {
  "Layout and channel": {
    "network.area_side_m": "Area side [m]",
    "network.ap_layout": "AP layout",
    "network.ue_layout": "UE layout",
    "channel.model": "Channel model",
    "channel.carrier_ghz": "Carrier [GHz]",
    "channel.ap_height_m": "AP height [m]",
    "channel.ue_height_m": "UE height [m]",
    "channel.los_range_m": "LoS range [m]",
    "channel.phase_shifts": "Phase shifts",
    "channel.angular_spread_deg": "Angular spread [°]",
    "channel.elevation_spread_deg": "Elevation spread [°]",
    "channel.scattering": "Scattering",
    "channel.shadowing_model": "Shadowing model",
    "channel.shadowing_std_db": "Shadowing [dB]",
  },
  "Radio and pilots": {
    "radio.ue_power_mw": "UE power [mW]",
    "radio.noise_power_dbm": "Noise [dBm]",
    "radio.coherence_length": "Coherence block, τc",
    "pilots.assignment": "Pilot assignment",
    "pilots.power_mw": "Pilot power [mW]",
  },
  "Monte Carlo": {
    "method": "Method",
    "obe_design": "OBE design",
    "realizations": "Realizations",
    "precision": "Precision [bit/s/Hz]",
    "sampling": "Sampling",
    "seed": "Seed",
  },
  "Power consumption": {
    "energy.amplifier_efficiency": "Amplifier efficiency",
    "energy.ue_w": "Circuits per UE [W]",
    "energy.antenna_w": "Circuits per antenna [W]",
    "energy.fronthaul_w": "Fronthaul per AP [W]",
    "energy.fronthaul_w_per_gbps": "Traffic [W per Gbit/s]",
  },
};
export const LABELS = Object.assign(Object.create(null), NETWORK, OPERATION, JOB, ...Object.values(FOLDED));

// Fields that only some choices use, and are shown only beside those, or once they are set.
export const NEEDS = {
  "radio.ap_power_mw": ["direction", /^downlink$/],
  "clusters.aps_per_ue": ["clusters.rule", /^strongest$/],
  "clusters.share": ["clusters.rule", /^gain-share$/],
  "channel.carrier_ghz": ["channel.model", /^(three-slope|3gpp-.*)$/],
  "channel.ap_height_m": ["channel.model", /^(three-slope|3gpp-.*)$/],
  "channel.ue_height_m": ["channel.model", /^(three-slope|3gpp-.*)$/],
  "power.exponent": ["power.control", /^fractional$/],
  "power.redesign": ["power.control", /^(max-min|sum-se|proportional-fair|own:.*)$/],
};

/** Defaults that the schema leaves out, and what a null means. */
export const DEFAULTS = {
  "setups": 1,
  "network.aps": 20,
  "network.ues": 20,
  "name": "optional",
  "channel.carrier_ghz": "the model's",
  "channel.ap_height_m": "the model's",
  "channel.ue_height_m": "the model's",
  "channel.los_range_m": "unlimited",
  "channel.elevation_spread_deg": "no elevation",
  "pilots.power_mw": "UE power",
  "power.exponent": "default",
  "precision": "all realizations",
};
