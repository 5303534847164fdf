// Shows a match's runs: each one's timeline, and its timetable on the clocks of its sites.

import { element, fill, table } from "../dom.js";
import { amount, counted, distance, joined } from "../format.js";
import { block, twoLines } from "./parts.js";

const HOUR_MS = 3_600_000;
const MOST_TICKS = 5;
const TICK_HOURS = [1, 2, 3, 6, 12, 24];
const NAMES = { pickup: "Pickup", delivery: "Delivery", return: "Back", break: "Break", rest: "Rest" };
const TONES = { Loaded: "tone-0", Empty: "alone", "At a dock": "tone-1", "Break or rest": "resting" };

/**
 * Return a time's local clock reading as if it were UTC, so that formatting it in UTC shows the
 * site's own clock.
 */
const onClock = (time) => Date.parse(`${time.slice(0, 19)}Z`);
const spelt = (ms, parts) => new Date(ms).toLocaleString("en-GB", { timeZone: "UTC", ...parts });
const day = (ms) => spelt(ms, { weekday: "short", day: "numeric", month: "short" });
const hour = (ms) => spelt(ms, { hour: "2-digit", minute: "2-digit" });
const when = (time) => `${day(onClock(time))}, ${hour(onClock(time))}`;
const hours = (from, to) => `${amount((Date.parse(to) - Date.parse(from)) / HOUR_MS)} h`;

/**
 * Yield a run's stretches of driving, waiting, handling and rest, each as { from, to, tone, title
 * }.
 */
function* stretches(stops) {
  let [aboard, from] = [0, stops[0].arrive];
  for (const stop of stops) {
    const driving = aboard ? "Loaded" : "Empty";
    yield { from, to: stop.arrive, tone: TONES[driving], title: driving };
    yield { from: stop.arrive, to: stop.start, tone: "waiting", title: "Waiting" };
    const tone = TONES[stop.load ? "At a dock" : "Break or rest"];
    yield { from: stop.start, to: stop.end, tone, title: joined(NAMES[stop.type], stop.load) };
    aboard += (stop.type === "pickup") - (stop.type === "delivery");
    from = stop.end;
  }
}

/** Draw a run as a bar along a time axis, which keeps the clock of its first site. */
function timeline(stops) {
  const [start, end] = [stops[0].start, stops.at(-1).end].map(Date.parse);
  const offset = onClock(stops[0].start) - start;
  const least = (end - start) / HOUR_MS / (MOST_TICKS - 1);
  const step = HOUR_MS * (TICK_HOURS.find((span) => span >= least) ?? 24 * Math.ceil(least / 24));
  const grid = Math.min(step, 24 * HOUR_MS);
  const first = Math.floor((start + offset) / grid) * grid - offset;
  const count = Math.max(Math.ceil((end - first) / step), 1);
  const share = (ms) => `${(100 * ms) / (count * step)}%`;
  const ticks = Array.from({ length: count }, (_, tick) => first + offset + tick * step).map((ms) =>
    element("span", ms % (24 * HOUR_MS) ? hour(ms) : day(ms)),
  );
  const bars = [...stretches(stops)]
    .filter(({ from, to }) => Date.parse(to) > Date.parse(from))
    .map(({ from, to, tone, title }) => {
      const label = joined(title, hours(from, to), `until ${when(to)}`);
      const [left, right] = [from, to].map(Date.parse);
      const style = { left: share(left - first), width: share(right - left) };
      return element(`span.stretch.${tone}`, { title: label, ariaLabel: label, role: "img", style });
    });
  const key = Object.entries({ ...TONES, Waiting: "waiting" })
    .filter(([, tone]) => bars.some((bar) => bar.classList.contains(tone)))
    .map(([label, tone]) => element(`span.${tone}`, label));
  return [element("p.key", key), element("div.ticks", ticks), element("div.hours", bars)];
}

function windowOf({ window_from: from, window_until: until }) {
  if (from && from === until) return "Appointment";
  if (!from || !until) return from ? `From ${when(from)}` : until ? `By ${when(until)}` : "";
  const end = from.slice(0, 10) === until.slice(0, 10) ? hour(onClock(until)) : when(until);
  return `Window ${when(from)} to ${end}`;
}

function timetable(stops) {
  const place = (stop) => stop.site ?? `On the road, after ${distance(stop.km)}`;
  const note = (stop) =>
    joined(
      windowOf(stop),
      stop.wait_h > 0 && `waits ${amount(stop.wait_h)} h`,
      !stop.load && stop.end !== stop.start && hours(stop.start, stop.end),
    );
  const columns = [
    ["Stop", (stop) => twoLines(joined(NAMES[stop.type], stop.load), place(stop))],
    ["Local time", (stop) => twoLines(when(stop.start), note(stop))],
  ];
  return Object.assign(table(columns, stops), { ariaLabel: "Timetable" });
}

export function runsOf({ runs }) {
  if (!runs?.length) return null;
  const shown = element("div");
  const show = (place) => fill(shown, timeline(runs[place].stops), timetable(runs[place].stops));
  const names = runs.map(({ stops }, place) => {
    const [{ start }, { end }] = [stops[0], stops.at(-1)];
    return new Option(`${when(start)} (${start.slice(0, 4)}), ${hours(start, end)}`, place);
  });
  const picker = element("select", { ariaLabel: "Run", onchange: () => show(picker.value) }, names);
  show(0);
  return element("div.runs", block(counted(runs.length, "run"), picker, shown));
}
