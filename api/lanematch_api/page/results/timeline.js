// Each truck's day along one axis of hours.

import { element } from "../dom.js";
import { clock, joined, route } from "../format.js";

const MOST_TICKS = 7;

/** `selectedTrips` are marked. */
export function timeline(days, selectedTrips) {
  const jobs = days.flatMap((day) => day.jobs);
  const first = Math.floor(Math.min(...jobs.map((job) => job.start)));
  const hours = Math.max(Math.max(...jobs.map((job) => job.end)) - first, 1);
  const step = Math.ceil(hours / MOST_TICKS);
  const steps = Math.ceil(hours / step);
  const share = (span) => `${(100 * span) / (steps * step)}%`;

  const stretch = (leg, job) => {
    const load = leg.loaded ? `Trip ${leg.trip}` : "Empty";
    const title = joined(load, route(leg.from, leg.to), `${clock(leg.start)} to ${clock(leg.end)}`);
    const style = { left: share(leg.start - first), width: share(leg.end - leg.start) };
    const node = element("span.stretch", { title, ariaLabel: title, role: "img", style }, leg.trip);
    node.classList.toggle("idle", !leg.loaded);
    node.classList.toggle("selected", selectedTrips.includes(job.trips[0]));
    return node;
  };
  const row = (day) => [
    element("span", `Truck ${day.truck}`, element("small", `Carrier ${day.carrier}`)),
    element("div.hours", day.jobs.map((job) => job.legs.map((leg) => stretch(leg, job)))),
  ];
  const ticks = Array.from({ length: steps }, (_, tick) => element("span", clock(first + tick * step)));
  const key = [["tone-0", "Loaded"], ["tone-1", "Selected pair"], ["alone", "Empty"]];
  return [
    element("p.key", key.map(([tone, label]) => element(`span.${tone}`, label))),
    element("div.timeline", element("span"), element("div.ticks", ticks), days.map(row)),
  ];
}
