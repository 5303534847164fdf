"""What can be checked of deploy/ without a container engine. deploy/check runs the rest."""

import json
import re
from pathlib import Path

import click
import yaml

from lanematch.command import main
from lanematch.service.settings import Settings

ROOT = Path(__file__).parents[1]
COMPOSE = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())
KUBERNETES = ROOT / "deploy" / "kubernetes"
KUSTOMIZATION = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())
MANIFESTS = {
    (manifest["kind"], manifest["metadata"]["name"]): manifest["spec"]
    for name in KUSTOMIZATION["resources"]
    for manifest in yaml.safe_load_all((KUBERNETES / name).read_text())
}
CONTAINERS = [
    container
    for spec in MANIFESTS.values()
    if "template" in spec
    for container in spec["template"]["spec"]["containers"]
    if container["image"] == "lanematch"
]


def test_every_command_line_is_one_that_lanematch_takes():
    default = re.search(r"^CMD (.*)", (ROOT / "deploy" / "Dockerfile").read_text(), re.MULTILINE)
    lines = [json.loads(default[1]), *(container["args"] for container in CONTAINERS)]
    lines += [spec["command"] for spec in COMPOSE["services"].values() if "build" in spec]
    for name, *arguments in lines:
        main.get_command(click.Context(main), name).make_context(name, arguments)
    assert {line[0] for line in lines} == {"serve", "api", "worker", "migrate"}


def test_every_variable_in_deploy_and_the_docs_is_a_setting():
    pages = [ROOT / "docs" / name for name in ("operations.md", "servers.md", "settings.md")]
    files = [*pages, *(path for path in (ROOT / "deploy").rglob("*") if path.is_file())]
    named = {n for path in files for n in re.findall(r"LANEMATCH_([A-Z_]+)", path.read_text())}
    assert named == {name.upper() for name in Settings.model_fields}


def test_the_documented_defaults_are_the_real_ones():
    page = (ROOT / "docs" / "settings.md").read_text()
    stated = dict(re.findall(r"`LANEMATCH_(\w+)` \| ([\d,.]*\d) \|", page))
    del stated["HOST"]
    real = {name.upper(): field.default for name, field in Settings.model_fields.items()}
    numeric = {name: value for name, value in real.items() if isinstance(value, int | float)}
    assert {name: float(text.replace(",", "")) for name, text in stated.items()} == numeric


def test_the_image_gets_all_that_a_build_needs():
    kept = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert all((ROOT / name).exists() for name in kept)
    assert {path.parts[-3] for path in ROOT.glob("[akw]*/lanematch_*/__init__.py")} < set(kept)


def test_selectors_find_their_pods():
    for (kind, name), spec in MANIFESTS.items():
        if kind in ("Deployment", "Service"):
            labels = MANIFESTS["Deployment", name]["template"]["metadata"]["labels"]
            assert spec["selector"].get("matchLabels", spec["selector"]) == labels


def test_the_probes_and_the_scalers_queries_run(service):
    probes = [
        value for container in CONTAINERS for key, value in container.items() if "Probe" in key
    ]
    assert [service.call("GET", probe["httpGet"]["path"]).status for probe in probes] == [200] * 3
    scaler = MANIFESTS["ScaledObject", "lanematch-worker"]
    assert ("Deployment", scaler["scaleTargetRef"]["name"]) in MANIFESTS
    for trigger in scaler["triggers"]:
        [(depth,)] = service.sql(trigger["metadata"]["query"])
        assert isinstance(depth, int)


def test_the_image_starts_without_a_key_and_keeps_its_data():
    dockerfile = (ROOT / "deploy" / "Dockerfile").read_text()
    assert "\nVOLUME /data\n" in dockerfile and '"--first-key", "/data/' in dockerfile


def test_a_worker_that_is_scaled_away_may_finish_the_longest_job():
    pod = MANIFESTS["Deployment", "lanematch-worker"]["template"]["spec"]
    variables = {entry["name"]: entry["value"] for entry in pod["containers"][0].get("env", [])}
    grace_s = float(variables.get("LANEMATCH_STOP_GRACE_S", 0))
    longest_s = Settings.model_fields["max_timeout_s"].default
    assert longest_s <= grace_s < pod["terminationGracePeriodSeconds"]


def test_the_scaler_has_a_connection_string_of_its_own():
    for trigger in MANIFESTS["ScaledObject", "lanematch-worker"]["triggers"]:
        assert "connectionFromEnv" not in trigger["metadata"]
        login = MANIFESTS["TriggerAuthentication", trigger["authenticationRef"]["name"]]
        assert [entry["parameter"] for entry in login["secretTargetRef"]] == ["connection"]
