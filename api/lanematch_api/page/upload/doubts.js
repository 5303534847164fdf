// Shows the lanes that were kept but may lie elsewhere, as a list with a map of the selected one.

import { button, element, table } from "../dom.js";
import { counted } from "../format.js";
import { baseMap } from "../map/map.js";
import { routeLayer } from "../map/route_layer.js";

const MOST_LISTED = 500;
const FURTHEST_IN = 6; // the outline has no towns, so a place needs its country around it
let removeMap;

const isPlaced = (doubt) => doubt.origin && doubt.destination;

function legOf(doubt, geometry) {
  const ends = [doubt.origin, doubt.destination];
  const coordinates = geometry === "plane" ? ends : ends.map((point) => point.toReversed());
  const names = { origin: { from: doubt.site }, destination: { to: doubt.site } };
  return {
    geometry: { type: "LineString", coordinates },
    properties: { loaded: true, ...names[doubt.end] },
  };
}

/** Start a small map, and return a function that draws one doubtful lane on it. */
function startMap(frame, geometry) {
  removeMap?.();
  const map = baseMap(frame, geometry);
  let route;
  const fit = () => {
    map.invalidateSize({ pan: false });
    if (route && frame.clientHeight)
      map.fitBounds(route.getBounds(), { padding: [60, 36], animate: false, maxZoom: FURTHEST_IN });
  };
  const observer = new ResizeObserver(fit); // also when the frame first enters the page
  observer.observe(frame);
  removeMap = () => {
    observer.disconnect();
    map.remove();
  };
  return (doubt) => {
    route?.remove();
    route = routeLayer([legOf(doubt, geometry)], () => "doubted", map);
    fit();
    route.addTo(map);
  };
}

export function doubtList({ doubts, geometry }) {
  const listed = doubts.slice(0, MOST_LISTED);
  const frame = listed.some(isPlaced) && element("div.small-map");
  const draw = frame && startMap(frame, geometry);
  const show = (doubt) => {
    for (const [at, row] of [...grid.tBodies[0].rows].entries())
      row.ariaSelected = listed[at] === doubt;
    draw(doubt);
  };
  const grid = table(
    [
      ["Row", ({ row, rows }) => (rows > 1 ? `${row} and ${rows - 1} more` : row)],
      ["Doubt", (doubt) => doubt.reason],
      ["", (doubt) => isPlaced(doubt) && button("Show", () => show(doubt), ".link")],
    ],
    listed,
  );
  if (frame) show(listed.find(isPlaced));
  const rest = doubts.length - listed.length;
  return element(
    "section.doubts",
    element("h3", `${counted(doubts.length, "place")} in doubt`),
    element("p.hint", "These lanes were kept. If one is wrong, correct its row and upload again."),
    frame,
    element("div.doubt-rows", grid),
    rest > 0 && element("p.hint", `And ${counted(rest, "more place")}.`),
  );
}
