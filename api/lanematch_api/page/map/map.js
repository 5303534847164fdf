// Runs the map, which shows the open network, the lanes chosen in it, and the selected result.

import { byId, emptyState, fill } from "../dom.js";
import { units } from "../units.js";
import { addLaneLayer } from "./lane_layer.js";
import { addOutline } from "./outline.js";
import { addPointing } from "./pointing.js";
import { routeLayer } from "./route_layer.js";
import { Segments } from "./segments.js";

const NETWORK_COLOUR = "38 92 122";
const CHOSEN_COLOUR = "200 72 16";
const NO_POSITIONS = [
  "No coordinates to draw",
  "These sites are known only by name and distance. Jobs run all the same.",
];

const frame = byId("map-frame");
let tileUrl, map, network, segments, drawChosen, route, fitted;
let chosen = [];
let isBorrowed = false; // true while the map shows a result that has sites of its own

export function useTiles(url) {
  tileUrl = url;
}

export function showMapNote(title, text, action) {
  fill(byId("map-note"), emptyState(title, text, action));
  byId("map-note").hidden = false;
}

function showNoPositions() {
  showMapNote(...NO_POSITIONS);
  frame.classList.add("unplaced");
}

/**
 * Replace the map with a new one. Each network needs that, since Leaflet fixes a map's projection
 * when it is made.
 */
function renew(geometry) {
  map?.remove();
  map = segments = drawChosen = route = fitted = null;
  frame.classList.remove("unplaced", "with-route");
  frame.classList.toggle("plane", geometry === "plane");
  byId("legend").hidden = byId("map-note").hidden = true;
  if (geometry !== "sphere" && geometry !== "plane") return;
  map = baseMap("map", geometry).on("movestart", () => (fitted = null));
}

/** Create a map with nothing on it but the land. */
export function baseMap(container, geometry) {
  const projection =
    geometry === "plane"
      ? { crs: L.CRS.Simple, minZoom: -20, maxZoom: 12 }
      : { minZoom: 1, maxZoom: tileUrl ? 18 : 13 };
  // Leaflet's zoom animation ends on a timer, which would outlive a removed map.
  const motion = { zoomSnap: 0.25, trackResize: false, zoomAnimation: false };
  const clicks = { boxZoom: false, doubleClickZoom: false }; // Shift and a second click pick lanes
  const made = L.map(container, { ...projection, ...motion, ...clicks }).setView([0, 0], 2);
  made.attributionControl.setPrefix("Leaflet");
  if (geometry === "plane") {
    made.attributionControl.addAttribution("A plane, in km");
    return made;
  }
  addScale(made);
  if (tileUrl) return made.addLayer(L.tileLayer(tileUrl, { zIndex: 0 }));
  made.attributionControl.addAttribution("Natural Earth");
  addOutline(made);
  return made;
}

function addScale(made) {
  let scale;
  const renew = () => {
    scale?.remove();
    scale = L.control.scale({ metric: units() === "km", imperial: units() === "miles" }).addTo(made);
  };
  addEventListener("unitschanged", renew);
  made.on("unload", () => removeEventListener("unitschanged", renew));
  renew();
}

function fit(bounds) {
  map.invalidateSize({ pan: false });
  const padding = map.getSize().multiplyBy(route ? 0.16 : 0.05);
  map.fitBounds(bounds, { padding, animate: false, maxZoom: map.getMaxZoom() - 2 });
  fitted = bounds; // kept in view on a resize, until the planner moves the map
}

export function showNetwork(shown) {
  if (shown !== network) chosen = [];
  network = shown;
  isBorrowed = false;
  renew(network?.geometry);
  if (!network) return;
  if (!network.size) return showMapNote("No lanes to show", "Upload a lane file to add yours.");
  segments = map && new Segments(network, map);
  const bounds = segments?.bounds(segments.all);
  if (!bounds) return showNoPositions();
  fit(bounds);
  addLaneLayer(segments, "network", NETWORK_COLOUR)(segments.all);
  drawChosen = addLaneLayer(segments, "chosen", CHOSEN_COLOUR);
  drawChosen(chosen);
  addPointing(segments, network);
}

export function showChosen(lanes) {
  chosen = lanes;
  frame.classList.toggle("with-chosen", lanes.length > 0);
  frame.classList.add("choosing");
  drawChosen?.(lanes);
}

/** Move the map so that the chosen lanes are in view. */
export function revealChosen() {
  const bounds = segments?.bounds(chosen);
  if (bounds) fit(bounds.pad(chosen.length > 1 ? 0 : 0.6));
}

function removeRoute() {
  route?.remove();
  route = null;
  frame.classList.remove("with-route");
  byId("legend").hidden = true;
}

export function clearRoute() {
  removeRoute();
  if (isBorrowed) showNetwork(network);
}

/**
 * Draw the legs of the selected result on the map. `networkName` is null for a job that brings its
 * own sites.
 */
export function showRoute({ features, planar }, toneOf, networkName) {
  const geometry = planar ? "plane" : "sphere";
  removeRoute();
  if (isBorrowed || networkName !== network?.name || geometry !== network.geometry) {
    renew(geometry);
    isBorrowed = true;
  }
  route = routeLayer(features, toneOf, map);
  byId("map-note").hidden = Boolean(route);
  frame.classList.remove("unplaced", "choosing");
  if (!route) return showNoPositions();
  frame.classList.add("with-route");
  byId("legend").hidden = false;
  fit(route.getBounds());
  route.addTo(map);
}

new ResizeObserver(() => (fitted ? fit(fitted) : map?.invalidateSize())).observe(frame);
