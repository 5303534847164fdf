"""Reads lane, places and distance files."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lanematch.errors import FileError
from lanematch.lanes import COORDINATE_COLUMNS, Geometry, LaneTable
from lanematch.matrix import DistanceMatrix
from lanematch.network import Network
from lanematch.reading.limits import NO_LIMITS, ReadLimits, TooLargeError
from lanematch_kernel.labels import Labels

__all__ = ["ReadLimits", "Reading", "TooLargeError", "precheck", "read_changes", "read_lanes", "read_network"]


@dataclass(frozen=True)
class Reading:
    table: LaneTable
    matrix: DistanceMatrix | None
    report: dict[str, Any]


def _rows(source):
    try:
        data = source if isinstance(source, bytes) else source.read() if hasattr(source, "read") else Path(source).read_bytes()
        rows = [row for row in csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")) if row]
    except (OSError, UnicodeError, csv.Error) as error:
        raise FileError(f"The file cannot be read: {error}") from None
    if len(rows) < 2:
        raise FileError("The file is empty. It needs a header and a row for each lane.")
    return rows


def _number(text, default=np.nan):
    try:
        return float(text)
    except ValueError:
        return default


def _matrix(source):
    header, *rows = _rows(source)
    if header != ["from", "to", "km"]:
        rows = [(row[0], to, km) for row in rows for to, km in zip(header[1:], row[1:])]
    sites = {name: i for i, name in enumerate(dict.fromkeys(n for row in rows for n in row[:2]))}
    km = np.full((len(sites), len(sites)), np.inf)
    np.fill_diagonal(km, 0)
    for a, b, text in rows:
        if _number(text) < 0:
            raise FileError(f"The distance from {a} to {b} is negative.", field="distances")
        if _number(text) < 1e9:
            km[sites[a], sites[b]] = _number(text)
    return DistanceMatrix(Labels.of(list(sites)), km)


def read_lanes(source, *, places=None, distances=None, columns=None, country=None, strict=False, limits=NO_LIMITS) -> Reading:
    headers, *rows = _rows(source)
    limits.check_rows(len(rows))
    names = [h.lower().replace(" ", "_").replace("latitude", "lat").replace("longitude", "lon") for h in headers]
    geometry = "sphere" if "origin_lat" in names else "plane" if "origin_x" in names else "none"
    matrix = None if distances is None else _matrix(distances)
    if geometry == "none" and matrix is None:
        raise FileError(f"No columns give the lanes' ends. The headers are: {headers}.")
    lanes, skipped = {}, []
    for number, row in enumerate(rows, 1):
        lane = {"lane_id": f"L{number}", "merged_ids": []} | {n: v for n, v in zip(names, row) if v}
        for name in (*COORDINATE_COLUMNS[geometry], "loads", "fill", "price"):
            lane[name] = _number(lane.get(name, ""), 1 if name == "loads" else np.nan)
        lane["weekdays"] = lane.get("weekdays", "").split()
        ends = [lane[name] for name in COORDINATE_COLUMNS[geometry]] or [lane["origin"], 0, lane["destination"], 0]
        if any(v != v for v in ends) or ends[:2] == ends[2:] or (geometry == "sphere" and [0, 0] in (ends[:2], ends[2:])) or lane["loads"] <= 0:
            skipped.append({"row": number, "reason": "unusable ends or loads"})
            continue
        first = lanes.setdefault((lane.get("company"), lane.get("equipment"), *ends), lane)
        if first is not lane:
            first["loads"] += lane["loads"]
            first["merged_ids"].append(lane["lane_id"])
    if not lanes or (strict and skipped):
        raise FileError("The file has rows that cannot be used.")
    report = {"rows": len(rows), "columns": dict(zip(names, headers)), "headers": headers, "skipped": skipped, "warnings": []}
    return Reading(LaneTable.from_records(geometry, lanes.values()), matrix, report)


def precheck(source, **options) -> None:
    read_lanes(source, **options)


def read_network(source, *, places=None, distances=None, columns=None, country=None, strict=False) -> Network:
    reading = read_lanes(source, places=places, distances=distances, columns=columns, country=country, strict=strict)
    return Network.build(reading.table, reading.matrix, reading.report)


def read_changes(records: list[dict[str, Any]], geometry: Geometry, matrix_sites: Labels | None = None) -> LaneTable:
    return LaneTable.from_records(geometry, records)
