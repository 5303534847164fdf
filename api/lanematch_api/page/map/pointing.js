// Names the lane under the pointer, and reports a click on one.

import { element } from "../dom.js";
import { counted, joined } from "../format.js";

const HOVER_PX = 6;
const CLICK_PX = 12; // this leaves room for a finger

/**
 * Show the lane under the pointer in a tooltip. A click on one sends the `lanepicked` event from
 * the map's container.
 */
export function addPointing(segments, network) {
  const { map } = segments;
  const line = L.polyline([], { className: "pointed", interactive: false }).addTo(map);
  const tooltip = L.tooltip({ direction: "top", offset: [0, -8], opacity: 1 });
  let frame, picked;

  function point([lane, ...others] = [], place) {
    map.getContainer().classList.toggle("on-lane", lane !== undefined);
    if (lane === undefined) {
      line.setLatLngs([]);
      return tooltip.remove();
    }
    const [x0, y0, x1, y1] = segments.ends.subarray(4 * lane, 4 * lane + 4);
    line.setLatLngs([map.unproject([x0, y0], 0), map.unproject([x1, y1], 0)]);
    const { id, company, route } = network.card(lane);
    const more =
      others.length > 0 && `Click again for ${counted(others.length, "other lane")} here.`;
    const notes = [route, more].map((note) => element("small", note));
    // Leaflet would take a string as HTML.
    const content = element("div", element("strong", joined(id, company)), notes);
    tooltip.setLatLng(place).setContent(content).addTo(map);
  }

  map.on("mousemove", ({ latlng, originalEvent }) => {
    cancelAnimationFrame(frame);
    if (originalEvent.buttons) return;
    frame = requestAnimationFrame(() => point(segments.nearest(latlng, HOVER_PX), latlng));
  });
  map.on("mouseout movestart unload", () => {
    cancelAnimationFrame(frame);
    point();
  });
  map.on("click", ({ latlng, originalEvent }) => {
    const lanes = segments.nearest(latlng, CLICK_PX);
    if (!lanes.length) return;
    picked = lanes[(lanes.indexOf(picked) + 1) % lanes.length];
    const detail = { lane: picked, adds: originalEvent.shiftKey };
    map.getContainer().dispatchEvent(new CustomEvent("lanepicked", { detail }));
  });
}
