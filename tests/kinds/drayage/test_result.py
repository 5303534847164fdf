import lanematch
from lanematch.kinds.drayage import DrayageRequest, read_drayage
from tests.kinds.drayage.oracle import EXAMPLES, genoa


def port_day():
    return lanematch.solve(**read_drayage(EXAMPLES / "port-day"))


def test_a_stored_result_reads_back_whole():
    result = port_day()
    copy = DrayageRequest.result_type.from_bytes(result.to_bytes())
    assert copy.to_dict() == result.to_dict()
    assert list(copy.legs()) == list(result.legs())
    assert copy.part(1, 2).to_dict() == result.to_dict() | {"pairs": result.items()[1:2]}


def test_tables_list_every_container_once():
    result = port_day()
    tables = {
        t.name: [dict(zip(t.columns, row, strict=True)) for row in t.rows] for t in result.tables()
    }
    assert list(tables)[:2] == ["pairs", "carriers"]
    assert 2 * len(tables["pairs"] + tables["balanced"]) + len(tables["singles"]) == 11
    assert tables["balanced"][0]["route"] == "Rotterdam > Tilburg > Rotterdam"
    assert [row[-1] for row in result.overview().rows] == [p["saving"] for p in result.items()]


def test_legs_have_points_where_sites_have_coordinates():
    result = port_day()
    imports = [leg for leg in result.legs() if leg.properties["flow"] == "import"]
    assert result.geometry == "sphere"
    assert {(*leg.start, leg.loaded) for leg in imports} == {(51.95, 4.06, True)}
    result = lanematch.solve(**genoa())
    assert result.geometry == "none"
    assert {(leg.item, leg.start, leg.end) for leg in result.legs()} == {
        (n, None, None) for n in range(10)
    }
