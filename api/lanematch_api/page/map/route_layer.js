// Draws one result's legs: loaded ones solid and empty ones dashed, with arrows and the names of
// the stops.

import { element } from "../dom.js";
import { nearLongitude } from "./canvas.js";

const MOST_MARKED = 80; // at most this many legs, the longest, get an arrow and named stops
const SHORTEST_ARROWED_PX = 28;
const ARROW_AT = 0.6; // past the middle, so that the arrows of an out and back do not meet
const ABOVE_ARROWS = 10_000;
const ASIDE_PX = 4;
const LABEL = { width: 100, height: 22 };

/**
 * Return the legs that have positions, ready to draw. One that GeoJSON cut at the date line is
 * joined again.
 */
function placed(features, map) {
  const near = map.options.crs.wrapLng ? nearLongitude : (x) => x;
  let reference = map.getCenter().lng;
  return features
    .filter((feature) => feature.geometry)
    .map(({ geometry, properties }) => {
      const points =
        geometry.type === "LineString" ? geometry.coordinates : geometry.coordinates.flat();
      const [start, end] = [points[0], points.at(-1)].map(([x, y]) => {
        reference = near(x, reference);
        return L.latLng(y, reference);
      });
      return { ...properties, start, end };
    });
}

/**
 * Shift legs that run both ways between two stops each to its right, so that neither hides the
 * other.
 */
function keepRight(legs, map) {
  const way = (start, end) => `${[start.lat, start.lng, end.lat, end.lng]}`;
  const ways = new Set(legs.map((leg) => way(leg.start, leg.end)));
  for (const leg of legs) {
    const step = map.project(leg.end, 0).subtract(map.project(leg.start, 0));
    const aside = ways.has(way(leg.end, leg.start)) ? ASIDE_PX : 0;
    leg.angle = Math.atan2(step.y, step.x);
    leg.translate = `${-aside * Math.sin(leg.angle)}px ${aside * Math.cos(leg.angle)}px`;
  }
}

function marker(place, node, zIndexOffset = 0) {
  const icon = L.divIcon({ html: node, className: "", iconSize: [0, 0] });
  return L.marker(place, { icon, zIndexOffset, interactive: false, keyboard: false });
}

function arrows(legs, map) {
  return legs.flatMap((leg) => {
    const start = map.project(leg.start);
    const step = map.project(leg.end).subtract(start);
    if (Math.hypot(step.x, step.y) < SHORTEST_ARROWED_PX) return [];
    const style = { rotate: `${leg.angle}rad`, translate: leg.translate };
    const place = map.unproject(start.add(step.multiplyBy(ARROW_AT)));
    return marker(place, element(`div.arrow.${leg.tone}`, { style }));
  });
}

/**
 * Make the stops' name labels. Each goes above its stop or below, or is left out where both would
 * cover another.
 */
function labels(legs, map, middle) {
  const taken = [];
  const isFree = (spot) =>
    taken.every(
      ({ x, y }) => Math.abs(x - spot.x) > LABEL.width || Math.abs(y - spot.y) > LABEL.height,
    );
  const stops = new Map(
    legs.flatMap((leg) => [
      [leg.from, leg.start],
      [leg.to, leg.end],
    ]),
  );
  const offCentre = ([, place]) => Math.abs(place.lat - middle.lat);
  const outerFirst = [...stops].sort((a, b) => offCentre(b) - offCentre(a));
  return outerFirst.flatMap(([name, place]) => {
    const spot = (side) => map.project(place).add([0, side === "above" ? -20 : 20]);
    const sides = place.lat >= middle.lat ? ["above", "below"] : ["below", "above"];
    const side = name && sides.find((candidate) => isFree(spot(candidate)));
    if (!side) return [];
    taken.push(spot(side));
    return marker(place, element(`div.stop-name.${side}`, name), ABOVE_ARROWS);
  });
}

/**
 * Return a map layer of a result's legs, or null if none has a position. `toneOf` gives a loaded
 * leg's colour class.
 */
export function routeLayer(features, toneOf, map) {
  const legs = placed(features, map);
  if (!legs.length) return null;
  keepRight(legs, map);
  const layer = L.featureGroup();
  const length = (leg) => map.distance(leg.start, leg.end);
  for (const leg of legs) {
    leg.tone = leg.loaded ? toneOf(leg) : "unloaded";
    const className = `leg ${leg.loaded ? "loaded " : ""}${leg.tone}`;
    const line = L.polyline([leg.start, leg.end], { className, interactive: false }).addTo(layer);
    line.on("add", () => (line.getElement().style.translate = leg.translate));
  }
  const radius = legs.length > MOST_MARKED ? 2.5 : 4.5;
  for (const place of legs.flatMap((leg) => [leg.start, leg.end])) {
    L.circleMarker(place, { className: "stop", radius, interactive: false }).addTo(layer);
  }
  const marked = legs.toSorted((a, b) => length(b) - length(a)).slice(0, MOST_MARKED);
  const middle = layer.getBounds().getCenter();
  const marks = L.layerGroup();
  const mark = () => {
    marks.clearLayers();
    for (const one of [...arrows(marked, map), ...labels(marked, map, middle)]) one.addTo(marks);
  };
  layer.on("add", () => {
    mark();
    map.on("zoomend", mark).addLayer(marks);
  });
  return layer.on("remove", () => map.off("zoomend", mark).removeLayer(marks));
}
