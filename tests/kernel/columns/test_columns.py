"""The compiled readers of columns, against Python's own."""

import gc

import numpy as np
import pytest

from lanematch_kernel.columns._rows import objects, text
from lanematch_kernel.columns.types import Counts, Framed, Lists, Text, joined
from lanematch_kernel.text.labels import Labels

NAMES = Labels.of(["a", "", "東京"])


def ints(*values):
    return np.array(values, np.int32)


def floats():
    rng, count = np.random.default_rng(0), 40_000
    any_size = rng.random(count) * 10.0 ** rng.integers(-8, 20, count)
    edges = np.r_[10.0 ** np.arange(-12, 23), 2.0 ** np.arange(-20, 70), 0, 5e-324, np.inf]
    halves = rng.integers(2**52, 2**53, count) / 2.0 ** rng.integers(0, 12, count)
    short = [np.round(any_size, decimals) for decimals in (0, 2, 10)]
    values = np.r_[
        any_size, edges, np.nextafter(edges, 0), np.nextafter(edges, 1e99), halves, *short
    ]
    return np.r_[values, -values[::7]]


def written(column, count, finite_only=False):
    return text([Framed(column, b"", b"\n", b"none\n")], count, finite_only).decode().split()


def test_floats_are_spelt_as_python_spells_them():
    values = floats()
    assert written(values, len(values)) == [repr(value) for value in values.tolist()]
    assert repr(objects(values)) == repr(values.tolist())
    assert repr(objects(np.array([0.0, -0.0, 0.0]))) == "[0.0, -0.0, 0.0]"


def test_whole_counts_are_integers():
    values = floats()
    plain = [int(value) if value.is_integer() else value for value in values.tolist()]
    assert written(Counts(values), len(values)) == list(map(repr, plain))
    assert list(map(repr, objects(Counts(values)))) == list(map(repr, plain))


def test_cells_with_no_value():
    odd = np.array([np.nan, np.inf, 1])
    assert written(odd, 3) == ["none", "inf", "1.0"]
    assert written(odd, 3, finite_only=True) == ["none", "none", "1.0"]
    assert objects(odd) == [None, np.inf, 1]
    assert objects(Text(NAMES, ints(2, 1, -1), optional=True)) == ["東京", None, None]
    assert objects(Text(NAMES, ints(1))) == [""]


def test_nested_columns_of_any_stride():
    lists = Lists(ints(0, 1), ints(0, 3), Text(NAMES, ints(0, 2, 0)))
    columns = {
        "n": ints(-(2**31), 0, 7)[::2],
        "yes": np.broadcast_to(True, 2),
        "in": {"names": lists},
    }
    assert objects(columns) == [
        {"n": -(2**31), "yes": True, "in": {"names": []}},
        {"n": 7, "yes": True, "in": {"names": ["東京", "a"]}},
    ]
    layout = [Framed(columns["n"]), Framed(lists, b"[", b"]"), Framed(columns["yes"]), b";"]
    assert text(layout, 2, False).decode() == "-2147483648[]true;7[東京,a]true;"
    assert objects(joined(lists, "; ")) == ["", "東京; a"]


@pytest.mark.parametrize(
    "column",
    [
        Text(NAMES, ints(3)),
        Text(NAMES, ints(-1)),
        Text(Labels(NAMES.offsets * 99, NAMES.text), ints(0)),
        Lists(ints(0), ints(2), ints(1)),
        Lists(ints(1), ints(0), ints(1)),
        Lists(ints(0), ints(), ints(1)),
        np.zeros(1, np.float32),
        np.zeros((1, 1)),
        Counts(ints(1)),
        {"a": ints(1), "b": ints(1, 2)},
    ],
)
def test_a_bad_column_is_refused(column):
    for read in (objects, lambda column: text([Framed(column)], 1, False)):
        with pytest.raises((ValueError, IndexError, TypeError)):
            read(column)
    assert gc.isenabled()


def test_no_more_rows_are_written_than_there_are():
    with pytest.raises(ValueError, match="fewer than 2 rows"):
        text([Framed(ints(1))], 2, False)
