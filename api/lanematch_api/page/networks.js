// Keeps the list of networks, and loads the one that is open.

import { go } from "./address.js";
import { call, latestOnly } from "./api.js";
import { setScopeNetwork } from "./ask/scope.js";
import { button, byId, element, fill } from "./dom.js";
import { counted, joined } from "./format.js";
import { showMapNote, showNetwork } from "./map/map.js";
import { Network } from "./network.js";
import { guessUnits } from "./units.js";
import { openReport, openUpload, setTakenNames } from "./upload/dialog.js";

const picker = byId("network");
const beginLoading = latestOnly();
let entries = [];
let opened;

picker.onchange = () => go({ network: picker.value });

export async function listNetworks() {
  const shown = picker.value;
  entries = (await call("/v1/networks")).networks;
  const options = entries.map(({ name }) => new Option(name, name, false, name === shown));
  fill(picker, options.length ? options : new Option("No networks yet", ""));
  picker.disabled = !entries.length;
  setTakenNames(entries.map(({ name }) => name));
}

/**
 * Open a network by name. With no name, or one that is gone, open the network that the picker
 * shows.
 */
export async function openNetwork(name, leastVersion = 0) {
  const named = (wanted) => entries.find((entry) => entry.name === wanted);
  if (name && !(named(name)?.version >= leastVersion)) await listNetworks();
  const entry = named(name) ?? named(picker.value);
  const isGone = name && entry?.name !== name;
  const notice = `There is no network named “${name}”. It may have been removed.`;
  fill(byId("page-problem"), isGone && element("p.notice", notice));
  if (!entry) {
    const text = "Drop in a spreadsheet with an origin and a destination on each row.";
    return showMapNote(
      "Start with your lanes",
      text,
      button("Choose a file", openUpload, ".primary"),
    );
  }
  picker.value = entry.name;
  const edition = `${entry.name} ${entry.updated_at}`;
  if (opened?.edition !== edition) opened = { edition, loaded: load(entry) };
  await opened.loaded;
}

async function load(entry) {
  const signal = beginLoading();
  setNetwork(null);
  showMapNote(entry.name, `Loading ${counted(entry.lanes, "lane")}…`);
  try {
    setNetwork(await Network.load(entry.name, signal));
  } catch (error) {
    if (signal.aborted) return;
    opened = null;
    const retry = button("Try again", () => openNetwork(entry.name));
    showMapNote("The lanes did not load", error.message, retry);
  }
}

function setNetwork(network) {
  if (network) guessUnits(network.summary.units);
  showNetwork(network);
  setScopeNetwork(network);
  fill(
    byId("network-facts"),
    network && [
      joined(
        counted(network.size, "lane"),
        counted(network.companies.length, "company", "companies"),
      ),
      button("How it was read", () => openReport(network.name), ".link"),
    ],
  );
}
