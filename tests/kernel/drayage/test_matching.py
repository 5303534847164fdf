import numpy as np
import pytest
import rustworkx

from lanematch_kernel.drayage._matching import heaviest_perfect_matching


def random_weights(rng, count, shape):
    points = rng.random((count, 2))
    weights = [
        rng.integers(0, 4, (count, count)),
        rng.integers(0, 2**46, (count, count)),
        (2000 - 1000 * np.hypot(*(points[:, None] - points).T)).astype(np.int64),
        rng.integers(0, 50, (count, count)) * (rng.random((count, count)) < 2 / count),
    ][shape]
    weights = np.triu(2 * weights, 1)
    return np.ascontiguousarray(weights + weights.T)


def matched_weight(weights):
    mates = heaviest_perfect_matching(weights, np.zeros(1, np.int32))
    vertices = np.arange(len(weights))
    assert (mates[mates] == vertices).all()
    assert (mates != vertices).all()
    return weights[vertices, mates].sum() // 2


def exhaustive(weights, rest):
    return max(
        (
            weights[rest[0]][v] + exhaustive(weights, [u for u in rest[1:] if u != v])
            for v in rest[1:]
        ),
        default=0,
    )


@pytest.mark.parametrize("shape", range(4))
def test_equals_exhaustive_search(shape):
    rng = np.random.default_rng(shape)
    for count in [2, 4, 6, 8, 10] * 20:
        weights = random_weights(rng, count, shape)
        assert matched_weight(weights) == exhaustive(weights.tolist(), range(count))


@pytest.mark.parametrize("shape", [0, 2, 3])
def test_equals_rustworkx_where_blossoms_nest_and_open(shape):
    rng = np.random.default_rng(shape)
    for count in [20, 40, 80] * 40:
        weights = random_weights(rng, count, shape)
        graph = rustworkx.PyGraph.from_adjacency_matrix(weights.astype(float))
        best = rustworkx.max_weight_matching(graph, weight_fn=int)
        assert matched_weight(weights) == sum(weights[edge] for edge in best)


def test_stops_when_told():
    assert heaviest_perfect_matching(np.zeros((4, 4), np.int64), np.ones(1, np.int32)) is None
