import json
import random

import numpy as np
import pytest
from click.testing import CliRunner

from lanematch import InputError
from lanematch.command import main
from lanematch.reading import lane_key, merge_lanes
from lanematch.reading.words.numbers import read_numbers
from lanematch_kernel.text.labels import Labels
from tests.reading.files import INPUTS, POINTS, read, values, with_column


def test_numbers_equal_pythons_float():
    chance = random.Random(2)
    numbers = [chance.uniform(-1, 1) * 10 ** chance.randint(-30, 30) for _ in range(1000)]
    texts = [form.format(number) for number in numbers for form in ("{!r}", "{:.6f}", "{:.9e}")]
    found = read_numbers(Labels.unsorted(texts), np.arange(len(texts), dtype=np.int32))
    assert found.values.tolist() == list(map(float, texts))


@pytest.mark.parametrize(
    ("cells", "separator", "prices", "is_guess"),
    [
        (["1,200", "3"], ",", [1200, 3], False),
        (["1,200", "3,5"], ";", [1.2, 3.5], False),
        (["1.200", "3,5"], ";", [1200, 3.5], False),
        (["1.200", "3"], ";", [1200, 3], True),
        (["1,200", "3"], "\t", [1200, 3], True),
        (["1.200", "3"], ",", [1.2, 3], False),
        (["1'234.5", "12,34,567", "1 234 567"], ",", [1234.5, 1234567, 1234567], False),
        (["\uffe5\uff11\uff12\uff0c\uff10\uff10\uff10"], ",", [12000], False),
        (["1.234,50 €", "12,- €"], ";", [1234.5, 12], False),
    ],
)
def test_decimal_marks_and_thousands(cells, separator, prices, is_guess):
    lanes, report = read(with_column("price", cells, separator))
    assert values(lanes, "price") == prices
    assert bool(report["warnings"]) == is_guess


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("loads", "a few", 1),
        ("loads", "NULL", 1),
        ("loads", "inf", 1),
        ("price", "1,2,3", None),
        ("price", "(40)", None),
        ("price", "2e9", None),
        ("fill", "1.2", None),
        ("weekdays", "sometimes", None),
    ],
)
def test_an_unreadable_optional_cell_costs_a_warning(name, cell, expected):
    [lane], report = read(with_column(name, [cell]), strict=True)
    assert lane[name] == expected
    assert report["warnings"][0].startswith(f"Row 2: '{name}' is '{cell}'")


def test_fill_in_per_cent():
    assert values(read(with_column("fill", ["50%", "0.25"]))[0], "fill") == [0.5, 0.25]
    assert values(read(with_column("Fill %", [50, 1]))[0], "fill") == [0.5, 0.01]


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Monday, wed", "mon wed"),
        ("Fri-Mon", "mon fri sat sun"),
        ("Mon-Wed-Fri", "mon wed fri"),
        ("Tue to Thu; Sat", "tue wed thu sat"),
        ("M-T,Th-F", "mon tue thu fri"),
        ("MTWTF", "mon tue wed thu fri"),
        ("TTh", "tue thu"),
        ("月曜日・金曜日", "mon fri"),
        ("weekends", "sat sun"),
        ("0100001", "tue sun"),
        ("1,3", "mon wed"),
    ],
)
def test_weekdays(cell, days):
    assert values(read(with_column("weekdays", [cell]))[0], "weekdays") == [days.split()]


def test_degrees_with_minutes_and_hemispheres():
    [lane], _ = read(f"{POINTS}\n42°30'36\"N,71.5 W,S 3° 15',\u22124.5")
    found = [lane[name] for name in POINTS.split(",")]
    assert found == pytest.approx([42.51, -71.5, -3.25, -4.5])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("10,180,10,-180", "starts where it ends"),
        ("90,10,90,20", "starts where it ends"),
        ("10,20,10,200", "outside -180 to 180"),
        ("-118,34,10,20", "look swapped"),
        ("10W,20,10,30", "not a coordinate"),
        ("10,20", "no coordinates"),
    ],
)
def test_a_bad_row_is_skipped_or_refuses_a_strict_file(row, cause):
    text = f"Title\n\n{POINTS}\n40,-74,41,-75\n{row}\n42,-74,41,-75\n"
    lanes, report = read(text)
    assert values(lanes, "lane_id") == ["L1", "L3"]
    [entry] = report["skipped"]
    assert entry["row"] == 5
    assert cause in entry["reason"]
    with pytest.raises(InputError, match=f"Row 5: .*{cause}"):
        read(text, strict=True)


def test_planar_lanes_may_start_at_zero_but_not_far_out():
    lanes, report = read("origin_x,origin_y,destination_x,destination_y\n0,0,300,400\n0,0,2e9,1")
    assert (values(lanes, "destination_y"), values(report["skipped"], "row")) == ([400], [3])


MERGING = f"""id,company,{POINTS},equipment,loads,price,fill,weekdays
a,Acme,1,180,3,4,Dry Van,1,100,0.5,Mon
b,ACME,1,-180,3,4,dryvan,3,200,0.25,Tue
c,Acme,1,180,3,4,Dry Van,2,,,
d,Acme,1,180,3,4,Reefer,1,0.1,,
e,,1,180,3,4,,1,,,
f,,1,180,3,4,,1,,,
"""


def test_rows_merge():
    lanes, _ = read(MERGING)
    assert values(lanes, "merged_ids") == [["b", "c"], [], ["f"]]
    figures = ("lane_id", "company", "equipment", "loads", "price", "fill", "weekdays")
    assert [lanes[0][f] for f in figures] == ["a", "Acme", "Dry Van", 6, 175, 0.5, ["mon", "tue"]]
    assert lanes[1]["price"] == 0.1


def test_records_merge_as_rows_do():
    header, *rows = MERGING.splitlines()
    first, second, _, other = (
        read(f"{header}\n{row.replace('ACME', 'Acme')}")[0][0] for row in rows[:4]
    )
    assert lane_key(first, False) == lane_key(second, False) != lane_key(other, False)
    [merged], _ = read("\n".join([header, *rows[:2]]))
    assert merge_lanes(first, second) == merged


def test_rows_without_a_company_go_to_the_owner():
    assert set(values(read(MERGING, company="acme")[0], "company")) == {"acme"}


def test_repeated_ids_lose_no_lane():
    text = f"id,{POINTS}\n,1,2,3,4\nL1,1,2,3,5\nL1,1,2,3,5\nL1,1,2,3,6\nL1-2,1,2,3,7"
    lanes, report = read(text)
    assert values(lanes, "lane_id") == ["L1-4", "L1", "L1-3", "L1-2"]
    assert values(lanes, "loads") == [1, 2, 1, 1]
    assert "Rows 2, 5: another lane has the same id" in report["warnings"][0]


def test_a_site_far_from_all_others_is_flagged():
    rows = [f"{35 + n % 7},{-80 - n},{36 + n % 5},{-81 - n}" for n in range(30)]
    assert read("\n".join([POINTS, *rows]))[1]["far_sites"] == []
    lanes, report = read("\n".join([POINTS, *rows, "40,-80,41.9,87.6"]))
    assert len(lanes) == 31
    assert [(site["row"], site["site"]) for site in report["far_sites"]] == [(32, "(41.9, 87.6)")]


def test_the_check_command():
    def check(*options):
        return CliRunner().invoke(main, ["check", str(INPUTS / "four-bad-rows.csv"), *options])

    plain, strict = check(), check("--strict", "--column", "company=")
    assert (plain.exit_code, strict.exit_code) == (0, 1)
    assert all(f"Row {row}: " in run.output for row in range(6, 10) for run in (plain, strict))
    assert "Not read: company" in strict.output
    assert json.loads(check("--json").output)["lanes"] == 4
