import csv
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from lanematch import read_network
from lanematch.command import main

LANES = Path(__file__).parents[2] / "examples" / "lanes.csv"


def solve(*words, file=LANES):
    return CliRunner().invoke(main, ["solve", str(file), *map(str, words)])


def test_options_become_the_request(tmp_path):
    (tmp_path / "request.json").write_text('{"kind": "mixed", "size": 3, "position": "any"}')
    run = solve(
        *("--request", tmp_path / "request.json", "--lanes", "L1,L2", "--lane", "L7", "-k", "all"),
        *("--size", 2, "--max-reduction-rate", 0.9, "--tariff", '{"per_truck": 50}'),
        *("--distinct-partners", "--format", "json"),
    )
    expected = read_network(LANES).solve(
        kind="mixed",
        lanes=["L1", "L2", "L7"],
        k=None,
        size=2,
        position="any",
        max_reduction_rate=0.9,
        tariff={"per_truck": 50},
    )
    assert json.loads(run.stdout) == expected.to_dict()
    assert len(expected) > 3


def test_the_ending_of_the_output_chooses_the_format(tmp_path):
    assert solve("--lanes", "L1", "-k", 2, "-o", tmp_path / "out.csv").exit_code == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["rank"], row["lane_1"], row["company_1"]) for row in rows] == [
        ("1", "L1", "Acme"),
        ("2", "L1", "Acme"),
    ]


def test_names_stay_text_in_the_table(tmp_path):
    (tmp_path / "lanes.csv").write_text(
        "company,origin_x,origin_y,destination_x,destination_y\n[/b],1,1,9,1\n\x1b[31mb,9,1,1,1\n"
    )
    shown = solve("--kind", "round_trip", file=tmp_path / "lanes.csv").stdout
    assert "L1 > L2" in shown
    assert "[/b] 8.00 (16.00)" in shown
    assert "\x1b" not in shown


def test_no_match_says_which_limit_to_relax():
    run = solve("--lanes", "L1", "--max-distance-factor", 1.5, "--min-loads", 2)
    assert run.exit_code == 0
    assert "raise max_distance_factor (now 1.5). Or relax min_loads." in run.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--lanes", "nowhere"], "Unknown lane 'nowhere'"),
        (["--min-occupied-rate", "1.5"], "min_occupied_rate is 1.5"),
        (["--min-occupied-rate", "NaN"], "finite"),
        (["--size", "2"], "Unknown field 'size'"),
        (["--kind", "square"], "'square' is not one of"),
        (["--colour"], "No such option"),
        (["-o", LANES], "would overwrite"),
        (["-o", "out.txt"], "endings"),
        (["--request", "absent.json"], "not a readable JSON file"),
        (["--column", "price"], "has no '='"),
    ],
)
def test_bad_input_is_one_line(words, cause):
    run = solve(*words)
    [line] = run.stderr.splitlines()
    assert run.exit_code != 0
    assert cause in line


def test_distances_can_be_given_and_shown_in_miles():
    run = solve("--max-distance-miles", 1500, "--format", "json")
    expected = read_network(LANES).solve(kind="triangular", max_distance_km=1500 * 1.609344)
    assert json.loads(run.stdout) == expected.to_dict()
    assert 0 < len(expected) < len(read_network(LANES).solve(kind="triangular"))
    table = solve("--max-distance-km", 1500 * 1.609344, "--units", "miles").stdout
    assert "saving_unit: miles" in table and "total_miles" in table
    assert f"{expected.items()[0]['total_km'] / 1.609344:,.2f}" in table
    both = solve("--max-distance-miles", 5, "--max-distance-km", 5)
    assert "Give --max-distance-km or --max-distance-miles, not both" in both.stderr


def test_a_fitted_tariff_is_in_the_files_currency():
    run = solve("--shortlist", 2, "--tariff", "fitted")
    assert "saving_unit: $" in run.stdout and "No match" not in run.stderr


@pytest.mark.parametrize("options", [(), ("--shortlist", 3)])
def test_one_company_is_told_of_lanes_as_players(tmp_path, options):
    file = tmp_path / "own.csv"
    file.write_text("company,origin_x,origin_y,destination_x,destination_y\nA,1,1,9,1\nA,9,1,1,1")
    assert "--players lanes" in solve("--kind", "round_trip", *options, file=file).stderr
    run = solve("--kind", "round_trip", *options, "--players", "lanes", "--circuity", 2, file=file)
    assert not run.stderr and "32.00" in run.stdout


def test_deals_show_what_is_paid_today_and_would_be_with_their_warnings():
    run = solve("--kind", "deals", "--shortlist", "all", "--exclude-companies", "Acne")
    answer = read_network(LANES).solve(kind="deals", shortlist=None).to_dict()
    assert f"pays_today: {answer['alone']:,.2f}\nwould_pay: {answer['cost']:,.2f}" in run.stdout
    assert "saving_unit: $" in run.stdout
    assert "Warning: Distances are straight" in run.stderr and "no company 'Acne'" in run.stderr
    assert "No deals found. A tour must" in solve("--kind", "deals", "--min-loads", 999).stderr


def test_an_empty_shortlist_names_the_condition_before_the_players(tmp_path):
    file = tmp_path / "own.csv"
    file.write_text("company,origin_x,origin_y,destination_x,destination_y\nA,1,1,9,1\nA,9,1,1,1")
    advice = solve("--kind", "round_trip", "--shortlist", 3, "--min-loads", 5, file=file).stderr
    assert "--min-loads" in advice and "--players" not in advice


def test_rates_and_speeds_have_twins_in_miles_too():
    def day(*options):
        file = LANES.parent / "genoa.json"
        return json.loads(
            solve("--kind", "drayage", "--format", "json", *options, file=file).stdout
        )

    in_miles = day("--compensation-per-mile", 1, "--speed-mph", 40)
    assert in_miles == day("--compensation-per-km", 1 / 1.609344, "--speed-kmh", 40 * 1.609344)
    assert in_miles != day("--speed-mph", 40)
    assert "--radius-miles" in solve("--kind", "cover", "--radius-miles", 9).stderr
