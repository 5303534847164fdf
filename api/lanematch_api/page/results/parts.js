// Holds the pieces that several kinds of result show.

import { element } from "../dom.js";
import { amount, counted, percent } from "../format.js";

const TONES = 6;
const MOST_LISTED = 100;

/**
 * Return the colour class for the company in this place, which ties its legs on the map to its bar.
 */
export const tone = (place) => `tone-${Math.max(place, 0) % TONES}`;

export const twoLines = (first, second) => [first, element("small", second)];
export const block = (title, ...content) => element("div.block", element("h3", title), content);

/** Render the first entries of a list, with a note if it was cut short. */
export function firstOf(entries, show) {
  const rest = entries.length - MOST_LISTED;
  const more = rest > 0 && element("p.hint", `And ${counted(rest, "other")}, in the Excel file.`);
  return [show(entries.slice(0, MOST_LISTED)), more];
}

export function bar(label, value, most, classes, format = amount) {
  const style = { width: `${(100 * Math.max(value, 0)) / (most || 1)}%` };
  const track = element("span.track", element(`span.bar.${classes}`, { style }));
  return element(
    "div.bar-row",
    element("span", label),
    track,
    element("span.number", format(value)),
  );
}

function saving(alone, share, format) {
  if (alone == null) return null;
  const change = alone - share;
  const size = format(Math.abs(change)) + (alone ? ` (${percent(Math.abs(change) / alone)})` : "");
  return change < -1e-6
    ? element("span.loss", `pays ${size} more`)
    : element("span.gain", `saves ${size}`);
}

/**
 * Draw bars that compare each payer's cost alone with its share. Each entry is { name, alone, share
 * }, and may have a `tone`.
 */
export function costBars(entries, format, [aloneLabel, shareLabel] = ["Alone", "Share"]) {
  const most = entries.reduce((top, { alone, share }) => Math.max(top, alone, share), 0);
  const payer = (entry) =>
    element(
      "div.payer",
      element(
        "div.payer-name",
        element("strong", entry.name),
        saving(entry.alone, entry.share, format),
      ),
      bar(aloneLabel, entry.alone, most, "alone", format),
      bar(shareLabel, entry.share, most, entry.tone ?? tone(0), format),
    );
  return firstOf(entries, (shown) => element("div.payers", shown.map(payer)));
}

/**
 * Draw a route as a list of steps, each { title, note, tone }. A step with no tone is driven empty.
 */
export function itinerary(steps) {
  const step = ({ title, note, tone = "unloaded" }) => element(`li.${tone}`, twoLines(title, note));
  return firstOf(steps, (shown) => element("ol.itinerary", shown.map(step)));
}
