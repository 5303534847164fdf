// Draws each truck's day along one axis of hours.

import { element } from "../dom.js";
import { clock, joined, route } from "../format.js";

const MOST_TICKS = 7;
const TONES = { Loaded: "tone-0", "Selected pair": "tone-2", Empty: "alone" };

/**
 * True if two drayage jobs are the same. They are compared by truck and time, since a trip with
 * several containers is in several jobs.
 */
const isSame = (job, other) =>
  ["carrier", "truck", "start"].every((field) => job[field] === other?.[field]);

export function timeline(days, selected) {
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
    const loadedTone = isSame(job, selected) ? TONES["Selected pair"] : TONES.Loaded;
    const properties = { title, ariaLabel: title, role: "img", style };
    return element(`span.stretch.${leg.loaded ? loadedTone : TONES.Empty}`, properties, leg.trip);
  };
  const row = (day) => [
    element("span", `Truck ${day.truck}`, element("small", `Carrier ${day.carrier}`)),
    element(
      "div.hours",
      day.jobs.map((job) => job.legs.map((leg) => stretch(leg, job))),
    ),
  ];
  const ticks = Array.from({ length: steps }, (_, tick) =>
    element("span", clock(first + tick * step)),
  );
  return [
    element(
      "p.key",
      Object.entries(TONES).map(([label, tone]) => element(`span.${tone}`, label)),
    ),
    element("div.timeline", element("span"), element("div.ticks", ticks), days.map(row)),
  ];
}
