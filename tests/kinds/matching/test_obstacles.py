"""Equipment that agrees under other names, and the conditions that rule matches out."""

import pytest
from click.testing import CliRunner

from lanematch.command import main
from tests.kinds.networks import planar

CORNERS = [(0, 0, 100, 0), (100, 0, 50, 80), (50, 80, 0, 0)]


def triangle(*columns):
    rows = zip("ABC", "aab", CORNERS, columns, strict=True)
    return planar(*((name, owner, *ends, more) for name, owner, ends, more in rows))


@pytest.mark.parametrize(
    ("names", "agree"),
    [
        (["V", "Dry Van", "53' van trailer"], True),
        (["VR", "Reefer", "RFR"], True),
        (["Any", "Tautliner", "Plane"], True),
        (["4t", "4t", None], True),
        (["Van or Reefer", "Van", "Reefer"], False),
        (["V/R", "R/F", "F/V"], False),
        (["48 ft van", "53 ft van", "van"], False),
        (["4t", "10t", None], False),
        (["Van or Reefer", "4t", None], False),
    ],
)
def test_equipment_agrees_if_one_kind_serves_all(names, agree):
    network = triangle(*({"equipment": name} for name in names))
    assert len(network.solve(kind="triangular", lanes=["A"])) == agree
    [match] = network.solve(kind="evaluate", lanes=["A", "B", "C"]).items()
    assert match["violations"] == ["equipment"] * (not agree)
    assert (network.solve(kind="cover").to_dict()["empty_km"] == 0) == agree


@pytest.mark.parametrize(
    ("columns", "request_", "conditions"),
    [
        ([{"equipment": "van"}, {"equipment": "tank"}, {}], {}, ["equipment"]),
        ([{"weekdays": ["mon"]}, {}, {"weekdays": ["tue"]}], {}, ["weekdays"]),
        ([{}] * 3, {"partners": "others", "min_loads": 2}, ["partners", "min_loads"]),
        ([{}] * 3, {"exclude_companies": ["b"]}, ["exclude_companies"]),
        ([{"equipment": "van"}, {"equipment": "tank"}, {}], {"max_distance_km": 10}, []),
        ([{}] * 3, {}, []),
    ],
)
def test_explain_names_what_rules_matches_out(columns, request_, conditions):
    network, request = triangle(*columns), {"kind": "triangular", "lanes": ["A"], **request_}
    assert network.solve(**request, explain=True).to_dict()["ruled_out_by"] == conditions
    assert "ruled_out_by" not in network.solve(**request).to_dict()


def test_the_command_names_the_condition(tmp_path):
    rows = "origin_x,origin_y,destination_x,destination_y,fill\n0,0,99,0,0.7\n0,1,99,1,0.7"
    (path := tmp_path / "lanes.csv").write_text(rows)
    output = CliRunner().invoke(main, ["solve", str(path), "--kind", "mixed", "--size", "2"]).output
    assert "There would be some, but the loads' fill is more than one truck" in output
