import numpy as np
import pytest

from lanematch_kernel.index.embedding import embed, gaps
from tests.kinds.brute_force import straight_km
from tests.kinds.networks import SHAPES, lanes_on, lanes_on_roads, network_of


def assert_gaps_are_lower_bounds(index):
    points, _ = embed(index.distances)
    a, b = np.indices((len(points), len(points))).reshape(2, -1)
    margin = 1e-6 * np.abs(points).max()
    assert (gaps(points[a], points[b]) <= index.distances.between(a, b) + margin).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_straight_distances_and_their_gaps(shape):
    lanes, geometry = lanes_on(shape, 0, 200)
    network = network_of(lanes, geometry)
    ends = network.table.coordinates(range(200)).tolist()
    expected = [straight_km(geometry, row[:2], row[2:]) for row in ends]
    np.testing.assert_allclose(network.index.lengths_km, expected, rtol=1e-12, atol=1e-10)
    assert_gaps_are_lower_bounds(network.index)


@pytest.mark.parametrize("seed", range(9))
def test_a_gap_never_exceeds_a_road_distance(seed):
    lanes, matrix = lanes_on_roads(seed, 30)
    assert_gaps_are_lower_bounds(network_of(lanes, "none", matrix).index)
