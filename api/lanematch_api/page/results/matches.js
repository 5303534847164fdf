// Triangular tours, round trips, mixed loads and a match of the planner's own.

import { laneCard } from "../ask/scope.js";
import { element, figures, warning } from "../dom.js";
import { amount, joined, km, listed, percent, route } from "../format.js";
import { block, costBars, itinerary, tone, twoLines } from "./parts.js";

const isMixed = (job) => job.kind === "mixed" || job.request.form === "mixed";
const rateName = (job) => (isMixed(job) ? "Of solo km" : "Loaded");
const payerName = (share) => share.company ?? `Lane ${share.lanes[0]}`;

function toneOf(match, leg) {
  if (leg.lanes.length > 1) return "shared";
  return tone(match.shares.findIndex((share) => share.lanes.includes(leg.lanes[0])));
}

function steps(match, legs, job) {
  const moves = legs.filter(
    (leg) => !leg.from || leg.from !== leg.to || (leg.loaded && !isMixed(job)),
  );
  return moves.map((leg) => {
    const ends = route(leg.from, leg.to);
    if (!leg.loaded) return { title: joined("Empty", ends) };
    const load = joined(leg.lanes.join(" + "), leg.lanes.length === 1 && leg.companies[0]);
    return { title: ends || load, note: ends && load, tone: toneOf(match, leg) };
  });
}

export const matches = {
  key: "matches",
  noun: ["match", "matches"],
  none: "Nothing meets these conditions. Loosen them, or try another lane or kind of job.",
  toneOf,

  columns: (job) => [
    ["#", (match) => match.rank, ".rank"],
    [
      "Lanes",
      (match) =>
        twoLines(
          match.lanes.join(isMixed(job) ? " + " : " → "),
          listed(match.shares.map((share) => share.company).filter(Boolean)),
        ),
    ],
    [rateName(job), (match) => percent(match.rate), ".number"],
    ["km", (match) => amount(match.total_km), ".number.roomy"],
    ["Saving", (match) => amount(match.saving), ".number"],
  ],

  detail(match, legs, job) {
    const payers = match.shares.map((share, place) => ({
      ...share,
      name: payerName(share),
      tone: tone(place),
    }));
    return [
      element(
        "h2",
        `Match ${match.rank} for ${match.lane}`,
        element("small", laneCard(match.lane, job).route),
      ),
      figures([
        [rateName(job), percent(match.rate)],
        ["Distance", km(match.total_km)],
        !isMixed(job) && ["Empty", km(match.empty_km)],
        ["Saving a trip", amount(match.saving)],
        [
          `Over ${amount(match.loads)} ${match.loads === 1 ? "load" : "loads"}`,
          amount(match.saving_per_period),
        ],
        ["CO₂ saved", `${amount(match.co2_saved_kg)} kg`],
      ]),
      match.explanations?.map(warning),
      !match.stable &&
        warning("Under this split, some of the companies would pay less without the others."),
      element(
        "div.blocks",
        block("Cost split", costBars(payers)),
        block("Route", itinerary(steps(match, legs, job))),
      ),
    ];
  },
};
