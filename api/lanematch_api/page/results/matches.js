// Shows tours, mixed loads, a match of the planner's own, and lists of deals.

import { runAgain } from "../ask/form.js";
import { button, element, figures, warning } from "../dom.js";
import {
  amount,
  companyName,
  distance,
  joined,
  length,
  listed,
  money,
  percent,
  route,
} from "../format.js";
import { inUnits, kmPerUnit } from "../units.js";
import { block, costBars, itinerary, tone, twoLines } from "./parts.js";
import { runsOf } from "./runs.js";

const TODAY = ["Pays today", "Would pay"];
const FORM_NAMES = { round_trip: "Round trip", triangular: "Triangle", mixed: "Mixed load" };

const isMixed = (job, match) => (match?.form ?? job.request.form ?? job.kind) === "mixed";
const rateName = (job, match) => (isMixed(job, match) ? inUnits("Of solo km") : "Loaded");
const costLabels = (head) => (head.baseline === "fares" ? TODAY : undefined);
const payerName = (share) => share.company ?? `Lane ${share.lanes[0]}`;
const moneyIn = (head) => (value) => money(value, head.saving_unit);
const loads = (match) => `${amount(match.loads)} ${match.loads === 1 ? "load" : "loads"}`;
const laneIds = (match, job) => match.lanes.join(isMixed(job, match) ? " + " : " → ");
const companies = (match) => listed(match.shares.map((share) => share.company).filter(Boolean));

/** Return a lane's origin and destination as text, or nothing if its ends have only positions. */
function towns(match, place) {
  const ends = [match.origins[place], match.destinations[place]];
  return ends.some((end) => /^\([-\d., ]+\)$/.test(end)) ? "" : route(...ends);
}

function toneOf(match, leg) {
  if (leg.lanes.length > 1) return "shared";
  return tone(match.shares.findIndex((share) => share.lanes.includes(leg.lanes[0])));
}

function steps(match, legs, job) {
  const moves = legs.filter(
    (leg) => !leg.from || leg.from !== leg.to || (leg.loaded && !isMixed(job, match)),
  );
  const named = (lane) => {
    const row = match.rows[match.lanes.indexOf(lane)];
    return row ? `${lane} (row ${row})` : lane;
  };
  return moves.map((leg) => {
    const ends = route(leg.from, leg.to);
    if (!leg.loaded) return { title: joined("Empty", ends) };
    const load = joined(
      leg.lanes.map(named).join(" + "),
      leg.lanes.length === 1 && leg.companies[0],
    );
    return { title: ends || load, note: ends && load, tone: toneOf(match, leg) };
  });
}

function howGood({ gap, bound_covers: covers, chosen_for: company }) {
  const among = covers === "all deals" ? "possible list" : "list of the deals that were tried";
  const whose = company ? ` for ${company}` : "";
  if (gap < 0.0005) return `This is the best ${among}${whose}.`;
  return `The best ${among}${whose} saves at most ${percent(gap / (1 - gap))} more.`;
}

/**
 * Say which rates and detours were learnt from the file, so that nobody takes an estimate for a
 * quote.
 */
function basis(head) {
  const { tariff, tariff_fit: costs, circuity, circuity_fit: roads } = head;
  const error = (fit) => `typically ${percent(fit.held_out_median_relative_error)} off`;
  const [truck, unit] = [tariff.per_truck, tariff.per_km * kmPerUnit()].map(moneyIn(head));
  const sentences = [
    costs && `Costs from your prices: ${truck} a truck and ${unit} ${inUnits("for each km")}, `,
    costs && `${error(costs)}. `,
    roads && `Roads are ${amount(circuity)} times the straight line, ${error(roads)}. `,
    head.baseline === "fares"
      ? `Savings are against one-way fares, from carriers that drive ${percent(head.empty_share)} empty. `
      : head.players === "lanes" && "Savings are against each lane on its own truck. ",
    head.period && `The period is from ${head.period.from} to ${head.period.until}. `,
    head.bound > 0 && howGood(head),
  ];
  return sentences.some(Boolean) && element("p.hint.basis", sentences);
}

/**
 * Show a match's explanation. Only the sentences on limits are converted to miles, since the others
 * hold users' names.
 */
function explained(text, violation) {
  if (!violation.startsWith("max_")) return text;
  return text.replace(/([\d,.]+) km\b/g, (_, km) => distance(Number(km.replaceAll(",", ""))));
}

function details(title, match, legs, job, head) {
  const format = moneyIn(head);
  const payers = match.shares.map((share, place) => ({
    ...share,
    name: payerName(share),
    tone: tone(place),
  }));
  return [
    element("h2", title, element("small", towns(match, match.lanes.indexOf(match.lane)))),
    figures([
      [rateName(job, match), percent(match.rate)],
      ["Distance", distance(match.total_km)],
      !isMixed(job, match) && ["Empty", distance(match.empty_km)],
      ["Saving a trip", format(match.saving)],
      [`Over ${loads(match)}`, format(match.saving_per_period)],
      ["CO₂ saved", `${amount(match.co2_saved_kg)} kg`],
    ]),
    match.explanations?.map((text, place) => warning(explained(text, match.violations[place]))),
    !match.stable &&
      warning(`Under this split, some of the ${head.players} would pay less without the others.`),
    element(
      "div.blocks",
      block("Cost split, for one trip", costBars(payers, format, costLabels(head))),
      block("Route", itinerary(steps(match, legs, job))),
    ),
    runsOf(match),
  ];
}

export const matches = {
  key: "matches",
  noun: ["match", "matches"],
  none: "Nothing meets these conditions. Loosen them, or try another lane or kind of job.",
  toneOf,
  figures: basis,

  columns: (job, head) => [
    ["#", (match) => match.rank, ".rank"],
    ["Lanes", (match) => twoLines(laneIds(match, job), companies(match))],
    [rateName(job), (match) => percent(match.rate), ".number"],
    ...(head.rank_by === "km_saved"
      ? [[inUnits("Your km saved"), (m) => twoLines(length(m.km_saved), loads(m)), ".number"]]
      : [
          [inUnits("km"), (match) => length(match.total_km), ".number.roomy"],
          ["Saving", (match) => moneyIn(head)(match.saving), ".number"],
        ]),
  ],

  detail: (match, ...rest) => details(`Match ${match.rank} for ${match.lane}`, match, ...rest),
};

const isOfOneCompany = (job) => Boolean(job.request.company ?? job.company);
const clientShare = (deal) => deal.shares.find((share) => share.lanes.includes(deal.lane));

function dealCell(deal, job) {
  const routes = deal.lanes.map((_, place) => towns(deal, place));
  if (!routes.every(Boolean)) return twoLines(laneIds(deal, job), companies(deal));
  return twoLines(
    routes.map((text) => element("div.lane", text)),
    companies(deal),
  );
}

export const deals = {
  ...matches,
  noun: ["deal"],
  none: "Nothing that meets these conditions saves anything. Loosen them, or try another kind of job.",

  remedy: (head, job) =>
    head.ruled_out_by?.includes("players") &&
    !job.request_is_cut &&
    button("Count savings within a company too", () => runAgain(job, { players: "lanes" })),

  figures(head, job) {
    const company = isOfOneCompany(job) && head.matches.map(clientShare)[0]?.company;
    const own = company && head.shares.find((part) => part.company === company);
    const [format, parts] = [moneyIn(head), own ? [own] : head.shares];
    const sum = (name) => parts.reduce((total, part) => total + part[name], 0);
    const saving = twoLines(format(sum("saving")), `${percent(sum("saving") / sum("alone"))} less`);
    const isFares = head.baseline === "fares";
    const totals = [
      isFares && [own ? "You pay today" : "Pays today", format(sum("alone"))],
      isFares && [own ? "You would pay" : "Would pay", format(sum("share"))],
      [own ? "Your part, a period" : "Saving a period, in all", saving],
      own && ["Saving in all", format(head.saving_per_period)],
      "km_saved" in head && ["Distance saved", distance(sum("km_saved"))],
      "co2_saved_kg" in head && ["CO₂ saved", `${amount(sum("co2_saved_kg") / 1000)} t`],
      !own && ["Companies", amount(head.shares.filter((part) => part.company).length || null)],
    ];
    return [head.shares.length > 0 && figures(totals), basis(head)];
  },

  columns(job, head) {
    const saving = (deal) => [
      twoLines(moneyIn(head)(deal.saving_per_period), loads(deal)),
      isOfOneCompany(job) &&
        element("small", `yours ${moneyIn(head)(clientShare(deal).saving * deal.loads)}`),
    ];
    return [
      ["#", (deal) => deal.rank, ".rank"],
      ["Deal", (deal) => dealCell(deal, job)],
      ["Saving a period", saving, ".number"],
    ];
  },

  detail: (deal, ...rest) => details(joined(`Deal ${deal.rank}`, FORM_NAMES[deal.form]), deal, ...rest),

  overview(head) {
    const payers = head.shares.map((part) => ({ ...part, name: companyName(part.company) }));
    const title = "Each company's cost over all the deals, for a period";
    return payers.length > 0 && block(title, costBars(payers, moneyIn(head), costLabels(head)));
  },
};
