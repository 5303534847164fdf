"""Every version with an overlay gives what a fresh build of its lanes gives."""

import numpy as np
import pytest

from lanematch.errors import DamagedArraysError, RequestError
from lanematch.freight.live.base import Base
from lanematch.freight.live.network import ChangedNetwork
from lanematch.freight.live.overlay import Overlay
from lanematch.freight.matrix import DistanceMatrix
from lanematch_kernel.arrays import pack
from lanematch_kernel.text.labels import Labels
from tests.freight.live.editing import Edited, random_request
from tests.kinds.networks import SHAPES


def base_of(edited):
    matrix = None
    if edited.roads is not None:
        names = list(dict.fromkeys(start for start, _ in edited.roads))
        km = np.array([[edited.roads[a, b] for b in names] for a in names], float)
        matrix = DistanceMatrix(Labels.of(names), km)
    return Base.build(edited.rows(edited.lanes), edited.geometry, matrix)


def answer(network, request):
    """As a user gets it from the service: stored, and with the legs that a map shows."""
    try:
        result = network.solve(**request)
    except RequestError as error:
        return str(error)
    result = result.from_bytes(result.to_bytes())
    return result.to_dict(), repr(list(result.part(0, min(len(result), 40)).legs()))


def searched_directly(overlay):
    return ChangedNetwork(overlay, lambda _: pytest.fail("a search had its version compacted"))


@pytest.mark.parametrize("cpu", ["native", "portable"])
@pytest.mark.parametrize(
    ("shape", "seed"),
    [(shape, seed) for shape in SHAPES for seed in range(2)]
    + [(shape, seed) for shape in ("roads", "roads on a map") for seed in range(6)],
)
def test_random_changes_equal_a_fresh_build_at_every_version(shape, seed, cpu, monkeypatch):
    monkeypatch.setenv("LANEMATCH_CPU", cpu)
    edited = Edited(shape, seed + 6 * (cpu == "portable"), [40, 70, 0, 1][seed % 4])
    rng, overlay, history, found = edited.rng, Overlay(base_of(edited)), [], 0
    for _ in range(16):
        history.append(dict(edited.lanes))
        overlay = overlay.changed(*edited.change())
        versions = [(overlay, edited.lanes)]
        if rng.random() < 0.25:  # a job that was accepted earlier
            earlier = rng.choice(history)
            versions.append((overlay.changed(*edited.difference(edited.lanes, earlier)), earlier))
        for version, lanes in versions:
            fresh, changed = edited.fresh(lanes), searched_directly(version)
            assert len(changed) == len(fresh)
            for request in (random_request(rng, lanes.values()) for _ in range(4)):
                expected = answer(fresh, request)
                assert answer(changed, request) == expected, request
                found += not isinstance(expected, str) and len(expected[0]["matches"])
            # Other kinds of job depend even on how the sites and the companies are numbered.
            assert pack(*version.compacted().network.arrays()) == pack(*fresh.arrays())
        if rng.random() < 0.15:
            overlay = Overlay(overlay.compacted())
    assert found


def test_an_overlay_of_many_leaves_on_a_base_of_many_levels():
    edited = Edited("clustered", 0, 300)
    overlay = Overlay(base_of(edited))
    while len(edited._spare) > 12:
        overlay = overlay.changed(*edited.change())
    for kind in ("triangular", "round_trip", "mixed"):
        expected = answer(edited.fresh(edited.lanes), {"kind": kind})
        assert answer(searched_directly(overlay), {"kind": kind}) == expected


def test_a_removed_lane_and_its_merged_ids_are_unknown():
    edited = Edited("plane", 0, 40)
    at, lane = next((at, lane) for at, lane in edited.lanes.items() if lane["merged_ids"])
    overlay = Overlay(base_of(edited)).changed(np.array([at]), edited.rows({}))
    for lane_id in (lane["lane_id"], *lane["merged_ids"]):
        with pytest.raises(RequestError, match="Unknown lane"):
            searched_directly(overlay).solve(kind="mixed", lanes=[lane_id])


def test_other_kinds_have_the_version_compacted_once():
    edited, compacted = Edited("clustered", 1, 60), []
    overlay = Overlay(base_of(edited)).changed(*edited.change()).changed(*edited.change())
    changed = ChangedNetwork(overlay, lambda of: compacted.append(of) or of.compacted().network)
    for request in ({"kind": "neighbours"}, {"kind": "cover", "method": "greedy"}):
        expected = edited.fresh(edited.lanes).solve(**request).items()
        assert changed.solve(**request).items() == expected != []
    assert compacted == [overlay]


def test_a_base_file_leaves_out_the_matrix_and_knows_its_version(tmp_path):
    edited = Edited("roads on a map", 1, 50)
    base = base_of(edited)
    base.matrix.save(tmp_path / "matrix")
    base.save(tmp_path / "base", {"number": 7})
    assert base.matrix.km.tobytes() not in (tmp_path / "base").read_bytes()
    matrix = DistanceMatrix.open(tmp_path / "matrix")
    with pytest.raises(DamagedArraysError, match="another version"):
        Base.open(tmp_path / "base", {"number": 8}, matrix)
    overlay = Overlay(Base.open(tmp_path / "base", {"number": 7}, matrix))
    changed = searched_directly(overlay.changed(*edited.change()))
    assert answer(changed, {"kind": "mixed"}) == answer(
        edited.fresh(edited.lanes), {"kind": "mixed"}
    )
