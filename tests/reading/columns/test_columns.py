import pytest

from lanematch import InputError
from lanematch.reading import ColumnError, precheck
from tests.reading.files import POINTS, read, values, with_column


def ends(lane):
    return [lane[name] for name in POINTS.split(",")]


@pytest.mark.parametrize(
    "text",
    [
        "Origin Latitude,Origin Longitude,Destination Latitude,Destination Longitude\n1,2,3,4",
        "org_lat,org_lon,des_lat,des_lon\n1,2,3,4",
        "LAT FROM,LONG FROM,LAT TO,LONG TO\n1,2,3,4",
        "sourceLat,sourceLng,targetLat,targetLng\n1,2,3,4",
        "Pick-up lat,Pick-up long,Drop-off lat,Drop-off long\n1,2,3,4",
        "STARTLAT,STARTLON,ENDLAT,ENDLON\n1,2,3,4",
        "Lane Origin Lat (°N),Lane Origin Lon (°E),Lane Dest Lat,Lane Dest Lon\n1,2,3,4",
        "olat,olon,dlat,dlon\n1,2,3,4",
        "lon1,lat1,lon2,lat2\n2,1,4,3",
        "lat,lon,lat,lon\n1,2,3,4",
        "Destination,,Origin,\nLat,Lon,Lat,Lon\n3,4,1,2",
        "Origin lat (WGS84),Origin lon (°),Dest centroid lat,Dest centroid lon\n1,2,3,4",
        "緯度(出発地),経度(出発地),到着地の緯度,到着地の経度\n1,2,3,4",
        'from_lon_lat,to_lon_lat\n"2,1","[4, 3]"',
        "origin coordinates,destination coordinates\nPOINT(2 1),3N 4E",
        'origin,destination\n"1.0, 2.0",3.0 4.0',
        'lane\n"1.0,2.0 -> 3.0,4.0"',
        'origin_gps;dest_gps\n1,0, 2,0;"3,0;4,0"',
        '[{"origin": {"lat": 1, "lng": 2}, "destination": {"lat": 3, "lng": 4}}]',
    ],
)
def test_the_trades_headers(text):
    [lane], report = read(text)
    assert ends(lane) == [1, 2, 3, 4]
    assert read(text, columns=report["columns"])[0] == [lane]


@pytest.mark.parametrize(
    ("header", "cell", "name"),
    [
        ("Shipper Name", "A", "company"),
        ("荷主名", "A", "company"),
        ("Carrier", "A", None),
        ("Load #", 7, "lane_id"),
        ("Load", "A7", "lane_id"),
        ("Load", 7, None),
        ("Lane", "LN-7", "lane_id"),
        ("# of Loads", 7, "loads"),
        ("Annual volume (loads)", 7, "loads"),
        ("Loads (kg)", 7, None),
        ("Trailer type", "Van", "equipment"),
        ("Days", "Mon", "weekdays"),
        ("Days", 3, None),
        ("Load factor", 0.5, "fill"),
        ("Rate", 900, "price"),
        ("Rate", 2.35, None),
        ("Rate per mile", 25, None),
        ("Pickup", "2026-01-02 08:00", "pickup_at"),
        ("Source", "phone", None),
    ],
)
def test_optional_columns(header, cell, name):
    columns = read(with_column(header, [cell]))[1]["columns"]
    assert {v: k for k, v in columns.items()}.get(header) == name


def test_volume_is_not_guessed_and_columns_settles_it():
    text = with_column("Volume", [7])
    [lane], report = read(text)
    assert lane["loads"] == 1
    assert "columns={'loads': 'Volume'}" in report["warnings"][0]
    [lane], report = read(text, columns={"loads": " volume"})
    assert (lane["loads"], report["warnings"], report["columns"]["loads"]) == (7, [], "Volume")
    assert read(text, columns={"loads": None})[1]["warnings"] == []


def test_a_choice_between_two_columns_is_reported():
    text = f"{POINTS},Weekly loads,Annual loads\n1,2,3,4,1,52"
    assert "not 'Annual loads'" in read(text)[1]["warnings"][0]
    assert values(read(text, columns={"loads": "Annual loads"})[0], "loads") == [52]


def test_columns_override_and_ignore():
    choices = {"origin_lat": "origin_lon", "origin_lon": "origin_lat", "company": None}
    [lane], _ = read(f"{POINTS},company\n1,2,3,4,A", columns=choices)
    assert (ends(lane), lane["company"]) == ([2, 1, 3, 4], None)
    choices = dict(zip(POINTS.split(","), ["y1", "x1", "y2", "x2"], strict=True))
    assert ends(read("x1,y1,x2,y2\n2,1,4,3", columns=choices)[0][0]) == [1, 2, 3, 4]


def test_a_column_error_lists_the_headers():
    with pytest.raises(ColumnError, match="'alpha', 'column 2', 'beta'") as caught:
        precheck(b"Title\n\nalpha,,beta\n1,2,3")
    assert caught.value.headers == ["alpha", "column 2", "beta"]
    with pytest.raises(ColumnError, match="'aa', 'bb'"):
        precheck(b"aa,bb\nMill,Port\nPort,Mill\n")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [({"price": "fare"}, "no column 'fare'"), ({"fare": "price"}, "standard names"), ([1], "map")],
)
def test_bad_choices(columns, cause):
    with pytest.raises(InputError, match=cause):
        read(f"{POINTS}\n1,2,3,4", columns=columns)
