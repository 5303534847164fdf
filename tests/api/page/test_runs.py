"""From a file of dated loads to a run's timeline."""

import io

import openpyxl
from playwright.sync_api import expect

from tests.api.page.planner import EXAMPLES


def test_a_date_range_gives_runs_with_their_timelines(planner, service):
    page = planner.page
    planner.open()
    planner.upload(EXAMPLES / "loads.csv")
    planner.finish_upload()
    planner.choose("round_trip")
    assert "schedule" not in service.client.job(planner.run())["request"]
    expect(page.locator(".runs")).to_have_count(0)

    page.get_by_label("Until", exact=True).fill("2026-03-14")
    page.get_by_label("Drivers' hours").select_option("us")
    job = planner.run()
    schedule = service.client.result(job)["schedule"]
    assert (schedule["until"], schedule["hours"], schedule["speed_kmh"]) == ("2026-03-14", "us", 70)
    expect(page.locator(".runs h3")).to_have_text("2 runs")
    timetable = page.get_by_role("table", name="Timetable")
    expect(timetable).to_contain_text("Pickup · A-101")
    expect(timetable).to_contain_text("Tue 3 Mar, 16:00")
    expect(page.locator(".runs .stretch.resting").first).to_be_visible()
    page.get_by_label("Run", exact=True).select_option(index=1)
    expect(timetable).to_contain_text("Pickup · B-78")
    assert "stops" in openpyxl.load_workbook(io.BytesIO(planner.download("Excel"))).sheetnames

    page.reload()
    expect(page.get_by_label("Until", exact=True)).to_have_value("2026-03-14")
    expect(page.get_by_label("Drivers' hours")).to_have_value("us")

    # The schedule does not follow the planner to a network that has no dates.
    planner.upload(EXAMPLES / "lanes.csv")
    planner.finish_upload()
    expect(page.get_by_label("Until", exact=True)).to_be_hidden()
    assert "schedule" not in service.client.job(planner.run())["request"]


def test_ambiguous_dates_name_the_dialogs_own_field(planner, service):
    page = planner.page
    planner.open()
    planner.drop("unsure.csv", "from_x,from_y,to_x,to_y,Pickup Date\n0,0,9,9,03/04/2026\n")
    expect(page.locator("#upload-status")).to_contain_text("choose “Month first” under")
    page.get_by_label("Dates such as").select_option("mdy")
    planner.press("Upload again")
    expect(page.locator("#upload-status")).not_to_contain_text("ambiguous")
    planner.finish_upload()
    [lane] = service.client.lanes("unsure")
    assert lane["dated_loads"][0]["pickup_from"].startswith("2026-03-04")
