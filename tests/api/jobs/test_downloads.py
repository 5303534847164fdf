"""Files and long pages, which the exporter writes, and compression."""

import gzip
import io
import json
from contextlib import closing
from http.client import HTTPConnection, IncompleteRead

import pyarrow.parquet
import pytest

from lanematch.client import Client, transport
from lanematch.export import export
from tests.service.harness import SMALL, is_gone, refused, running, until

SEARCH = {"kind": "triangular", "k": 12}
GZIP = {"Accept-Encoding": "br, gzip;q=0.5"}


@pytest.fixture(scope="module")
def job(client):
    return client.wait(client.submit("lanes", **SEARCH))


@pytest.fixture(scope="module")
def expected(network):
    return network.solve(**SEARCH)


def test_parquet_is_the_librarys_table(service, client, job, expected, tmp_path):
    client.download(job, tmp_path / "all.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "all.parquet") == expected.to_arrow()
    path = f"/v1/jobs/{job['id']}/result?format=parquet&offset=21000&limit=5"
    some = service.call("GET", path, headers=GZIP)
    assert some.headers["Content-Type"] == "application/vnd.apache.parquet"
    part = expected.part(21_000, 21_005)
    assert pyarrow.parquet.read_table(io.BytesIO(some.body)) == part.to_arrow() and len(part) == 5


def test_the_client_saves_all_pages_as_one_json_file(client, job, expected, tmp_path):
    client.download(job, tmp_path / "all.json")
    assert json.loads((tmp_path / "all.json").read_text("ascii")) == expected.to_dict()
    with pytest.raises(FileNotFoundError):
        client.download(job, tmp_path / "missing" / "all.json")


@pytest.mark.parametrize(
    "path", ["result?format=csv", "result?format=geojson&limit=9", "result", "/page/main.js"]
)
def test_an_answer_is_compressed_only_for_a_client_that_asks(service, job, path):
    path = path if path.startswith("/") else f"/v1/jobs/{job['id']}/{path}"
    plain, packed = service.call("GET", path), service.call("GET", path, headers=GZIP)
    assert gzip.decompress(packed.body) == plain.body and len(packed.body) < 0.5 * len(plain.body)
    assert (plain.headers["Content-Encoding"], packed.headers["Content-Encoding"]) == (None, "gzip")
    assert plain.headers["Vary"] == packed.headers["Vary"] == "Accept-Encoding"
    assert service.call("GET", path, headers={"Accept-Encoding": "*, gzip;q=0"}).body == plain.body


def test_a_compressed_file_of_the_page_is_not_sent_twice(service):
    tag = service.call("GET", "/page/main.js", headers=GZIP).headers["ETag"]
    assert (
        service.call("GET", "/page/main.js", headers={**GZIP, "If-None-Match": tag}).status == 304
    )


def test_a_client_on_another_machine_asks_for_compression(
    service, job, expected, tmp_path, monkeypatch
):
    monkeypatch.setattr(transport, "is_this_machine", lambda _: False)
    encodings, exchange = set(), transport.httpx.HTTPTransport.handle_request

    def noting(*arguments):
        response = exchange(*arguments)
        encodings.add(response.headers.get("Content-Encoding"))
        return response

    monkeypatch.setattr(transport.httpx.HTTPTransport, "handle_request", noting)
    with Client(service.url) as remote:
        assert remote.result(job) == expected.to_dict()
        assert len(remote.solve("lanes", kind="triangular", lanes=["L1"])["matches"]) == 10
        remote.download(job, tmp_path / "all.csv")
    assert (tmp_path / "all.csv").read_bytes() == b"".join(export([expected], "csv"))
    assert encodings == {"gzip"}


def test_a_download_that_breaks_off_never_looks_whole(tmp_path, lanes):
    with running(tmp_path / "data", **SMALL) as service:
        service.client.upload("lanes", lanes)
        job = service.client.wait(service.client.submit("lanes", kind="triangular", k=40))
        path = f"/v1/jobs/{job['id']}/result?format="
        with closing(HTTPConnection("127.0.0.1", service.settings["port"])) as connection:
            connection.request("GET", path + "geojson")
            response, exporter = connection.getresponse(), service.part("exporter")
            exporter.kill()
            until(lambda: is_gone(exporter), "the exporter to die")
            with pytest.raises(IncompleteRead):
                response.read()
        assert service.call("GET", path + "csv").body.count(b"\n") == job["items"] + 1
        with service.database() as database, database.write() as connection:
            connection.exec_driver_sql("DELETE FROM blocks WHERE task = 1")
        for format in ("csv", "json"):
            assert "expired" in refused(service.call("GET", path + format), 404)


def test_a_shortlist_is_merged_from_pieces_and_downloads_in_miles(client, network, tmp_path):
    request = SEARCH | {"shortlist": 700, "rank_by": "km_saved", "players": "lanes"}
    job, whole = client.submit("lanes", **request), network.solve(**request)
    assert len(network) * SEARCH["k"] > 20_000 and len(whole) == 700
    assert client.result(job) == whole.to_dict()
    client.download(job, tmp_path / "deals.csv", units="miles")
    assert (tmp_path / "deals.csv").read_bytes() == b"".join(export([whole], "csv", units="miles"))
