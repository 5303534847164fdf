"""Merges rows with the same company, ends and equipment into lanes, and gives each a unique id."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from lanematch.lanes import COORDINATE_COLUMNS, LaneTable, plain_number, weekday_mask, weekday_names
from lanematch.reading.ends import Ends, point_keys
from lanematch.reading.report import Report
from lanematch.reading.texts import Texts, quoted
from lanematch.reading.traits import RowTraits
from lanematch.spelling import equipment_key
from lanematch_kernel._grouping import group_rows
from lanematch_kernel.arrays import Floats, Ints


def merge(ends: Ends, traits: RowTraits, report: Report) -> tuple[LaneTable, Ints]:
    """The lanes, and the first row of each."""
    rows = np.flatnonzero(report.usable).astype(np.int32)
    keys = (traits.company.codes, traits.equipment.codes, *ends.keys)
    lane, first = group_rows(*(keys if report.usable.all() else (key[rows] for key in keys)))
    leading = rows[first]
    ids, merged_ids, merged_into = _ids(traits.lane_id, rows, lane, first, report)
    loads = traits.loads[rows]
    weekdays = np.zeros(len(first), np.uint8)
    if traits.weekdays.any():
        np.bitwise_or.at(weekdays, lane, traits.weekdays[rows])
    table = LaneTable.from_columns(
        ends.geometry,
        ids,
        ends.coordinates[leading],
        company=_names(traits.company, leading),
        equipment=_names(traits.equipment, leading),
        origin=_names(ends.origin, leading),
        destination=_names(ends.destination, leading),
        loads=np.bincount(lane, loads),
        weekdays=weekdays,
        # The fullest load decides whether the lane can always share a truck.
        fill=_greatest(traits.fill[rows], lane, len(first)),
        price=_mean(traits.price[rows], loads, lane, len(first)),
        merged_ids=merged_ids,
        merged_into=merged_into,
    )
    return table, leading


def lane_key(record: Mapping[str, Any], has_matrix: bool) -> Hashable:
    """Equal for two of `LaneTable.records` exactly when they would merge as rows of one file."""
    ends: list[Any]
    if has_matrix:
        ends = [record["origin"], record["destination"]]
    elif "origin_lat" in record:
        ends = list(map(float, point_keys(*(record[c] for c in COORDINATE_COLUMNS["sphere"]))))
    else:
        ends = [record[name] for name in COORDINATE_COLUMNS["plane"]]
    return record["company"], record["equipment"] and equipment_key(record["equipment"]), *ends


def merge_lanes(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Two of `LaneTable.records` with the same key as one, by the rules for rows."""
    loads, fill, price = (
        np.array([first[name], second[name]], np.float64) for name in ("loads", "fill", "price")
    )
    lane = np.zeros(2, np.int32)
    figures = {
        "fill": _greatest(fill, lane, 1).item(),
        "price": _mean(price, loads, lane, 1).item(),
    }
    days = weekday_mask([*(first["weekdays"] or ()), *(second["weekdays"] or ())])
    ids = dict.fromkeys(
        i for each in (first, second) for i in (each["lane_id"], *each["merged_ids"])
    )
    return {
        **first,
        **{name: None if math.isnan(value) else value for name, value in figures.items()},
        "loads": plain_number(float(loads.sum())),
        "weekdays": weekday_names(days),
        "merged_ids": list(ids)[1:],
    }


def _names(texts: Texts, rows: Ints) -> list[str | None] | None:
    return texts.tolist(rows) if texts.values else None


def _greatest(values: Floats, lane: Ints, lanes: int) -> Floats:
    greatest = np.full(lanes, np.nan)
    stated = ~np.isnan(values)
    np.fmax.at(greatest, lane[stated], values[stated])
    return greatest


def _mean(values: Floats, weights: Floats, lane: Ints, lanes: int) -> Floats:
    """Taken as a step down from the greatest, so that a lane with one price keeps it exactly."""
    greatest = _greatest(values, lane, lanes)
    stated = ~np.isnan(values)
    values, weights, lane = values[stated], weights[stated], lane[stated]
    total = np.bincount(lane, weights, lanes)
    return greatest - np.bincount(lane, weights / total[lane] * (greatest[lane] - values), lanes)


def _ids(
    stated: Texts, rows: Ints, lane: Ints, first: Ints, report: Report
) -> tuple[list[str], list[str], Ints]:
    """The lanes' ids, and the other rows' ids with their lanes."""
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
        ids[order] = _made_unique(ids[order].tolist(), rows[kept[order]], report)
    leads = first[lane[kept]] == kept
    return ids[leads].tolist(), ids[~leads].tolist(), lane[kept[~leads]]


def _made_unique(ids: list[str], rows: Ints, report: Report) -> list[str]:
    taken = set(ids)
    uses: dict[str, int] = {}
    renamed: dict[int, tuple[str, str]] = {}
    for at, old in enumerate(ids):
        uses[old] = uses.get(old, 0) + 1
        if uses[old] > 1:
            while (new := f"{old}-{uses[old]}") in taken:
                uses[old] += 1
            taken.add(new)
            ids[at], renamed[int(rows[at])] = new, (old, new)
    flags = np.zeros(len(report.usable), bool)
    flags[list(renamed)] = True
    report.warn_about(
        flags,
        lambda row: "another lane has the same id, so a number was added: {} became {}.".format(
            *map(quoted, renamed[row])
        ),
    )
    return ids
