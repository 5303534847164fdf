"""A job is what one truck does in one go: a pair of trips, or one trip and its empty return."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

from lanematch.kinds.drayage.problem import Problem
from lanematch_kernel.drayage.pairing import Pairs

JobType = Literal["balanced", "pair", "single"]


class Move(NamedTuple):
    """One leg of a job. Times are hours from the job's start."""

    origin: str
    destination: str
    trip: str | None  # None for an empty leg
    km: float
    start: float
    end: float


@dataclass(frozen=True)
class Job:
    type: JobType
    carrier: int
    containers: tuple[int, ...]
    moves: tuple[Move, ...]
    km: float
    empty_km: float
    start: float
    latest_start: float  # until then, a later start costs nothing
    delay_hours: float = 0.0
    saving: float = 0.0
    # What the carrier pays, by the number of the carrier that is paid.
    compensation: dict[int, float] = field(default_factory=dict)
    truck: str | None = None

    @property
    def hours(self) -> float:
        return self.moves[-1].end

    def on_truck(self, truck: str, start: float) -> Self:
        return replace(self, truck=truck, start=start)

    def describe(self, problem: Problem) -> dict[str, Any]:
        carriers = problem.request.carriers
        trips = [problem.trips[container] for container in self.containers]
        return {
            "type": self.type,
            "trips": [trip.id for trip in trips],
            "owners": [trip.carrier for trip in trips],
            "carrier": carriers[self.carrier].id,
            "truck": self.truck,
            "start": self.start,
            "end": self.start + self.hours,
            "km": self.km,
            "empty_km": self.empty_km,
            "cost": carriers[self.carrier].cost_per_km * self.km,
            "delay_hours": self.delay_hours,
            "delay_cost": problem.request.delay_cost_per_hour * self.delay_hours,
            "compensation": sum(self.compensation.values(), 0.0),
            "saving": self.saving,
            "legs": [
                {
                    "from": move.origin,
                    "to": move.destination,
                    "trip": move.trip,
                    "loaded": move.trip is not None,
                    "km": move.km,
                    "start": self.start + move.start,
                    "end": self.start + move.end,
                }
                for move in self.moves
            ],
        }


def single_job(problem: Problem, container: int) -> Job:
    box = problem.market.containers
    loaded = _loaded(problem, container, 0.0)
    back = _empty_after(problem, loaded, loaded.origin, float(box.return_km[container]))
    window = float(box.earliest[container]), float(box.on_time[container])
    carrier, km = int(box.carrier[container]), loaded.km + back.km
    return Job("single", carrier, (container,), (loaded, back), km, back.km, *window)


def pair_jobs(problem: Problem, pairs: Pairs, job_type: JobType) -> list[Job]:
    """Greatest saving first."""
    jobs = [_pair_job(problem, pairs, place, job_type) for place in range(len(pairs.first))]
    return sorted(jobs, key=lambda job: (-job.saving, job.containers))


def _pair_job(problem: Problem, pairs: Pairs, place: int, job_type: JobType) -> Job:
    box = problem.market.containers
    containers = int(pairs.first[place]), int(pairs.second[place])
    carrier, start = int(pairs.carrier[place]), float(pairs.start[place])
    first = _loaded(problem, containers[0], 0.0)
    second = _loaded(problem, containers[1], float(pairs.second_start[place]) - start)
    empty = _empty_after(problem, first, second.origin, float(pairs.empty_km[place]))
    compensation: dict[int, float] = {}
    for container in containers:
        if (owner := int(box.carrier[container])) != carrier:
            compensation[owner] = compensation.get(owner, 0) + float(box.compensation[container])
    return Job(
        job_type,
        carrier,
        containers,
        (first, second) if first.destination == second.origin else (first, empty, second),
        first.km + empty.km + second.km,
        empty.km,
        start,
        start + float(pairs.slack_hours[place]),
        float(pairs.delay_hours[place]),
        float(pairs.saving[place]),
        compensation,
    )


def _loaded(problem: Problem, container: int, start: float) -> Move:
    box, trip = problem.market.containers, problem.trips[container]
    end = start + float(box.hours[container])
    return Move(trip.origin, trip.destination, trip.id, float(box.km[container]), start, end)


def _empty_after(problem: Problem, move: Move, site: str, km: float) -> Move:
    end = move.end + km / problem.request.speed_kmh
    return Move(move.destination, site, None, km, move.end, end)
