// Shows the list of recent jobs.

import { addressOf } from "./address.js";
import { call } from "./api.js";
import { describeScope, kindName } from "./ask/wording.js";
import { byId, element, emptyState, fill, loading, problem, table } from "./dom.js";
import { amount, joined, moment } from "./format.js";

const dialog = byId("recent");
const list = byId("recent-jobs");

function link(job) {
  const target = job.kind === "import" ? { network: job.network } : { job: job.id };
  return [
    element("a", { href: addressOf(target), onclick: () => dialog.close() }, kindName(job.kind)),
    element("small", joined(describeScope(job), job.network)),
  ];
}

const COLUMNS = [
  ["Job", link],
  ["Submitted", (job) => moment(job.created_at)],
  ["Status", (job) => element(`span.badge.${job.status}`, job.status)],
  ["Results", (job) => amount(job.kind === "import" ? null : job.items), ".number.roomy"],
];

async function load() {
  fill(list, loading("Loading…"));
  try {
    const { jobs } = await call("/v1/jobs?limit=50");
    const none = emptyState(
      "No jobs yet",
      "The jobs that you run are listed here until they expire.",
    );
    fill(list, jobs.length ? table(COLUMNS, jobs) : element("div.empty", none));
  } catch (error) {
    fill(list, problem(error, load));
  }
}

byId("open-recent").onclick = () => {
  dialog.showModal();
  load();
};
