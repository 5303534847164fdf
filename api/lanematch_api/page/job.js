// Shows one job, from its wait in the queue to its result.

import { download, follow, refusal } from "./api.js";
import { describeScope, kindName } from "./ask/wording.js";
import { button, byId, element, emptyState, fill, loading, problem, warning } from "./dom.js";
import { joined, moment } from "./format.js";
import { progressIn } from "./progress.js";
import { clearResult, showResult } from "./results/list.js";
import { units } from "./units.js";

const FORMATS = { csv: "CSV", xlsx: "Excel", geojson: "GeoJSON" };
const status = byId("job-status");

export function clearJob(isAnotherLoading) {
  clearResult();
  document.title = "lanematch";
  const text = "Press Run for the deals that are worth most, or choose a lane or a company first.";
  fill(
    status,
    isAnotherLoading
      ? loading("Loading the job…")
      : element("div.empty", emptyState("No results yet", text)),
  );
}

export function showJobProblem(error, retry) {
  fill(status, element("h2", "The job cannot be shown"), problem(error, retry));
}

export async function showJob(job, item, signal) {
  const state = element("div");
  const actions = element("div.actions", shareButton());
  const about = joined(describeScope(job), job.network, moment(job.created_at));
  document.title = `${kindName(job.kind)} · lanematch`;
  fill(status, element("h2", kindName(job.kind)), element("p.hint", about), actions, state);
  status.scrollIntoView({ block: "nearest" });
  job = await follow(job, progressIn(state), signal);
  if (job.status === "cancelled") return fill(state, warning("The job was cancelled."));
  if (job.status === "failed") return fill(state, problem(refusal(job.error)));
  fill(state, loading("Loading the result…"));
  await showResult(job, item, signal);
  fill(state);
  actions.prepend(
    element("span.hint", "Download"),
    ...Object.keys(FORMATS).map((format) => downloadButton(job, format, state)),
  );
}

function downloadButton(job, format, state) {
  return button(FORMATS[format], async () => {
    fill(state, loading("Preparing the file…"));
    await download(job, format, units()).then(
      () => fill(state),
      (error) => fill(state, problem(error)),
    );
  });
}

function shareButton() {
  const label = "Copy link";
  const share = button(
    label,
    async () => {
      try {
        await navigator.clipboard.writeText(location.href);
        share.textContent = "Copied";
        setTimeout(() => (share.textContent = label), 2000);
      } catch {
        prompt("Copy this link", location.href); // there is no clipboard over plain HTTP
      }
    },
    ".share",
  );
  return share;
}
