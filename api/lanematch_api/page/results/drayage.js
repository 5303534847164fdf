// Shows a port's day: the pairs of trips, each carrier's cost before and after, and the trucks'
// days.

import { element, figures, table, warning } from "../dom.js";
import { amount, clock, counted, distance, joined, route } from "../format.js";
import { block, costBars, firstOf, itinerary, tone, twoLines } from "./parts.js";
import { timeline } from "./timeline.js";

const trips = (job) => job.trips.join(" + ");
const span = ({ start, end }) => `${clock(start)} to ${clock(end)}`;
const runner = (job) => joined(`Carrier ${job.carrier}`, job.truck != null && `truck ${job.truck}`);
const stops = (job) => [job.legs[0].from, ...job.legs.map((leg) => leg.to)].join(" → ");
const toneOf = (pair, leg) => tone(pair.trips.indexOf(leg.trip));

const TRIPS = ["Trips", (job) => twoLines(trips(job), stops(job))];
const WORK = [TRIPS, ["Run by", (job) => twoLines(runner(job), span(job))]];
const UNASSIGNED = [TRIPS, ["Why", (job) => job.reason]];

function jobList(title, columns, jobs) {
  return (
    jobs.length > 0 &&
    block(
      title,
      firstOf(jobs, (shown) => table(columns, shown)),
    )
  );
}

export const drayage = {
  key: "pairs",
  noun: ["pair"],
  none: "Pooling makes no further pair that saves money. The carriers' own work is shown.",
  toneOf,

  figures: (day) => [
    figures([
      ["Cost before", amount(day.cost_before)],
      ["Cost after", amount(day.cost_after)],
      ["Saved by pooling", amount(day.pairing_saving)],
      ["Empty before", distance(day.empty_before_km)],
      ["Empty after", distance(day.empty_after_km)],
      ["CO₂ saved", `${amount(day.co2_before_kg - day.co2_after_kg)} kg`],
    ]),
    day.unassigned.length > 0 &&
      warning(`No truck was found for ${counted(day.unassigned.length, "job")}.`),
  ],

  columns: () => [...WORK, ["Saving", (pair) => amount(pair.saving), ".number"]],

  detail(pair) {
    const step = (leg) => ({
      title: joined(leg.loaded ? `Trip ${leg.trip}` : "Empty", route(leg.from, leg.to)),
      note: joined(span(leg), distance(leg.km)),
      tone: leg.loaded ? toneOf(pair, leg) : undefined,
    });
    const delay = pair.delay_hours > 0 && `${amount(pair.delay_hours)} h late`;
    const about = joined(runner(pair), distance(pair.km), `saves ${amount(pair.saving)}`, delay);
    return [
      element("h2", `Trips ${trips(pair)}`, element("small", about)),
      itinerary(pair.legs.map(step)),
    ];
  },

  overview(day, pair) {
    const payers = day.carriers.map((account) => ({
      name: `Carrier ${account.carrier}`,
      alone: account.cost_before,
      share: account.cost_after,
    }));
    const working = day.assignments.filter((truck) => truck.jobs.length);
    return [
      block("Each carrier's cost", costBars(payers, amount, ["Before", "After"])),
      working.length > 0 &&
        block(
          "Each truck's day",
          firstOf(working, (shown) => timeline(shown, pair)),
        ),
      jobList("Without a truck", UNASSIGNED, day.unassigned),
      jobList("Paired within one carrier", WORK, day.balanced),
      jobList("Run singly", WORK, day.singles),
    ];
  },
};
