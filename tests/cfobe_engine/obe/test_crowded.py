"""Designs on crowded pilots, from links that are made where needed, against the dense oracle."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cfobe_engine import Scenario
from cfobe_engine.network import building
from cfobe_engine.obe import local
from cfobe_engine.setups import Setup
from tests import oracle
from tests.networks import run, se_by_scheme

SCHEMES = ["dg-obe", "dl-obe", "dl-obe-lsfd"]


def crowded(antennas, ues, **fields):
    return {
        "network": {"aps": 100, "ues": ues, "antennas_per_ap": antennas, "area_side_m": 400},
        "pilots": {"length": 1},
        "clusters": {"rule": "strongest", "aps_per_ue": 2},
        "schemes": SCHEMES,
    } | fields


@pytest.fixture
def designed(monkeypatch):
    """The UEs that take the solver for crowded pilots, in a network that is not held whole."""
    ues, solver = [], local.crowded_solver

    def recorded(moments, *rest):
        ues.append(moments.ue)
        return solver(moments, *rest)

    monkeypatch.setattr(building, "HELD_ENTRIES", 0)
    monkeypatch.setattr(local, "crowded_solver", recorded)
    return ues


@pytest.mark.parametrize("control", ["full", "fractional"])
@pytest.mark.parametrize(("antennas", "ues"), [(1, 1), (1, 4), (2, 7), (3, 12), (4, 27)])
def test_crowded_pilots_match_the_dense_oracle(designed, antennas, ues, control):
    scenario = crowded(antennas, ues, power={"control": control})
    series = run(scenario).series
    assert sorted(designed) == list(range(ues))
    uplink, powers = Setup(Scenario.model_validate(scenario), 0).uplink, series[0].power_mw
    model = replace(oracle.Model.of(uplink), serving=uplink.clusters.serving)
    expected = oracle.spectral_efficiency(
        replace(model, data_powers=powers and np.array(powers[0]))
    )
    for one in series:
        assert_allclose(one.se[0], expected[one.scheme], rtol=1e-8, err_msg=one.scheme)


@pytest.mark.parametrize(
    "fields",
    [
        {"radio": {"ue_power_mw": [200, 0] + [100] * 22}},
        {"direction": "downlink", "power": {"control": "max-min"}},
        # Two UEs 60 dB above the rest and the usual noise, in a Q that is almost singular.
        {
            "radio": {"ue_power_mw": [200, 200] + [2e-4] * 22, "noise_power_dbm": -154},
            "channel": {"angular_spread_deg": 0},
        },
    ],
    ids=["a silent UE", "a search", "extreme SNRs"],
)
def test_crowded_pilots_give_the_numbers_of_whole_matrices(designed, monkeypatch, fields):
    found = se_by_scheme(crowded(4, 24, **fields))
    assert designed
    designed.clear()
    monkeypatch.setattr(building, "HELD_ENTRIES", 10**6)
    for name, se in se_by_scheme(crowded(4, 24, **fields)).items():
        assert_allclose(found[name], se, atol=1e-6, err_msg=name)
    assert not designed


def test_large_parts_that_cancel_keep_their_digits(designed, monkeypatch):
    """One UE 90 dB above the rest, in a narrow beam. The atoms' own Gram matrix is off by 0.1."""
    scenario = crowded(
        4,
        24,
        radio={"ue_power_mw": [200] + [2e-7] * 23, "noise_power_dbm": -154},
        channel={"angular_spread_deg": 2, "rician_factor_db": -40},
        schemes=["dg-obe"],
    )
    (found,) = run(scenario).series
    monkeypatch.setattr(building, "HELD_ENTRIES", 10**6)
    (expected,) = run(scenario).series
    assert len(designed) == 24
    # At this SNR, the rounding of the covariances alone moves an SE by 1e-4.
    assert_allclose(found.se, expected.se, atol=2e-3)


@pytest.mark.parametrize("design", ["dg", "dl"])
def test_the_matrices_keep_their_scale(designed, monkeypatch, design):
    def matrices():
        return Setup(Scenario.model_validate(crowded(4, 24)), 0).weights([design])[design].array

    found = matrices()
    monkeypatch.setattr(building, "HELD_ENTRIES", 10**6)
    expected = matrices()
    assert len(designed) == 24
    error = np.linalg.norm(found - expected, axis=(1, 2))
    assert (error < 1e-8 * np.linalg.norm(expected, axis=(1, 2))).all()
