import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from lanematch import read_network
from lanematch.demo import generate
from lanematch.errors import ServiceError
from tests.service.harness import holding_up, refused, until

SMALL = b"""lane_id,company,origin_x,origin_y,destination_x,destination_y,loads,weekdays,fill,price
A,Acme,0,0,400,0,2,mon tue,0.5,900
B,Bolt,400,0,400,300,1,,,
bad,Bolt,5,5,5,5,1,,,
C,,400,300,0,0,1.5,,,
A2,Acme,0,0,400,0,3,mon tue,0.5,900
"""
BY_NAME = b"lane_id,origin,destination\nA,Ghent,Liege\nB,Liege,Namur\n"
MATRIX = b"from,to,km\n" + b"".join(
    f"{a},{b},{km}\n".encode()
    for a, b, km in [
        *[("Ghent", "Liege", 150), ("Liege", "Namur", 60), ("Namur", "Ghent", 120)],
        *[("Liege", "Ghent", 155), ("Namur", "Liege", 65), ("Ghent", "Namur", 118)],
        *[("Ghent", "Ostend", 70)],
    ]
)


def lane(lane_id, *ends, **more):
    names = ("origin_x", "origin_y", "destination_x", "destination_y")
    return {"lane_id": lane_id, **dict(zip(names, ends, strict=True)), **more}


def ids(client, name):
    return [lane["lane_id"] for lane in client.lanes(name)]


@pytest.fixture
def small(client, request):
    name = request.node.originalname[:90]
    client.upload(name, SMALL)
    yield name
    client.remove_network(name)


def test_an_upload_gives_the_librarys_summary_and_lanes(client, small):
    network = read_network(SMALL)
    assert client.upload(small, SMALL) == network.summary()
    assert client.summary(small).items() >= {**network.summary(), "version": 2}.items()
    assert list(client.lanes(small)) == network.lanes()
    assert small in [entry["name"] for entry in client.networks()]
    assert client.solve(small, kind="triangular", lanes=["A2"])["matches"][0]["lane"] == "A"


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
@pytest.mark.parametrize(
    "how",
    [
        ["-X", "PUT", "--data-binary", "@lanes.csv"],
        ["-T", "lanes.csv"],
        ["-T", "-"],
        ["-X", "PUT", "-F", "lanes=@lanes.csv", "-F", "strict=false"],
    ],
)
def test_curl_uploads(service, tmp_path, how):
    (tmp_path / "lanes.csv").write_bytes(SMALL)
    command = ["curl", "-sf", "--noproxy", "*", "-H", "Prefer: wait=60", *how]
    done = subprocess.run(
        [*command, f"{service.url}/v1/networks/curl"],
        input=SMALL,
        cwd=tmp_path,
        capture_output=True,
    )
    assert b'"status":"succeeded"' in done.stdout and b'"lanes":3' in done.stdout


def test_a_bad_upload_is_refused_and_the_previous_version_stays(service, client, small, lanes):
    path = f"/v1/networks/{small}"
    for body in (b"", bytes(range(256)), b"just some words\n"):
        refused(service.call("PUT", path, body), 422)
    refused(service.call("PUT", f"{path}?columns=[1]", SMALL), 422, "columns")
    refused(service.call("PUT", "/v1/networks/no%20spaces", SMALL), 422, "name")
    broken_form = {"Content-Type": "multipart/form-data; boundary=x"}
    refused(service.call("PUT", path, SMALL, headers=broken_form), 422, "lanes")
    with pytest.raises(ServiceError) as caught:
        client.upload(small, lanes + b"X,Acme,a,b,95,0,1,1,1,1\n", strict=True)
    assert caught.value.status == 422
    assert (client.summary(small)["version"], ids(client, small)) == (1, ["A", "B", "C"])


def test_a_workbook_is_read_by_a_worker(client, small, tmp_path):
    book = openpyxl.Workbook()
    for line in SMALL.decode().splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "lanes.xlsx")
    client.upload(small, tmp_path / "lanes.xlsx")
    assert list(client.lanes(small)) == read_network(SMALL).lanes()


def test_an_upload_does_not_replace_a_later_one(service, client, small):
    slow_then_quick = (generate(8000), SMALL.replace(b"\nC,", b"\nD,"))
    earlier, later = (service.call("PUT", f"/v1/networks/{small}", b).json for b in slow_then_quick)
    assert client.wait(later)["status"] == "succeeded"
    assert (client.wait(earlier)["error"] or {"status": 409})["status"] == 409
    assert ids(client, small) == ["A", "B", "D"]


def test_columns_can_be_named(client, small):
    odd = SMALL.replace(b"company", b"zzz")
    client.upload(small, odd, columns={"company": "zzz"})
    assert list(client.lanes(small)) == read_network(SMALL).lanes()
    assert client.upload(small, SMALL, columns={"company": None})["companies"] == 0


def test_lanes_are_paged_searched_and_mapped(service, network):
    def get(rest):
        return service.call("GET", f"/v1/networks/lanes/{rest}").json

    everything = network.lanes()
    first = get("lanes?limit=2000")
    assert first["lanes"] + service.call("GET", first["next"]).json["lanes"] == everything
    own = [lane for lane in everything if lane["company"] == "Elm Foods"]
    assert get("lanes?company=Elm+Foods")["lanes"] == own
    found = [x for x in own if "houston" in (x["origin"] + x["destination"]).lower()]
    assert get("lanes?company=Elm+Foods&q=HOUSTON")["lanes"] == found != []
    assert get("lanes?q=%25")["total"] == get("lanes?q=%00")["total"] == 0
    entry = {"company": "Elm Foods", "lanes": len(own), "loads": sum(x["loads"] for x in own)}
    assert entry in get("companies")["companies"]
    drawn = get("map")
    assert [
        (drawn["sites"]["lat"][a], drawn["sites"]["lon"][b], drawn["companies"][c])
        for a, b, c in zip(drawn["origin"], drawn["destination"], drawn["company"], strict=True)
    ] == [(x["origin_lat"], x["destination_lon"], x["company"]) for x in everything]


def test_adding_updating_and_removing_keep_the_order(client, small):
    change = client.put_lanes(small, [lane("D", 0, 0, 0, 300), lane("A", 0, 0, 410, 0, loads=9)])
    assert (change["version"], ids(client, small)) == (2, ["A", "B", "C", "D"])
    first = next(client.lanes(small))
    assert (first["destination_x"], first["loads"], first["merged_ids"]) == (410, 9, ["A2"])
    [new_id] = client.put_lanes(small, [lane(None, 1, 1, 90, 90)])["lane_ids"]
    assert client.remove_lane(small, "A2") == {"network": small, "version": 4, "lane_ids": ["A"]}
    assert ids(client, small) == ["B", "C", "D", new_id]
    summary = client.summary(small)
    assert [summary[name] for name in ("lanes", "sites", "companies", "loads")] == [4, 6, 1, 4.5]
    for lane_id in ids(client, small):
        client.remove_lane(small, lane_id)
    assert client.solve(small, kind="triangular")["matches"] == []


def test_equal_lanes_merge(service, client, small):
    twins = [lane(i, 400, 0, 400, 300, company="Bolt", loads=2) for i in ("B2", "B3")]
    client.put_lanes(small, [*twins, lane("D", 1, 1, 9, 9), lane("D2", 1, 1, 9, 9)])
    merged = [(x["lane_id"], x["loads"], x["merged_ids"]) for x in client.lanes(small)]
    assert merged[1:] == [("B", 5, ["B2", "B3"]), ("C", 1.5, []), ("D", 2, ["D2"])]
    assert client.solve(small, kind="triangular", lanes=["B3"])["matches"][0]["lane"] == "B"
    refused(service.call("POST", f"/v1/networks/{small}/lanes", twins[0]), 409, "lane_id")
    client.put_lanes(small, [lane("C", 1, 1, 9, 9)])
    assert list(client.lanes(small))[2]["merged_ids"] == ["D", "D2"]
    assert client.solve(small, kind="round_trip", lanes=["D2"])["complete"]


def test_a_bad_change_changes_nothing(service, client, small):
    path = f"/v1/networks/{small}/lanes"
    good = lane("D", 0, 0, 9, 9)
    for bad in (lane("E", 1, 1, 1, 1), lane("E", 0, 0, float("nan"), 1), {"lane_id": "E"}, good, 5):
        refused(service.call("POST", path, {"lanes": [good, bad]}), 422)
    refused(service.call("DELETE", f"{path}/no%00such"), 404, "lane_id")
    refused(service.call("POST", "/v1/networks/nowhere/lanes", good), 404, "network")
    assert client.summary(small)["version"] == 1


@pytest.mark.parametrize(
    "text", ["/a//b/", "..", "50% ?#&'\";--", "東京→大阪", "long" * 3000 + "é"]
)
def test_ids_and_companies_are_any_text(client, small, text):
    client.put_lanes(small, [lane(text, 400, 0, 0, 0, company=text)])
    for scope in ({"lanes": [text]}, {"company": text}):
        assert client.solve(small, kind="round_trip", **scope)["matches"][0]["lanes"] == [text, "A"]
    if len(text) < 100:
        client.remove_lane(small, text)
        assert ids(client, small) == ["A", "B", "C"]


def test_a_matrix_reaches_workers_through_the_database(service, client, small):
    client.upload(small, BY_NAME, distances=MATRIX)
    client.put_lanes(small, [{"lane_id": "C", "origin": "Namur", "destination": "Ghent"}])
    expected = read_network(BY_NAME + b"C,Namur,Ghent\n", distances=MATRIX)
    answer = expected.solve(kind="triangular").to_dict()
    for match in answer["matches"]:  # a lane that was sent as JSON has no row in a file
        match["rows"][match["lanes"].index("C")] = None
    assert client.solve(small, kind="triangular") == answer
    assert client.summary(small)["sites"] == expected.summary()["sites"]
    for origin in ("Ostend", "Paris"):
        unknown = {"lane_id": "D", "origin": origin, "destination": "Liege"}
        refused(service.call("POST", f"/v1/networks/{small}/lanes", unknown), 422)


def test_a_change_writes_only_its_own_rows(service, client, storage):
    client.upload("changed", generate(6000))
    # xmin changes whenever a row is written, and rowid when it is deleted and inserted.
    stamp = "xmin::text" if storage else "rowid"
    query = (
        f"SELECT lane_id, valid_from, valid_to, {stamp} FROM lanes WHERE edition = "
        "(SELECT edition FROM networks WHERE name = 'changed')"
    )
    before = set(service.sql(query))
    first = next(client.lanes("changed"))
    client.put_lanes("changed", [first | {"loads": 77}])
    after = set(service.sql(query))
    assert [row[0] for row in before - after] == ["L1"]
    assert {row[:3] for row in after - before} == {("L1", 0, 2), ("L1", 2, None)}
    client.remove_network("changed")


def test_concurrent_changes_each_make_a_version(client, small):
    with ThreadPoolExecutor(8) as clients:
        made = clients.map(
            lambda i: client.put_lanes(small, [lane(f"N{i}", 0, 0, i, 9)]), range(16)
        )
        assert sorted(change["version"] for change in made) == list(range(2, 18))
    assert client.summary(small)["lanes"] == 19


def test_a_job_keeps_its_version_and_then_all_is_cleaned_up(service, client):
    client.upload("passing", SMALL)
    [(edition, token)] = service.sql(
        "SELECT id, token FROM editions JOIN networks ON edition = id WHERE name = 'passing'"
    )
    rows = f"SELECT lane_id FROM lanes WHERE edition = {edition}"
    with holding_up(service):
        before = client.submit("passing", kind="triangular")
        client.remove_lane("passing", "B")
        client.put_lanes("passing", [lane("D", 0, 0, 9, 9)])
        after = client.submit("passing", kind="triangular")
        client.remove_network("passing")
        versions = f"SELECT number FROM versions WHERE edition = {edition} ORDER BY number"
        until(lambda: service.sql(versions) == [(1,), (3,)], "the unused version to go")
    assert client.result(before) == read_network(SMALL).solve(kind="triangular").to_dict()
    assert (after["version"], client.result(after)["matches"]) == (3, [])
    # The name is used again, with the same version numbers, and must not find the old files.
    client.upload("passing", SMALL.replace(b"400,300", b"400,301"))
    assert client.solve("passing", kind="triangular") != client.result(before)
    until(lambda: not service.sql(rows), "the old lanes to go")
    until(lambda: not list(service.data_dir.glob(f"index/{token}*")), "the old files to go")
    uploads = "SELECT owner FROM blobs WHERE name = 'lanes'"
    until(lambda: not service.sql(uploads), "the uploaded files to go")


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:900] + data[:899:-1]])
def test_a_damaged_index_file_is_rebuilt_as_the_import_wrote_it(service, client, small, damage):
    expected = client.solve(small, kind="triangular", lanes=["A"])
    [(token,)] = service.sql(
        f"SELECT token FROM editions JOIN networks ON edition = id WHERE name = '{small}'"
    )
    path = service.data_dir / "index" / f"{token}-1.index"
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    assert client.solve(small, kind="triangular", lanes=["A"]) == expected
    assert path.read_bytes() == whole


def test_a_lane_keeps_its_row_through_updates_and_merges(client):
    header = b"lane_id,origin_x,origin_y,destination_x,destination_y,km\n"
    client.upload("rows", header + b"out,0,0,100,0,120\n\nback,100,0,0,0,\n")
    out, back = client.lanes("rows")
    assert (out["distance"], back["distance"]) == (120, None)
    client.put_lanes("rows", [out | {"loads": 3}, back | {"lane_id": "twin", "distance": 110}])
    [match] = client.solve("rows", kind="round_trip", lanes=["out"])["matches"]
    assert (match["rows"], match["loads"]) == ([2, 4], 2)
    assert client.summary("rows")["lanes_with_distance"] == 2
