import numpy as np

from lanematch_kernel.index._grouping import group_rows
from lanematch_kernel.text.labels import Labels, number_labels


def test_labels_are_found_by_their_whole_text():
    strings = ["L10", "L1", "荷主", "é", "z", "L100", "\U0001f69a", "\uffee"]
    labels = Labels.of(strings)
    assert labels.find([*strings, "L", "", "L1 ", "\ud800"]).tolist() == [*range(8), *[-1] * 4]
    assert labels.take(np.array([2, -1, 0], np.int32)).tolist() == ["荷主", "", "L10"]


def test_labels_are_numbered_as_they_appear():
    numbers, labels = number_labels(["b", None, "a", "", "b"])
    assert labels.optional(numbers) == ["b", None, "a", None, "b"]
    assert labels.tolist() == ["b", "a"]


def test_equal_rows_share_a_group():
    rows = np.random.default_rng(0).choice([0.0, -0.0, 1.5, np.nan, -7], (500, 3))
    seen = {}
    expected = [seen.setdefault(repr(row + 0.0), len(seen)) for row in rows]
    group, first = group_rows(*rows.T)
    assert group.tolist() == expected
    assert first.tolist() == [expected.index(number) for number in range(len(seen))]
