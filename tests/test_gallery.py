"""Each script of the gallery runs on fewer setups, and shows what the index says."""

import ast
import re
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import cfobe

GALLERY = Path(__file__).parents[1] / "examples" / "gallery"
SCRIPTS = sorted(path.stem for path in GALLERY.glob("*.py"))


@pytest.fixture
def script(request, tmp_path, monkeypatch):
    """Runs the script that the test is named after, with other constants, and gives its names."""
    path = GALLERY / f"{request.node.name.removeprefix('test_')}.py"
    monkeypatch.chdir(tmp_path)
    for name in "run", "dataset":
        monkeypatch.setattr(cfobe, name, partial(getattr(cfobe, name), workers=1))
    pyplot.switch_backend("agg")

    def run(**constants):
        tree, made = ast.parse(path.read_text(encoding="utf-8")), {"__file__": str(path)}
        for node in tree.body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in constants:
                node.value.value = constants.pop(node.targets[0].id)
        assert not constants
        with warnings.catch_warnings(action="error", category=UserWarning):
            exec(compile(tree, path, "exec"), made)
        assert [file.name for file in tmp_path.iterdir()] == [f"{path.stem}.png"]
        assert made["result"].understood.aps != made["result"].understood.ues
        return made

    yield run
    pyplot.close("all")


def wins(gains):
    return len(gains) > 0 and (gains.difference > gains.difference_ci95).all()


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_is_in_the_index_has_a_test_and_uses_public_names_alone(name):
    source = (GALLERY / f"{name}.py").read_text(encoding="utf-8")
    question = ast.get_docstring(ast.parse(source)).splitlines()[0]
    sections = (GALLERY / "README.md").read_text(encoding="utf-8").split("\n## ")[1:]
    (section,) = [one for one in sections if one.startswith(f"{question}\n")]
    assert question.endswith("?") and f"({name}.py)" in section and f"({name}.png)" in section
    assert len(sections) == len(SCRIPTS) and f"test_{name}" in globals()
    with Image.open(GALLERY / f"{name}.png") as picture:
        picture.verify()
    imported = set(re.findall(r"^(?:import|from) (\S+)", source, re.MULTILINE))
    assert imported <= {"cfobe", "itertools", "numpy", "pathlib"}
    assert set(re.findall(r"cfobe\.(\w+)", source)) <= set(cfobe.__all__) and "._" not in source


def test_spread_the_antennas(script):
    result = script(SETUPS=20)["result"]
    few, _, many = (cfobe.setups(result.scenario, point=at)[0] for at in range(3))
    assert (few.los.shape, many.los.shape) == ((4, 10, 16), (64, 10, 1))
    assert_array_equal(few.ue_positions_m, many.ue_positions_m)
    assert wins(cfobe.compare(result, {"case": "4 × 16"}).query("case == '64 × 1'").tail(1))
    assert_allclose(result.series[-1].se, result.series[-2].se)


def test_se_against_cost(script):
    summary = cfobe.summary(script(SETUPS=3, REALIZATIONS=100)["result"])
    assert (np.diff(summary[["mean_se", "multiplications"]], axis=0) < 0).all()


def test_ray_traced_munich(script):
    made = script(SETUPS=3)
    assert wins(made["gains"]) and (np.diff(made["gains"].gain) > 0).all()
    assert "OpenStreetMap" in made["ax"].get_title()


def test_pilot_search(script):
    result = script(SETUPS=2)["result"]
    for setup in cfobe.setups(result.scenario, point=1):
        start = setup.replace(pilots=np.arange(12) % 3)
        assert np.bincount(setup.pilots).tolist() == [4, 4, 4]
        assert sum(result.series[1].se[setup.index]) > start.se("l-mr").sum()


def test_graph_colouring(script):
    result = script(SETUPS=8)["result"]
    for baseline in "random", "worst-first":
        assert wins(cfobe.compare(result, {"case": baseline}).query("case == 'colouring'"))


def test_ap_load_limit(script):
    result = script(SETUPS=2)["result"]
    serving = cfobe.setups(result.scenario, point=1)[0].serving
    assert serving.any(axis=0).all() and serving.sum(axis=1).min() == 2
    assert serving.sum() <= 2 * 40 + 16 and result.series[-1].aps_per_ue == 40
    assert (np.diff([series.mean_se for series in result.series[::2]]) > 0).all()


def test_target_se(script):
    rows = cfobe.table(script(SETUPS=4)["result"]).query("case == 'target 2'")
    assert_allclose(rows.se[rows.power_mw < 200], 2, rtol=0.01)
    assert rows.power_mw.median() < 20


def test_full_pilot_zf(script):
    made = script(SETUPS=4)
    assert made["miss"] < 0.03
    assert wins(cfobe.compare(made["result"], "l-mr-lsfd").head(1))
    assert made["ax"].get_legend().texts[-1].get_text() == "closed form of ZF"


def test_learned_powers(script):
    made = script(TRAINING_SETUPS=15, SETUPS=10)
    assert not np.isin(made["test"]["gains"], made["training"]["gains"]).any()
    optimal, learned, *_ = made["result"].series
    assert_allclose(learned.power_mw, made["powers"])
    assert learned.min_se < optimal.min_se
    gains = cfobe.compare(made["result"], {"case": "full power"}, metric="min")
    assert wins(gains.query("case == 'learned'"))
