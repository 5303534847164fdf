"""Two ways to read a file of inputs/: in the library, and through an upload."""

import json

import pytest

import lanematch
from lanematch.export import export
from tests.reading.files import INPUTS
from tests.service.harness import running


class Way:
    def load(self, lanes, distances=None, **options):
        """The summary and the lanes. A file is its name in inputs/, or else the thing itself."""
        lanes, distances = (INPUTS / f if isinstance(f, str) else f for f in (lanes, distances))
        return self.read(lanes, distances=distances, **options)

    def refusal(self, lanes, distances=None, **options):
        with pytest.raises(lanematch.InputError) as caught:
            self.load(lanes, distances, **options)
        return str(caught.value)

    def answer(self, **request):
        return json.loads(self.file("json", **request))

    def matches(self, **request):
        return self.answer(**request)["matches"]


class Library(Way):
    def read(self, lanes, **options):
        self.network = lanematch.read_network(lanes, **options)
        return self.network.summary(), self.network.lanes()

    def file(self, format, **request):
        return b"".join(export([self.network.solve(**request)], format))


class Upload(Way):
    def __init__(self, service):
        self.client, self.call = service.client, service.call

    def read(self, lanes, **options):
        self.client.upload("inputs", lanes, **options)
        return self.client.summary("inputs"), list(self.client.lanes("inputs"))

    def file(self, format, **request):
        body = {"network": "inputs", **request}
        job = self.call("POST", "/v1/jobs", body, headers={"Prefer": "wait=30"}).json
        return self.call("GET", f"/v1/jobs/{job['id']}/result?format={format}").body


@pytest.fixture(scope="module", params=["library", "upload"])
def way(request, tmp_path_factory):
    if request.param == "library":
        yield Library()
    else:
        with running(tmp_path_factory.mktemp("inputs") / "data", workers=1) as service:
            yield Upload(service)
