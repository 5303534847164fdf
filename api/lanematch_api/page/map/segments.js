// Holds lanes as straight segments in world units: x and y of the origin, then of the destination.

import { WORLD, nearLongitude, worldShifts } from "./canvas.js";

const RADIANS = Math.PI / 180;

/**
 * Return the sites' mean longitude, taken round the circle so that a Pacific network is centred on
 * the Pacific.
 */
function middleLongitude(sites) {
  const sum = (part) => sites.reduce((total, site) => total + part((site.x ?? 0) * RADIANS), 0);
  return Math.atan2(sum(Math.sin), sum(Math.cos)) / RADIANS;
}

export class Segments {
  /**
   * Project a network's lanes onto a map. An unknown end becomes NaN, which fails every test of
   * being in view.
   */
  constructor(network, map) {
    const wraps = network.geometry === "sphere";
    const middle = wraps ? middleLongitude(network.sites.filter((site) => site.x != null)) : 0;
    const points = new Map();
    for (const site of network.sites) {
      const x = wraps ? nearLongitude(site.x, middle) : site.x;
      points.set(site, site.x == null ? { x: NaN, y: NaN } : map.project([site.y, x], 0));
    }
    this.map = map;
    this.ends = new Float64Array(4 * network.size);
    this.all = Int32Array.from(network.lanes.id.keys());
    for (const lane of this.all) {
      const from = points.get(network.lanes.origin[lane]);
      const to = points.get(network.lanes.destination[lane]);
      const shortWay = wraps ? WORLD * Math.round((from.x - to.x) / WORLD) : 0;
      this.ends.set([from.x, from.y, to.x + shortWay, to.y], 4 * lane);
    }
  }

  /** Return the map bounds that hold these lanes, or null if none of them has a position. */
  bounds(lanes) {
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const lane of lanes) {
      for (let at = 4 * lane; at < 4 * lane + 4; at += 2) {
        const x = this.ends[at],
          y = this.ends[at + 1];
        if (x < left) left = x;
        if (x > right) right = x;
        if (y < top) top = y;
        if (y > bottom) bottom = y;
      }
    }
    if (left > right) return null;
    return L.latLngBounds(
      this.map.unproject([left, top], 0),
      this.map.unproject([right, bottom], 0),
    );
  }

  /**
   * Return the lanes nearest to a place, if within so many pixels. There are several where they
   * coincide.
   */
  nearest(latLng, pixels) {
    const { ends, map } = this;
    const point = map.project(latLng, 0);
    const pixel = 1 / map.getZoomScale(map.getZoom(), 0);
    const tie = pixel / 1e4;
    let reach = pixels * pixel;
    let found = [];
    for (const shift of worldShifts(map, point.x, point.x)) {
      const x = point.x - shift,
        y = point.y;
      for (let at = 0; at < ends.length; at += 4) {
        const ax = ends[at] - x,
          bx = ends[at + 2] - x;
        if ((ax > reach && bx > reach) || (ax < -reach && bx < -reach)) continue;
        const ay = ends[at + 1] - y,
          dx = bx - ax,
          dy = ends[at + 3] - y - ay;
        const along = Math.max(0, Math.min(1, -(ax * dx + ay * dy) / (dx * dx + dy * dy || 1)));
        const squared = (ax + along * dx) ** 2 + (ay + along * dy) ** 2;
        if (!(squared <= reach * reach)) continue;
        const reachWithTies = Math.sqrt(squared) + tie;
        if (reachWithTies < reach - tie) [reach, found] = [reachWithTies, []];
        found.push(at / 4);
      }
    }
    return found;
  }

  /**
   * Clip these lanes to a frame, and return each visible part as four numbers in the frame's
   * pixels.
   */
  clipped(lanes, { left, top, scale, width, height, shifts }) {
    const { ends } = this;
    const parts = [];
    for (const shift of shifts) {
      for (let place = 0; place < lanes.length; place++) {
        const at = 4 * lanes[place];
        const x = (ends[at] + shift - left) * scale,
          y = (ends[at + 1] - top) * scale;
        const dx = (ends[at + 2] - ends[at]) * scale || 1e-9;
        const dy = (ends[at + 3] - ends[at + 1]) * scale || 1e-9;
        if (Number.isNaN(ends[at + 2])) continue;
        // Liang-Barsky: how far along the lane it crosses each side of the frame.
        const x0 = -x / dx,
          x1 = (width - x) / dx,
          y0 = -y / dy,
          y1 = (height - y) / dy;
        const enter = Math.max(0, Math.min(x0, x1), Math.min(y0, y1));
        const leave = Math.min(1, Math.max(x0, x1), Math.max(y0, y1));
        if (enter < leave)
          parts.push(x + enter * dx, y + enter * dy, x + leave * dx, y + leave * dy);
      }
    }
    return parts;
  }
}
