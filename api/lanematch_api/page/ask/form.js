// The form for a new job. Its fields come from the request schemas in the OpenAPI document.

import { go } from "../address.js";
import { call } from "../api.js";
import { byId, fill, problem } from "../dom.js";
import { control } from "./fields.js";
import { readScope, restoreScope, setScopeKind } from "./scope.js";
import { KINDS, kindName } from "./wording.js";

const SET_ELSEWHERE = new Set(["kind", "network", "lanes", "company", "companies", "explain"]);
const form = byId("ask");
const picker = byId("kind");
const kinds = new Map();
let day = {}; // the fields of a drayage file
let submittedId;

const chosenKind = () => kinds.get(picker.value);

function makeKind(schema, schemas) {
  const fields = Object.entries(schema.properties)
    .filter(([name, field]) => !SET_ELSEWHERE.has(name) && !field.items?.$ref)
    .map(([name, field]) => {
      const made = control(name, field, schemas);
      made.write(field.default);
      return { ...made, name, usual: field.default, untouched: JSON.stringify(made.read()) };
    });
  return { schema, fields, needsNetwork: schema.required.includes("network") };
}

function showKind() {
  const { schema, fields, needsNetwork } = chosenKind();
  const { hint, scope, main = [] } = KINDS[picker.value] ?? {};
  fill(byId("kind-hint"), hint);
  fill(byId("scope-hint"), scope);
  fill(
    byId("main-fields"),
    main.map((name) => fields.find((field) => field.name === name)?.node),
  );
  fill(
    byId("more-fields"),
    fields.filter(({ name }) => !main.includes(name)).map(({ node }) => node),
  );
  fill(byId("ask-problem"));
  byId("scope").hidden = !needsNetwork;
  byId("day").hidden = needsNetwork;
  byId("day-file").required = !needsNetwork;
  setScopeKind(schema.properties);
}

function writeFields(request) {
  for (const { name, write, usual } of chosenKind().fields)
    write(name in request ? request[name] : usual);
}

function readRequest() {
  const { schema, fields, needsNetwork } = chosenKind();
  const request = { ...(needsNetwork ? readScope() : day), kind: picker.value };
  if (schema.properties.explain) request.explain = true;
  for (const { name, read, untouched } of fields) {
    request[name] = JSON.stringify(read()) === untouched ? undefined : read();
  }
  return request;
}

async function readDay() {
  const [file] = byId("day-file").files;
  fill(byId("ask-problem"));
  try {
    day = file ? JSON.parse(await file.text()) : {};
    writeFields(day);
  } catch {
    byId("day-file").value = "";
    const message = `${file.name} is not a JSON object. Give one with sites, carriers and trips.`;
    fill(byId("ask-problem"), problem({ message }));
  }
}

function reveal(node) {
  if (byId("more").contains(node)) byId("more").open = true;
}

async function submit(event) {
  event.preventDefault();
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  fill(byId("ask-problem"));
  try {
    submittedId = (await call("/v1/jobs", { method: "POST", body: readRequest() })).id;
    go({ job: submittedId });
  } catch (error) {
    fill(byId("ask-problem"), problem(error));
    const atFault = chosenKind().fields.find(({ name }) => name === error.field?.split(".")[0]);
    reveal(atFault?.node ?? null);
    atFault?.node.querySelector("input, select, textarea").focus();
  }
  form.ariaBusy = null;
}

/** Puts a job's request in the form, so that it can be changed and run again. */
export function restoreRequest(job) {
  if (job.id === submittedId || !kinds.has(job.kind)) return;
  submittedId = null;
  picker.value = job.kind;
  showKind();
  // A cut request has lost the ends of its lists, and would run as a different job.
  const request = job.request_is_cut ? {} : job.request;
  writeFields(request);
  restoreScope(request, job.network);
}

export function startForm(schemas) {
  for (const { $ref } of schemas.JobRequest.oneOf) {
    const schema = schemas[$ref.split("/").pop()];
    kinds.set(schema.properties.kind.const, makeKind(schema, schemas));
  }
  fill(
    picker,
    [...kinds.keys()].map((kind) => new Option(kindName(kind), kind)),
  );
  picker.onchange = showKind;
  byId("day-file").onchange = readDay;
  form.onsubmit = submit;
  form.addEventListener("invalid", (event) => reveal(event.target), true);
  byId("run").disabled = false;
  showKind();
}
