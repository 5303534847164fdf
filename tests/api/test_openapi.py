import re
import subprocess
import sys

import jsonschema_rs

from lanematch.kinds import KINDS

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance"
)
FUZZED = b"lane_id,origin_x,origin_y,destination_x,destination_y\nL1,0,0,9,0\nL2,9,0,0,0\n"


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_document(service, tmp_path):
    service.client.upload("demo", FUZZED)
    job = service.client.wait(service.client.submit("demo", kind="round_trip"))
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.name" = "demo"\n"path.job_id" = "{job["id"]}"\n'
    )
    options = {
        "--checks": CHECKS,
        "--phases": "examples,fuzzing",
        "--max-examples": "8",
        "--seed": "1",
        "--suppress-health-check": "all",
        "--request-timeout": "90",
        "--exclude-operation-id": "remove_network",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
    command += [word for option in options.items() for word in option]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(re.search(r"(\d+) generated", done.stdout)[1]) > 80


def test_every_kind_is_in_the_document(service):
    document = service.call("GET", "/openapi.json").json
    schema = jsonschema_rs.validator_for({**document, "$ref": "#/components/schemas/JobRequest"})
    assert len(document["components"]["schemas"]["JobRequest"]["oneOf"]) == len(KINDS)
    assert schema.is_valid({"network": "n", "kind": "mixed", "size": 2, "timeout_s": 5})
    assert not schema.is_valid({"network": "n", "kind": "triangular", "size": 2})
    assert not schema.is_valid({"kind": "triangular"})


def test_the_docs_page_needs_no_other_host(service):
    page = service.call("GET", "/docs")
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    links = re.findall(r'(?:src|href)="([^"]+)"', page.body.decode())
    assert [service.call("GET", f"/{link}").status for link in links] == [200] * 4


def test_the_page_may_load_tiles_and_nothing_else_from_elsewhere(service):
    policy = service.call("GET", "/").headers["Content-Security-Policy"]
    assert re.findall(r"\S+://\S+", policy) == ["https://*.tiles.invalid"]
    assert "unsafe" not in policy
    assert service.call("GET", "/page/../app.py").status == 404
