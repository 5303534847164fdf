import pytest

from lanematch import InputError
from lanematch.reading import read_changes
from lanematch_kernel.text.labels import Labels
from tests.reading.files import POINTS, read

[LANE], _ = read(f"company,origin,destination,{POINTS},weekdays,price\nA,p,q,1,2,3,4,Mon,9.5")
SITES = Labels.of(["p", "q"])


def test_listed_lanes_can_be_sent_back():
    assert read_changes([LANE], "sphere").records() == [LANE]
    assert read_changes([LANE | {"merged_ids": ["x"]}], "sphere", SITES).records() == [LANE]


def test_a_matrix_needs_its_names_and_no_coordinates():
    lane = {"lane_id": "a", "origin": "p", "destination": "q"}
    for geometry in ("none", "sphere"):
        assert read_changes([lane], geometry, SITES).records()[0]["loads"] == 1
    for destination in ("z", "p", None):
        with pytest.raises(InputError, match=r"lanes\[0\].destination"):
            read_changes([lane | {"destination": destination}], "none", SITES)


@pytest.mark.parametrize(
    "change",
    [
        {"lane_id": 5},
        {"lane_id": "first"},
        {"lane_id": " "},
        {"company": "a\0"},
        {"company": "\ud800"},
        {"origin_lat": 91},
        {"origin_lat": "1"},
        {"origin_lat": None},
        {"origin_lat": 0, "origin_lon": 0},
        {"origin_x": 1},
        {"destination": "q", "destination_lat": 1, "destination_lon": 2},
        {"loads": 0},
        {"loads": True},
        {"loads": 10**400},
        {"price": float("nan")},
        {"fill": 1.5},
        {"weekdays": ["someday"]},
        {"colour": "red"},
    ],
)
def test_a_fault_names_its_lane_and_field(change):
    with pytest.raises(InputError) as caught:
        read_changes([LANE | {"lane_id": "first"}, LANE | change], "sphere")
    assert caught.value.field == f"lanes[1].{next(iter(change))}"


@pytest.mark.parametrize("records", [[], {}, [3], None])
def test_what_is_no_list_of_lanes(records):
    with pytest.raises(InputError):
        read_changes(records, "sphere")
