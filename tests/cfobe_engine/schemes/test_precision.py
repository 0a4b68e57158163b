"""`precision`: each row of each setup draws until its error is small enough."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.stats import gamma

import cfobe
from cfobe_engine import Scenario, SimulationError
from cfobe_engine.report.outcomes import outcome_of
from cfobe_engine.setups import Setup
from tests.networks import DictCache, run, setup_of

NETWORK = {
    "network": {"aps": 6, "ues": 4, "antennas_per_ap": 2, "area_side_m": 400},
    "channel": {"los_range_m": 0},
    "pilots": {"length": 2},
    "schemes": ["c-mmse", "l-mmse-lsfd", "dg-obe"],
    "bounds": ["uatf", "standard"],
    "precision": 0.02,
    "realizations": 10**6,
}


def test_each_row_stops_by_itself_with_the_numbers_of_its_count():
    result, counts = run(NETWORK), set()
    assert result.warnings == []
    for one in result.series[:3]:
        counts.add(one.realizations_used)
        assert 0.005 < one.sampling_error <= 0.02
        alone = NETWORK | {"schemes": [one.scheme], "bounds": [one.bound]}
        assert run(alone).series == [one]
        fixed = alone | {"precision": None, "realizations": int(one.realizations_used)}
        assert run(fixed).series[0].se == one.se
    assert len(counts) > 1
    assert result.series[3].realizations_used is None


def test_a_finer_precision_draws_more_in_every_setup():
    fields = NETWORK | {"schemes": ["c-mmse"], "bounds": ["uatf"]}
    for index in range(4):
        coarse, fine = (
            outcome_of(setup_of(fields | {"precision": precision}, index)).sampling[0]
            for precision in (0.04, 0.01)
        )
        assert (coarse[0] <= 0.04, fine[0] <= 0.01, coarse[1] < fine[1]) == (True, True, True)


def test_realizations_is_the_most():
    assert (
        run(NETWORK | {"precision": 1e-300, "realizations": 300}).series[0].realizations_used == 300
    )
    result = run(NETWORK | {"precision": 1e-4, "realizations": 250})
    assert [one.realizations_used for one in result.series] == [250, 250, 250, None]
    assert result.warnings[0] == (
        "precision: 0.0001 was not reached in every setup for c-mmse, l-mmse-lsfd; raise "
        "realizations, which is the most that are drawn, from 250"
    )


def test_what_is_trained_does_not_lose_by_stopping_early():
    """Its loss would be a bias, which the error does not show."""
    calls = []

    def counted(seen):
        calls.append(seen.estimates.shape[1])
        return seen.estimates

    fields = {"schemes": [cfobe.scheme(counted, "obe")], "precision": 1, "realizations": 3000}
    assert run(NETWORK | fields).series[0].realizations_used == 250
    assert 3250 <= sum(calls) < 3450


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
@pytest.mark.parametrize("control", ["fractional", "max-min"])
def test_a_setup_answers_on_the_runs_count(direction, control):
    fields = {"direction": direction, "power": {"control": control}, "bounds": ["uatf"]}
    scenario = NETWORK | fields | {"schemes": ["l-mmse"], "precision": 0.01}
    (series,), setup = run(scenario).series, setup_of(scenario)
    assert 250 < series.realizations_used < 10**5
    assert series.sampling_error <= 0.01
    assert_array_equal(setup.power_mw("l-mmse"), series.power_mw[0])
    assert_array_equal(setup.se("l-mmse"), series.se[0])
    if (direction, control) == ("downlink", "fractional"):
        sent = setup.link_power_mw("l-mmse")
        assert_allclose(sent.sum(axis=1), 200)
        assert_allclose(setup.se("l-mmse", power_mw=sent), series.se[0])


def test_an_own_control_sees_the_coupling_that_it_is_scored_on():
    def at_the_limit(setup, scheme):
        return np.full(4, 200 / setup.coupling(scheme).norm.sum(axis=1).max())

    fields = {"direction": "downlink", "power": {"control": at_the_limit}, "bounds": ["uatf"]}
    setup = setup_of(NETWORK | fields)
    assert setup.link_power_mw("c-mmse").sum(axis=1).max() == pytest.approx(200, rel=1e-9)


def test_the_cache_keeps_a_searchs_error_and_tells_counts_and_samplings_apart():
    fields = {"schemes": ["c-mmse"], "bounds": ["uatf"], "power": {"control": "max-min"}}
    cache = DictCache()
    for change in {"precision": 0.1}, {"precision": 0.03}, {"precision": 0.1, "sampling": "plain"}:
        scenario = Scenario.model_validate(NETWORK | fields | change)
        fresh, first, again = (outcome_of(Setup(scenario, 0, one)) for one in (None, cache, cache))
        assert (first.se, first.sampling) == (fresh.se, fresh.sampling)
        assert (again.se, again.sampling, again.cache_misses) == (fresh.se, fresh.sampling, 0)


def lone_link(snr, antennas):
    """With C-MMSE's exact SE, which is −log2 of the mean squared error."""
    gain = snr**2 / (snr + 1)
    noise = (1 + snr - gain) / gain

    def weighted_error(log):
        return noise / (np.exp(log) + noise) * gamma.pdf(np.exp(log), antennas) * np.exp(log)

    fields = {"statistics": {"covariance": {"re": [[(snr * np.eye(antennas)).tolist()]]}}}
    fields |= {"radio": {"ue_power_mw": 1, "noise_power_dbm": 0}, "schemes": ["c-mmse"]}
    return fields, -0.995 * np.log2(quad(weighted_error, -40, 5, limit=500)[0])


@pytest.mark.parametrize(("antennas", "precision"), [(1, 0.1), (2, 0.05), (2, 0.02)])
def test_draws_that_missed_the_deep_fades_do_not_end_a_run(antennas, precision):
    fields, exact = lone_link(1e4, antennas)
    result = run(fields | {"precision": precision, "realizations": 30_000, "setups": 60})
    misses, error = np.subtract(result.series[0].se, exact), result.series[0].sampling_error
    assert 0.7 < error / np.sqrt(np.mean(misses**2)) < 1.4
    assert abs(misses.mean()) < 0.7 * error


@pytest.mark.parametrize("more", [{}, {"precision": 1}, {"direction": "downlink"}])
def test_a_count_that_is_too_low_for_the_deep_fades_is_warned_of(more):
    (deep, exact), (mild, _) = lone_link(1e6, 1), lone_link(1e2, 1)
    result = run(deep | more | {"setups": 20})
    assert "1000 are too few for c-mmse, where some UE's SE rests on rare" in result.warnings[-1]
    assert "direction" in more or result.series[0].mean_se > exact + 0.2
    assert not [text for text in run(mild | more | {"setups": 20}).warnings if "fades" in text]


DOWNLINK = NETWORK | {"direction": "downlink", "schemes": ["c-mmse"], "bounds": ["uatf"]}


@pytest.mark.parametrize("control", ["fractional", "max-min"])
def test_a_schemes_bounds_have_the_same_powers(control):
    scenario = DOWNLINK | {"bounds": ["genie", "uatf"], "power": {"control": control}}
    (genie, uatf), setup = run(scenario).series, setup_of(scenario)
    assert genie.power_mw == uatf.power_mw
    assert max(genie.sampling_error, uatf.sampling_error) <= 0.02
    for one in genie, uatf:
        assert_array_equal(setup.se("c-mmse", bound=one.bound), one.se[0])
    alone = setup_of(scenario | {"bounds": ["uatf"], "power": {}})
    assert_array_equal(
        alone.se("c-mmse", power_mw=alone.power_mw("c-mmse")), alone.se("c-mmse", bound="uatf")
    )
    assert alone.se("c-mmse", bound="genie", power_mw=alone.power_mw("c-mmse")).min() > 0


def test_a_data_sets_powers_come_back_and_too_much_is_still_told():
    scenario = DOWNLINK | {"setups": 4}
    at_the_limit = {"power": {"control": "max-min", "redesign": False}}
    data = cfobe.dataset(scenario | at_the_limit, "c-mmse", workers=1)
    (series,) = run(scenario | {"decisions": {"power_mw": data["power_mw"]}}).series
    assert_array_equal(series.power_mw, data["power_mw"])
    assert np.sqrt(np.mean((series.se - data["se"]) ** 2)) < 0.04

    def scaled(factor):
        return scenario | {"decisions": {"power_mw": factor * data["power_mw"]}}

    assert run(scaled(0.95)).warnings == []
    assert "an AP sends more than radio.ap_power_mw" in run(scaled(1.04)).warnings[0]
    with pytest.raises(SimulationError, match=r"expected at most 200 mW \(radio.ap_power_mw\)"):
        run(scaled(1.5))
    with pytest.raises(SimulationError, match="expected at most 200 mW"):
        run(scaled(1.04) | {"precision": None, "realizations": 1000})


def test_a_data_set_says_when_it_is_not_met():
    with pytest.warns(UserWarning, match="precision: 0.001 was not reached .* for c-mmse"):
        data = cfobe.dataset(NETWORK | {"precision": 1e-3, "realizations": 250}, "c-mmse")
    assert not [name for name in data if name.startswith("_")]
