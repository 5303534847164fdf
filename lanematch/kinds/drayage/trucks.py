"""Puts one carrier's hauls on its trucks, and describes each truck's day."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lanematch.kinds.drayage.entries import Carrier, Truck
from lanematch.kinds.drayage.hauls import Haul
from lanematch.kinds.drayage.problem import Problem
from lanematch_kernel.arrays import Ints
from lanematch_kernel.drayage.assignment import Assignment, assign
from lanematch_kernel.drayage.fleet import Fleet


@dataclass(frozen=True)
class Roster:
    carrier: Carrier
    hauls: list[Haul]  # at their trucks' times
    fleet: Fleet
    assignment: Assignment

    def days(self, problem: Problem) -> list[dict[str, Any]]:
        days = []
        for truck, day in zip(
            self.carrier.trucks, self.fleet.days(self.assignment.truck), strict=True
        ):
            hauls = sorted(
                (self.hauls[haul] for haul in day), key=lambda haul: (haul.start, haul.hours)
            )
            km = sum((haul.km for haul in hauls), 0.0)
            days.append(
                {
                    "carrier": self.carrier.id,
                    "truck": truck.id,
                    "hours": truck.hours,
                    "hours_used": sum((haul.hours for haul in hauls), 0.0),
                    "km": km,
                    "cost": _rate(self.carrier, truck) * km,
                    "jobs": [haul.describe(problem) for haul in hauls],
                }
            )
        return days

    def left_over(self, problem: Problem) -> list[dict[str, Any]]:
        most_spare = self.fleet.spare_hours(self.fleet.days(self.assignment.truck)).max()
        return [
            {**haul.describe(problem), "reason": self._reason(number, most_spare)}
            for number, haul in enumerate(self.hauls)
            if haul.truck is None
        ]

    def _reason(self, number: int, most_spare: float) -> str:
        fleet = self.fleet
        takes = f"It takes {fleet.hours[number]:.4g} hours"
        if not fleet.fits[number].any():
            return f"{takes}, and no truck may work more than {fleet.truck_hours.max():g}."
        if most_spare < fleet.hours[number]:
            return f"{takes}, and no truck has more than {most_spare:.4g} to spare."
        return f"{takes}, and the trucks with hours to spare have other jobs at that time."


def make_roster(
    carrier: Carrier, hauls: Sequence[Haul], time_limit_s: float, stop_flag: Ints
) -> Roster:
    fleet = Fleet(
        containers=np.array([len(haul.containers) for haul in hauls], np.int32),
        km=np.array([haul.km for haul in hauls], float),
        hours=np.array([haul.hours for haul in hauls], float),
        earliest=np.array([haul.start for haul in hauls], float),
        latest=np.array([haul.latest_start for haul in hauls], float),
        cost_per_km=np.array([_rate(carrier, truck) for truck in carrier.trucks], float),
        truck_hours=np.array([truck.hours for truck in carrier.trucks], float),
    )
    assignment = assign(fleet, time_limit_s, stop_flag)
    placed = [
        haul if truck < 0 else haul.on_truck(carrier.trucks[truck].id, start)
        for haul, truck, start in zip(
            hauls, assignment.truck, assignment.start.tolist(), strict=True
        )
    ]
    return Roster(carrier, placed, fleet, assignment)


def _rate(carrier: Carrier, truck: Truck) -> float:
    return carrier.cost_per_km if truck.cost_per_km is None else truck.cost_per_km
