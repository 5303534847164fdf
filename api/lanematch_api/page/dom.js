// Builds elements. Children go in as nodes or as text, never as HTML.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/**
 * Create a DOM element with children. `tag` may carry classes, as in "p.hint", and a plain object
 * before the children sets properties.
 */
export function element(tag, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  if (classes.length) node.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    const { style, ...properties } = children.shift();
    Object.assign(node, properties);
    Object.assign(node.style, style);
  }
  node.append(...present(children));
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...present(children));
}

export function button(label, onclick, classes = "") {
  return element(`button${classes}`, { type: "button", onclick }, label);
}

/**
 * Create a table of rows. Each column is [its heading, a function from a row to its cell, its
 * classes].
 */
export function table(columns, rows) {
  const headings = columns.map(([heading, , classes = ""]) => element(`th${classes}`, heading));
  const cells = (row) =>
    columns.map(([, cell, classes = ""]) => element(`td${classes}`, cell(row)));
  return element(
    "table",
    element("thead", element("tr", headings)),
    element(
      "tbody",
      rows.map((row) => element("tr", cells(row))),
    ),
  );
}

/** Create a strip of headline figures from entries of the form [label, value]. */
export function figures(entries) {
  const figure = ([label, value]) => element("div", element("dt", label), element("dd", value));
  return element("dl.figures", entries.filter(Boolean).map(figure));
}

export const warning = (text) => element("p.notice", text);
export const loading = (text) => element("p.loading", text);

export function problem(error, retry) {
  return element("p.notice.problem", error.message, retry && button("Try again", retry, ".link"));
}

export function emptyState(title, text, action) {
  return [element("h2", title), element("p", text), action];
}
