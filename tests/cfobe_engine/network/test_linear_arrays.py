"""Links in coordinates answer as their whole matrices do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cfobe_engine.network.linear_arrays import ArrayLinks
from cfobe_engine.numerics.arrays import ALL
from tests.networks import gaussian

SOME = np.array([2, 0])


@pytest.fixture(params=[1, 2, 5])
def links(request):
    random = np.random.default_rng(0)
    coordinates = random.normal(size=(3, 4, 2 * request.param - 1))
    return ArrayLinks(coordinates, random.random((3, 4)), random.uniform(-1, 1, (3, 4)), 2.5)


def test_the_coordinates_mix_the_basis(links):
    assert_allclose(np.tensordot(links.coordinates, links.basis, 1), links.covariance)


def test_sums_and_overlaps(links):
    held, factors = links.held(), np.array([0.5, 0, 2, 1])
    matrices = gaussian(np.random.default_rng(1), 3, links.antennas, links.antennas)
    assert_allclose(links.scatter(), held.scatter(), atol=1e-13)
    assert_allclose(links.summed(factors), held.summed(factors), atol=1e-13)
    assert_allclose(links.overlaps(matrices), held.overlaps(matrices), atol=1e-13)


@pytest.mark.parametrize("aps", [ALL, SOME])
def test_a_scaled_part(links, aps):
    factors = np.array([0.5, 3])
    part = links.links(aps, SOME).scaled(factors)
    assert_allclose(part.los, links.los[aps][:, SOME] * np.sqrt(factors)[:, None])
    assert_allclose(part.covariance, links.covariance[aps][:, SOME] * factors[:, None, None])


def test_the_entries_count_what_is_in_memory(links):
    def in_memory():
        return sum(value.nbytes for value in vars(links).values() if isinstance(value, np.ndarray))

    before = in_memory()
    assert before <= 16 * links.entries < 1.5 * before
    assert links.los.nbytes + before == in_memory() <= 16 * links.entries
