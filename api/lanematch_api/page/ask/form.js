// Runs the form for a new job. Its fields come from the request schemas in the OpenAPI document.

import { go } from "../address.js";
import { call } from "../api.js";
import { byId, fill, problem } from "../dom.js";
import { inUnits } from "../units.js";
import { control } from "./fields.js";
import { presets } from "./presets.js";
import { readScope, restoreScope, setScopeKind } from "./scope.js";
import { KINDS, kindName } from "./wording.js";

const SET_ELSEWHERE = new Set(["kind", "network", "lanes", "company", "companies", "explain"]);
const form = byId("ask");
const picker = byId("kind");
const kinds = new Map();
let day = {}; // the fields of a drayage file
let shownId; // the id of the job whose request is in the form
let situation = {}; // what the presets depend on

const chosenKind = () => kinds.get(picker.value);
const fieldNamed = (wanted) => chosenKind().fields.find(({ name }) => name === wanted);
const spelt = (field) => JSON.stringify(field.read());

function makeKind(schema, schemas) {
  const fields = Object.entries(schema.properties)
    .filter(([name, field]) => !SET_ELSEWHERE.has(name) && !field.items?.$ref)
    .map(([name, { default: usual }]) => {
      const made = control(name, schema.properties[name], schemas, schema.properties.kind.const);
      const field = { ...made, name, usual };
      field.write(usual);
      field.node.addEventListener("input", () => (field.isEdited = true));
      return Object.assign(field, { untouched: spelt(field) });
    });
  return { schema, schemas, fields, needsNetwork: schema.required.includes("network") };
}

/** Write the presets into the fields that the planner has not edited, and return those fields. */
function applyPresets() {
  if (!chosenKind()?.needsNetwork) return [];
  // A company's key is told only of its own lanes, and others' may have dates.
  const mayHaveDates = situation.network?.summary?.lanes_with_dates > 0 || situation.me.company;
  if (fieldNamed("schedule")) fieldNamed("schedule").node.hidden = !mayHaveDates;
  const named = Object.entries(presets(situation, (name) => fieldNamed(name).read()));
  return named.flatMap(([name, preset]) => {
    const field = fieldNamed(name);
    if (!field || field.isEdited) return [];
    field.write(preset() ?? field.usual);
    return [field];
  });
}

function followScope({ detail }) {
  // What suited one network's file may be refused for another's.
  if (detail.network && detail.network.name !== situation.networkName) {
    situation.networkName = detail.network.name;
    const names = Object.keys(presets(situation));
    for (const { fields } of kinds.values())
      for (const field of fields) field.isEdited &&= !names.includes(field.name);
  }
  Object.assign(situation, detail);
  applyPresets();
}

/** Rebuild the form's controls after a change between km and miles, keeping their values. */
function followUnits() {
  for (const [name, old] of kinds) {
    const kind = makeKind(old.schema, old.schemas);
    kind.fields.forEach((field, place) => {
      field.write(old.fields[place].read());
      field.isEdited = old.fields[place].isEdited;
    });
    kinds.set(name, kind);
  }
  showKind();
}

function showKind() {
  const { schema, fields, needsNetwork } = chosenKind();
  const { hint, scope, main = [] } = KINDS[picker.value] ?? {};
  fill(byId("kind-hint"), hint && inUnits(hint));
  fill(byId("scope-hint"), scope);
  fill(
    byId("main-fields"),
    main.map((name) => fieldNamed(name)?.node),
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

/**
 * Put a request's values into the form. A field whose value equals its preset keeps following the
 * preset.
 */
function writeFields(request) {
  const { fields } = chosenKind();
  const write = ({ name, write, usual }) => write(name in request ? request[name] : usual);
  for (const field of fields) field.isEdited = false;
  const preset = new Map(applyPresets().map((field) => [field, spelt(field)]));
  fields.forEach(write);
  for (const [field, value] of preset) field.isEdited = spelt(field) !== value;
}

function readRequest() {
  const { schema, fields, needsNetwork } = chosenKind();
  const request = { ...(needsNetwork ? readScope() : day), kind: picker.value };
  if (schema.properties.explain) request.explain = true;
  for (const field of fields)
    request[field.name] = spelt(field) === field.untouched ? undefined : field.read();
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
    shownId = (await call("/v1/jobs", { method: "POST", body: readRequest() })).id;
    go({ job: shownId });
  } catch (error) {
    fill(byId("ask-problem"), problem(error));
    const atFault = fieldNamed(error.field?.split(".")[0]);
    reveal(atFault?.node ?? null);
    atFault?.node.querySelector("input, select, textarea").focus();
  }
  form.ariaBusy = null;
}

/** Put a job's request in the form, so that it can be changed and run again. */
export function restoreRequest(job) {
  if (job.id === shownId || !kinds.has(job.kind)) return;
  shownId = job.id;
  picker.value = job.kind;
  showKind();
  // A cut request has lost the ends of its lists, and would run as a different job.
  const request = job.request_is_cut ? {} : job.request;
  restoreScope(request, job.network);
  writeFields(request);
}

/** Run a job's request again with these fields changed, whatever the form holds by now. */
export function runAgain({ network, request }, changes) {
  return call("/v1/jobs", { method: "POST", body: { network, ...request, ...changes } }).then(
    ({ id }) => go({ job: id }),
    (error) => fill(byId("ask-problem"), problem(error)),
  );
}

export function startForm(schemas, me) {
  situation = { me };
  for (const { $ref } of schemas.JobRequest.oneOf) {
    const schema = schemas[$ref.split("/").pop()];
    kinds.set(schema.properties.kind.const, makeKind(schema, schemas));
  }
  fill(
    picker,
    [...new Set([...Object.keys(KINDS), ...kinds.keys()])].map(
      (kind) => new Option(kindName(kind), kind),
    ),
  );
  picker.onchange = showKind;
  byId("day-file").onchange = readDay;
  form.onsubmit = submit;
  form.onchange = applyPresets;
  addEventListener("scopechanged", followScope);
  addEventListener("unitschanged", followUnits);
  form.addEventListener("invalid", (event) => reveal(event.target), true);
  byId("run").disabled = false;
  showKind();
}
