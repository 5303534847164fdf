"""Defines a request's `schedule`: how fast a truck goes, how long it may wait, and which drivers'
hours it keeps.
"""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from lanematch.errors import RequestError
from lanematch.freight.dated_loads import Moment
from lanematch.freight.searched import Searched
from lanematch.freight.zones import DAY, zone_table
from lanematch.request import Model
from lanematch_kernel.timing._zones import OPEN
from lanematch_kernel.timing.calendar import Bound, Hours, Timing

HOUR = 3600
_HOURS = {
    "none": None,
    "us": Hours(11 * HOUR, 14 * HOUR, 8 * HOUR, 30 * 60, 10 * HOUR, work_is_pause=True),
    "eu": Hours(9 * HOUR, OPEN, 270 * 60, 45 * 60, 11 * HOUR, work_is_pause=False),
}


def _checked(value: Any) -> Any:
    text = value.isoformat() if isinstance(value, date) else value
    if isinstance(text, str):
        Moment.parse(text)
    return text


_Time = Annotated[str | None, BeforeValidator(_checked)]


class Schedule(Model):
    model_config = ConfigDict(serialize_by_alias=True)

    speed_kmh: float = Field(70, ge=1, le=2000, description="On the road, without breaks.")
    handling_h: float = Field(1, ge=0, le=1000, description="To load, and again to unload.")
    max_wait_h: float | None = Field(
        24, ge=0, le=1e9, description="For each pickup after the first; null for no limit."
    )
    hours: Literal["none", "us", "eu"] = Field("none", description="The rule for drivers' hours.")
    from_: _Time = Field(None, alias="from", description="No work starts before this date or time.")
    until: _Time = Field(None, description="No work starts after this date or time.")
    max_days: float | None = Field(
        None, gt=0, le=1e9, description="From the first pickup until the truck is done or back."
    )

    @model_validator(mode="before")
    @classmethod
    def _is_an_object(cls, value: Any) -> Any:
        if not isinstance(value, Mapping | Schedule):
            raise ValueError('Use an object, such as {"hours": "us"}, or {} for the defaults')
        return value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        earliest, latest = self._bounds()
        if earliest.time > latest.time + DAY * (earliest.is_local != latest.is_local):
            raise ValueError("until is before from. Swap them")
        return self

    def _bounds(self) -> tuple[Bound, Bound]:
        return (
            Bound(*Moment.parse(self.from_)[:2]) if self.from_ else Bound(-OPEN),
            Bound(*Moment.parse(self.until).end()[:2]) if self.until else Bound(OPEN),
        )

    def timing(self, searched: Searched, circuity: float) -> Timing:
        calendars = searched.calendars()
        if calendars is None:
            raise RequestError(
                "A schedule needs dated loads, and this network has none. Add a column such as "
                "pickup_at or pickup_from, or say which column holds the pickups' dates. Or search "
                "without a schedule.",
                field="schedule",
            )
        earliest, latest = self._bounds()
        # Undated runs start from the month's first day, since a company may not learn the date of
        # another's load.
        month = datetime.fromtimestamp(calendars.first_time // DAY * DAY, UTC).replace(day=1)
        anchor = min(int(month.timestamp()), latest.time - 90 * DAY)
        times = [time for time in (anchor, earliest.time, latest.time) if abs(time) < OPEN]
        return Timing(
            calendars.base.view,
            calendars.added.view if calendars.added else None,
            zone_table(calendars.zones, calendars.times + times),
            seconds_per_km=HOUR * circuity / self.speed_kmh,
            handling=round(self.handling_h * HOUR),
            most_wait=_seconds(self.max_wait_h, HOUR),
            longest_run=_seconds(self.max_days, DAY),
            hours=_HOURS[self.hours],
            earliest=earliest,
            latest=latest,
            anchor=anchor,
        )


def _seconds(limit: float | None, unit: int) -> int:
    """Convert a limit on time to whole seconds.

    None, or a limit of over 50,000 days, becomes the constant for no limit.
    """
    return OPEN if limit is None or limit * unit > 50_000 * DAY else round(limit * unit)
