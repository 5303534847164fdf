"""Checks lanes that a program sends as JSON. Unlike a file, nothing is guessed or skipped."""

from functools import cache, lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, create_model

from lanematch.errors import RequestError
from lanematch.errors.validation import first_fault
from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.freight.lane_columns import LANE_COLUMNS, MAX_MAGNITUDE, Flags, Name, Number
from lanematch.freight.lanes import COORDINATE_COLUMNS, Geometry, LaneTable
from lanematch.reading.dates.sent import DATE_FIELDS, settle_dates
from lanematch.reading.places.addresses import Address
from lanematch.reading.places.coordinates import straight_km
from lanematch.reading.places.directory import Directory
from lanematch.reading.rows.ends import SAME_ENDS
from lanematch.reading.words.texts import clean, quoted
from lanematch.request import Listed
from lanematch_kernel.text.labels import Labels


def _cleaned(text: str) -> str:
    if "\0" in text or not (cleaned := clean(text)):
        raise ValueError("text must have a visible character and no NUL")
    return cleaned


_Text = Annotated[str, Field(min_length=1), AfterValidator(_cleaned)]
_Latitude = Annotated[float, Field(ge=-90, le=90)]
_Longitude = Annotated[float, Field(ge=-180, le=180)]
_Planar = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]


class _LaneEnds(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)

    lane_id: _Text
    company: _Text | None = None
    origin: _Text | None = None
    destination: _Text | None = None
    origin_lat: _Latitude | None = None
    origin_lon: _Longitude | None = None
    destination_lat: _Latitude | None = None
    destination_lon: _Longitude | None = None
    origin_x: _Planar | None = None
    origin_y: _Planar | None = None
    destination_x: _Planar | None = None
    destination_y: _Planar | None = None


@cache
def _load_model() -> type[BaseModel]:
    dates: dict[str, Any] = dict.fromkeys(DATE_FIELDS, (str | None, None))
    config = _LaneEnds.model_config
    return create_model("DatedLoad", __config__=config, id=_Text, **dates, impossible=(bool, False))


def _json_type(form: Number | Flags | Name) -> Any:
    if isinstance(form, Name):
        return _Text
    if isinstance(form, Flags):
        return Listed[Literal[form.names]]  # type: ignore[name-defined]
    return Annotated[float, Field(ge=0) if form.may_be_zero else Field(gt=0), Field(le=form.most)]


@cache
def _lane_model() -> type[BaseModel]:
    columns: dict[str, Any] = {c.name: (_json_type(c.form) | None, None) for c in LANE_COLUMNS}
    # Accepted so that a listed lane can be sent back. Only merging gives a lane further ids.
    columns["merged_ids"] = Annotated[Listed[str] | None, Field(exclude=True)], None
    columns |= dict.fromkeys(DATE_FIELDS, (str | None, None))
    columns[DATED_LOADS] = Listed[_load_model()] | None, None  # type: ignore[misc]
    return create_model("Lane", __base__=_LaneEnds, **columns)


def read_changes(
    records: list[dict[str, Any]], geometry: Geometry, matrix_sites: Labels | None = None
) -> LaneTable:
    """Check lanes that a program sent, and return them as a table.

    They have the form of `LaneTable.records`, and must fit a network of this geometry.
    """
    if not isinstance(records, list) or not records:
        raise RequestError("Give a list of at least one lane.", field="lanes")
    lanes = [_validated(record, number) for number, record in enumerate(records)]
    ids: set[str] = set()
    for number, lane in enumerate(lanes):
        if lane["lane_id"] in ids:
            raise _error(number, "lane_id", f"{quoted(lane['lane_id'])} is given twice. Keep one.")
        ids.add(lane["lane_id"])
        _check_coordinates(lane, number, geometry, needed=matrix_sites is None)
        if matrix_sites is not None:
            _name_sites(lane, number, *_directory(matrix_sites))
        try:
            settle_dates(lane, geometry)
        except RequestError as error:
            raise _error(number, str(error.field), str(error)) from None
    table = LaneTable.from_records(geometry, lanes)
    if matrix_sites is None:
        same = straight_km(geometry, table.coordinates(np.arange(len(table)))) == 0
    else:
        same = table.site_name[table.origin] == table.site_name[table.destination]
    if same.any():
        raise _error(int(same.argmax()), "destination", SAME_ENDS.sentence())
    return table


def _error(number: int, name: str, message: str) -> RequestError:
    field = ".".join(filter(None, (f"lanes[{number}]", clean(name)[:60])))
    return RequestError(f"{field}: {message}", field=field)


def _validated(record: object, number: int) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise _error(number, "", "A lane is an object with a lane_id and its ends.")
    model = _lane_model()
    if unknown := next((name for name in record if name not in model.model_fields), None):
        message = f"There is no such field. The fields are: {', '.join(model.model_fields)}."
        raise _error(number, str(unknown), message)
    try:
        return model.model_validate(record).model_dump(exclude_none=True)
    except ValidationError as error:
        path = f"lanes[{number}]."
        fault = first_fault(
            error, label=lambda name: path + name, shows_value=False, if_missing="Add it."
        )
        # A fault inside a list is that of the whole column.
        raise RequestError(fault.message, field=path + str(fault.field).partition(".")[0]) from None


def _check_coordinates(
    lane: dict[str, Any], number: int, geometry: Geometry, *, needed: bool
) -> None:
    own = COORDINATE_COLUMNS[geometry]
    for name in (*COORDINATE_COLUMNS["sphere"], *COORDINATE_COLUMNS["plane"]):
        if name in lane and name not in own:
            uses = ", ".join(own) or "site names only"
            raise _error(number, name, f"Leave it out: this network uses {uses}.")
    for pair in filter(None, (own[:2], own[2:])):
        missing = [name for name in pair if name not in lane]
        if missing and (needed or len(missing) == 1):
            raise _error(number, missing[0], f"A position needs {' and '.join(pair)}.")
        if geometry == "sphere" and not missing and not any(lane[name] for name in pair):
            raise _error(number, pair[0], "(0, 0) is what address lookups give when they fail.")


@lru_cache(8)
def _directory(sites: Labels) -> tuple[Directory, list[str]]:
    names = sites.tolist()
    return Directory(names, list(range(len(names)))), names


def _name_sites(lane: dict[str, Any], number: int, directory: Directory, names: list[str]) -> None:
    """Spell a lane's origin and destination as the matrix does, or raise if it lacks one."""
    for side in ("origin", "destination"):
        if side not in lane:
            raise _error(number, side, "Name a site of the network's distance matrix.")
        site = directory.find_address(Address(lane[side]))
        if site < 0:
            fault = "fits several sites of" if site == Directory.AMBIGUOUS else "is not in"
            raise _error(number, side, f"{quoted(lane[side])} {fault} the distance matrix.")
        lane[side] = names[site]
