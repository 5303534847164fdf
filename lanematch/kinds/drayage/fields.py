"""Defines the fields of a drayage request: the lists and the settings of a day to plan."""

from pydantic import Field

from lanematch.kinds.circuity import StatedCircuity
from lanematch.kinds.conditions import Amount, Emissions
from lanematch.kinds.drayage.entries import (
    MOST_CONTAINERS,
    MOST_SITES,
    Carrier,
    Distance,
    Fuel,
    Hours,
    Site,
    Trip,
)
from lanematch.request import Listed, Request


class DrayageFields(Request):
    sites: Listed[Site] = Field(min_length=1, max_length=MOST_SITES)
    distances: Listed[Distance] = Field(
        [], max_length=250_000, description="Any that is not listed comes from coordinates."
    )
    carriers: Listed[Carrier] = Field(min_length=1, max_length=1000)
    trips: Listed[Trip] = Field(min_length=1, max_length=MOST_CONTAINERS)
    speed_kmh: float = Field(50, ge=1, le=1000, description="Average speed, loaded or empty.")
    delay_cost_per_hour: Amount = Field(20, description="When a pair's second trip is late.")
    compensation_per_km: Amount = Field(
        0, description="Paid to a trip's carrier by another that runs it."
    )
    max_pair_hours: Hours | None = Field(None, description="The longest pair, waiting included.")
    run_early: bool = Field(
        False, description="Let a pair's first trip end before its deadline, not just at it."
    )
    circuity: StatedCircuity = 1
    time_limit_s: float = Field(10, gt=0, le=3600, description="For assigning all trucks.")
    fuel: Fuel = Fuel()
    emissions: Emissions = Emissions()
