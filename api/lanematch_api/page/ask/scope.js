// Lets the planner choose which lanes or companies a job is about.

import { button, byId, element, fill } from "../dom.js";
import { joined } from "../format.js";
import { revealChosen, showChosen } from "../map/map.js";
import { startFinder } from "./finder.js";

const MOST_FOUND = { companies: 4, lanes: 30 };
let network;
let fields = {}; // the fields of the chosen kind's request
let laneIds = [];
let companies = [];

const takesCompany = () => "company" in fields;

const cardOf = (id) => network?.card(network.numberOf(id)) ?? {};

/**
 * Return the company and ends of a lane in a job's result. They are unknown once the network has
 * changed, since ids may be reused.
 */
export function laneCard(id, job) {
  return network?.name === job.network && network.version === job.version ? cardOf(id) : {};
}

function chip(title, note, remove, action) {
  const cross = button(
    "×",
    () => {
      remove();
      byId("find").focus();
    },
    ".remove",
  );
  cross.ariaLabel = `Remove ${title}`;
  return element(
    "li",
    element("div", element("strong", title), element("small", note), action),
    cross,
  );
}

function laneChip(id) {
  const { company, route } = cardOf(id);
  const widen = () => pickCompany(company);
  const action = company && takesCompany() && button("All of this company's lanes", widen, ".link");
  return chip(
    joined(id, company),
    route,
    () =>
      choose(
        laneIds.filter((other) => other !== id),
        [],
      ),
    action,
  );
}

function companyChip(company) {
  const remove = () =>
    choose(
      [],
      companies.filter((other) => other !== company),
    );
  return chip(company, "All its lanes", remove);
}

function choose(newLaneIds, newCompanies) {
  laneIds = [...new Set(newLaneIds)];
  companies = [...new Set(newCompanies)];
  fill(byId("chosen"), laneIds.map(laneChip), companies.map(companyChip));
  const detail = { network, hasLanes: laneIds.length > 0 };
  dispatchEvent(new CustomEvent("scopechanged", { detail }));
  if (!network) return showChosen([]);
  const lanes = laneIds.map((id) => network.numberOf(id)).filter((lane) => lane !== undefined);
  showChosen(companies.length ? network.lanesOf(companies) : lanes);
}

function pickLane(lane, adds) {
  const keeps = adds || fields.lanes?.maxItems;
  choose([...(keeps ? laneIds : []), network.lanes.id[lane]], []);
}

function pickCompany(company) {
  choose([], [...("companies" in fields ? companies : []), company]);
  revealChosen();
}

function find(text) {
  const found = network.find(text, takesCompany() ? MOST_FOUND.companies : 0, MOST_FOUND.lanes);
  const companyOption = (title) => ({
    title,
    note: "All its lanes",
    pick: () => pickCompany(title),
  });
  const laneOption = (lane) => {
    const { id, company, route } = network.card(lane);
    const pick = (adds) => {
      pickLane(lane, adds);
      revealChosen();
    };
    return { title: joined(id, company), note: route, pick };
  };
  const lanes = found.lanes.map(laneOption);
  const isId = network.lanes.id[found.lanes[0]]?.toLowerCase() === text.toLowerCase();
  return lanes.toSpliced(isId ? 1 : 0, 0, ...found.companies.map(companyOption));
}

export function setScopeNetwork(opened) {
  network = opened;
  byId("find").disabled = !network;
  choose([], []);
}

export function setScopeKind(requestFields) {
  fields = requestFields;
  const most = "companies" in fields ? Infinity : Number(takesCompany());
  choose(laneIds, companies.slice(0, most));
}

export function restoreScope(request, networkName) {
  if (networkName !== network?.name) return;
  choose(request.lanes ?? [], request.companies ?? (request.company ? [request.company] : []));
}

export function readScope() {
  if (!network) throw new Error("No network is open. Upload a lane file, or wait for it to load.");
  if (byId("find").value.trim())
    throw new Error("Pick a lane or company from the list, or clear the box.");
  const { minItems = 0, maxItems = Infinity } = fields.lanes ?? {};
  if (laneIds.length < minItems || laneIds.length > maxItems) {
    throw new Error(`Choose ${minItems} to ${maxItems} lanes.`);
  }
  const scope = { network: network.name };
  if (laneIds.length) scope.lanes = laneIds;
  if (companies.length > 1) scope.companies = companies;
  else scope.company = companies[0];
  return scope;
}

startFinder(find);
byId("map").addEventListener("lanepicked", ({ detail }) => pickLane(detail.lane, detail.adds));
