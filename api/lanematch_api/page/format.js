// Formats figures as a planner reads them. A figure that is not known is a dash.

import { KM_PER_MILE, kmPerUnit, units } from "./units.js";

function formatter(options) {
  const format = new Intl.NumberFormat("en", { signDisplay: "negative", ...options });
  return (value) => (value == null ? "–" : format.format(value));
}

const whole = formatter({ maximumFractionDigits: 0 });
const fine = formatter({ maximumFractionDigits: 2 });

export const percent = formatter({
  style: "percent",
  minimumFractionDigits: 1,
  maximumFractionDigits: 1,
});
export const amount = (value) => (Math.abs(value) < 10 ? fine(value) : whole(value));
/**
 * Format a distance in km as a number in the planner's units. `distance` below adds the unit's
 * name.
 */
export const length = (km) => amount(km == null ? km : km / kmPerUnit());
export const distance = (km) => `${length(km)} ${units()}`;

/** Format a cost or a saving in a result's `saving_unit`, which is a currency or a distance. */
export function money(value, unit) {
  if (value == null || unit === "currency") return amount(value);
  if (unit === "km" || unit === "miles") return distance(unit === "km" ? value : value * KM_PER_MILE);
  const digits = Math.abs(value) < 10 ? 2 : 0;
  const decimals = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  if (/^[A-Z]{3}$/.test(unit))
    return formatter({ style: "currency", currency: unit, ...decimals })(value);
  const number = formatter(decimals)(value);
  if (/\p{L}$/u.test(unit)) return `${number} ${unit}`;
  return number.replace(/^-?/, (sign) => sign + unit);
}

export const counted = (count, one, many = `${one}s`) =>
  `${whole(count)} ${count === 1 ? one : many}`;
export const companyName = (company) => company ?? "No company";
export const route = (origin, destination) =>
  origin && destination ? `${origin} → ${destination}` : "";
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

export function listed(names, most = 3) {
  const rest = names.length - most;
  return names.slice(0, most).join(", ") + (rest > 0 ? ` and ${whole(rest)} more` : "");
}

/** Format hours from the day's start as a time of day. The hours run on past 24. */
export function clock(hours) {
  const minutes = Math.round(Math.abs(hours) * 60);
  const parts = [Math.floor(minutes / 60), minutes % 60].map((part) => `${part}`.padStart(2, "0"));
  return (hours < 0 ? "−" : "") + parts.join(":");
}

export function moment(text) {
  const parts = { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" };
  return new Date(text).toLocaleString(undefined, parts);
}
