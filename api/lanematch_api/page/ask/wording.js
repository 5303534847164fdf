// Holds a planner's words for the kinds of job and their fields. Anything that is not named here
// takes its title and description from the OpenAPI document.

import { listed } from "../format.js";
import { inUnits } from "../units.js";

const SEARCH_SCOPE = "Type, or click a lane on the map. With none chosen, every lane is searched.";
const TOUR_FIELDS = ["shortlist", "rank_by", "min_occupied_rate", "partners", "schedule"];

/** The form lists the kinds in this order, and opens on the first. */
export const KINDS = {
  deals: {
    name: "Best deals",
    hint: "One list of round trips, triangles and mixed loads, with no load used twice.",
    scope: "Optional. Choose a company or lanes, to get only deals that have one of them.",
    main: ["shortlist", "empty_share", "partners", "schedule"],
  },
  triangular: {
    name: "Triangular tours",
    hint: "Three lanes that one truck drives in a loop.",
    scope: SEARCH_SCOPE,
    main: TOUR_FIELDS,
  },
  round_trip: {
    name: "Round trips",
    hint: "A lane back, so that the truck does not return empty.",
    scope: SEARCH_SCOPE,
    main: TOUR_FIELDS,
  },
  mixed: {
    name: "Mixed loads",
    hint: "Lanes that go the same way and share one truck.",
    scope: SEARCH_SCOPE,
    main: ["shortlist", "rank_by", "max_reduction_rate", "size", "partners", "schedule"],
  },
  evaluate: {
    name: "Price my own match",
    hint: "The cost and its split for lanes that you choose.",
    scope: "Choose two or three lanes, in the order of driving or loading.",
    main: ["form", "sharing", "schedule"],
  },
  neighbours: {
    name: "Neighbouring lanes",
    hint: "Lanes with the same ends, opposite ends, or on the way.",
    scope: SEARCH_SCOPE,
    main: ["relation", "radius_km", "corridor_km"],
  },
  opportunities: {
    name: "Opportunities",
    hint: "The groups of lanes with the most freight to share.",
    scope: "Optional. Choose several companies to look only among them.",
    main: ["radius_km", "corridor_km", "k"],
  },
  cover: {
    name: "Network plan",
    hint: "Tours that cover every lane with the fewest empty km.",
    scope: "Choose the companies to plan together. With none chosen, every lane is planned.",
    main: ["max_legs", "max_tour_km", "time_limit_s", "use_loads"],
  },
  drayage: {
    name: "Drayage day",
    hint: "Pair a port's container trips and assign the trucks.",
    main: ["compensation_per_km", "delay_cost_per_hour", "speed_kmh"],
  },
};

/**
 * Each field has a label, and a hint where the API's description speaks a programmer's language.
 */
const FIELDS = {
  k: ["Results to find", "A search finds this many for each lane."],
  shortlist: ["Deals to shortlist", "No load is used twice. Blank lists every lane's matches."],
  "deals shortlist": ["Most deals to list", "Blank for no limit."],
  forms: ["Kinds of deal"],
  round_trip: ["Round trips"],
  triangular: ["Triangles"],
  mixed: ["Mixed loads, of lanes that state their fill"],
  baseline: ["Baseline: today you pay for", ""],
  empty_share: ["Carriers drive empty (%)", "Of their km today. Fares already pay for that."],
  rank_by: ["A lane's best matches", ""],
  order_by: ["List tours by", ""],
  players: ["Savings are shared between", ""],
  currency: ["Currency", "Of the costs, such as USD."],
  partners: ["Partners", ""],
  exclude_companies: ["Leave out these companies", "One on each line."],
  min_loads: ["Fewest loads on a lane", ""],
  min_occupied_rate: ["Loaded at least (%)", "Of the tour's km."],
  max_reduction_rate: ["Route at most (%)", "Of the km with each lane driven solo."],
  max_empty_leg_km: ["Longest empty leg (km)", ""],
  max_distance_factor: ["Longest tour (times your lane)", "Blank for no limit."],
  max_distance_km: ["Longest tour (km)", ""],
  max_tour_km: ["Longest tour (km)", ""],
  distinct_partners: ["Use each partner lane once", ""],
  schedule: ["Dates"],
  "schedule on": ["Schedule: only loads that a truck can drive in turn"],
  "schedule from": ["From"],
  "schedule until": ["Until"],
  handling_h: ["Loading or unloading (hours)", ""],
  max_wait_h: ["Longest wait for a load (hours)", "Blank for no limit."],
  hours: ["Drivers' hours", ""],
  max_days: ["Longest run (days)", ""],
  sharing: ["Split the cost by", ""],
  circuity: ["Road km for each straight km", "Not used with a distance file."],
  "circuity group": ["Roads (circuity)"],
  "circuity fitted": ["Learn their detours from the lanes' distances"],
  tariff: ["Cost of a truck"],
  "tariff fitted": ["Learn it from the lanes' prices"],
  per_km: ["For each loaded km", ""],
  empty_per_km: ["For each empty km", "Blank for the same as loaded."],
  per_truck: ["For each truck", ""],
  emissions: ["CO₂"],
  loaded_g_per_km: ["Loaded (g/km)"],
  empty_g_per_km: ["Empty (g/km)"],
  fuel: ["Fuel"],
  loaded_l_per_100km: ["Loaded (l/100 km)"],
  empty_l_per_100km: ["Empty (l/100 km)"],
  size: ["Lanes in a load", ""],
  position: ["Your lane is loaded", ""],
  form: ["Run them as", ""],
  relation: ["Lanes with", ""],
  radius_km: ["Ends within (km)"],
  corridor_km: ["On the way within (km)"],
  max_pairs: ["Most pairs", ""],
  max_clusters: ["Most areas joined", ""],
  max_lanes: ["Most lanes in one", "The heaviest stay."],
  weights: ["Weights in the score"],
  min_ratios: ["Shared at least"],
  max_overlap: ["Most overlap (%)"],
  pareto: ["Only those that no other beats", ""],
  objectives: ["Beats on"],
  total_km: ["Total km"],
  shared_km: ["Shared km"],
  total_loads: ["Total loads"],
  shared_loads: ["Shared loads"],
  total_load_km: ["Total load-km"],
  shared_load_km: ["Shared load-km"],
  shared_km_ratio: ["Shared part of km (0 to 1)"],
  shared_loads_ratio: ["Shared part of loads (0 to 1)"],
  shared_load_km_ratio: ["Shared part of load-km (0 to 1)"],
  max_legs: ["Most legs in a tour", "Loaded and empty. Blank for no limit."],
  max_empty_legs: ["Most empty legs in a tour", ""],
  method: ["Method", ""],
  use_loads: ["Cover each lane once for each load", ""],
  time_limit_s: ["Time limit (s)", "The best found by then is shown."],
  timeout_s: ["Give up after (s)", "Blank for the service's limit."],
  speed_kmh: ["Speed (km/h)"],
  delay_cost_per_hour: ["Cost of an hour's delay"],
  compensation_per_km: ["Compensation for each km"],
  max_pair_hours: ["Longest pair (hours)"],
  run_early: ["Let a first trip run early"],
};

const OPTIONS = {
  partners: { any: "Any company, mine too", others: "Other companies only" },
  sharing: { shapley: "Shapley value", nucleolus: "Nucleolus", proportional: "Proportion" },
  rank_by: { rate: "Have the best rate", km_saved: "Save the most km" },
  order_by: { lanes: "Their lanes", saving: "Their saving" },
  players: { companies: "Companies", lanes: "Lanes" },
  baseline: { empty_return: "Trucks that return empty", fares: "One-way fares" },
  hours: { none: "No limits", us: "US rules", eu: "EU rules" },
  position: { first: "First", any: "At any stop" },
  form: { tour: "A tour", mixed: "A mixed load" },
  relation: {
    bundle: "The same ends",
    backhaul: "Opposite ends",
    en_route: "Both ends on the way",
  },
  method: { best: "Best plan", greedy: "Quick, greedy plan" },
};

const CONDITIONS = {
  equipment: "the lanes need different equipment",
  weekdays: "the lanes share no weekdays",
  fill: "the loads fill more than one truck",
  players: "they are all within one company, which could plan them on its own",
  partners: "“Partners” allows only other companies",
  exclude_companies: "their companies are left out",
  min_loads: "their lanes have fewer loads than “Fewest loads on a lane”",
  schedule: "no truck could drive their loads in turn within the limits under “Dates”",
};

export const ruledOut = (conditions) =>
  `There would be some, but ${conditions.map((name) => CONDITIONS[name]).join(", or ")}.`;

export const PERCENT_FIELDS = new Set([
  "min_occupied_rate",
  "max_reduction_rate",
  "max_overlap",
  "empty_share",
]);

export const kindName = (kind) => KINDS[kind]?.name ?? (kind === "import" ? "Upload" : kind);
export const optionName = (field, value) => inUnits(OPTIONS[field]?.[value] ?? `${value}`);

/**
 * True if a field is a weight in an opportunity's score. Those apply to km, whatever unit the page
 * shows.
 */
export const isWeight = (name) => /^(total|shared)_/.test(name);

/** Return a field's label and hint. A kind's own words for it come before the usual ones. */
export function fieldWords(name, schema = {}, kind = "") {
  const words = FIELDS[`${kind} ${name}`] ?? FIELDS[name] ?? [];
  const [label = schema.title ?? name, hint = schema.description] = words;
  return isWeight(name) ? { label, hint } : { label: inUnits(label), hint: hint && inUnits(hint) };
}

export function describeScope({ kind, network, request, request_is_cut: isCut }) {
  if (!network || kind === "import") return "";
  const names = request.lanes ?? request.companies ?? (request.company && [request.company]);
  if (!names) return "All lanes";
  return isCut ? `${names[0]} and more` : listed(names);
}
