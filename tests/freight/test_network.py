import pytest

from lanematch import InputError, Network, solve
from lanematch.freight.lanes import LaneTable
from tests.kinds.networks import lanes_on, lanes_on_roads, network_of, planar


@pytest.mark.parametrize("roads", [False, True])
def test_a_mapped_index_file_gives_the_same_answers(tmp_path, roads):
    if roads:
        lanes, matrix = lanes_on_roads(1, 60)
        network = network_of(lanes, "none", matrix)
    else:
        network = network_of(*lanes_on("clustered", 0, 60, traits=True))
    network.save(tmp_path / "index")
    mapped = Network.open(tmp_path / "index")
    assert mapped.lanes() == network.lanes()
    for kind in ("triangular", "mixed"):
        assert mapped.solve(kind=kind).items() == network.solve(kind=kind).items() != []


def test_records_rebuild_the_table():
    network = network_of(*lanes_on("hubs", 0, 30, traits=True))
    assert LaneTable.from_records("sphere", network.lanes()).records() == network.lanes()


def test_a_merged_id_finds_its_lane():
    network = planar(("A", "a", 0, 0, 9, 0, {"merged_ids": ["A2"]}), ("B", "b", 9, 0, 0, 0))
    assert network.solve(kind="round_trip", lanes=["A2"]).items()[0]["lanes"] == ["A", "B"]


def test_an_empty_network_has_no_matches():
    assert Network.empty().solve(kind="mixed").to_dict()["matches"] == []


def test_a_search_needs_a_network():
    with pytest.raises(InputError, match="needs a network"):
        solve(kind="mixed")
