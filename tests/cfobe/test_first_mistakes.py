"""What a newcomer with a cluster rule of their own runs into."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import cfobe
from cfobe.tex_table import tex_table
from tests.networks import TINY
from tests.plotting import sweep


def first_few(setup, *, served=2):
    mask = np.zeros(setup.gains.shape, bool)
    mask[:, :served] = True
    return mask


CASES = {"mine": {"clusters": {"rule": first_few}}, "all": {}}
SCENARIO = TINY | {"schemes": ["l-mr", "dg-obe"], "setups": 3, "cases": CASES}


@pytest.fixture(scope="module")
def dropping():
    with pytest.warns(match="of any AP in its cluster .* In all, 6 UEs in 3 setups cannot"):
        return cfobe.run(SCENARIO | {"network": {"aps": 3, "ues": 4}}, workers=1)


def test_a_minimum_that_owes_something_to_dropped_ues_says_so(dropping):
    with pytest.warns(match="flatters a rule that drops UEs"):
        cfobe.compare(dropping, {"case": "all"}, metric="min")
    assert "leaves out the UEs that cannot be served" in tex_table(dropping)


def test_a_case_as_a_plain_baseline(dropping):
    with pytest.raises(ValueError, match=r'all is a case; give {"case": "all"}'):
        cfobe.compare(dropping, "all")


@pytest.mark.parametrize(
    ("fields", "hint"),
    [
        ({"clusters": {"rule": first_few, "load": 3}}, "go in the scenario's `parameters`"),
        ({"sweep": sweep(clusters__load=[1, 2])}, "'parameters.load'"),
        ({"sweep": sweep(load=[1, 2])}, "'parameters.load'"),
    ],
)
def test_a_parameter_in_the_wrong_place(fields, hint):
    with pytest.raises(ValueError, match=hint):
        cfobe.run(TINY | fields)


@pytest.mark.filterwarnings("ignore:UE .* cannot be served")
def test_a_sweep_of_whole_floats_with_an_own_curve():
    result = cfobe.run(SCENARIO | {"sweep": sweep(parameters__served=np.linspace(1, 3, 3))})
    assert [int(np.count_nonzero(one.se[0])) for one in result.series[:6:2]] == [1, 2, 3]
    ax = cfobe.plot(result, metric="min", width=3.5)
    ours = list(ax.lines)
    (own,) = ax.plot([1, 3], [1, 1])
    assert own.get_color() not in [line.get_color() for line in ours] + ["#1f77b4"]
    assert own.get_linewidth() == ours[0].get_linewidth()
    assert min(band.get_xy()[:, 1].min() for band in ax.patches) == 0
    plt.close(ax.figure)
