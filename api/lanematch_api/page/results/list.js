// Shows a result's items as a table, a page at a time, and the selected one in full.
//
// A kind's view has: `key`, the name of its items; `noun`; `none`, the advice when there are no
// items; `columns(job, head)`; `detail(item, legs, job, head)`; and `toneOf(item, leg)`, a leg's
// colour. It may have `figures(head, job)` for above the table, `overview(head, item)` for below
// the map, `remedy(head, job)`, a button for an empty result, and `stopsOf(leg, job)` where its
// legs lack `from` and `to`.

import { ruledOut } from "../ask/wording.js";
import { note } from "../address.js";
import { call, latestOnly, resultPath } from "../api.js";
import { button, byId, element, emptyState, fill, problem, table, warning } from "../dom.js";
import { amount, counted } from "../format.js";
import { clearRoute, showRoute } from "../map/map.js";
import { cover } from "./cover.js";
import { drayage } from "./drayage.js";
import { deals, matches } from "./matches.js";
import { neighbours } from "./neighbours.js";
import { opportunities } from "./opportunities.js";

const PAGE_ITEMS = 50;
const VIEWS = { cover, deals, drayage, neighbours, opportunities };
const beginSelecting = latestOnly();
const beginPaging = latestOnly();

export function clearResult() {
  beginSelecting();
  beginPaging();
  for (const id of ["results", "detail", "overview"]) fill(byId(id));
  clearRoute();
}

async function showItem(job, view, head, item, place) {
  const signal = beginSelecting();
  note({ job: job.id, item: place + 1 });
  try {
    const query = { format: "geojson", offset: place, limit: 1 };
    const drawing = await call(resultPath(job.id, query), { signal });
    const legs = drawing.features.map((feature) => feature.properties);
    for (const leg of legs) Object.assign(leg, { ...view.stopsOf?.(leg, job), ...leg });
    fill(byId("detail"), view.detail(item, legs, job, head));
    fill(byId("overview"), view.overview?.(head, item));
    showRoute(drawing, (leg) => view.toneOf(item, leg), job.network);
  } catch (error) {
    if (signal.aborted) return;
    fill(
      byId("detail"),
      problem(error, () => showItem(job, view, head, item, place)),
    );
  }
}

/**
 * Let a table's rows be selected by click or arrow keys, and return a function that selects one.
 * Only one row at a time is in the tab order.
 */
function selectable(grid, onSelect) {
  const rows = [...grid.tBodies[0].rows];
  const select = (place) => {
    rows.forEach((row, other) => {
      row.ariaSelected = other === place;
      row.tabIndex = other === place ? 0 : -1;
    });
    return onSelect(place);
  };
  rows.forEach((row, place) => {
    row.onclick = async () => {
      await select(place);
      byId("map-frame").scrollIntoView({ block: "nearest" });
    };
    row.onkeydown = (event) => {
      const target = { ArrowDown: place + 1, ArrowUp: place - 1, Home: 0, End: rows.length - 1 }[
        event.key
      ];
      if (!rows[target]) return;
      event.preventDefault();
      select(target);
      rows[target].focus();
    };
  });
  grid.role = "grid";
  return select;
}

function pager(job, view, offset, turnTo) {
  const stop = Math.min(offset + PAGE_ITEMS, job.items);
  const total = counted(job.items, ...view.noun);
  if (job.items <= PAGE_ITEMS) return element("div.pager", element("span.hint", total));
  const turn = (label, place, disabled) =>
    Object.assign(
      button(label, () => turnTo(place)),
      { disabled },
    );
  return element(
    "div.pager",
    element("span.hint", `${amount(offset + 1)} to ${amount(stop)} of ${total}`),
    turn("Previous", offset - PAGE_ITEMS, offset === 0),
    turn("Next", stop, stop === job.items),
  );
}

async function showPage(job, place, signal) {
  const view = VIEWS[job.kind] ?? (job.request.shortlist ? deals : matches);
  const offset = place - (place % PAGE_ITEMS);
  const head = await call(resultPath(job.id, { offset, limit: PAGE_ITEMS }), { signal });
  const items = head[view.key];
  const summary = element(
    "div.summary",
    view.figures?.(head, job),
    head.warnings?.map((text) => warning(text)),
    !head.complete &&
      job.kind !== "deals" && // a deals job says so in its own warnings
      warning("The job stopped at a limit, so there may be more or better results."),
  );
  if (!items.length) {
    const advice = head.ruled_out_by?.length ? ruledOut(head.ruled_out_by) : view.none;
    const empty = emptyState(`No ${view.key}`, advice, view.remedy?.(head, job));
    fill(byId("results"), summary, element("div.empty", empty));
    return fill(byId("overview"), view.overview?.(head));
  }
  const grid = Object.assign(table(view.columns(job, head), items), { ariaLabel: view.key });
  const turnTo = async (first) => {
    const turning = beginPaging();
    try {
      await showPage(job, first, turning);
      byId("results").querySelector("[aria-selected=true]")?.focus();
    } catch (error) {
      if (!turning.aborted) fill(summary, problem(error));
    }
  };
  const rows = element("div.rows", grid);
  fill(byId("results"), summary, rows, pager(job, view, offset, turnTo));
  const select = selectable(grid, (row) => showItem(job, view, head, items[row], offset + row));
  rows.scrollTop = grid.tBodies[0].rows[place - offset].offsetTop - rows.clientHeight / 2;
  await select(place - offset);
}

/**
 * Show a job's result with one item selected. `item` counts from 1, and the first is selected if
 * there is no such item.
 */
export function showResult(job, item, signal) {
  const exists = Number.isInteger(item) && item >= 1 && item <= job.items;
  return showPage(job, exists ? item - 1 : 0, signal);
}
