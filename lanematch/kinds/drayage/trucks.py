"""Puts one carrier's jobs on its trucks, and describes each truck's day."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lanematch.kinds.drayage.entries import Carrier, Truck
from lanematch.kinds.drayage.jobs import Job
from lanematch.kinds.drayage.problem import Problem
from lanematch_kernel.arrays import Ints
from lanematch_kernel.drayage.assignment import Assignment, assign
from lanematch_kernel.drayage.fleet import Fleet


@dataclass(frozen=True)
class Roster:
    carrier: Carrier
    jobs: list[Job]  # at their trucks' times
    fleet: Fleet
    assignment: Assignment

    def days(self, problem: Problem) -> list[dict[str, Any]]:
        days = []
        for truck, day in zip(
            self.carrier.trucks, self.fleet.days(self.assignment.truck), strict=True
        ):
            jobs = sorted((self.jobs[job] for job in day), key=lambda job: (job.start, job.hours))
            km = sum((job.km for job in jobs), 0.0)
            days.append(
                {
                    "carrier": self.carrier.id,
                    "truck": truck.id,
                    "hours": truck.hours,
                    "hours_used": sum((job.hours for job in jobs), 0.0),
                    "km": km,
                    "cost": _rate(self.carrier, truck) * km,
                    "jobs": [job.describe(problem) for job in jobs],
                }
            )
        return days

    def left_over(self, problem: Problem) -> list[dict[str, Any]]:
        most_spare = self.fleet.spare_hours(self.fleet.days(self.assignment.truck)).max()
        return [
            {**job.describe(problem), "reason": self._reason(place, most_spare)}
            for place, job in enumerate(self.jobs)
            if job.truck is None
        ]

    def _reason(self, place: int, most_spare: float) -> str:
        fleet = self.fleet
        takes = f"It takes {fleet.hours[place]:.4g} hours"
        if not fleet.fits[place].any():
            return f"{takes}, and no truck may work more than {fleet.truck_hours.max():g}."
        if most_spare < fleet.hours[place]:
            return f"{takes}, and no truck has more than {most_spare:.4g} to spare."
        return f"{takes}, and the trucks with hours to spare have other jobs at that time."


def make_roster(
    carrier: Carrier, jobs: Sequence[Job], time_limit_s: float, stop_flag: Ints
) -> Roster:
    fleet = Fleet(
        containers=np.array([len(job.containers) for job in jobs], np.int32),
        km=np.array([job.km for job in jobs], float),
        hours=np.array([job.hours for job in jobs], float),
        earliest=np.array([job.start for job in jobs], float),
        latest=np.array([job.latest_start for job in jobs], float),
        cost_per_km=np.array([_rate(carrier, truck) for truck in carrier.trucks], float),
        truck_hours=np.array([truck.hours for truck in carrier.trucks], float),
    )
    assignment = assign(fleet, time_limit_s, stop_flag)
    placed = [
        job if truck < 0 else job.on_truck(carrier.trucks[truck].id, start)
        for job, truck, start in zip(jobs, assignment.truck, assignment.start.tolist(), strict=True)
    ]
    return Roster(carrier, placed, fleet, assignment)


def _rate(carrier: Carrier, truck: Truck) -> float:
    return carrier.cost_per_km if truck.cost_per_km is None else truck.cost_per_km
