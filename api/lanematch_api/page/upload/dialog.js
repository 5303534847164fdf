// Uploads a lane file, and shows how it was read.

import { call, follow, networkPath, refusal, resultPath } from "../api.js";
import { byId, element, fill, loading, problem, warning } from "../dom.js";
import { progressIn } from "../progress.js";
import { sentence } from "./findings.js";
import { mapping } from "./mapping.js";
import { report } from "./report.js";

const dialog = byId("upload");
const form = byId("upload-form");
const fileInput = byId("lanes-file");
const nameInput = byId("upload-name");
const status = byId("upload-status");
const send = byId("send-upload");
const close = byId("close-upload");
let takenNames = [];
let columns = null;
let suggestedName = "";
let sending;

export function setTakenNames(names) {
  takenNames = names;
}

function noteReplacing() {
  const isTaken = takenNames.includes(nameInput.value);
  fill(byId("replaces"), isTaken && "An upload replaces the lanes under this name.");
}

/**
 * Make Close the dialog's main button after an upload, and Upload again once the form has changed.
 */
function setDone(isDone) {
  close.textContent = isDone ? "Done" : "Close";
  close.classList.toggle("primary", isDone);
  send.classList.toggle("primary", !isDone);
}

function showColumns(shown) {
  columns = shown;
  fill(byId("mapping"), columns?.node);
  send.textContent = columns ? "Upload again" : "Upload";
}

/**
 * Read a column as suggested, and upload again. If the file is no longer at hand, the form asks for
 * it first.
 */
async function takeSuggestion(suggestion) {
  columns.take(suggestion);
  await sending; // the report is on show while the network still loads
  if (!send.disabled) form.requestSubmit();
}

function showSummary(summary, isCorrected) {
  const { headers, suggestions } = summary;
  fill(status, report(summary, takeSuggestion));
  showColumns(headers && mapping(headers, summary.columns, isCorrected, suggestions));
}

/**
 * Make a network name from a file's name that no network has yet, so that a dropped file replaces
 * nothing unasked.
 */
function freeName(file) {
  const stem = file.name
    .replace(/\.[^.]*$/, "")
    .replace(/[^\w.-]+/g, "-")
    .replace(/^[_.-]+/, "");
  const base = stem.slice(0, 90) || "lanes";
  let name = base;
  for (let copy = 2; takenNames.includes(name); copy++) name = `${base}-${copy}`;
  return name;
}

function takeFile() {
  const [file] = fileInput.files;
  if (file && nameInput.value === suggestedName) nameInput.value = suggestedName = freeName(file);
  noteReplacing();
  setDone(false);
  if (columns?.read()) return; // corrections carry over to a file that is chosen again
  fill(status);
  showColumns(null);
}

export function openUpload() {
  if (!send.disabled) {
    form.reset();
    suggestedName = "";
    showColumns(null);
    takeFile();
  }
  if (!dialog.open) dialog.showModal();
}

export async function openReport(name) {
  openUpload();
  if (send.disabled) return;
  nameInput.value = name;
  noteReplacing();
  fill(status, loading("Loading…"));
  await call(networkPath(name)).then(showSummary, (error) => fill(status, problem(error)));
}

async function upload(onUploaded) {
  const name = nameInput.value;
  const body = new FormData(form);
  if (columns?.read()) body.set("columns", JSON.stringify(columns.read()));
  fill(status, loading("Sending the file…"));
  const accepted = await call(networkPath(name), { method: "PUT", body });
  const job = await follow(accepted, progressIn(status));
  if (job.status === "cancelled") return fill(status, warning("The upload was cancelled."));
  if (job.status === "failed") throw refusal(job.error);
  const summary = await call(resultPath(job.id, {}));
  showSummary(summary, body.has("columns"));
  status.prepend(element("p.notice.success", `The network “${name}” is ready.`));
  setDone(true);
  await onUploaded(name, summary);
}

function showRefusal(error) {
  fill(status, problem(error.finding ? { message: sentence(error.finding) } : error));
  const isAboutLanes = error.field !== "places" && error.field !== "distances";
  const areNew = error.headers?.length && `${error.headers}` !== `${columns?.headers}`;
  if (isAboutLanes && areNew) showColumns(mapping(error.headers, null));
}

export function startUploads(onUploaded) {
  byId("open-upload").onclick = openUpload;
  close.onclick = () => dialog.close();
  form.oninput = () => setDone(false);
  fileInput.onchange = takeFile;
  nameInput.oninput = noteReplacing;
  form.onsubmit = async (event) => {
    event.preventDefault();
    send.disabled = true;
    sending = upload(onUploaded)
      .catch(showRefusal)
      .finally(() => (send.disabled = false));
    await sending;
    status.scrollIntoView({ block: "nearest" });
  };
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    if (event.target.type === "file" || !event.dataTransfer.files.length) return;
    event.preventDefault();
    if (send.disabled) return;
    if (!dialog.open) openUpload();
    const first = new DataTransfer();
    first.items.add(event.dataTransfer.files[0]);
    fileInput.files = first.files;
    takeFile();
  });
}
