// Makes a form control for a field of a request, from its JSON schema. Each control is { node,
// read(), write(value) }.

import { element } from "../dom.js";
import { KM_PER_MILE, kmPerUnit } from "../units.js";
import { PERCENT_FIELDS, fieldWords, isWeight, optionName } from "./wording.js";

let made = 0;

function labelled(input, { label, hint }) {
  input.id = `field-${++made}`;
  const note = hint && element("p.hint", { id: `${input.id}-hint` }, hint);
  if (note) input.setAttribute("aria-describedby", note.id);
  const caption = element("label", { htmlFor: input.id }, label);
  if (input.type === "checkbox") return element("div.field.check", input, caption, note);
  return element("div.field", caption, input, note);
}

function checkbox(words) {
  const input = element("input", { type: "checkbox" });
  const write = (value) => (input.checked = Boolean(value));
  return { node: labelled(input, words), read: () => input.checked, write };
}

function choice(name, values, words) {
  const select = element(
    "select",
    values.map((value) => new Option(optionName(name, value), value)),
  );
  const write = (value) => (select.value = value);
  return { node: labelled(select, words), read: () => values[select.selectedIndex], write };
}

/**
 * Return the factor from what is typed in a field to the API's value, as [times, over]. A fraction
 * keeps a rate of 1 a mile exact.
 */
function scaleOf(name) {
  if (PERCENT_FIELDS.has(name)) return [1, 100];
  if (/(^|_)per_km$/.test(name)) return [1, kmPerUnit()];
  return /_kmh?$/.test(name) && !isWeight(name) ? [kmPerUnit(), 1] : [1, 1];
}

function number(name, shape, { required, takesText }, words) {
  const [times, over] = scaleOf(name);
  const isConverted = times * over === KM_PER_MILE;
  const tidy = (value, digits = 12) => Number(value.toPrecision(digits));
  const shown = (value, digits) =>
    typeof value === "number" ? tidy((value * over) / times, digits) : (value ?? "");
  const input = element("input", {
    type: takesText ? "text" : "number",
    step: shape.type === "integer" ? 1 : "any",
    min: shown(shape.minimum ?? shape.exclusiveMinimum),
    max: shown(shape.maximum),
    required,
  });
  let written = {}; // a converted value is shown rounded, and stays exact until it is edited
  const read = () => {
    if (!input.value.trim()) return null;
    if (input.value === written.text) return written.value;
    const value = (input.value * times) / over;
    if (Number.isNaN(value)) return input.value.trim();
    return isConverted ? value : tidy(value);
  };
  const write = (value) => {
    input.value = shown(value, isConverted ? 5 : 12);
    written = { text: input.value, value };
  };
  return { node: labelled(input, words), read, write };
}

function text({ maxLength }, words) {
  const input = element("input", { type: "text" });
  if (maxLength) input.maxLength = maxLength;
  const write = (value) => (input.value = value ?? "");
  return { node: labelled(input, words), read: () => input.value.trim() || null, write };
}

/**
 * Make a date control. If the request also gave a time of day, that stays until the date is edited.
 */
function date(words) {
  const input = element("input", { type: "date" });
  let written = null;
  const read = () => (written?.slice(0, 10) === input.value ? written : input.value || null);
  const write = (value) => (input.value = (written = value ?? null)?.slice(0, 10) ?? "");
  return { node: labelled(input, words), read, write };
}

function lines(words) {
  const area = element("textarea", { rows: 2 });
  const read = () =>
    area.value
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
  return { node: labelled(area, words), read, write: (value) => (area.value = value.join("\n")) };
}

const fieldset = ({ label }, ...nodes) => element("fieldset", element("legend", label), nodes);

function several(values, words) {
  const boxes = values.map((value) => checkbox(fieldWords(value)));
  return {
    node: fieldset(
      words,
      boxes.map((box) => box.node),
    ),
    read: () => values.filter((_, place) => boxes[place].read()),
    write: (chosen) => boxes.forEach((box, place) => box.write(chosen.includes(values[place]))),
  };
}

/**
 * Return a tariff with its rates by the km, since the form has no separate controls for rates by
 * the mile.
 */
function byTheKm(values) {
  const converted = Object.entries(values ?? {})
    .filter(([name, value]) => name.endsWith("per_mile") && value != null)
    .map(([name, value]) => [name.replace(/mile$/, "km"), value / KM_PER_MILE]);
  return { ...values, ...Object.fromEntries(converted) };
}

/** Make one control for an object, with a control for each of its fields. */
function group(shape, schemas) {
  const members = shape.properties
    ? Object.entries(shape.properties).filter(([name]) => !name.endsWith("per_mile"))
    : shape.propertyNames.enum.map((name) => [name, shape.additionalProperties]);
  const parts = members.map(([name, schema]) => [name, control(name, schema, schemas), schema]);
  return {
    node: parts.map(([, part]) => part.node),
    read() {
      const values = parts.map(([name, part]) => [name, part.read()]);
      return Object.fromEntries(values.filter(([, value]) => value !== null));
    },
    write(value) {
      const values = byTheKm(value);
      for (const [name, part, schema] of parts) part.write(values[name] ?? schema.default);
    },
  };
}

/**
 * Put a control in a titled frame. With a `keyword` such as "fitted", a checkbox sends that word in
 * place of the control's value.
 */
function framed(inner, name, keyword, usual, words) {
  const own = element("fieldset.plain", inner.node);
  if (!keyword) return { ...inner, node: fieldset(words, own) };
  const instead = checkbox(fieldWords(`${name} ${keyword}`));
  const settle = () => (own.disabled = own.hidden = instead.read());
  instead.node.addEventListener("change", settle);
  return {
    node: fieldset(words, instead.node, own),
    read: () => (instead.read() ? keyword : inner.read()),
    write(value) {
      instead.write(value === keyword);
      settle();
      inner.write(value === keyword ? usual : value);
    },
  };
}

/**
 * Make the schedule's control: a switch and a range of dates. The other fields show once it is on,
 * and choosing a date turns it on.
 */
function schedule({ properties }, schemas, words) {
  const on = checkbox(fieldWords("schedule on"));
  const parts = Object.entries(properties).map(([name, schema]) => {
    const isDate = name === "from" || name === "until";
    const part = isDate ? date(fieldWords(`schedule ${name}`)) : control(name, schema, schemas);
    return { ...part, name, isDate, usual: schema.default };
  });
  const nodes = (areDates) => parts.filter((p) => p.isDate === areDates).map((p) => p.node);
  const range = element("div.range", nodes(true));
  const rest = element("fieldset.plain", nodes(false));
  const settle = () => (rest.disabled = rest.hidden = !on.read());
  on.node.addEventListener("change", settle);
  range.addEventListener("input", ({ target }) => {
    if (target.value) on.write(true);
    settle();
  });
  const node = fieldset(words, on.node, range, rest);
  const values = () => Object.fromEntries(parts.map((part) => [part.name, part.read()]));
  return {
    node,
    read: () => (on.read() && !node.hidden ? values() : null),
    write(value) {
      on.write(value);
      settle();
      for (const { name, write, usual } of parts) write(value && name in value ? value[name] : usual);
    },
  };
}

export function control(name, schema, schemas, kind) {
  const [shape, ...others] = (schema.anyOf ?? [schema]).map((one) =>
    one.$ref ? schemas[one.$ref.split("/").pop()] : one,
  );
  const words = fieldWords(name, schema, kind);
  const keyword = others[0]?.const;
  if (name === "schedule") return schedule(shape, schemas, words);
  if (shape.enum) return choice(name, shape.enum, words);
  if (shape.type === "boolean") return checkbox(words);
  if (shape.type === "string") return text(shape, words);
  if (shape.type === "array")
    return shape.items.enum ? several(shape.items.enum, words) : lines(words);
  if (shape.type === "object") {
    const usual = name === "tariff" ? { per_km: 1 / kmPerUnit() } : schema.default;
    return framed(group(shape, schemas), name, keyword, usual, words);
  }
  const allows = (type) => others.some((other) => other.type === type);
  const required = "default" in schema && !allows("null");
  const plain = number(name, shape, { required, takesText: allows("string") && !keyword }, words);
  const usual = schema.default === keyword ? shape.minimum : schema.default;
  return keyword ? framed(plain, name, keyword, usual, fieldWords(`${name} group`)) : plain;
}
