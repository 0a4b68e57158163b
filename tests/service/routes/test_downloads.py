"""Exports and OBE matrices, through HTTP."""

import csv
import io
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

import cfobe
from tests import oracle, transmission
from tests.networks import TINY, assert_zero_mean, library_result, random_model

NAME = '=1+1 $\\frac{a $_ <b>"&\r\n\x07 Zürich 東京'
SWEPT = TINY | {
    "name": NAME,
    "schemes": ["c-obe", "l-mmse"],
    "method": "both",
    "setups": 3,
    "realizations": 20,
    "sweep": [
        {"parameter": "network.ues", "values": [1, 4, 2]},
        {"parameter": "channel.los_range_m", "values": [100, None]},
    ],
}


@pytest.fixture(scope="module")
def swept(api):
    job = api.submit(SWEPT)
    return (lambda file: api.get(f"/jobs/{job}/{file}")), api.result(job)


def test_csv(swept):
    get, result = swept
    response = get("result.csv")
    assert response.headers["Content-Disposition"].isascii()
    found = [
        (*(json.loads(row[axis["parameter"]]) for axis in SWEPT["sweep"]), *list(row.values())[2:])
        for row in csv.DictReader(io.StringIO(response.text))
    ]
    assert found == [
        (*s["point"].values(), s["scheme"], s["bound"], s["method"], str(setup), str(ue), repr(se))
        for s in result["series"]
        for setup, values in enumerate(s["se"])
        for ue, se in enumerate(values)
    ]


@pytest.mark.parametrize("costs", [False, True])
def test_tex_is_the_librarys(swept, costs, tmp_path):
    get, result = swept
    cfobe.save(cfobe.Result.model_validate(result), tmp_path / "result.tex", costs=costs)
    text = get("result.tex" + "?costs=true" * costs).text
    assert text == (tmp_path / "result.tex").read_text() and ("Fronthaul" in text) == costs


def test_tex_with_a_gain(swept, tmp_path):
    get, result = swept
    chosen = {"baseline": {"scheme": "c-obe", "network.ues": 4}, "metric": "p05"}
    cfobe.save(cfobe.Result.model_validate(result), tmp_path / "result.tex", **chosen)
    text = get("result.tex?baseline=c-obe&baseline=network.ues=4&metric=p05").text
    assert text == (tmp_path / "result.tex").read_text() and "Gain is in" in text
    assert text.count("\n% Warning: ") == len(result["warnings"]) > 0
    for query, field in ("metric=p05", "metric"), ("baseline=l-mr", "baseline"):
        refused = get(f"result.tex?{query}")
        assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, field)


def test_npz_and_mat(swept):
    get, result = swept
    npz = np.load(io.BytesIO(get("result.npz").content))
    mat = loadmat(io.BytesIO(get("result.mat").content))
    for file in npz, mat:
        assert json.loads(file["scenario"].item()) == result["scenario"]
    assert [*npz["warnings"]] == [w.item() for w in mat["warnings"][0]] == result["warnings"] != []
    for index, series in enumerate(result["series"]):
        in_mat = mat["series"][0, index]
        for name in "se", "setup_costs":
            for table in npz[f"{name}_{index}"], in_mat[name]:
                assert_array_equal(table, series[name], strict=True)
        assert json.loads(npz["point"][index]) == series["point"]
        assert in_mat["point"]["network_ues"].item() == series["point"]["network.ues"]
        assert in_mat["power_mw"].size == in_mat["min_se_bound"].size == 0
        for name in series.keys() - {"point", "se", "setup_costs", "power_mw", "min_se_bound"}:
            if series[name] is None:
                assert (np.isnan(npz[name][index]), in_mat[name].size) == (True, 0)
            else:
                assert npz[name][index] == in_mat[name].item() == series[name]


@pytest.mark.parametrize("estimator", ["mmse", "lmmse"])
def test_matrices_give_the_reported_se_on_independent_channels(api, estimator):
    sweep = [{"parameter": "channel.phase_shifts", "values": [True, False]}]
    fields = {"schemes": ["c-obe", "dg-obe", "dl-obe"], "setups": 2, "sweep": sweep}
    radio = {"ue_power_mw": [50, 100, 200, 400]}
    job = api.submit(
        TINY | fields | {"estimator": estimator, "radio": radio, "pilots": {"length": 2}}
    )
    random = np.random.default_rng(0)
    for index, series in enumerate(api.result(job)["series"]):
        query = {"scheme": series["scheme"], "setup": 1, "point": index // 3}
        file = dict(np.load(io.BytesIO(api.get(f"/jobs/{job}/matrices.npz", params=query).content)))
        repeats = np.array(
            [
                transmission.uplink_se(file, random, *transmission.draw(file, random, 4000))
                for _ in range(20)
            ]
        )
        assert_zero_mean(repeats - series["se"][1], largest_error=0.02)


def test_matrices_have_the_papers_scale_and_need_no_cache(stack):
    server, model = stack.redis(), random_model(3, phase_shifts=False)
    api, _ = stack.api(server, max_matrices_mb=0.01), stack.worker(server)
    job = api.submit(model.scenario())
    api.result(job)
    cached = np.load(io.BytesIO(api.get(f"/jobs/{job}/matrices.npz").content))["W"]
    server.client.delete(*server.client.keys("cfobe:cache:*"))
    again = np.load(io.BytesIO(api.get(f"/jobs/{job}/matrices.npz?scheme=C-OBE").content))["W"]
    assert_array_equal(again, cached)
    for ue in range(5):
        expected = np.linalg.solve(*oracle.gamma(model, ue))
        assert_allclose(oracle.vec(again[ue]), expected, atol=1e-6 * abs(expected).max())

    large = api.submit({})
    api.result(large)
    assert "CFOBE_MAX_MATRICES_MB" in api.get(f"/jobs/{large}/matrices.npz").json()["detail"]


@pytest.mark.parametrize(
    ("file", "field"),
    [
        ("matrices.npz?scheme=l-mmse", "scheme"),
        ("matrices.npz?setup=3", "setup"),
        ("matrices.npz?point=6", "point"),
    ],
)
def test_a_choice_that_the_job_lacks_is_refused(swept, file, field):
    assert swept[0](file).json()["errors"][0]["field"] == field


CONTROLLED = TINY | {
    "clusters": {"rule": "strongest", "aps_per_ue": 2},
    "radio": {"ue_power_mw": [50, 100, 200, 400]},
    "schemes": ["dg-obe", "l-mr"],
    "setups": 2,
    "sweep": [
        {"parameter": "direction", "values": ["uplink", "downlink"]},
        {"parameter": "power.control", "values": ["full", "max-min"]},
    ],
}


def test_exports_carry_the_powers(api):
    job = api.submit(CONTROLLED)
    result = api.result(job)
    assert result == library_result(CONTROLLED)
    assert [one["power_mw"] is None for one in result["series"]] == [True] * 2 + [False] * 6
    rows = list(csv.DictReader(io.StringIO(api.get(f"/jobs/{job}/result.csv").text)))
    expected = [one["power_mw"] or [[50, 100, 200, 400]] * 2 for one in result["series"]]
    assert [float(row["power_mw"]) for row in rows] == np.ravel(expected).tolist()
    npz = np.load(io.BytesIO(api.get(f"/jobs/{job}/result.npz").content))
    mat = loadmat(io.BytesIO(api.get(f"/jobs/{job}/result.mat").content))["series"][0]
    assert "power_mw_1" not in npz
    for index, one in enumerate(result["series"][2:], 2):
        assert (
            npz[f"power_mw_{index}"].tolist() == mat[index]["power_mw"].tolist() == one["power_mw"]
        )
    assert_array_equal(npz["min_se_bound"], [s["min_se_bound"] or np.nan for s in result["series"]])

    again = api.ended(api.submit(CONTROLLED))["cache"]
    assert again["hits"] > again["misses"] == 0


def test_matrices_hold_the_clusters_and_the_final_precoders(api):
    job, random = api.submit(CONTROLLED), np.random.default_rng(0)
    series = api.result(job)["series"][6]
    file = dict(np.load(io.BytesIO(api.get(f"/jobs/{job}/matrices.npz?point=3&setup=1").content)))
    assert file["serving"].sum(axis=0).tolist() == [2] * 4
    assert_array_equal(file["W"].any(axis=(2, 3)), file["serving"])
    assert file["data_power_mw"].tolist() == series["power_mw"][1]
    draws = (transmission.draw(file, random, 4000) for _ in range(20))
    se = np.array([transmission.downlink_se(file, random, *one)[0] for one in draws])
    assert_zero_mean(se - series["se"][1], largest_error=0.02)
