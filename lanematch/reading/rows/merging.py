"""Merges rows with the same company, ends and equipment into lanes, and gives each a unique id."""

import math
from collections.abc import Callable, Hashable, Mapping
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch.errors.findings import Finding
from lanematch.freight.dated_loads import DATED_LOADS, NO_LOADS, DatedLoads
from lanematch.freight.lane_columns import LANE_COLUMNS, MergeRule, Name
from lanematch.freight.lanes import COORDINATE_COLUMNS, LaneTable, Numbered
from lanematch.reading.report import Report
from lanematch.reading.rows.ends import Ends, point_keys
from lanematch.reading.rows.values import RowValues
from lanematch.reading.rows.windows import are_dated
from lanematch.reading.words.texts import Texts, quoted
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.index._grouping import group_rows
from lanematch_kernel.text.labels import number_labels


def merge(ends: Ends, values: RowValues, report: Report) -> tuple[LaneTable, Ints, Ints]:
    """Merge the usable rows into lanes.

    Return the lanes, the first row of each, and each row's lane.
    """
    rows = np.flatnonzero(report.usable).astype(np.int32)
    keys = row_keys(ends, values)
    lane, first = group_rows(*(keys if report.usable.all() else (key[rows] for key in keys)))
    leading = rows[first]
    row_ids, kept = _ids(values.lane_id, rows, lane, report)
    leads = first[lane[kept]] == kept
    loads = values.arrays["loads"][rows]
    columns: dict[str, Any] = {
        name: _numbered(leading, texts) for name, texts in values.names.items()
    }
    for column in LANE_COLUMNS:
        if not isinstance(column.form, Name):
            rule = _RULES[column.form.merge]
            columns[column.name] = rule(values.arrays[column.name][rows], loads, lane, len(first))
    table = LaneTable.from_columns(
        ends.geometry,
        row_ids[leads].tolist(),
        ends.coordinates[leading],
        ends=_numbered(leading, ends.origin, ends.destination),
        **columns,
        merged_ids=row_ids[~leads].tolist(),
        merged_into=lane[kept[~leads]],
        file_row=report.numbers[leading],
        dated=_dated_loads(values, rows, lane, row_ids, kept),
    )
    lane_of_row = np.full(len(report.usable), -1, np.int32)
    lane_of_row[rows] = lane
    return table, leading, lane_of_row


def row_keys(ends: Ends, values: RowValues) -> list[NDArray[Any]]:
    """Return the columns whose values are equal exactly for the rows that merge into one lane."""
    return [*(texts.codes for texts in values.names.values()), *ends.keys]


def lane_key(record: Mapping[str, Any], has_matrix: bool) -> Hashable:
    """Return a key for a lane's record.

    Two records have equal keys exactly when they would merge as rows of one file.
    """
    ends: list[Any]
    if has_matrix:
        ends = [record["origin"], record["destination"]]
    elif "origin_lat" in record:
        ends = list(map(float, point_keys(*(record[c] for c in COORDINATE_COLUMNS["sphere"]))))
    else:
        ends = [record[name] for name in COORDINATE_COLUMNS["plane"]]
    names = (
        record[column.name] and column.form.key(record[column.name])
        for column in LANE_COLUMNS
        if isinstance(column.form, Name)
    )
    return record["company"], *names, *ends


def merge_lanes(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Merge the records of two lanes that have the same key into one, as two rows of a file are
    merged.
    """
    both, merged = (first, second), dict(first)
    loads, lane = np.array([each["loads"] for each in both], np.float64), np.zeros(2, np.int32)
    for column in LANE_COLUMNS:
        if not isinstance(form := column.form, Name):
            values = np.array([form.from_json(each[column.name]) for each in both], form.dtype)
            value = _RULES[form.merge](values, loads, lane, 1).item()
            merged[column.name] = None if math.isnan(value) else form.to_json(value)
    ids = dict.fromkeys(i for each in both for i in (each["lane_id"], *each["merged_ids"]))
    if dated := {load["id"]: load for each in both for load in each.get(DATED_LOADS, ())}:
        merged[DATED_LOADS] = list(dated.values())
    return {**merged, "merged_ids": list(ids)[1:]}


def _numbered(rows: Ints, *columns: Texts) -> Numbered:
    """Number the distinct names that these rows have in some columns, as they first appear."""
    starts = accumulate((len(texts.values) for texts in columns), initial=0)
    codes = [texts.codes[rows] for texts in columns]
    joined = np.concatenate(
        [own + start * (own >= 0) for own, start in zip(codes, starts, strict=False)]
    )
    group, first = group_rows(joined.astype(np.int32))
    values = [*(value for texts in columns for value in texts.values), None]
    numbers, labels = number_labels([values[code] for code in joined[first].tolist()])
    return Numbered(numbers[group], labels)


# A rule takes each row's value, its loads and its lane, and the number of lanes. NaN is not stated.
_Rule = Callable[[NDArray[Any], Floats, Ints, int], NDArray[Any]]


def _sum(values: Floats, _loads: Floats, lane: Ints, lanes: int) -> Floats:
    stated = ~np.isnan(values)
    sums = np.asarray(np.bincount(lane, np.where(stated, values, 0), lanes), np.float64)
    return sums if stated.all() else np.where(np.bincount(lane, stated, lanes), sums, np.nan)


def _greatest(values: Floats, _loads: Floats, lane: Ints, lanes: int) -> Floats:
    greatest = np.full(lanes, np.nan)
    stated = ~np.isnan(values)
    np.fmax.at(greatest, lane[stated], values[stated])
    return greatest


def _mean(values: Floats, loads: Floats, lane: Ints, lanes: int) -> Floats:
    """Return each lane's mean of its rows' values, weighted by their loads.

    It averages the differences from the maximum, so that rows with equal values give exactly that
    value.
    """
    greatest = _greatest(values, loads, lane, lanes)
    stated = ~np.isnan(values)
    values, loads, lane = values[stated], loads[stated], lane[stated]
    total = np.bincount(lane, loads, lanes)
    return greatest - np.bincount(lane, loads / total[lane] * (greatest[lane] - values), lanes)


def _union(masks: NDArray[np.uint8], _loads: Floats, lane: Ints, lanes: int) -> NDArray[np.uint8]:
    union = np.zeros(lanes, np.uint8)
    if masks.any():
        np.bitwise_or.at(union, lane, masks)
    return union


_RULES: Mapping[MergeRule, _Rule] = {
    "sum": _sum,
    "greatest": _greatest,
    "mean": _mean,
    "union": _union,
}


def _dated_loads(
    values: RowValues, rows: Ints, lane: Ints, ids: NDArray[np.object_], kept: Ints
) -> DatedLoads:
    """Make a dated load of each row that has dates.

    Its id is the row's load_id or else its lane_id, with a number added if that repeats.
    """
    if values.windows is None:
        return NO_LOADS
    names = np.array([*values.lane_id.values, ""], object)[values.lane_id.codes[rows]]
    names[kept] = ids
    own = values.load_id.codes[rows]
    names[own >= 0] = np.array(values.load_id.values, object)[own[own >= 0]]
    # A further item of a load counts no loads.
    dated = are_dated(values.windows[rows]) & (values.arrays["loads"][rows] > 0)
    unique, _ = _made_unique(names[dated].tolist())
    return DatedLoads.of(unique, lane[dated], values.windows[rows[dated]])


def _ids(stated: Texts, rows: Ints, lane: Ints, report: Report) -> tuple[NDArray[np.object_], Ints]:
    """Make the ids of a file's rows unique, and invent one for each row that has none.

    Return the ids, and the rows that they belong to.

    Where rows that merge into one lane repeat an id, only the first of them is included.
    """
    codes = stated.codes[rows]
    kept = np.arange(len(rows), dtype=np.int32)
    if np.bincount(codes + 1)[1:].max(initial=0) > 1:  # an id that a lane repeats counts once
        _, kept = group_rows(np.where(codes < 0, -1 - rows, codes), lane)
    ids = np.array([*stated.values, ""], object)[codes[kept]]
    unstated = codes[kept] < 0
    ids[unstated] = np.array([f"L{row}" for row in (rows[kept[unstated]] + 1).tolist()], object)
    if stated.values and (unstated.any() or np.bincount(codes[kept]).max() > 1):
        # A file's own ids go first, so that a default id never displaces one.
        order = np.argsort(unstated, kind="stable")
        ids[order], renamed = _made_unique(ids[order].tolist())
        _warn_of_renaming(
            {int(rows[kept[order[at]]]): pair for at, pair in renamed.items()}, report
        )
    return ids, kept


def _made_unique(ids: list[str]) -> tuple[list[str], dict[int, tuple[str, str]]]:
    """Add numbers to repeated ids.

    Return the unique ids, and the old and new id of each that changed, by its position.
    """
    taken = set(ids)
    uses: dict[str, int] = {}
    renamed: dict[int, tuple[str, str]] = {}
    for at, old in enumerate(ids if len(taken) < len(ids) else ()):
        uses[old] = uses.get(old, 0) + 1
        if uses[old] > 1:
            while (new := f"{old}-{uses[old]}") in taken:
                uses[old] += 1
            taken.add(new)
            ids[at], renamed[at] = new, (old, new)
    return ids, renamed


def _warn_of_renaming(renamed: dict[int, tuple[str, str]], report: Report) -> None:
    flags = np.zeros(len(report.usable), bool)
    flags[list(renamed)] = True
    report.warn_about(
        flags,
        lambda row: Finding(
            "id_repeated",
            "another lane has the same id, so a number was added: {} became {}.".format(
                *map(quoted, renamed[row])
            ),
        ),
    )
