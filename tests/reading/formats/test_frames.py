"""Parquet, and tables in memory."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

from lanematch import InputError, read_network
from lanematch.reading import ReadLimits, TooLargeError, read_lanes
from tests.reading.files import INPUTS, values

CLEAN = read_network(INPUTS / "clean.csv").lanes()
FRAME = pd.read_csv(INPUTS / "clean.csv")


def parquet(table):
    pyarrow.parquet.write_table(table, file := io.BytesIO())
    return file.getvalue()


TABLES = {
    "pandas": FRAME,
    "pandas with an index": FRAME.set_index(FRAME.columns[0]),
    "pandas with categories": FRAME.astype({FRAME.columns[1]: "category"}).iloc[[0, 1, 2, 3]],
    "polars": pl.read_csv(INPUTS / "clean.csv"),
    "polars with categories": pl.read_csv(
        INPUTS / "clean.csv", schema_overrides={FRAME.columns[1]: pl.Categorical}
    ),
    "Arrow": pa.Table.from_pandas(FRAME),
    "Parquet": FRAME.set_index(FRAME.columns[0]).to_parquet(),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_as_its_file_does(way, name):
    assert way.load(TABLES[name])[1] == CLEAN


@pytest.mark.parametrize("names", [["p", "q"], None])
def test_a_table_of_distances(way, names):
    grid = np.array([[0, 1.25], [130, 0]])
    lanes = pd.DataFrame({"from": names or [0, 1], "to": (names or [0, 1])[::-1]})
    way.load(lanes, pd.DataFrame(grid, names, names) if names else grid)
    assert (
        way.matches(kind="round_trip", lanes=["L1"], max_distance_factor=None)[0]["total_km"]
        == 131.25
    )


def test_a_pivot_names_its_unit():
    rows = pd.DataFrame({"from": ["p", "q"], "to": ["q", "p"], "miles": [100, 100]})
    network = read_network(rows[["from", "to"]], distances=rows.pivot(index="from", columns="to"))
    [trip] = network.solve(kind="round_trip", lanes=["L1"]).to_dict()["matches"]
    assert trip["total_km"] == pytest.approx(321.8688)


def test_cells_of_any_type():
    point = {"lat": 1.5, "lon": 2.5}
    columns = {
        "id": [12345678901234567890, "b,\n"],
        "origin": [point, point],
        "destination": [point | {"lat": 3.0}, point | {"lat": 4.0}],
        "price": [Decimal("1.200"), None],
        "weekdays": [["Mon", "Wed"], None],
        "photo": [b"\xff\xfe", b""],
    }
    lanes = read_network(pd.DataFrame(columns)).lanes()
    assert values(lanes, "lane_id") == ["12345678901234567890", "b,"]
    assert values(lanes, "destination_lat") == [3, 4]
    assert (lanes[0]["price"], lanes[0]["weekdays"]) == (1.2, ["mon", "wed"])


def test_a_damaged_file_is_named():
    with pytest.raises(InputError, match="Parquet file is damaged"):
        read_network(TABLES["Parquet"][:-20])


def test_a_text_that_fills_every_row_counts_in_full():
    names = pa.DictionaryArray.from_arrays([0] * 10_000, ["x" * 10_000])
    with pytest.raises(TooLargeError, match="once unpacked"):
        read_lanes(parquet(pa.table({"from": names})), limits=ReadLimits(max_unpacked_bytes=10**7))
