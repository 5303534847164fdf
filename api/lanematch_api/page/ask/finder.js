// Runs the search box that finds a lane or a company as one types.

import { byId, element, fill } from "../dom.js";

const input = byId("find");
const list = byId("found");
let options = [];
let active = 0;

function setOpen(isOpen) {
  list.hidden = !isOpen;
  input.ariaExpanded = isOpen;
  if (!isOpen) input.removeAttribute("aria-activedescendant");
}

function activate(place) {
  if (!options.length) return;
  active = (place + options.length) % options.length;
  options.forEach((_, other) => (list.children[other].ariaSelected = other === active));
  input.setAttribute("aria-activedescendant", list.children[active].id);
  list.children[active].scrollIntoView({ block: "nearest" });
}

function pick(option, event) {
  input.value = "";
  setOpen(false);
  option.pick(event.shiftKey);
}

/** Start the search box. `find(text)` must return its options, each { title, note, pick(adds) }. */
export function startFinder(find) {
  input.oninput = input.onfocus = () => {
    const text = input.value.trim();
    options = text ? find(text) : [];
    const rows = options.map((option, place) => {
      const properties = {
        id: `found-${place}`,
        role: "option",
        onclick: (event) => pick(option, event),
      };
      return element("li", properties, option.title, element("small", option.note));
    });
    fill(list, rows.length ? rows : element("li.hint", "No lane or company has these words."));
    setOpen(Boolean(text));
    activate(0);
  };
  input.onkeydown = (event) => {
    const action = {
      ArrowDown: () => activate(active + 1),
      ArrowUp: () => activate(active - 1),
      Enter: () => options.length && pick(options[active], event),
      Escape: () => setOpen(false),
    }[event.key];
    if (list.hidden || !action || event.isComposing) return;
    event.preventDefault();
    action();
  };
  input.onblur = () => setOpen(false);
  list.onmousedown = (event) => event.preventDefault(); // a blur would close it before the click
}
