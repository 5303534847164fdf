import numpy as np
import pytest

from lanematch_kernel.arrays import compact, map_file, pack, unpack, write_file
from lanematch_kernel.errors import DamagedArraysError

ARRAYS = {
    "table": np.arange(12.0).reshape(3, 4),
    "none": np.empty((0, 3), np.int32),
    "flags": np.array([True, False]),
    "alike": compact(np.full(5000, np.nan)),
}


def test_arrays_come_back_whole_and_a_uniform_column_takes_no_room():
    data = pack({"name": "é"}, ARRAYS)
    meta, arrays = unpack(data)
    assert meta == {"name": "é"}
    assert len(data) < 1000
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(arrays[name], array, strict=True)


def test_any_damage_is_noticed():
    data = pack({}, ARRAYS)
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]):
            with pytest.raises(DamagedArraysError):
                unpack(damaged)


def test_replacing_a_file_leaves_its_readers_unharmed(tmp_path):
    path = tmp_path / "index"
    write_file(path, {}, {"x": np.arange(9)})
    _, old = map_file(path)
    write_file(path, {}, {"x": np.zeros(2)})
    assert old["x"].tolist() == list(range(9))
    assert not old["x"].flags.writeable
    assert list(tmp_path.iterdir()) == [path]
