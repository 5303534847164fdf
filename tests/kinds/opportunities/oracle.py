"""docs/opportunities.md in plain Python: every opportunity of a small network, and a route's walk.

Lanes must differ in their loads, since the order of equally heavy ones is the kernel's own.
"""

from collections import namedtuple
from itertools import product

import pytest

from lanematch.freight.lane_columns import WEEKDAYS
from tests.kinds.neighbours.geometry import Ground
from tests.kinds.trailers import served_by

Lane = namedtuple("Lane", "id company loads ends equipment days")
FIGURES = "total_km shared_km total_loads shared_loads total_load_km shared_load_km".split()  # noqa: SIM905
LEAVING, ON_THE_WAY, ARRIVING = range(3)


def simple_lanes(records, ground):
    lanes = [
        Lane(
            lane["lane_id"],
            lane.get("company") or (lane["lane_id"],),
            lane["loads"],
            ground.ends(lane),
            lane.get("equipment"),
            tuple(lane.get("weekdays") or WEEKDAYS),
        )
        for lane in records
    ]
    return sorted(lanes, key=lambda lane: -lane.loads)


def add_up(lanes, legs):
    """The figures and ratios, and each lane's shared load-km, from legs of (km, lanes aboard)."""
    shared = [(km, aboard) for km, aboard in legs if len(aboard) > 1 and km > 0]
    load_km = {one: one.loads * sum(km for km, aboard in shared if one in aboard) for one in lanes}
    values = [
        sum(km for km, _ in legs),
        sum(km for km, _ in shared),
        sum(lane.loads for lane in lanes),
        sum(lane.loads for lane in lanes if load_km[lane]),
        sum(km * lane.loads for km, aboard in legs for lane in aboard),
        sum(load_km.values()),
    ]
    ratios = {f"{FIGURES[i + 1]}_ratio": values[i + 1] / values[i] for i in (0, 2, 4)}
    return dict(zip(FIGURES, values, strict=True)) | ratios, load_km


def walk(item, records, geometry):
    """Check a listed opportunity by driving its paths."""
    ground = Ground(geometry)
    lanes = {lane.id: lane for lane in simple_lanes(records, ground)}
    waiting, legs, finishes = set(item["lanes"]), [], []
    assert len(waiting) == len(item["lanes"]) >= 2
    for path in item["paths"]:
        aboard = {lanes[name] for name in path["aboard"]}
        here, left = (None, set()) if path["after"] is None else finishes[path["after"]]
        assert aboard <= left
        left -= aboard
        for stop in path["stops"]:
            lane, drops = lanes[stop["lane"]], stop["action"] == "drop"
            site = lane.ends[drops]
            assert site == ((stop["lat"], stop["lon"]) if ground.sphere else (stop["x"], stop["y"]))
            legs.append((ground.km(here or site, site), frozenset(aboard)))
            assert abs(stop["km"] - legs[-1][0]) < 1e-6
            here = site
            if drops:
                aboard.remove(lane)
            else:
                waiting.remove(lane.id)
                aboard.add(lane)
        finishes.append((here, aboard))
    assert not waiting
    assert not any(left for _, left in finishes)
    figures, load_km = add_up([lanes[name] for name in item["lanes"]], legs)
    assert {name: item[name] for name in figures} == pytest.approx(figures, rel=1e-7)
    parts = {}
    for lane, part in load_km.items():
        parts[lane.company] = parts.get(lane.company, 0) + part
    listed = {s["company"] or tuple(s["lanes"]): s["shared_load_km"] for s in item["shares"]}
    assert listed == pytest.approx(parts, rel=1e-7)


class Oracle:
    def __init__(self, records, geometry, request):
        self.ground, self.request = Ground(geometry), request
        self.all_lanes = simple_lanes(records, self.ground)
        self.sites = {site for lane in self.all_lanes for site in lane.ends}

    def opportunities(self):
        """Each as (its lanes' ids, its figures)."""
        ask = self.request
        heavy = [lane for lane in self.all_lanes if lane.loads >= ask.min_loads]
        eligible = [
            lane
            for lane in heavy
            if lane.company not in ask.exclude_companies
            and (not ask.companies or lane.company in ask.companies)
        ]
        named = [one for one in heavy if one.id in (ask.lanes or ()) or one.company == ask.company]
        names = {lane.equipment for lane in self.all_lanes} - {None} or {None}
        trailers = set.union(*map(served_by, names))
        for self.client in named if ask.lanes or ask.company else eligible:
            able = [lane for lane in heavy if lane in eligible or lane == self.client]
            for self.lanes in {
                tuple(
                    one
                    for one in able
                    if (not one.equipment or trailer in served_by(one.equipment))
                    and day in one.days
                )
                for trailer, day in product(trailers, WEEKDAYS)
            }:
                if self.client in self.lanes:
                    yield from self._of_client(as_guest=bool(named))

    def _of_client(self, as_guest):
        yield from self._grow({}, {}, [], self.client, self.request.max_clusters)
        hosts = [
            lane
            for lane in self.lanes
            if as_guest
            and lane != self.client
            and self._may_lead(lane, {})
            and self.ground.carries(lane.ends, self.client.ends, self.request.corridor_km)
        ]
        for host in hosts[:5]:
            yield from self._grow({}, {}, [], host, 2)

    def _may_lead(self, lane, hops):
        taken = {one.company for one in (self.client, *hops.values())}
        return self.request.partners == "any" or lane == self.client or lane.company not in taken

    def _around(self, centre):
        return {one for one in self.sites if self.ground.km(one, centre) <= self.request.radius_km}

    def _grow(self, cluster, hops, centres, leader, most):
        km, (start, end) = self.ground.km, leader.ends
        if not centres:
            centres = [start]
            cluster = {site: 0 for site in self._around(start) if km(site, start) <= km(site, end)}
        new = len(centres)
        cluster = dict.fromkeys(self._around(end), new) | cluster
        hops, centres = hops | {(new - 1, new): leader}, [*centres, end]
        for hop in [(new, i) for i in range(new)] + [(i, new) for i in range(new - 1)]:
            for lane in self.lanes:
                if tuple(map(cluster.get, lane.ends)) == hop and self._may_lead(lane, hops):
                    hops.setdefault(hop, lane)
        rides = self._rides(cluster, hops)
        if self._holds(rides, cluster, hops, new):
            legs = self._drive(rides, hops)
            yield frozenset(lane.id for lane in rides), add_up(rides, legs)[0]
        tried = set(cluster)
        for lane in self.lanes if len(centres) < most else ():
            leaves = cluster.get(lane.ends[0]) == new and lane.ends[1] not in tried
            if leaves and self._may_lead(lane, hops):
                tried |= self._around(lane.ends[1])
                yield from self._grow(cluster, hops, centres, lane, most)

    def _rides(self, cluster, hops):
        """By lane: the hops that it rides, and the stages in which it gets on and off."""

        def stage(site, hop, end):
            if cluster.get(site) in hop:
                return (LEAVING, ARRIVING)[end] if cluster[site] == hop[end] else None
            off_km, _ = self.ground.beside(*hops[hop].ends, site)
            return ON_THE_WAY if off_km <= self.request.corridor_km else None

        rides, standing = {}, {}
        for lane in self.lanes:
            between = tuple(map(cluster.get, lane.ends))
            options = [[between]] * (between in hops)
            if None in between:
                options = [[hop] for hop in hops] + [
                    [*((i, i + 1) for i in range(last[0] - more, last[0])), last]
                    for more in range(1, 6)
                    for last in hops
                    if more <= last[0]
                ]
            for ride in options:
                stages = stage(lane.ends[0], ride[0], 0), stage(lane.ends[1], ride[-1], 1)
                if None not in stages and (
                    len(ride) > 1
                    or stages != (ON_THE_WAY, ON_THE_WAY)
                    or self.ground.carries(hops[ride[0]].ends, lane.ends, self.request.corridor_km)
                ):
                    rides[lane] = ride, stages
                    essential = lane in (self.client, *hops.values())
                    standing[lane] = 0 if essential else 1 + (None in between)
                    break
        ranked = sorted(rides, key=standing.get)
        if self.request.partners == "others":
            ranked = [a for a in ranked if a == next(b for b in ranked if b.company == a.company)]
        return {lane: rides[lane] for lane in ranked[: self.request.max_lanes]}

    def _holds(self, rides, cluster, hops, last):
        def joined(i):
            riders = sum(tuple(map(cluster.get, lane.ends)) == (i, i + 1) for lane in rides)
            return riders > 1 or any(end <= i < start for start, end in hops)

        present = len(rides) > 1 and {self.client, *hops.values()} <= set(rides)
        return present and (last == 1 or all(map(joined, range(last))))

    def _drive(self, rides, hops):
        legs, pivots = [], {}
        for hop, leader in hops.items():
            here = pivots.get(hop[0], leader.ends[0])
            aboard = {lane for lane, (ride, _) in rides.items() if hop in ride[1:]}
            for stage in range(3):
                calls = {
                    (lane, end)
                    for (lane, (ride, stages)), end in product(rides.items(), (0, 1))
                    if (ride[-end], stages[end]) == (hop, stage)
                }
                while calls:
                    due = {lane.ends[end] for lane, end in calls if not end or lane in aboard}
                    if stage == ON_THE_WAY:
                        progress = {site: self.ground.beside(*leader.ends, site)[1] for site in due}
                        horizon = min(progress.values()) + 2 * self.request.corridor_km
                        due = {site for site in due if progress[site] <= horizon}
                    km, here = min((self.ground.km(here, site), site) for site in due)
                    legs.append((km, frozenset(aboard)))
                    made = {
                        (lane, end)
                        for lane, end in calls
                        if lane.ends[end] == here and (not end or lane in aboard)
                    }
                    aboard ^= {lane for lane, _ in made}
                    calls -= made
            if hop[1] == hop[0] + 1:
                pivots[hop[1]] = here
        return legs
