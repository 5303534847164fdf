// Keeps a canvas over the map's view. It slides and scales with the map, and is painted once that
// is at rest.
//
// Painters work in world units: Leaflet's pixels at zoom 0, where the globe is 256 wide.

import { latestOnly } from "../api.js";

export const WORLD = 256;
const MARGIN = 0.15; // the share of the view that is painted beyond each side

/** Return the same longitude shifted by whole turns, so that it is nearest to `reference`. */
export const nearLongitude = (lon, reference) => lon + 360 * Math.round((reference - lon) / 360);

/** Return the x offset of each copy of the world map that is visible between two x coordinates. */
export function worldShifts(map, left, right) {
  if (!map.options.crs.wrapLng) return [0];
  const first = Math.floor(left / WORLD) - 1;
  const count = Math.floor(right / WORLD) + 2 - first;
  return Array.from({ length: count }, (_, copy) => (first + copy) * WORLD);
}

function frameOf(map) {
  const { min, max } = map.getPixelBounds().pad(MARGIN);
  const scale = map.options.crs.scale(map.getZoom()) / map.options.crs.scale(0);
  const [from, to] = [min.floor(), max.ceil()];
  if (map.options.crs.wrapLng) {
    // Latitudes end at the map's edge, so bounds beyond it would stretch the canvas.
    from.y = Math.max(from.y, 0);
    to.y = Math.min(to.y, Math.floor(WORLD * scale));
  }
  const { x: width, y: height } = to.subtract(from);
  const [left, top, right, bottom] = [from.x, from.y, to.x, to.y].map((pixel) => pixel / scale);
  const bounds = L.latLngBounds(map.unproject(from), map.unproject(to));
  const shifts = worldShifts(map, left, right);
  return { left, top, right, bottom, width, height, scale, shifts, bounds };
}

/**
 * Add a canvas to the map, and return the function that repaints it. `prepare(frame, signal)` may
 * take its time, and resolves to a function that paints in the frame's pixels. The last picture
 * stays up meanwhile.
 */
export function addCanvas(map, className, prepare) {
  const canvas = document.createElement("canvas");
  const overlay = L.svgOverlay(
    canvas,
    [
      [0, 0],
      [0, 0],
    ],
    { className, pane: "tilePane" },
  ).addTo(map);
  const begin = latestOnly();

  async function repaint() {
    const signal = begin();
    const frame = frameOf(map);
    if (frame.width <= 0 || frame.height <= 0) return;
    const paint = await prepare(frame, signal);
    if (signal.aborted) return;
    const density = Math.min(devicePixelRatio, 2);
    canvas.width = frame.width * density;
    canvas.height = frame.height * density;
    const context = canvas.getContext("2d");
    context.scale(density, density);
    paint(context);
    overlay.setBounds(frame.bounds);
  }

  map.on({ moveend: repaint, movestart: begin, unload: begin });
  return repaint;
}
