// Draws the countries of Natural Earth, which it decodes from TopoJSON.

import { addCanvas, nearLongitude } from "./canvas.js";

const ANTARCTICA = "010"; // its coast circles the pole, so it has no unwrapped form
let loaded;

const isOnDateLine = (lon) => Math.abs(lon) > 179.99;

function decodeArcs({ arcs, transform: { scale, translate } }) {
  return arcs.map((steps) => {
    let [x, y] = [0, 0];
    return steps.map(([dx, dy]) => [
      (x += dx) * scale[0] + translate[0],
      (y += dy) * scale[1] + translate[1],
    ]);
  });
}

/**
 * Turn a country's rings into paths for its land and its border. Russia and Fiji jump from 180° to
 * -180°, so each point is put beside the one before.
 */
function landOf(rings, arcs) {
  const [path, border] = [new Path2D(), new Path2D()];
  const bounds = L.bounds([]);
  let previous;
  for (const ring of rings) {
    const points = ring.flatMap((arc) => (arc < 0 ? arcs[~arc].toReversed() : arcs[arc]));
    points.forEach(([lon, lat], place) => {
      previous = nearLongitude(lon, previous ?? lon);
      const point = L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, previous), 0);
      path[place ? "lineTo" : "moveTo"](point.x, point.y);
      // The source cuts land at the date line, and the cut is no border.
      const isCut = place > 0 && isOnDateLine(lon) && isOnDateLine(points[place - 1][0]);
      border[place && !isCut ? "lineTo" : "moveTo"](point.x, point.y);
      bounds.extend(point);
    });
  }
  return { path, border, bounds };
}

async function loadLands() {
  const topology = await (await fetch("/page/vendor/world-atlas/countries-50m.json")).json();
  const arcs = decodeArcs(topology);
  return topology.objects.countries.geometries
    .filter((country) => country.id !== ANTARCTICA)
    .flatMap((country) => (country.type === "Polygon" ? [country.arcs] : country.arcs))
    .map((rings) => landOf(rings, arcs));
}

export function addOutline(map) {
  loaded ??= loadLands().catch(() => []); // lanes are still worth drawing without it
  addCanvas(map, "outline", async ({ left, top, right, bottom, scale, shifts }) => {
    const lands = await loaded;
    return (context) => {
      Object.assign(context, { fillStyle: "#fbfaf7", strokeStyle: "#bcc6cc", lineJoin: "bevel" });
      context.lineWidth = 0.8 / scale;
      for (const shift of shifts) {
        const view = L.bounds([left - shift, top], [right - shift, bottom]);
        context.save();
        context.scale(scale, scale);
        context.translate(shift - left, -top);
        for (const { path, border } of lands.filter((land) => land.bounds.intersects(view))) {
          context.fill(path);
          context.stroke(border);
        }
        context.restore();
      }
    };
  })();
}
