// A form control for a field of a request, made from its JSON schema.
// Each is { node, read(), write(value) }.

import { element } from "../dom.js";
import { PERCENT_FIELDS, fieldWords, optionName } from "./wording.js";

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

function number(name, shape, { required, takesText }, words) {
  const factor = PERCENT_FIELDS.has(name) ? 100 : 1;
  const tidy = (value) => Number(value.toPrecision(12));
  const shown = (value) => (typeof value === "number" ? tidy(value * factor) : (value ?? ""));
  const input = element("input", {
    type: takesText ? "text" : "number",
    step: shape.type === "integer" ? 1 : "any",
    min: shown(shape.minimum ?? shape.exclusiveMinimum),
    max: shown(shape.maximum),
    required,
  });
  const read = () => {
    const text = input.value.trim();
    if (!text) return null;
    return Number.isNaN(Number(text)) ? text : tidy(text / factor);
  };
  return { node: labelled(input, words), read, write: (value) => (input.value = shown(value)) };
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

/** An object's fields. `keyword` is a text that may stand in for them all, such as "fitted". */
function group(shape, keyword, words, schemas) {
  const members = shape.properties
    ? Object.entries(shape.properties)
    : shape.propertyNames.enum.map((name) => [name, shape.additionalProperties]);
  const parts = members.map(([name, schema]) => [name, control(name, schema, schemas), schema]);
  const inner = element(
    "fieldset.plain",
    parts.map(([, part]) => part.node),
  );
  const instead = keyword && checkbox(fieldWords(keyword));
  const settle = () => (inner.disabled = Boolean(instead?.read()));
  instead?.node.addEventListener("change", settle);
  return {
    node: fieldset(words, instead?.node, inner),
    read() {
      if (instead?.read()) return keyword;
      const values = parts.map(([name, part]) => [name, part.read()]);
      return Object.fromEntries(values.filter(([, value]) => value !== null));
    },
    write(value) {
      instead?.write(value === keyword);
      settle();
      for (const [name, part, schema] of parts) part.write(value?.[name] ?? schema.default);
    },
  };
}

export function control(name, schema, schemas) {
  const [shape, ...others] = (schema.anyOf ?? [schema]).map((one) =>
    one.$ref ? schemas[one.$ref.split("/").pop()] : one,
  );
  const words = fieldWords(name, schema);
  const allows = (type) => others.some((other) => other.type === type);
  if (shape.enum) return choice(name, shape.enum, words);
  if (shape.type === "boolean") return checkbox(words);
  if (shape.type === "object") return group(shape, others[0]?.const, words, schemas);
  if (shape.type === "array")
    return shape.items.enum ? several(shape.items.enum, words) : lines(words);
  const required = "default" in schema && !allows("null");
  return number(name, shape, { required, takesText: allows("string") }, words);
}
