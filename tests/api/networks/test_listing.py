"""The pages of one listing come from one version, and its search reads any text alike."""

from urllib.parse import quote

import pytest

from lanematch.service.settings import Settings
from lanematch.service.store import cleaning
from tests.service.harness import SMALL, refused

HEADER = "lane_id,company,origin_x,origin_y,destination_x,destination_y\n"


def upload(client, name, ids):
    rows = "".join(f'"{lane_id}",Acme,0,0,{i + 1},9\n' for i, lane_id in enumerate(ids))
    client.upload(name, (HEADER + rows).encode())


@pytest.fixture(scope="module")
def keeping(serving):
    with serving(**SMALL) as service:
        yield service


@pytest.mark.parametrize("route", ["lanes", "map"])
def test_a_listing_goes_on_in_its_own_version_after_an_upload(keeping, route):
    upload(keeping.client, "paged", ["old1", "old2"])
    following = keeping.call("GET", f"/v1/networks/paged/{route}?limit=1").json["next"]
    upload(keeping.client, "paged", ["new1", "new2"])
    page = keeping.call("GET", following)
    assert page.status == 200 and b"old2" in page.body and b"new" not in page.body


@pytest.mark.parametrize("uploads", [1, 2])
def test_a_listing_ends_when_its_network_is_removed(keeping, uploads):
    name = f"removed{uploads}"
    upload(keeping.client, name, ["old1", "old2"])
    following = keeping.call("GET", f"/v1/networks/{name}/lanes?limit=1").json["next"]
    keeping.client.remove_network(name)
    for _ in range(uploads):
        upload(keeping.client, name, ["new1", "new2"])
    assert "first page" in refused(keeping.call("GET", following), 409)


def test_a_listing_ends_when_its_version_has_expired(keeping):
    upload(keeping.client, "expiring", ["old1", "old2"])
    following = keeping.call("GET", "/v1/networks/expiring/lanes?limit=1").json["next"]
    upload(keeping.client, "expiring", ["new1", "new2"])
    with keeping.database() as database:
        cleaning.clean(database, Settings(version_ttl_s=1e-9))
    assert "first page" in refused(keeping.call("GET", following), 409)


def test_the_search_ignores_case_in_every_script_and_has_no_wildcards(keeping):
    ids = ["Österreich", "KÖLN", "Αθήνας", "Москва", "STRAẞE", "x*y", "x?y", "x[y]", "x%y", "x_y"]
    ids += ["x^y", "x\\y", "x.y", "x-y", "x:y", "xay"]
    upload(keeping.client, "texts", ids)
    wanted = {"ö": ids[:2], "Ö": ids[:2], "o\u0308l": ["KÖLN"], "ΑΘΉΝΑΣ": ["Αθήνας"]}
    wanted |= {"мОСК": ["Москва"], "straße": ["STRAẞE"], "\0": [], "]": ["x[y]"]}
    wanted |= {lane_id.upper(): [lane_id] for lane_id in ids[5:]}
    for text, expected in wanted.items():
        page = keeping.call("GET", f"/v1/networks/texts/lanes?q={quote(text)}").json
        assert [lane["lane_id"] for lane in page["lanes"]] == expected, text
    assert keeping.call("GET", f"/v1/networks/texts/lanes?q={'k' * 2000}").json["total"] == 0
