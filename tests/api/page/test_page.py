import csv
import io
import json
import re

from playwright.sync_api import expect

from lanematch.demo import generate
from lanematch.kinds import KINDS
from lanematch.kinds.drayage.reading import read_drayage
from lanematch.reading.words.roles import LANE_ROLES
from tests.api.page.planner import EXAMPLES, INPUTS, as_file

PLANE = b"lane_id,origin_x,origin_y,destination_x,destination_y\nout,0,0,900,0\nback,900,0,0,0\n"


def result_of(service, job_id):
    return service.call("GET", f"/v1/jobs/{job_id}/result").json


def test_a_file_goes_in_and_matches_come_out(planner, service):
    page = planner.page
    planner.open()
    planner.upload(as_file("my lanes.csv", generate(1500)))
    expect(page.locator("#upload-status")).to_contain_text("1,500")
    planner.finish_upload()
    planner.painted("network")

    planner.choose("triangular", "L1")
    page.get_by_label("Loaded at least").fill("60")
    job_id = planner.run()
    request = service.call("GET", f"/v1/jobs/{job_id}").json["request"]
    assert request.pop("explain")
    presets = {"baseline": "fares", "rank_by": "km_saved", "tariff": "fitted", "currency": "$"}
    assert request == {"kind": "triangular", "lanes": ["L1"], "min_occupied_rate": 0.6} | presets
    matches = result_of(service, job_id)["matches"]
    expect(planner.rows).to_have_count(len(matches))
    planner.rows.nth(1).click()
    expect(page.locator("#detail h2")).to_contain_text("Match 2 for L1")
    expect(page.locator("path.leg.loaded")).to_have_count(3)
    expect(page.locator("path.leg.loaded").first).to_have_css("stroke-dasharray", "none")
    expect(page.locator("path.leg.unloaded").first).to_have_css("stroke-dasharray", "6px, 5px")
    expect(page.locator(".arrow").first).to_be_visible()
    shares = matches[1]["shares"]
    expect(page.locator(".payer strong")).to_have_text([share["company"] for share in shares])
    amounts = [share[name] for share in shares for name in ("alone", "share")]
    expect(page.locator(".payer .number")).to_have_text([f"${value:,.0f}" for value in amounts])
    rows = list(csv.DictReader(io.StringIO(planner.download("CSV").decode("utf-8-sig"))))
    assert [[row[f"lane_{n}"] for n in (1, 2, 3)] for row in rows] == [m["lanes"] for m in matches]

    planner.choose("mixed")
    page.get_by_label("Route at most").fill("95")
    best = result_of(service, planner.run())["matches"][0]
    expect(planner.rows.first).to_contain_text(" + ".join(best["lanes"]))
    expect(page.locator("path.leg.loaded")).to_have_count(5)
    expect(page.locator("path.leg.unloaded")).to_have_count(0)
    assert planner.download("Excel").startswith(b"PK")
    assert json.loads(planner.download("GeoJSON"))["type"] == "FeatureCollection"


def test_names_stay_text(planner):
    page, bold = planner.page, "<b>Bold</b> Freight"
    planner.open()
    planner.upload(INPUTS / "formula-names.csv")
    planner.finish_upload()
    page.fill("#find", "bold")
    expect(page.locator("#found li").first).to_contain_text(bold)
    expect(page.locator("b")).to_have_count(0)
    planner.choose("triangular", "B1")
    planner.run()
    expect(page.locator(".payer strong")).to_have_text([bold, '@Home, "Inc"', "=1+1"])
    box = page.locator("path.leg.loaded").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".leaflet-tooltip")).to_contain_text(bold)
    expect(page.locator("b")).to_have_count(0)


def test_lanes_cross_the_date_line_the_short_way(planner):
    page = planner.page
    planner.open()
    planner.upload(INPUTS / "date-line.csv")
    planner.finish_upload()
    left, right = planner.painted("network")
    assert 0.1 < left < 0.4 < 0.6 < right < 0.9
    planner.painted("outline")
    planner.choose("triangular", "P1")
    planner.run()
    # The long way round, the map would span the world, and P1 would run west.
    expect(page.locator(".leaflet-control-scale-line")).to_have_text(re.compile(r"^\d\d km$"))
    path = page.locator("path.leg.loaded").first.get_attribute("d")
    start_x, end_x = (int(point.split()[0]) for point in path.removeprefix("M").split("L"))
    assert 0 < start_x < end_x < page.locator("#map").bounding_box()["width"]


def test_skipped_rows_are_shown_and_a_column_can_be_corrected(planner, service):
    page = planner.page
    planner.open()
    planner.upload(INPUTS / "four-bad-rows.csv")
    expect(page.locator("#upload-status tbody tr")).to_have_count(4)
    loads = page.get_by_label("Read loads as")
    offered = loads.locator("optgroup option").evaluate_all("all => all.map(one => one.value)")
    assert sorted(offered) == sorted(LANE_ROLES)
    loads.select_option(label="Not used")
    planner.press("Upload again")
    expect(page.locator("#upload-status tbody tr")).to_have_count(3)
    assert "loads" not in service.client.summary("four-bad-rows")["columns"]


def test_doubts_are_rows_on_a_map_and_remedies_name_the_pages_fields(planner):
    page = planner.page
    planner.open()
    rows = """from,to,miles,Volume
    "Boston, MA","Newark, NJ",225,1
    "Newark, NJ","Albany, GA",150,2
    "Albany, NY","<b>Boston</b>, MA",170,3
    "Paris, France","Lyon, FR 13001",290,4
    """.replace("    ", "")
    planner.upload(as_file("doubts.csv", rows.encode()))
    doubts = page.locator(".doubts tbody tr")
    expect(doubts).to_have_count(2)
    expect(doubts.first).to_contain_text("Albany, GA")
    doubts.nth(1).get_by_role("button", name="Show").click()
    expect(page.locator(".doubts .stop-name")).to_have_text("Lyon, FR 13001")
    expect(page.locator(".doubts path.leg")).to_have_count(1)
    status = page.locator("#upload-status")
    expect(status).to_contain_text("say so under Columns, by choosing “Loads”")
    assert "columns=" not in status.inner_text() and "In doubt, row" not in status.inner_text()


def test_an_empty_result_names_the_condition_in_its_way(planner):
    planner.open()
    rows = 'from,to,trailer\n"Boston, MA","Newark, NJ",V\n"Newark, NJ","Boston, MA",Reefer'
    planner.upload(as_file("trailers.csv", rows.encode()))
    planner.finish_upload()
    planner.choose("round_trip")
    planner.press("Run")
    expect(planner.page.locator("#results")).to_contain_text("need different equipment")


def test_a_refused_file_can_be_mapped_and_needs_no_coordinates(planner):
    page = planner.page
    planner.open()
    planner.upload(
        as_file("odd.csv", b"aa,bb\nAyr,Wick\nWick,Ayr\n"),
        distances=as_file("km.csv", b"from,to,km\nAyr,Wick,50\nWick,Ayr,60\n"),
    )
    expect(page.locator("#upload-status .problem")).to_contain_text("No columns")
    page.get_by_label("Read aa as").select_option("origin")
    page.get_by_label("Read bb as").select_option("destination")
    planner.press("Upload again")
    planner.finish_upload()
    planner.expect_refusals(422)
    expect(page.locator("#map-note")).to_contain_text("No coordinates")
    planner.choose("round_trip")
    planner.run()
    expect(page.locator("#detail")).to_contain_text("110 km")


def test_a_dropped_planar_file_lies_on_a_blank_plane_and_can_be_clicked(planner):
    page = planner.page
    planner.open("demo")
    planner.drop("plane.csv", PLANE.decode())
    planner.finish_upload()
    planner.painted("network")
    expect(page.locator("canvas.outline")).to_have_count(0)
    for lane in ("out", "back"):  # they lie on each other, so clicks go through them in turn
        page.locator("#map").click()
        expect(page.locator("#chosen strong")).to_have_text([lane])


def test_a_job_is_run_by_keyboard_shared_and_listed_on_a_phone(planner):
    page = planner.page
    page.set_viewport_size({"width": 360, "height": 700})
    planner.open("demo")
    page.focus("#find")
    page.keyboard.type("l1")
    for key in ("Enter", "Enter"):  # picks the lane, then runs the job
        page.keyboard.press(key)
    expect(page.locator("#detail h2")).to_contain_text("Deal 1")
    planner.rows.first.press("ArrowDown")
    expect(page.locator("#detail h2")).to_contain_text("Deal 2")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.reload()
    expect(page.locator("#detail h2")).to_contain_text("Deal 2")
    expect(page.locator("#chosen")).to_contain_text("L1")
    planner.press("Recent jobs")
    page.locator("#recent a").first.click()
    expect(page.locator("#detail h2")).to_contain_text("Deal 1")


def test_each_kind_has_its_view(planner, service):
    page = planner.page
    planner.open("demo")
    expect(page.locator("#kind option")).to_have_count(len(KINDS))
    planner.choose("evaluate", "L1", "L2")
    planner.run()
    expect(page.locator("#detail .notice").first).to_contain_text("occupied rate")

    planner.choose("neighbours", "Alder Foods")
    pairs = result_of(service, planner.run())["pairs"]
    planner.press("Next")
    expect(page.locator("#detail h2")).to_have_text("{lane} and {partner}".format(**pairs[50]))

    planner.choose("opportunities")
    best = result_of(service, planner.run())["opportunities"][0]
    expect(page.locator(".named-bars .bar")).to_have_count(len(best["shares"]))

    planner.press("Remove Alder Foods")
    planner.choose("cover", "Rowan Textiles", "Elm Timber")
    plan = result_of(service, planner.run())
    expect(page.locator(".summary")).to_contain_text(f"{plan['total_km'] / 1.609344:,.0f} miles")
    savings = [tour["saving_km"] for tour in plan["tours"]]
    assert savings == sorted(savings, reverse=True) and savings[0] > savings[-1]
    expect(page.locator("#overview .payer strong")).to_have_text(["Elm Timber", "Rowan Textiles"])
    expect(page.locator("path.leg.loaded")).to_have_count(len(plan["tours"][0]["lanes"]))

    planner.choose("drayage")
    request = read_drayage(EXAMPLES / "port-day")
    page.set_input_files("#day-file", as_file("day.json", json.dumps(request).encode()))
    expect(page.get_by_label("Speed (mph)")).to_have_value(
        f"{float(request['speed_kmh']) / 1.609344:.5g}"
    )
    day = result_of(service, planner.run())
    expect(planner.rows).to_have_count(len(day["pairs"]))
    expect(page.locator("#overview .payer")).to_have_count(len(day["carriers"]))
    legs = [leg for truck in day["assignments"] for job in truck["jobs"] for leg in job["legs"]]
    expect(page.locator(".stretch")).to_have_count(len(legs))


def test_a_running_job_can_be_cancelled(planner):
    page = planner.page
    planner.open("demo")
    planner.choose("cover")
    page.get_by_label("Most legs in a tour").fill("9")
    page.get_by_label("Longest tour").fill("4000")
    planner.press("Run")
    expect(page.locator("progress")).to_be_visible()
    planner.press("Cancel")
    expect(page.locator("#job-status")).to_contain_text("was cancelled")


def test_nothing_found_and_failures_are_explained(planner):
    page = planner.page
    planner.open("demo")
    planner.choose("triangular", "L1")
    page.get_by_text("More conditions").click()
    page.get_by_label("Longest tour (miles)").fill("1")
    planner.press("Run")
    expect(page.locator("#results")).to_contain_text("No matches")
    page.get_by_label("Loaded at least").fill("0")
    planner.press("Run")
    expect(page.locator("#ask-problem")).to_contain_text("greater than 0")
    expect(page.get_by_label("Loaded at least")).to_be_focused()
    page.goto(f"{planner.url}/#job=gone")
    expect(page.locator("#job-status")).to_contain_text("Unknown job")
    planner.expect_refusals(422, 404)
