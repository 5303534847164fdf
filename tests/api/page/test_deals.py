"""From a planner's own file to the deals that are worth most, in the planner's units."""

import csv
import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from lanematch import read_network
from lanematch.demo import generate

MILE = 1.609344


def own_lanes(price_header, id_header):
    """One shipper's export: towns with no coordinates, road miles, and prices with no sign."""
    network, text = read_network(generate(400)), io.StringIO()
    writer = csv.writer(text)
    writer.writerow([id_header, "Shipper", "Origin", "Destination", "Loads", "Miles", price_header])
    for n, (lane, km) in enumerate(zip(network.lanes(), network.index.lengths_km, strict=True)):
        miles = round(km / MILE * (1.12 + n % 13 / 100))
        ends = lane["origin"], lane["destination"]
        writer.writerow([f"T-{n}", "Alder Foods", *ends, lane["loads"], miles, lane["price"]])
    return text.getvalue()


def job_and_result(service, job_id):
    return service.client.job(job_id)["request"], service.client.result(job_id)


def test_one_companys_us_file_gives_deals_in_miles_and_dollars_with_nothing_typed(planner, service):
    page, text = planner.page, own_lanes("Rate", "Lane ID")
    planner.open()
    planner.drop("ours.csv", text)
    planner.finish_upload()
    request, answer = job_and_result(service, planner.run())

    assert (request["kind"], answer["baseline"], answer["saving_unit"]) == ("deals", "fares", "$")
    today, would = (f"${answer[name]:,.0f}" for name in ("alone", "cost"))
    expect(page.locator(".summary")).to_contain_text(f"Pays today{today}Would pay{would}")
    assert answer["circuity"] == pytest.approx(1.18, abs=0.02)
    deals = answer["matches"]
    assert len(deals) == 50 and all(deal["saving_per_period"] > 0 for deal in deals)
    expect(page.locator(".summary")).to_contain_text(f"${answer['saving_per_period']:,.0f}")
    expect(planner.rows).to_have_count(50)
    best, lines = deals[0], text.splitlines()
    expect(planner.rows.first).to_contain_text(f"${best['saving_per_period']:,.0f}")
    expect(planner.rows.first).to_contain_text(f"{best['origins'][0]} → {best['destinations'][0]}")
    expect(page.locator("#detail")).to_contain_text(f"{best['total_km'] / MILE:,.0f} miles")
    expect(page.locator("#detail")).to_contain_text(f"{best['lanes'][0]} (row {best['rows'][0]})")
    assert [lines[row - 1].partition(",")[0] for row in best["rows"]] == best["lanes"]
    assert not re.search(r"\bkm\b", page.locator("main").inner_text())

    report = openpyxl.load_workbook(io.BytesIO(planner.download("Excel")))["report"]
    first = dict(zip(*list(report.values)[:2], strict=True))
    assert first["Saving a period ($)"] == round(best["saving_per_period"])
    assert first["Total miles"] == round(best["total_km"] / MILE)


def test_unread_prices_and_ids_are_taken_with_a_click_each(planner, service):
    page = planner.page
    planner.open()
    planner.drop("export.csv", own_lanes("book_price", "tms_id"))
    planner.press("Use “book_price” as price of a load")
    expect(page.get_by_role("button", name="Use “book_price”")).to_have_count(0)
    planner.press("Use “tms_id” as lane id")
    expect(page.locator(".offers")).to_have_count(0)
    planner.finish_upload()
    _, answer = job_and_result(service, planner.run())
    assert answer["saving_unit"] == "$" and answer["matches"][0]["lanes"][0].startswith("T-")


def test_units_are_guessed_then_chosen_and_remembered(planner, service):
    page = planner.page
    planner.open("demo")
    expect(page.get_by_label("Units")).to_have_value("miles")
    planner.choose("round_trip", "Alder Foods")
    page.get_by_text("More conditions").click()
    page.get_by_label("Longest tour (miles)").fill("1000")
    page.get_by_label("Learn it from the lanes' prices").uncheck()
    page.get_by_label("For each loaded mile").fill("2.5")
    request, answer = job_and_result(service, planner.run())
    assert (request["max_distance_km"], request["shortlist"]) == (1000 * MILE, 50)
    assert answer["tariff"]["per_km"] == 2.5 / MILE
    [own] = [part["saving"] for part in answer["shares"] if part["company"] == "Alder Foods"]
    expect(page.locator(".summary")).to_contain_text(f"Your part, a period${own:,.0f}")
    expect(planner.rows.first).to_contain_text("yours $")
    expect(page.locator(".summary .notice")).to_contain_text("Distances are straight lines")

    page.get_by_label("Units").select_option("km")
    expect(page.get_by_label("Longest tour (km)")).to_have_value("1609.344")
    expect(page.locator("#detail")).to_contain_text(f"{answer['matches'][0]['total_km']:,.0f} km")
    assert job_and_result(service, planner.run())[0] == request
    page.reload()
    expect(page.locator("#detail")).to_contain_text(" km")
    expect(page.get_by_label("Units")).to_have_value("km")
    assert b"total_km" in planner.download("CSV")


def test_a_shortlist_with_no_saving_between_companies_offers_those_within_them(planner, service):
    header = b"company,origin_x,origin_y,destination_x,destination_y\n"
    service.client.upload("apart", header + b"A,0,0,90,0\nA,90,0,0,0\nB,0,999,9,999")
    planner.open("apart")
    planner.choose("round_trip")
    planner.page.get_by_text("More conditions").click()
    planner.page.get_by_label("Baseline").select_option("empty_return")
    planner.press("Run")
    expect(planner.page.locator("#results")).to_contain_text("within one company")
    planner.choose("cover")
    planner.press("Count savings within a company too")
    expect(planner.rows).to_have_text([re.compile("180 km")])


def test_a_tariff_that_counts_miles_never_turns_into_dollars(planner, service):
    planner.open("demo")
    planner.choose("round_trip", "L1")
    planner.page.get_by_text("More conditions").click()
    planner.page.get_by_label("Learn it from the lanes' prices").uncheck()
    planner.page.get_by_label("Units").select_option("km")
    assert job_and_result(service, planner.run())[1]["saving_unit"] == "miles"
    assert "$" not in planner.page.locator("#detail").inner_text()
