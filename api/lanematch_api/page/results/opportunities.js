// Shows opportunities: groups of lanes that can share their way.

import { element, figures } from "../dom.js";
import { amount, companyName, counted, distance, joined, length, listed, percent } from "../format.js";
import { inUnits } from "../units.js";
import { bar, block, firstOf, itinerary, tone, twoLines } from "./parts.js";

const companiesOf = (one) => one.shares.map((share) => companyName(share.company));
const breadth = (one) =>
  `${counted(one.lanes.length, "lane")}, ${counted(one.shares.length, "company", "companies")}`;
const toneOf = (_, leg) => tone(leg.lanes_aboard > 1 ? 0 : 1);

function shareBars({ shares }) {
  const most = shares[0].shared_load_km;
  const row = (share) =>
    bar(companyName(share.company), share.shared_load_km, most, tone(0), length);
  return firstOf(shares, (shown) => element("div.named-bars", shown.map(row)));
}

/**
 * Return the steps of an opportunity's route, with stops that follow each other at one site joined
 * into one.
 */
function calls({ paths }) {
  return paths.flatMap((path, branch) => {
    const merged = [];
    for (const stop of path.stops) {
      if (!merged.length || stop.km > 0) merged.push({ site: stop.site, collect: [], drop: [] });
      merged.at(-1)[stop.action].push(stop.lane);
    }
    return merged.map(({ site, collect, drop }, place) => ({
      title: joined(branch > 0 && `Branch ${branch}`, site ?? `Stop ${place + 1}`),
      note: joined(
        drop.length && `Drop ${listed(drop)}`,
        collect.length && `Collect ${listed(collect)}`,
      ),
      tone: tone(0),
    }));
  });
}

export const opportunities = {
  key: "opportunities",
  noun: ["opportunity", "opportunities"],
  none: "No lanes lie near enough to share. Allow their ends to lie further apart.",
  toneOf,

  columns: () => [
    ["#", (one) => one.rank, ".rank"],
    ["Group", (one) => twoLines(breadth(one), listed(companiesOf(one), 2))],
    [inUnits("Shared load-km"), (one) => length(one.shared_load_km), ".number"],
    ["Of all", (one) => percent(one.shared_load_km_ratio), ".number"],
  ],

  detail: (one) => [
    element("h2", `Opportunity ${one.rank}`, element("small", breadth(one))),
    figures([
      ["Distance", distance(one.total_km)],
      ["Shared", distance(one.shared_km)],
      ["Loads", amount(one.total_loads)],
      ["Shared loads", amount(one.shared_loads)],
      ["Score", amount(one.score)],
    ]),
    element(
      "p.key",
      element(`span.${tone(0)}`, "Several lanes aboard"),
      element(`span.${tone(1)}`, "One lane aboard"),
    ),
    element(
      "div.blocks",
      block(inUnits("Shared load-km"), shareBars(one)),
      block("Stops", itinerary(calls(one))),
    ),
  ],
};
