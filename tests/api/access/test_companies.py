"""Companies on one network: their names' spellings, and the limits on their keys."""

import re
import secrets
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from click.testing import CliRunner

from lanematch.client import Client
from lanematch.command import main
from lanematch.errors import ServiceError

HEADER = "lane_id,company,origin_x,origin_y,destination_x,destination_y,equipment\n"
OUT = {"origin_x": 0, "origin_y": 0, "destination_x": 400, "destination_y": 0}
BACK = {"origin_x": 400, "origin_y": 0, "destination_x": 0, "destination_y": 0}


@pytest.fixture(scope="module")
def keyed(serving):
    with serving(api_processes=1, company_max_lanes_shown=25) as service:
        yield service


@pytest.fixture(scope="module")
def operator(keyed):
    return Client(keyed.url, keyed.create_key())


@pytest.fixture
def command(keyed):
    def run(*arguments, status=0):
        place = {name: keyed.settings.get(name) for name in ("data_dir", "database_url")}
        env = {f"LANEMATCH_{name.upper()}": value and str(value) for name, value in place.items()}
        done = CliRunner().invoke(main, ["keys", *arguments], env=env)
        assert done.exit_code == status, done.output
        return done.output if status else done.stdout.strip()

    return run


@pytest.fixture
def key_for(keyed, command):
    """A client with a key made as operators make them."""
    return lambda name, *limits: Client(
        keyed.url, command("create", "--company", name, *limits), retry_s=0
    )


@pytest.fixture
def name():
    return f"Firm {secrets.token_hex(3)}"


def refusal(call, *arguments, **named):
    with pytest.raises(ServiceError) as caught:
        call(*arguments, **named)
    return caught.value.status, caught.value.field


def pairs(company, count):
    """Lanes M0, M1... of the company, far apart, each with one back-haul of another."""
    rows = (
        f"M{i},{company},0,{900 * i},400,{900 * i},\nT{i},Them,400,{900 * i},0,{900 * i},\n"
        for i in range(count)
    )
    return (HEADER + "".join(rows)).encode()


@pytest.mark.parametrize("way", ["upload", "post"])
def test_equipment_has_one_spelling_in_a_network(operator, key_for, way):
    operator.upload("vans", (HEADER + "A,Acme,0,0,400,0,Dry Van\n").encode())
    bolt = key_for("Bolt")
    if way == "upload":
        bolt.upload("vans", (HEADER + "B,,400,0,0,0,dry van\n").encode())
    else:
        bolt.put_lanes("vans", [{"lane_id": "B", **BACK, "equipment": "DRY-VAN"}])
    [match] = bolt.solve("vans", kind="round_trip")["matches"]
    assert match["lanes"] == ["Bolt:B", "A"]
    assert {lane["equipment"] for lane in operator.lanes("vans")} == {"Dry Van"}


def test_spellings_within_one_change_are_joined_too(operator):
    operator.upload("new", (HEADER + "A,Acme,9,9,99,99,\n").encode())
    lanes = [OUT | {"company": "Zed", "equipment": "Reefer"}, BACK | {"company": "ZED."}]
    operator.put_lanes("new", [lanes[0], lanes[1] | {"equipment": "reefer"}])
    added = list(operator.lanes("new"))[1:]
    assert [(lane["company"], lane["equipment"]) for lane in added] == [("Zed", "Reefer")] * 2


def test_a_company_has_one_spelling_and_any_finds_it(operator, key_for, name):
    operator.upload("firms", (HEADER + f"A,{name},0,0,400,0,\n").encode())
    other = name.upper()
    operator.put_lanes("firms", [{"lane_id": "B", "company": other, **BACK}])
    assert operator.summary("firms")["companies"] == 1
    assert operator.solve("firms", kind="round_trip", partners="others")["matches"] == []
    assert operator.solve("firms", kind="round_trip", exclude_companies=[other])["matches"] == []
    assert len(operator.solve("firms", kind="round_trip", company=other)["matches"]) == 2
    assert len(list(operator.lanes("firms", company=other))) == 2
    firm = key_for(other)
    assert len(firm.solve("firms", kind="round_trip")["matches"]) == 2
    firm.upload("firms", (HEADER + f"A,{other.lower()},0,0,401,0,\n").encode())
    assert [(x["lane_id"], x["company"]) for x in operator.lanes("firms")] == [("A", name)]
    job = firm.submit("firms", kind="round_trip")
    assert key_for(name).job(job)["company"] == other


def test_a_change_names_a_matrixs_sites_as_a_file_may(operator):
    matrix = b"from,to,km\nGhent,Liege,150\nLiege,Ghent,155\n"
    operator.upload("roads", b"origin,destination\nghent,LIEGE\n", distances=matrix)
    operator.put_lanes("roads", [{"origin": "LIEGE", "destination": "ghent"}])
    assert [lane["origin"] for lane in operator.lanes("roads")] == ["Ghent", "Liege"]


def test_a_matrixs_site_has_its_position_for_every_company(operator, key_for):
    matrix = b"from,to,km\nGhent,Liege,150\nLiege,Ghent,155\n"
    placed = f"origin,destination,{','.join(OUT)}\nGhent,Liege,0,0,140,0\n".encode()
    operator.upload("placed", placed, distances=matrix)
    bolt = key_for("Bolt")
    bolt.upload("placed", b"origin,destination\nLiege,Ghent\n")
    [pair] = bolt.solve("placed", kind="neighbours", relation="backhaul")["pairs"]
    assert (pair["lane"], pair["partner"]) == ("Bolt:L1", "L1")


@pytest.mark.parametrize(
    ("kind", "field", "allowed", "too_loose"),
    [
        ("neighbours", "radius_km", 100, 20_000),
        ("neighbours", "corridor_km", 25, 25.1),
        ("opportunities", "radius_km", 100, 100.1),
        ("opportunities", "k", 100, None),
        ("triangular", "min_occupied_rate", 0.6, 0.59),
        ("triangular", "k", 100, 101),
        ("round_trip", "max_distance_factor", 10, None),
        ("mixed", "max_reduction_rate", 0.8, 0.81),
    ],
)
def test_a_request_may_be_only_so_loose(operator, key_for, name, kind, field, allowed, too_loose):
    operator.upload("loose", pairs(name, 3))
    firm = key_for(name)
    assert refusal(firm.solve, "loose", kind=kind, **{field: too_loose}) == (403, field)
    assert firm.solve("loose", kind=kind, **{field: allowed})["complete"]
    assert operator.solve("loose", kind=kind, **{field: too_loose})["complete"]


@pytest.mark.parametrize(
    "asked",
    [
        {"kind": "round_trip"},
        {"kind": "neighbours", "relation": "backhaul"},
        {"kind": "opportunities", "k": 100},
    ],
    ids=lambda asked: asked["kind"],
)
def test_a_company_is_shown_only_so_many_lanes_a_day(keyed, operator, key_for, name, asked):
    operator.upload("daily", pairs(name, 30))
    first, second = key_for(name), key_for(name)
    ids = [f"M{i}" for i in range(30)]
    job = first.wait(first.submit("daily", **asked))
    assert (job["status"], job["error"]["status"], job["items"]) == ("failed", 429, None)
    assert refusal(next, first.pages(job))[0] == 409
    # That job showed nothing, so it used nothing up. A lane that is shown again counts once.
    for firm, some in ((first, ids[:20]), (second, ids[10:25]), (first, ids[:25])):
        assert firm.solve("daily", **asked, lanes=some)["complete"]
    assert refusal(second.solve, "daily", **asked, lanes=[ids[25]])[0] == 429
    assert second.solve("daily", kind="cover")["planned_lanes"] == 30
    with keyed.database() as database, database.write() as connection:
        connection.exec_driver_sql("UPDATE shown_lanes SET shown_at = shown_at - 86401")
    assert second.solve("daily", **asked, lanes=ids[25:])["complete"]


def test_refusals_cannot_be_used_to_probe_for_lanes(operator, key_for, name):
    operator.upload("probed", pairs(name, 1) + f"Lone,{name},9000,0,9400,0,\n".encode())
    firm = key_for(name, "--max-lanes-shown", "0")
    assert firm.solve("probed", kind="round_trip", lanes=["Lone"])["matches"] == []
    for job in [firm.submit("probed", kind="round_trip", lanes=["M0"]) for _ in range(100)]:
        told = firm.wait(job)["error"]
    assert firm.wait(firm.submit("probed", kind="round_trip", lanes=["Lone"]))["error"] == told
    assert firm.solve("probed", kind="cover")["complete"]


def test_the_pieces_of_a_job_count_together(operator, key_for, name):
    operator.upload("pieces", pairs(name, 500))
    short, enough = (key_for(name, "--max-lanes-shown", most) for most in ("499", "500"))
    assert refusal(short.solve, "pieces", kind="round_trip", k=100)[0] == 429
    assert len(enough.solve("pieces", kind="round_trip", k=100)["matches"]) == 500


def test_jobs_that_run_at_once_cannot_pass_the_daily_limit(operator, key_for, name):
    operator.upload("race", pairs(name, 60))
    firm = key_for(name)

    def status(i):
        return firm.wait(firm.submit("race", kind="round_trip", lanes=[f"M{i}"]))["status"]

    with ThreadPoolExecutor(16) as clients:
        assert list(clients.map(status, range(60))).count("succeeded") == 25


def test_a_company_has_only_so_many_networks_and_lanes(operator, key_for, name):
    firm = key_for(name, "--max-networks", "2", "--max-lanes", "2")
    rows = [f"R{i},,0,0,{i + 1},9,\n" for i in range(3)]
    two, three = ((HEADER + "".join(some)).encode() for some in (rows[:2], rows))
    mine = [f"{name[-6:]}-{i}" for i in range(3)]
    assert refusal(firm.upload, mine[0], three) == (413, "lanes")
    operator.upload("theirs", pairs("Acme", 3))
    for network in (*mine[:2], mine[0], "theirs"):
        firm.upload(network, two)
    assert refusal(firm.upload, mine[2], two) == (403, "name")
    assert refusal(firm.put_lanes, "theirs", [OUT]) == (413, "lanes")
    firm.put_lanes("theirs", [{"lane_id": "R0", **OUT}])
    operator.remove_network(mine[0])
    firm.upload(mine[2], two)


def test_the_operator_limits_a_key_and_lifts_its_limits(keyed, operator, command, name):
    operator.upload("old", pairs(name, 30))
    key = keyed.create_key(name)  # with no limits, as the first release made them
    firm, wide = Client(keyed.url, key), {"kind": "neighbours", "radius_km": 50_000}
    assert len(firm.solve("old", **wide)["pairs"]) > 30
    command("limit", key)
    assert refusal(firm.solve, "old", **wide)[0] == 403
    command("limit", key, "--max-radius-km", "none")
    assert refusal(firm.solve, "old", **wide)[0] == 429
    command("limit", key[3:11], "--max-lanes-shown", "30")
    assert firm.solve("old", **wide)["complete"]
    assert re.search(
        f"{key[3:11]}.* limited max_radius_km=none max_lanes_shown=30", command("list")
    )
    command("limit", key, "--unlimited")
    assert re.search(f"{key[3:11]}.* unlimited", command("list"))
    assert "--max-k" in command("limit", key, "--max-k", "0", status=2)
    assert "operator's" in command("limit", keyed.create_key(), status=1)


def test_a_new_route_is_for_operators_until_it_says_otherwise(keyed):
    from lanematch.service.settings import Settings
    from lanematch_api.app import create_app

    place = {name: keyed.settings.get(name) for name in ("data_dir", "database_url")}
    app = create_app(Settings(**place, redis_url=f"unix://{keyed.data_dir}/absent"))
    app.add_url_rule("/v1/new", "new", lambda: "secret")
    keys = ["", keyed.create_key("Acme"), keyed.create_key()]
    answers = [app.test_client().get("/v1/new", headers={"X-API-Key": key}) for key in keys]
    app.extensions["lanematch"].database.close()
    assert [answer.status_code for answer in answers] == [401, 403, 200]


def test_a_new_kind_is_for_operators_until_it_says_otherwise():
    from lanematch.errors import ForbiddenError
    from lanematch.kinds.tours import TriangularRequest

    class New(TriangularRequest):
        pass

    with pytest.raises(ForbiddenError):
        New(kind="triangular").for_company("Acme")


def test_only_the_scope_decides_by_whose_key_it_is():
    api = Path(__file__).parents[3] / "api"
    deciding = re.compile(r"(caller|scope)(\(\))?\.company (is|not in|in|==|!=|or|and) ")
    found = {path.name for path in api.rglob("*.py") if deciding.search(path.read_text())}
    assert found <= {"callers.py", "scope.py"}


def test_a_company_sees_only_its_own_rows_and_counts_only_the_deals_it_is_shown(
    operator, key_for, name
):
    others = "".join(f"B{n},Other,400,{n},0,0,\n" for n in range(40))
    operator.upload("deals", f"{HEADER}A,{name},0,0,400,0,\n{others}".encode())
    request, company = {"kind": "round_trip", "k": 40, "shortlist": 3}, key_for(name)
    assert operator.solve("deals", **request, company=name)["matches"][0]["rows"] == [2, 3]
    [deal] = company.solve("deals", **request)["matches"]
    assert (deal["lanes"], deal["rows"]) == (["A", "B0"], [2, None])
    [match] = company.solve("deals", kind="round_trip", lanes=["A"], k=1)["matches"]
    assert match["rows"] == [2, None]


def test_a_companys_deals_need_no_option_and_reveal_no_partners_price(operator, key_for, name):
    company, answers = key_for(name), []
    own = "".join(f"A{n},{name},0,{n},{400 + 100 * n},{n},{900 + 200 * n}\n" for n in range(3))
    for price in (700, 123_456, ""):
        others = "".join(f"B{n},Other,{400 + 100 * n},9,0,9,{price}\n" for n in range(3))
        operator.upload("fares", f"{HEADER.replace('equipment', 'price')}{own}{others}".encode())
        answers.append(company.solve("fares", kind="deals"))
    assert answers[0] == answers[1] == answers[2]
    assert (len(answers[0]["matches"]), answers[0]["chosen_for"]) == (3, name)
    today = {part["company"]: part["alone"] for part in answers[0]["shares"]}
    assert today == pytest.approx({name: 3300, "Other": 3300})
    assert all(sorted(map(bool, deal["rows"])) == [False, True] for deal in answers[0]["matches"])


def test_a_companys_units_are_guessed_from_its_own_lanes(operator, key_for, name):
    rows = f"company,origin_lat,origin_lon,destination_lat,destination_lon\n{name},33,-97,30,-95\n"
    others = "".join(f"Other,50,{n},51,9\n" for n in range(9))
    assert operator.upload("places", (rows + others).encode())["units"] == "km"
    summary = key_for(name).summary("places")
    assert (summary["units"], summary["currency"]) == ("miles", "$")
