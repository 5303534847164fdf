// Shows pairs of a lane and a neighbour.

import { element } from "../dom.js";
import { joined, route } from "../format.js";
import { itinerary, tone, twoLines } from "./parts.js";

const toneOf = (pair, leg) => tone(leg.lanes[0] === pair.lane ? 0 : 1);

export const neighbours = {
  key: "pairs",
  noun: ["pair"],
  none: "No lane lies this near. Allow a greater distance, or look for another relation.",
  toneOf,

  columns: () => [
    ["Lane", (pair) => twoLines(pair.lane, pair.company)],
    ["Neighbour", (pair) => twoLines(pair.partner, pair.partner_company)],
  ],

  detail(pair, legs) {
    const step = (leg) => ({
      title: joined(leg.lanes[0], leg.companies[0]),
      note: route(leg.from, leg.to),
      tone: toneOf(pair, leg),
    });
    return [element("h2", `${pair.lane} and ${pair.partner}`), itinerary(legs.map(step))];
  },
};
