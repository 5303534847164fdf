from itertools import pairwise

import pytest

from lanematch import InputError
from lanematch.reading.places.gazetteers import world_places
from tests.reading.files import POINTS, as_csv, read, values

BOSTON, ST_LOUIS, BERLIN = (42.36, -71.06), (38.63, -90.25), (52.52, 13.41)


def origin(lane):
    return pytest.approx((lane["origin_lat"], lane["origin_lon"]), abs=0.12)


def from_place(text, **options):
    rows = [["from", "to"], [text, "Reno, NV, US"], ["Dallas, TX, US", "Waco, TX, US"]]
    return read(as_csv(rows), **options)


@pytest.mark.parametrize(
    ("text", "country", "point"),
    [
        ("boston ma", None, BOSTON),
        ("Boston, Massachusetts, USA", None, BOSTON),
        ("1 Main St, Boston, MA 02108-1234", None, BOSTON),
        ("02108", None, BOSTON),
        ("Boston", "United States", BOSTON),
        ("St Louis (MO)", None, ST_LOUIS),
        ("Charter Township of Clinton, MI", None, (42.58, -82.92)),
        ("Berlin, DE", None, BERLIN),
        ("Dover, DE", None, (39.16, -75.53)),
        ("10115 Berlin", "DE", BERLIN),
        ("Cologne, Germany", None, (50.93, 6.95)),
        ("Berlin, BE", "DE", BERLIN),
        ("London, ON", "US", (42.98, -81.23)),
        ("石川県金沢市広坂1-1", "JP", (36.6, 136.62)),
        ("広島県府中市", "JP", (34.57, 133.24)),
    ],
)
def test_places_are_looked_up(text, country, point):
    lanes, _ = from_place(text, country=country, strict=True)
    assert origin(lanes[0]) == point


@pytest.mark.parametrize(
    ("text", "country", "cause"),
    [
        ("Springfield", "US", "ambiguous"),
        ("Neustadt", "DE", "ambiguous"),
        ("Nowhereville, TX", None, "not a known place in TX"),
        ("Gate West", None, "Add its state or country"),
        ("Indiana, USA", None, "is a whole state"),
        ("France", None, "is a whole country"),
        ("1001", None, "not a known place"),
        ("00001", "DE", "not a known postcode in Germany"),
    ],
)
def test_an_unknown_or_ambiguous_place_skips_its_row(text, country, cause):
    [entry] = from_place(text, country=country)[1]["skipped"]
    assert repr(text) in entry["reason"]
    assert cause in entry["reason"]


def test_the_error_names_the_extra(monkeypatch):
    monkeypatch.setattr(world_places, "is_installed", lambda: False)
    for text, country in (("Lyon,Paris", "FR"), ('"Lyon, France","Berlin, DE"', None)):
        with pytest.raises(InputError, match=r"lanematch\[world\]"):
            read(f"from,to\n{text}", country=country)


def test_an_unknown_country():
    with pytest.raises(InputError, match="Atlantis"):
        from_place("Boston", country="Atlantis")


def test_city_state_and_zip_columns_check_each_other():
    lanes, report = read(
        "Origin,State,Zip,Destination,State,Zip\n"
        "Boston,MA,63101,Reno,NV,\nDC 4,Missouri,63101,Reno,NV,\nBerlin,Bavaria,10115,Reno,NV,"
    )
    assert [origin(lane) for lane in lanes] == [BOSTON, ST_LOUIS]
    assert values(report["skipped"], "row") == [4]


def test_three_digit_zip_codes_are_areas():
    [lane], report = read("Origin Zip3,Dest Zip3\n631,021")
    assert origin(lane) == ST_LOUIS
    assert "three digits" in report["warnings"][0]


def test_other_countries_postal_codes_are_not_placed_in_the_us():
    with pytest.raises(InputError, match="not US ZIP codes"):
        read("from,to\n10115,20095\n80331,50667\n60311,70173")


def test_a_places_table_comes_first():
    places = "Code;Name;Lat;Lng\n007;Boston, MA;1,5;2\nB;Twin;3;4\nC;Twin;5;6\nD;Bad;95;200\n"
    text = 'from,to\n"boston,ma",B\n7,"Reno, NV"\nTwin,B\nD,B'
    lanes, report = read(text, places=places)
    assert values(lanes, "origin_lat") == [1.5, 1.5]
    assert "ambiguous" in report["skipped"][0]["reason"]
    assert "'D' is not in the places table" in report["skipped"][1]["reason"]
    assert report["warnings"][0].startswith("Places: Row 5 was skipped")


def test_places_may_be_planar_or_addresses_and_fill_in_missing_coordinates():
    [lane], _ = read("from,to\na,b", places="thing,x,y\na,0,0\nb,300,400")
    assert lane["destination_y"] == 400
    text = f"origin,{POINTS}\nDC1,,,1,2\nDC1,3,4,1,2"
    lanes, _ = read(text, places="site,city,state\nDC1,Boston,MA")
    assert [origin(lane) for lane in lanes] == [BOSTON, (3, 4)]


def test_a_namesake_in_the_places_table_does_not_stand_for_another_state():
    text = "origin,origin_state,destination\nBoston,MA,02108\nBoston,Georgia,02108"
    lanes, _ = read(text, places="name,state,lat,lon\nBoston,GA,1,2")
    assert [origin(lane) for lane in lanes] == [BOSTON, (1, 2)]


def test_a_fault_in_the_places_names_that_file():
    with pytest.raises(InputError, match=r"^Places: ") as caught:
        read("from,to\na,b", places="name,colour\na,red")
    assert caught.value.field == "places"


def test_a_stated_distance_chooses_among_namesakes():
    rows = ["from,to,miles", '"Chicago, IL",Springfield,200', '"Boston, MA",Springfield,90']
    lanes, report = read("\n".join(rows), country="US")
    assert [round(lane["destination_lon"]) for lane in lanes] == [-90, -73]
    assert values(report["doubts"], "row") == [3]  # New England has several at that distance


def test_the_other_rows_choose_among_namesakes():
    towns = ["Austin", "Houston", "Dallas", "Waco", "Paris", "San Antonio", "Abilene"]
    lanes, report = read(as_csv([["from", "to"], *pairwise(towns)]))
    assert origin(lanes[4]) == (33.66, -95.55)
    assert "No country is stated for 7 places, found in the US" in " ".join(report["warnings"])
    assert "Paris" in values(report["doubts"], "site")


@pytest.mark.parametrize(("other", "lon"), [("Toronto, CA", -83), ("Fresno, CA", -123)])
def test_the_other_rows_show_what_a_code_means(other, lon):
    [lane], _ = read(as_csv([["from", "to"], ["Windsor, CA", other]]))
    assert round(lane["origin_lon"]) == lon


def test_na_is_namibia_only_for_a_town_there():
    text = 'from,from country,to,to country\nWindhoek,NA,Gaborone,BW\n"Boston, MA",NA,"Reno, NV",NA'
    assert [origin(lane) for lane in read(text, strict=True)[0]] == [(-22.56, 17.08), BOSTON]


def test_a_stated_country_wins_over_a_code_that_fits_the_us():
    [lane], _ = read("from zip,from country,to zip,to country\n10115,Allemagne,44130,MEX")
    assert (origin(lane), round(lane["destination_lat"])) == (BERLIN, 21)


def test_names_that_are_no_towns_are_not_guessed():
    with pytest.raises(InputError, match="'North' is not a known place"):
        read("from,to\nNorth,South\nWest,Central")
    with pytest.raises(InputError, match="only the country"):
        read("Origin Country,Destination Country\nDE,FR")


@pytest.mark.parametrize(
    ("headers", "site", "right", "wrong"),
    [
        ("origin", '"Chicago, IL"', "41.9,-87.6", "39.8,-89.6"),
        ("from,from state", "Plant 7,TX", "31,-99", "31,99"),
        ("from city,from country", "Lyon,FR", "45.7,4.9", "4.9,45.7"),
        ("from zip", "02108", "42.4,-71.1", "34,-118"),
    ],
)
def test_coordinates_that_contradict_their_row_are_in_doubt(headers, site, right, wrong):
    text = f"{headers},{POINTS}\n{site},{right},1,2\n{site},{wrong},1,2\n{site},{wrong},1,3"
    [doubt] = read(text)[1]["doubts"]
    assert (doubt["row"], doubt["rows"], doubt["end"]) == (3, 2, "origin")


@pytest.mark.parametrize(
    ("sites", "point", "are_states"),
    [
        ("Berlin Hamburg Bremen Munich", BERLIN, False),
        ("Washington Chicago Boston Denver", (38.9, -77.04), False),
        ("Bayern Berlin Hessen Sachsen", (48.95, 11.35), True),
        ("Washington Texas Ohio Utah", (47.36, -120.66), True),
        ("CA NL JAL TX BC AZ", (37.27, -120.1), True),
        ("PA SP RJ MG", (-3.38, -50.27), True),
    ],
)
def test_the_other_rows_tell_a_town_from_its_state(sites, point, are_states):
    lanes, report = read(as_csv([["from", "to"], *pairwise(sites.split())]), strict=True)
    assert origin(lanes[0]) == point
    assert ("Whole states" in " ".join(report["warnings"])) == are_states


@pytest.mark.parametrize("abroad", ["Toronto, ON", "Monterrey, NL"])
def test_zip_codes_beside_a_neighbours_towns_are_of_the_us(abroad):
    rows = [["from", "to"], ["02108", abroad], ["60601", "75201"], ["94105", "98101"]]
    assert origin(read(as_csv(rows), strict=True)[0][0]) == BOSTON
