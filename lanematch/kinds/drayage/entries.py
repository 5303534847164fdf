"""Defines the sites, distances, carriers, trucks and trips that a drayage request lists."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from lanematch.errors import RequestError
from lanematch.kinds.conditions import Amount
from lanematch.request import Listed, Model

# Pairing holds a saving for every two containers, and the roads a distance for every two sites.
MOST_CONTAINERS = 3000
MOST_SITES = 3000
MOST_TRUCKS = 2000

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def _clock_to_hours(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if clock := _CLOCK.fullmatch(value.strip()):
        hours, minutes, seconds = map(int, clock.groups("0"))
        return hours + minutes / 60 + seconds / 3600
    try:
        return float(value)
    except ValueError:
        raise ValueError("Write hours as a number or a clock time, such as 8.5 or 08:30") from None


_Number = Annotated[float, Field(ge=0, le=1000)]
Hours = Annotated[_Number, BeforeValidator(_clock_to_hours, json_schema_input_type=_Number | str)]
Id = Annotated[str, Field(min_length=1, max_length=200, coerce_numbers_to_str=True)]
_PlanarKm = Annotated[float, Field(ge=-1e5, le=1e5)]


class Site(Model):
    """A terminal or a customer. Times are hours from the midnight that starts the plan."""

    id: Id
    port: bool = Field(False, description="Trips from a port are imports, and to it exports.")
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    x: _PlanarKm | None = None
    y: _PlanarKm | None = None
    opens: Hours = 0
    closes: Hours | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        given = [name for name in ("lat", "lon", "x", "y") if getattr(self, name) is not None]
        if given not in ([], ["lat", "lon"], ["x", "y"]):
            raise ValueError(
                f"Site {self.id!r} has {' and '.join(given)}. Give lat and lon, or x and y"
            )
        if self.closes is not None and self.closes < self.opens:
            raise ValueError(
                f"Site {self.id!r} closes at {self.closes:g}, before it opens at {self.opens:g}. "
                "Add 24 to a time on the next day"
            )
        return self

    @property
    def point(self) -> tuple[float, float] | None:
        first, second = (self.x, self.y) if self.lat is None else (self.lat, self.lon)
        return None if first is None or second is None else (first, second)


class Distance(Model):
    """The road distance between two sites.

    It serves both directions, unless the other direction is listed too.
    """

    model_config = ConfigDict(serialize_by_alias=True)

    start: Id = Field(alias="from")
    end: Id = Field(alias="to")
    km: float = Field(ge=0, le=1e5)


class Truck(Model):
    id: Id
    hours: Hours = Field(description="How long it may work in all.")
    cost_per_km: Amount | None = Field(None, description="Default: its carrier's.")


class Carrier(Model):
    id: Id
    cost_per_km: Amount
    trucks: Listed[Truck] = Field(
        [], max_length=MOST_TRUCKS, description="Without any, its work is not put on trucks."
    )


class Trip(Model):
    id: Id
    carrier: Id
    origin: Id
    destination: Id
    containers: int = Field(1, ge=1, le=MOST_CONTAINERS, description="A truck takes one at a time.")
    deadline: Hours | None = Field(None, description="When it is due at its destination.")
    compensation_per_km: Amount | None = Field(None, description="Default: the request's.")


class Fuel(Model):
    """The litres of fuel that a truck uses for each 100 km.

    The defaults are for a 40 t truck (Caballini et al., Table 8).
    """

    loaded_l_per_100km: Amount = 37.1
    empty_l_per_100km: Amount = 22.7


def number_ids(parts: Sequence[Site | Carrier | Truck | Trip], field: str) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for number, part in enumerate(parts):
        if numbers.setdefault(part.id, number) != number:
            raise RequestError(
                f"{type(part).__name__} {part.id!r} is listed twice. Give each its own id.",
                field=f"{field}.{number}.id",
            )
    return numbers


def look_up(numbers: Mapping[str, int], name: str, noun: str, user: str, field: str) -> int:
    if name not in numbers:
        raise RequestError(
            f"{user} names the unknown {noun} {name!r}. Add it to {noun}s, or correct the id.",
            field=field,
        )
    return numbers[name]
