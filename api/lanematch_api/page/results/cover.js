// Shows a plan for a whole network: its totals, the companies' shares and the tours.

import { laneCard } from "../ask/scope.js";
import { element, figures, table, warning } from "../dom.js";
import { amount, companyName, counted, distance, joined, length, listed, percent } from "../format.js";
import { inUnits } from "../units.js";
import { block, costBars, firstOf, itinerary, tone, twoLines } from "./parts.js";

const UNPLANNED = [
  ["Lane", (entry) => entry.lane],
  ["Why", (entry) => entry.reason],
];

const companiesOf = (tour) => [...new Set(tour.companies)];
const toneOf = (tour, { company }) => tone(companiesOf(tour).indexOf(company));

function steps(tour, job) {
  return tour.lanes.flatMap((lane, place) => {
    const company = tour.companies[place];
    const note = joined(laneCard(lane, job).route, `pays for ${distance(tour.lane_shares[place])}`);
    const loaded = { title: joined(lane, company), note, tone: toneOf(tour, { company }) };
    const emptyKm = tour.empty_after_km[place];
    return emptyKm > 0 ? [loaded, { title: joined("Empty", distance(emptyKm)) }] : [loaded];
  });
}

export const cover = {
  key: "tours",
  noun: ["tour"],
  none: "No tour fits the limits. Allow longer tours.",
  toneOf,
  stopsOf: (leg, job) => laneCard(leg.lane, job),

  figures: (plan) => [
    figures([
      ["Plan", distance(plan.total_km)],
      ["Each alone", plan.total_km_before == null ? "–" : distance(plan.total_km_before)],
      ["Lower bound", distance(plan.lower_bound_km)],
      ["Empty", distance(plan.empty_km)],
      ["CO₂", `${amount(plan.co2_kg / 1000)} t`],
      ["Gap to the bound", percent(plan.gap)],
    ]),
    plan.time_limit_reached &&
      warning("The time limit was reached. More time may give a shorter plan."),
    plan.unplanned.length > 0 &&
      warning(`${counted(plan.unplanned.length, "lane")} could not be planned.`),
  ],

  columns: () => [
    ["#", (tour) => tour.tour, ".rank"],
    [
      "Lanes",
      (tour) => twoLines(listed(tour.lanes, 4), listed(companiesOf(tour).map(companyName))),
    ],
    ["Times", (tour) => amount(tour.times), ".number.roomy"],
    ["Loaded", (tour) => percent(tour.rate), ".number"],
    [inUnits("Saving (km)"), (tour) => length(tour.saving_km), ".number"],
  ],

  detail(tour, _, job) {
    const about = joined(
      distance(tour.total_km),
      `${percent(tour.rate)} loaded`,
      tour.times > 1 && `driven ${amount(tour.times)} times`,
      tour.saving_km > 0 && `saves ${distance(tour.saving_km)} against returning empty`,
    );
    return [
      element("h2", `Tour ${tour.tour}`, element("small", about)),
      itinerary(steps(tour, job)),
    ];
  },

  overview(plan) {
    const payers = plan.shares.map((share) => ({ ...share, name: companyName(share.company) }));
    return [
      plan.unplanned.length > 0 &&
        block(
          "Not planned",
          firstOf(plan.unplanned, (shown) => table(UNPLANNED, shown)),
        ),
      block(inUnits("Each company's km in the whole plan"), costBars(payers, length)),
    ];
  },
};
