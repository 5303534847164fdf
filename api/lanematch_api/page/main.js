// Starts the page, and shows what its address names.

import { go, readAddress } from "./address.js";
import { call, jobPath, latestOnly } from "./api.js";
import { restoreRequest, startForm } from "./ask/form.js";
import { byId, fill, problem } from "./dom.js";
import { clearJob, showJob, showJobProblem } from "./job.js";
import { showMapNote, useTiles } from "./map/map.js";
import { listNetworks, openNetwork } from "./networks.js";
import "./recent.js";
import { identify } from "./sign_in.js";
import { startUploads } from "./upload/dialog.js";
import { learnColumns } from "./upload/mapping.js";
import { chooseUnits, keepCustoms, units } from "./units.js";

const beginShowing = latestOnly();

async function showAddress() {
  const signal = beginShowing();
  const address = readAddress();
  clearJob(Boolean(address.job));
  try {
    if (!address.job) return await openNetwork(address.network);
    const job = await call(jobPath(address.job), { signal });
    await openNetwork(job.network, job.version);
    signal.throwIfAborted();
    restoreRequest(job);
    await showJob(job, Number(address.item), signal);
  } catch (error) {
    if (signal.aborted) return;
    showJobProblem(error, showAddress);
    await openNetwork();
  }
}

async function showUploaded(network, summary) {
  keepCustoms(network, summary);
  await listNetworks();
  if (readAddress().network === network) await showAddress();
  else go({ network });
}

function startUnits() {
  const picker = byId("units");
  const show = () => (picker.value = units());
  addEventListener("unitschanged", show);
  picker.onchange = () => {
    chooseUnits(picker.value);
    showAddress();
  };
  show();
}

async function start() {
  const me = await identify();
  if (!me) return;
  useTiles(me.tile_url);
  const [openapi] = await Promise.all([call("/openapi.json"), listNetworks()]);
  startForm(openapi.components.schemas, me);
  learnColumns(openapi.components.schemas.Lane);
  startUploads(showUploaded);
  startUnits();
  addEventListener("hashchange", showAddress);
  await showAddress();
}

start().catch((error) => {
  fill(
    byId("page-problem"),
    problem(error, () => location.reload()),
  );
  showMapNote("Nothing to show", "The page could not start.");
});
