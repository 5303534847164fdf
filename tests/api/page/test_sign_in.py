from playwright.sync_api import expect


def test_a_company_signs_in_sees_its_own_lanes_and_downloads(planner, service):
    page, key = planner.page, service.create_key("Alder Foods")
    page.goto(planner.url)
    page.get_by_label("Key", exact=True).fill("wrong")
    planner.press("Sign in")
    expect(page.locator("#key-problem")).to_contain_text("unknown or revoked")
    planner.expect_refusals(401)
    page.get_by_label("Key", exact=True).fill(key)
    planner.press("Sign in")
    expect(page.locator("#network-facts")).to_contain_text("1 company")
    planner.run()
    expect(page.locator("path.leg.loaded")).to_have_count(3)
    assert b"Alder Foods" in planner.download("CSV")
    assert not any(key in url for url in [*planner.requests, page.url])
    planner.press("Sign out")
    expect(page.locator("#sign-in")).to_be_visible()
