# The types of `solve`, `Network.solve` and `Client.solve`, for editors. Nothing runs this file.
# `make signatures` writes it from the request models, so do not edit it.
# fmt: off
# ruff: noqa

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NotRequired, Required, TypedDict, Unpack, overload

from lanematch.client import Client
from lanematch.freight.network import Network
from lanematch.kinds.cover.document import CoverDocument
from lanematch.kinds.cover.result import CoverResult
from lanematch.kinds.drayage.document import DrayageDocument
from lanematch.kinds.drayage.result import DrayageResult
from lanematch.kinds.matching.document import MatchesDocument
from lanematch.kinds.matching.matches import Matches
from lanematch.kinds.neighbours.document import NeighboursDocument
from lanematch.kinds.neighbours.result import NeighboursResult
from lanematch.kinds.opportunities.document import OpportunitiesDocument
from lanematch.kinds.opportunities.result import OpportunitiesResult

class Emissions(TypedDict):
    loaded_g_per_km: NotRequired[float]
    """ Default: 982. """
    empty_g_per_km: NotRequired[float]
    """ Default: 601. """

Schedule = TypedDict("Schedule", {
    "speed_kmh": NotRequired[float],
    "handling_h": NotRequired[float],
    "max_wait_h": NotRequired[float | None],
    "hours": NotRequired[Literal["none", "us", "eu"]],
    "from": NotRequired[str | None],
    "until": NotRequired[str | None],
    "max_days": NotRequired[float | None],
})

class Tariff(TypedDict):
    per_km: NotRequired[float]
    """ For each loaded km. Default: 1. """
    empty_per_km: NotRequired[float | None]
    """ For each empty km. Default: per_km. """
    per_truck: NotRequired[float]
    """ Once for each truck. Default: 0. """
    per_mile: NotRequired[float | None]
    """ In place of per_km. Default beside empty_per_mile: 1. """
    empty_per_mile: NotRequired[float | None]
    """ In place of empty_per_km. """

class TriangularFields(TypedDict):
    lanes: NotRequired[Iterable[str] | None]
    """ Lane ids. Default: all. """
    company: NotRequired[str | None]
    """ All lanes of this company. """
    partners: NotRequired[Literal["any", "others"]]
    """ "others" asks for a different company on every lane. Default: 'any'. """
    exclude_companies: NotRequired[Iterable[str]]
    """ Companies that may not be partners. """
    min_loads: NotRequired[float]
    """ The fewest loads per period on any lane. Default: 0. """
    max_empty_leg_km: NotRequired[float | None]
    """ The longest empty leg of a tour. """
    schedule: NotRequired[Schedule | Mapping[str, Any] | None]
    """ Only matches whose dated loads one truck can drive. {} has the defaults. """
    tariff: NotRequired[Tariff | Mapping[str, Any] | Literal["fitted"]]
    """ What a truck costs, or "fitted" to learn it from the prices. Default: {'per_km': 1.0,
    'empty_per_km': None, 'per_truck': 0.0, 'per_mile': None, 'empty_per_mile': None}. """
    baseline: NotRequired[Literal["empty_return", "fares"]]
    """ Savings are against trucks that return empty, or against one-way fares. Default:
    'empty_return'. """
    empty_share: NotRequired[float]
    """ With fares: the part of their km that your carriers drive empty. Default: 0.17. """
    sharing: NotRequired[Literal["shapley", "nucleolus", "proportional"]]
    """ How companies split a match's cost. Default: 'shapley'. """
    players: NotRequired[Literal["companies", "lanes"]]
    """ With "lanes", savings are against each lane running alone. Default: 'companies'. """
    currency: NotRequired[str | None]
    """ The tariff's, as the result's saving_unit. """
    circuity: NotRequired[float | Literal["fitted"]]
    """ Road km for each straight-line km, or "fitted" to learn it from the distance column. Not
    used with a matrix. Default: 1. """
    emissions: NotRequired[Emissions | Mapping[str, Any]]
    """ Grams of CO2 a km, loaded and empty. Default: {'loaded_g_per_km': 982.0, 'empty_g_per_km':
    601.0}. """
    k: NotRequired[int | None]
    """ Matches for each lane; null for all of them. Default: 10. """
    distinct_partners: NotRequired[bool]
    """ Going down the ranking, skip a match that reuses a partner lane. Default: False. """
    rank_by: NotRequired[Literal["rate", "km_saved"]]
    """ "km_saved" ranks by the km that the client saves in a period. Default: 'rate'. """
    shortlist: NotRequired[int | None]
    """ List only so many deals: those that save the most, with no load used twice. """
    explain: NotRequired[bool]
    """ Add `ruled_out_by`: the conditions that leave lanes without a match. Default: False. """
    min_occupied_rate: NotRequired[float]
    """ Loaded km over total km. Default: 0.75. """
    max_distance_factor: NotRequired[float | None]
    """ The longest tour, as a multiple of the client's lane; null for no limit. Default: 4. """
    max_distance_km: NotRequired[float | None]
    """ The longest tour. """

class RoundTripFields(TypedDict):
    lanes: NotRequired[Iterable[str] | None]
    """ Lane ids. Default: all. """
    company: NotRequired[str | None]
    """ All lanes of this company. """
    partners: NotRequired[Literal["any", "others"]]
    """ "others" asks for a different company on every lane. Default: 'any'. """
    exclude_companies: NotRequired[Iterable[str]]
    """ Companies that may not be partners. """
    min_loads: NotRequired[float]
    """ The fewest loads per period on any lane. Default: 0. """
    max_empty_leg_km: NotRequired[float | None]
    """ The longest empty leg of a tour. """
    schedule: NotRequired[Schedule | Mapping[str, Any] | None]
    """ Only matches whose dated loads one truck can drive. {} has the defaults. """
    tariff: NotRequired[Tariff | Mapping[str, Any] | Literal["fitted"]]
    """ What a truck costs, or "fitted" to learn it from the prices. Default: {'per_km': 1.0,
    'empty_per_km': None, 'per_truck': 0.0, 'per_mile': None, 'empty_per_mile': None}. """
    baseline: NotRequired[Literal["empty_return", "fares"]]
    """ Savings are against trucks that return empty, or against one-way fares. Default:
    'empty_return'. """
    empty_share: NotRequired[float]
    """ With fares: the part of their km that your carriers drive empty. Default: 0.17. """
    sharing: NotRequired[Literal["shapley", "nucleolus", "proportional"]]
    """ How companies split a match's cost. Default: 'shapley'. """
    players: NotRequired[Literal["companies", "lanes"]]
    """ With "lanes", savings are against each lane running alone. Default: 'companies'. """
    currency: NotRequired[str | None]
    """ The tariff's, as the result's saving_unit. """
    circuity: NotRequired[float | Literal["fitted"]]
    """ Road km for each straight-line km, or "fitted" to learn it from the distance column. Not
    used with a matrix. Default: 1. """
    emissions: NotRequired[Emissions | Mapping[str, Any]]
    """ Grams of CO2 a km, loaded and empty. Default: {'loaded_g_per_km': 982.0, 'empty_g_per_km':
    601.0}. """
    k: NotRequired[int | None]
    """ Matches for each lane; null for all of them. Default: 10. """
    distinct_partners: NotRequired[bool]
    """ Going down the ranking, skip a match that reuses a partner lane. Default: False. """
    rank_by: NotRequired[Literal["rate", "km_saved"]]
    """ "km_saved" ranks by the km that the client saves in a period. Default: 'rate'. """
    shortlist: NotRequired[int | None]
    """ List only so many deals: those that save the most, with no load used twice. """
    explain: NotRequired[bool]
    """ Add `ruled_out_by`: the conditions that leave lanes without a match. Default: False. """
    min_occupied_rate: NotRequired[float]
    """ Loaded km over total km. Default: 0.75. """
    max_distance_factor: NotRequired[float | None]
    """ The longest tour, as a multiple of the client's lane; null for no limit. Default: 4. """
    max_distance_km: NotRequired[float | None]
    """ The longest tour. """

class MixedFields(TypedDict):
    lanes: NotRequired[Iterable[str] | None]
    """ Lane ids. Default: all. """
    company: NotRequired[str | None]
    """ All lanes of this company. """
    partners: NotRequired[Literal["any", "others"]]
    """ "others" asks for a different company on every lane. Default: 'any'. """
    exclude_companies: NotRequired[Iterable[str]]
    """ Companies that may not be partners. """
    min_loads: NotRequired[float]
    """ The fewest loads per period on any lane. Default: 0. """
    max_empty_leg_km: NotRequired[float | None]
    """ The longest empty leg of a tour. """
    schedule: NotRequired[Schedule | Mapping[str, Any] | None]
    """ Only matches whose dated loads one truck can drive. {} has the defaults. """
    tariff: NotRequired[Tariff | Mapping[str, Any] | Literal["fitted"]]
    """ What a truck costs, or "fitted" to learn it from the prices. Default: {'per_km': 1.0,
    'empty_per_km': None, 'per_truck': 0.0, 'per_mile': None, 'empty_per_mile': None}. """
    baseline: NotRequired[Literal["empty_return", "fares"]]
    """ Savings are against trucks that return empty, or against one-way fares. Default:
    'empty_return'. """
    empty_share: NotRequired[float]
    """ With fares: the part of their km that your carriers drive empty. Default: 0.17. """
    sharing: NotRequired[Literal["shapley", "nucleolus", "proportional"]]
    """ How companies split a match's cost. Default: 'shapley'. """
    players: NotRequired[Literal["companies", "lanes"]]
    """ With "lanes", savings are against each lane running alone. Default: 'companies'. """
    currency: NotRequired[str | None]
    """ The tariff's, as the result's saving_unit. """
    circuity: NotRequired[float | Literal["fitted"]]
    """ Road km for each straight-line km, or "fitted" to learn it from the distance column. Not
    used with a matrix. Default: 1. """
    emissions: NotRequired[Emissions | Mapping[str, Any]]
    """ Grams of CO2 a km, loaded and empty. Default: {'loaded_g_per_km': 982.0, 'empty_g_per_km':
    601.0}. """
    k: NotRequired[int | None]
    """ Matches for each lane; null for all of them. Default: 10. """
    distinct_partners: NotRequired[bool]
    """ Going down the ranking, skip a match that reuses a partner lane. Default: False. """
    rank_by: NotRequired[Literal["rate", "km_saved"]]
    """ "km_saved" ranks by the km that the client saves in a period. Default: 'rate'. """
    shortlist: NotRequired[int | None]
    """ List only so many deals: those that save the most, with no load used twice. """
    explain: NotRequired[bool]
    """ Add `ruled_out_by`: the conditions that leave lanes without a match. Default: False. """
    max_reduction_rate: NotRequired[float]
    """ The route's km over the lanes' km; at best a third. Default: 0.6. """
    size: NotRequired[Literal[2, 3]]
    """ Lanes in a load. Default: 3. """
    position: NotRequired[Literal["first", "any"]]
    """ When the client is loaded. Default: 'first'. """

class DealsFields(TypedDict):
    lanes: NotRequired[Iterable[str] | None]
    """ Lane ids. Default: all. """
    company: NotRequired[str | None]
    """ All lanes of this company. """
    partners: NotRequired[Literal["any", "others"]]
    """ "others" asks for a different company on every lane. Default: 'any'. """
    exclude_companies: NotRequired[Iterable[str]]
    """ Companies that may not be partners. """
    min_loads: NotRequired[float]
    """ The fewest loads per period on any lane. Default: 0. """
    max_empty_leg_km: NotRequired[float | None]
    """ The longest empty leg of a tour. """
    schedule: NotRequired[Schedule | Mapping[str, Any] | None]
    """ Only matches whose dated loads one truck can drive. {} has the defaults. """
    tariff: NotRequired[Tariff | Mapping[str, Any] | Literal["fitted"]]
    """ What a truck costs. If left out: fitted if prices allow, else km. Default: 'fitted'. """
    baseline: NotRequired[Literal["empty_return", "fares"]]
    """ Savings are against trucks that return empty, or against one-way fares. Default: 'fares'.
    """
    empty_share: NotRequired[float]
    """ With fares: the part of their km that your carriers drive empty. Default: 0.17. """
    sharing: NotRequired[Literal["shapley", "nucleolus", "proportional"]]
    """ How companies split a match's cost. Default: 'shapley'. """
    players: NotRequired[Literal["companies", "lanes"]]
    """ Who shares a deal's saving. Default: 'lanes'. """
    currency: NotRequired[str | None]
    """ The tariff's, as the result's saving_unit. """
    circuity: NotRequired[float | Literal["fitted"]]
    """ Road km for each straight-line km, or "fitted" to learn it from the distance column. Not
    used with a matrix. If left out: fitted if distances allow, else 1. Default: 'fitted'. """
    emissions: NotRequired[Emissions | Mapping[str, Any]]
    """ Grams of CO2 a km, loaded and empty. Default: {'loaded_g_per_km': 982.0, 'empty_g_per_km':
    601.0}. """
    min_occupied_rate: NotRequired[float]
    """ Loaded km over total km. Default: 0.75. """
    max_distance_factor: NotRequired[float | None]
    """ The longest tour, as a multiple of the client's lane; null for no limit. Default: 4. """
    max_distance_km: NotRequired[float | None]
    """ The longest tour. """
    max_reduction_rate: NotRequired[float]
    """ The route's km over the lanes' km; at best a third. Default: 0.6. """
    forms: NotRequired[Iterable[Literal["round_trip", "triangular", "mixed"]]]
    """ Mixed loads need a fill on each of their lanes. Default: ['round_trip', 'triangular',
    'mixed']. """
    shortlist: NotRequired[int | None]
    """ The most deals to list; null for no limit. Default: 50. """
    time_limit_s: NotRequired[float]
    """ Then the best so far is listed, and complete is false. Default: 60. """
    explain: NotRequired[bool]
    """ Add `ruled_out_by`: the conditions that leave lanes without a match. Default: False. """

class EvaluateFields(TypedDict):
    partners: NotRequired[Literal["any", "others"]]
    """ "others" asks for a different company on every lane. Default: 'any'. """
    exclude_companies: NotRequired[Iterable[str]]
    """ Companies that may not be partners. """
    min_loads: NotRequired[float]
    """ The fewest loads per period on any lane. Default: 0. """
    max_empty_leg_km: NotRequired[float | None]
    """ The longest empty leg of a tour. """
    schedule: NotRequired[Schedule | Mapping[str, Any] | None]
    """ Only matches whose dated loads one truck can drive. {} has the defaults. """
    tariff: NotRequired[Tariff | Mapping[str, Any] | Literal["fitted"]]
    """ What a truck costs, or "fitted" to learn it from the prices. Default: {'per_km': 1.0,
    'empty_per_km': None, 'per_truck': 0.0, 'per_mile': None, 'empty_per_mile': None}. """
    baseline: NotRequired[Literal["empty_return", "fares"]]
    """ Savings are against trucks that return empty, or against one-way fares. Default:
    'empty_return'. """
    empty_share: NotRequired[float]
    """ With fares: the part of their km that your carriers drive empty. Default: 0.17. """
    sharing: NotRequired[Literal["shapley", "nucleolus", "proportional"]]
    """ How companies split a match's cost. Default: 'shapley'. """
    players: NotRequired[Literal["companies", "lanes"]]
    """ With "lanes", savings are against each lane running alone. Default: 'companies'. """
    currency: NotRequired[str | None]
    """ The tariff's, as the result's saving_unit. """
    circuity: NotRequired[float | Literal["fitted"]]
    """ Road km for each straight-line km, or "fitted" to learn it from the distance column. Not
    used with a matrix. Default: 1. """
    emissions: NotRequired[Emissions | Mapping[str, Any]]
    """ Grams of CO2 a km, loaded and empty. Default: {'loaded_g_per_km': 982.0, 'empty_g_per_km':
    601.0}. """
    min_occupied_rate: NotRequired[float]
    """ Loaded km over total km. Default: 0.75. """
    max_distance_factor: NotRequired[float | None]
    """ The longest tour, as a multiple of the client's lane; null for no limit. Default: 4. """
    max_distance_km: NotRequired[float | None]
    """ The longest tour. """
    max_reduction_rate: NotRequired[float]
    """ The route's km over the lanes' km; at best a third. Default: 0.6. """
    form: NotRequired[Literal["tour", "mixed"]]
    """ How one truck runs the lanes. Default: 'tour'. """
    lanes: Required[Iterable[str]]
    """ Lane ids in the order of driving or loading. """

class NeighboursFields(TypedDict):
    lanes: NotRequired[Iterable[str] | None]
    """ Lane ids. Default: all. """
    company: NotRequired[str | None]
    """ All lanes of this company. """
    partners: NotRequired[Literal["any", "others"]]
    """ "others" asks for a different company on every lane. Default: 'any'. """
    exclude_companies: NotRequired[Iterable[str]]
    """ Companies that may not be partners. """
    min_loads: NotRequired[float]
    """ The fewest loads per period on any lane. Default: 0. """
    radius_km: NotRequired[float]
    """ How far apart two lane ends may lie. Default: 25. """
    corridor_km: NotRequired[float]
    """ How far from a lane a load may be collected or dropped on the way. Default: 5. """
    relation: NotRequired[Literal["bundle", "backhaul", "en_route"]]
    """ Same ends, opposite ends, or both ends along the lane. Default: 'bundle'. """
    max_pairs: NotRequired[int]
    """ Past this many, complete is false. Default: 10000000. """

class OpportunitiesFields(TypedDict):
    lanes: NotRequired[Iterable[str] | None]
    """ Lane ids. Default: all. """
    company: NotRequired[str | None]
    """ All lanes of this company. """
    partners: NotRequired[Literal["any", "others"]]
    """ "others" asks for a different company on every lane. Default: 'any'. """
    exclude_companies: NotRequired[Iterable[str]]
    """ Companies that may not be partners. """
    min_loads: NotRequired[float]
    """ The fewest loads per period on any lane. Default: 0. """
    radius_km: NotRequired[float]
    """ How far apart two lane ends may lie. Default: 25. """
    corridor_km: NotRequired[float]
    """ How far from a lane a load may be collected or dropped on the way. Default: 5. """
    companies: NotRequired[Iterable[str] | None]
    """ Only these companies, among themselves. """
    k: NotRequired[int | None]
    """ How many to list; null for up to 1000. Default: 10. """
    max_clusters: NotRequired[int]
    """ The most areas that one opportunity may join. Default: 3. """
    max_lanes: NotRequired[int]
    """ The most lanes in one opportunity; the heaviest stay. Default: 1000. """
    weights: NotRequired[Mapping[str, float]]
    """ The score is this weighted sum. Default: {'shared_load_km': 1}. """
    min_ratios: NotRequired[Mapping[str, float]]
    """ The least that each ratio may be. """
    max_overlap: NotRequired[float]
    """ The most of its lanes that one may have in common with another. Default: 0.5. """
    pareto: NotRequired[bool]
    """ List only those that no other beats on `objectives`. Default: False. """
    objectives: NotRequired[Iterable[Literal["total_km", "shared_km", "total_loads", "shared_loads", "total_load_km", "shared_load_km", "shared_km_ratio", "shared_loads_ratio", "shared_load_km_ratio"]]]
    """ With `pareto`: the figures or ratios, of which more is better. Default: ['shared_km',
    'shared_loads', 'shared_load_km', 'shared_load_km_ratio']. """
    time_limit_s: NotRequired[float]
    """ Then the best so far is listed, and complete is false. Default: 60. """

class CoverFields(TypedDict):
    lanes: NotRequired[Iterable[str] | None]
    """ Lane ids. Default: all. """
    company: NotRequired[str | None]
    """ All lanes of this company. """
    companies: NotRequired[Iterable[str] | None]
    """ Plan only the lanes of these companies. """
    max_legs: NotRequired[int | None]
    """ Loaded and empty legs in a tour; null for no limit. Default: 5. """
    max_empty_legs: NotRequired[int | None]
    """ Empty legs in a tour. """
    max_tour_km: NotRequired[float | None]
    """ The length of a tour. """
    method: NotRequired[Literal["best", "greedy"]]
    """ "greedy" keeps taking the tour with the highest loaded share. Default: 'best'. """
    use_loads: NotRequired[bool]
    """ Cover each lane as often as it has loads. Default: False. """
    time_limit_s: NotRequired[float]
    """ The best plan so far is returned by then. Default: 60. """
    order_by: NotRequired[Literal["lanes", "saving"]]
    """ "saving" lists first the tours that save the most km. Default: 'lanes'. """
    circuity: NotRequired[float | Literal["fitted"]]
    """ Road km for each straight-line km, or "fitted" to learn it from the distance column. Not
    used with a matrix. Default: 1. """
    emissions: NotRequired[Emissions | Mapping[str, Any]]
    """ Default: {'loaded_g_per_km': 982.0, 'empty_g_per_km': 601.0}. """

class Carrier(TypedDict):
    id: Required[str]
    cost_per_km: Required[float]
    trucks: NotRequired[Iterable[Truck | Mapping[str, Any]]]
    """ Without any, its work is not put on trucks. """

Distance = TypedDict("Distance", {
    "from": Required[str],
    "to": Required[str],
    "km": Required[float],
})

class Fuel(TypedDict):
    loaded_l_per_100km: NotRequired[float]
    """ Default: 37.1. """
    empty_l_per_100km: NotRequired[float]
    """ Default: 22.7. """

class Site(TypedDict):
    id: Required[str]
    port: NotRequired[bool]
    """ Trips from a port are imports, and to it exports. Default: False. """
    lat: NotRequired[float | None]
    lon: NotRequired[float | None]
    x: NotRequired[float | None]
    y: NotRequired[float | None]
    opens: NotRequired[float | str]
    """ Default: 0. """
    closes: NotRequired[float | str | None]

class Trip(TypedDict):
    id: Required[str]
    carrier: Required[str]
    origin: Required[str]
    destination: Required[str]
    containers: NotRequired[int]
    """ A truck takes one at a time. Default: 1. """
    deadline: NotRequired[float | str | None]
    """ When it is due at its destination. """
    compensation_per_km: NotRequired[float | None]
    """ Default: the request's. """

class Truck(TypedDict):
    id: Required[str]
    hours: Required[float | str]
    """ How long it may work in all. """
    cost_per_km: NotRequired[float | None]
    """ Default: its carrier's. """

class DrayageFields(TypedDict):
    sites: Required[Iterable[Site | Mapping[str, Any]]]
    distances: NotRequired[Iterable[Distance | Mapping[str, Any]]]
    """ Any that is not listed comes from coordinates. """
    carriers: Required[Iterable[Carrier | Mapping[str, Any]]]
    trips: Required[Iterable[Trip | Mapping[str, Any]]]
    speed_kmh: NotRequired[float]
    """ Average speed, loaded or empty. Default: 50. """
    delay_cost_per_hour: NotRequired[float]
    """ When a pair's second trip is late. Default: 20. """
    compensation_per_km: NotRequired[float]
    """ Paid to a trip's carrier by another that runs it. Default: 0. """
    max_pair_hours: NotRequired[float | str | None]
    """ The longest pair, waiting included. """
    run_early: NotRequired[bool]
    """ Let a pair's first trip end before its deadline, not just at it. Default: False. """
    circuity: NotRequired[float]
    """ Road km for each straight-line km. Not used with a matrix. Default: 1. """
    time_limit_s: NotRequired[float]
    """ For assigning all trucks. Default: 10. """
    fuel: NotRequired[Fuel | Mapping[str, Any]]
    """ Default: {'loaded_l_per_100km': 37.1, 'empty_l_per_100km': 22.7}. """
    emissions: NotRequired[Emissions | Mapping[str, Any]]
    """ Default: {'loaded_g_per_km': 982.0, 'empty_g_per_km': 601.0}. """

class AnyFields(TypedDict):
    lanes: NotRequired[Iterable[str] | None]
    company: NotRequired[str | None]
    partners: NotRequired[Literal["any", "others"]]
    exclude_companies: NotRequired[Iterable[str]]
    min_loads: NotRequired[float]
    max_empty_leg_km: NotRequired[float | None]
    schedule: NotRequired[Schedule | Mapping[str, Any] | None]
    tariff: NotRequired[Tariff | Mapping[str, Any] | Literal["fitted"]]
    baseline: NotRequired[Literal["empty_return", "fares"]]
    empty_share: NotRequired[float]
    sharing: NotRequired[Literal["shapley", "nucleolus", "proportional"]]
    players: NotRequired[Literal["companies", "lanes"]]
    currency: NotRequired[str | None]
    circuity: NotRequired[float | Literal["fitted"]]
    emissions: NotRequired[Emissions | Mapping[str, Any]]
    k: NotRequired[int | None]
    distinct_partners: NotRequired[bool]
    rank_by: NotRequired[Literal["rate", "km_saved"]]
    shortlist: NotRequired[int | None]
    explain: NotRequired[bool]
    min_occupied_rate: NotRequired[float]
    max_distance_factor: NotRequired[float | None]
    max_distance_km: NotRequired[float | None]
    max_reduction_rate: NotRequired[float]
    size: NotRequired[Literal[2, 3]]
    position: NotRequired[Literal["first", "any"]]
    forms: NotRequired[Iterable[Literal["round_trip", "triangular", "mixed"]]]
    time_limit_s: NotRequired[float]
    form: NotRequired[Literal["tour", "mixed"]]
    radius_km: NotRequired[float]
    corridor_km: NotRequired[float]
    relation: NotRequired[Literal["bundle", "backhaul", "en_route"]]
    max_pairs: NotRequired[int]
    companies: NotRequired[Iterable[str] | None]
    max_clusters: NotRequired[int]
    max_lanes: NotRequired[int]
    weights: NotRequired[Mapping[str, float]]
    min_ratios: NotRequired[Mapping[str, float]]
    max_overlap: NotRequired[float]
    pareto: NotRequired[bool]
    objectives: NotRequired[Iterable[Literal["total_km", "shared_km", "total_loads", "shared_loads", "total_load_km", "shared_load_km", "shared_km_ratio", "shared_loads_ratio", "shared_load_km_ratio"]]]
    max_legs: NotRequired[int | None]
    max_empty_legs: NotRequired[int | None]
    max_tour_km: NotRequired[float | None]
    method: NotRequired[Literal["best", "greedy"]]
    use_loads: NotRequired[bool]
    order_by: NotRequired[Literal["lanes", "saving"]]
    sites: NotRequired[Iterable[Site | Mapping[str, Any]]]
    distances: NotRequired[Iterable[Distance | Mapping[str, Any]]]
    carriers: NotRequired[Iterable[Carrier | Mapping[str, Any]]]
    trips: NotRequired[Iterable[Trip | Mapping[str, Any]]]
    speed_kmh: NotRequired[float]
    delay_cost_per_hour: NotRequired[float]
    compensation_per_km: NotRequired[float]
    max_pair_hours: NotRequired[float | str | None]
    run_early: NotRequired[bool]
    fuel: NotRequired[Fuel | Mapping[str, Any]]

@overload
def solve(
    network: Network | None = None, *, kind: Literal["triangular"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[TriangularFields],
) -> Matches:
    """Asks for each lane's best pairs of partner lanes, so that one truck drives all three in a
loop.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: Literal["round_trip"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[RoundTripFields],
) -> Matches:
    """Asks for each lane's best return lanes, so that one truck drives both and ends where it
began.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: Literal["mixed"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[MixedFields],
) -> Matches:
    """Asks for lanes that can fill one truck together, loaded in turn and unloaded in reverse.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: Literal["deals"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[DealsFields],
) -> Matches:
    """Asks for the round trips, triangles and mixed loads that together save the most, with no load
used twice.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: Literal["evaluate"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[EvaluateFields],
) -> Matches:
    """Asks for the cost and shares of lanes that the caller chooses, as one tour or as one mixed
load. Limits on length are measured against the first lane.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: Literal["neighbours"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[NeighboursFields],
) -> NeighboursResult:
    """Asks for every lane that runs beside a given lane, runs the opposite way, or lies along its
route.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: Literal["opportunities"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[OpportunitiesFields],
) -> OpportunitiesResult:
    """Asks for the best groups of lanes, of any size, that could share trucks because they run
together, in opposite directions or along each other's way.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: Literal["cover"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[CoverFields],
) -> CoverResult:
    """Asks for closed tours that cover every lane with the least total distance.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: Literal["drayage"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[DrayageFields],
) -> DrayageResult:
    """Asks which container trips to pair for the greatest saving, and which trucks run them.

    `progress` is called with the units of work done and their total.
    """

@overload
def solve(
    network: Network | None = None, *, kind: str, threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[AnyFields],
) -> Any:
    """Run a request of any kind.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["triangular"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[TriangularFields],
) -> Matches:
    """Asks for each lane's best pairs of partner lanes, so that one truck drives all three in a
loop.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["round_trip"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[RoundTripFields],
) -> Matches:
    """Asks for each lane's best return lanes, so that one truck drives both and ends where it
began.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["mixed"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[MixedFields],
) -> Matches:
    """Asks for lanes that can fill one truck together, loaded in turn and unloaded in reverse.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["deals"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[DealsFields],
) -> Matches:
    """Asks for the round trips, triangles and mixed loads that together save the most, with no load
used twice.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["evaluate"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[EvaluateFields],
) -> Matches:
    """Asks for the cost and shares of lanes that the caller chooses, as one tour or as one mixed
load. Limits on length are measured against the first lane.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["neighbours"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[NeighboursFields],
) -> NeighboursResult:
    """Asks for every lane that runs beside a given lane, runs the opposite way, or lies along its
route.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["opportunities"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[OpportunitiesFields],
) -> OpportunitiesResult:
    """Asks for the best groups of lanes, of any size, that could share trucks because they run
together, in opposite directions or along each other's way.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["cover"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[CoverFields],
) -> CoverResult:
    """Asks for closed tours that cover every lane with the least total distance.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: Literal["drayage"], threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[DrayageFields],
) -> DrayageResult:
    """Asks which container trips to pair for the greatest saving, and which trucks run them.

    `progress` is called with the units of work done and their total.
    """

@overload
def network_solve(
    self: Network, *, kind: str, threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[AnyFields],
) -> Any:
    """Run a request of any kind.

    `progress` is called with the units of work done and their total.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["triangular"],
    timeout_s: float | None = None, **request: Unpack[TriangularFields],
) -> MatchesDocument:
    """Asks for each lane's best pairs of partner lanes, so that one truck drives all three in a
loop.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["round_trip"],
    timeout_s: float | None = None, **request: Unpack[RoundTripFields],
) -> MatchesDocument:
    """Asks for each lane's best return lanes, so that one truck drives both and ends where it
began.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["mixed"],
    timeout_s: float | None = None, **request: Unpack[MixedFields],
) -> MatchesDocument:
    """Asks for lanes that can fill one truck together, loaded in turn and unloaded in reverse.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["deals"],
    timeout_s: float | None = None, **request: Unpack[DealsFields],
) -> MatchesDocument:
    """Asks for the round trips, triangles and mixed loads that together save the most, with no load
used twice.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["evaluate"],
    timeout_s: float | None = None, **request: Unpack[EvaluateFields],
) -> MatchesDocument:
    """Asks for the cost and shares of lanes that the caller chooses, as one tour or as one mixed
load. Limits on length are measured against the first lane.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["neighbours"],
    timeout_s: float | None = None, **request: Unpack[NeighboursFields],
) -> NeighboursDocument:
    """Asks for every lane that runs beside a given lane, runs the opposite way, or lies along its
route.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["opportunities"],
    timeout_s: float | None = None, **request: Unpack[OpportunitiesFields],
) -> OpportunitiesDocument:
    """Asks for the best groups of lanes, of any size, that could share trucks because they run
together, in opposite directions or along each other's way.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["cover"],
    timeout_s: float | None = None, **request: Unpack[CoverFields],
) -> CoverDocument:
    """Asks for closed tours that cover every lane with the least total distance.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: Literal["drayage"],
    timeout_s: float | None = None, **request: Unpack[DrayageFields],
) -> DrayageDocument:
    """Asks which container trips to pair for the greatest saving, and which trucks run them.

    This submits the job, waits for it, and gives its whole result as JSON.
    """

@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: str,
    timeout_s: float | None = None, **request: Unpack[AnyFields],
) -> Any:
    """Run a request of any kind.

    This submits the job, waits for it, and gives its whole result as JSON.
    """
