// Chooses the values that the form's fields have until the planner changes them. They answer a
// planner's first question, while the API's own defaults stay as plain as can be.

import { KM_PER_MILE, kmPerUnit } from "../units.js";

const DEALS = 50;
const FEWEST_TO_FIT = 3;

/**
 * Return, for each field that has a preset, a function that gives its value, or undefined for the
 * API's default. `read(name)` must give another field's present value.
 */
export function presets({ network, hasLanes, me }, read) {
  const summary = network?.summary ?? {};
  const countsDistance = ({ per_km: perKm, empty_per_km: empty = perKm, per_truck: perTruck }) =>
    [1, 1 / KM_PER_MILE].includes(perKm) && empty === perKm && !perTruck;
  return {
    shortlist: () => (hasLanes ? undefined : DEALS),
    rank_by: () => "km_saved",
    baseline: () => "fares",
    order_by: () => "saving",
    // A company's key sees only its own lanes, and others may well be there.
    players: () => (network?.companies.length === 1 && !me.company ? "lanes" : undefined),
    circuity: () =>
      summary.lanes_with_distance >= FEWEST_TO_FIT && !summary.has_matrix ? "fitted" : 1,
    tariff: () =>
      summary.lanes_with_price >= FEWEST_TO_FIT ? "fitted" : { per_km: 1 / kmPerUnit() },
    currency: () => (countsDistance(read("tariff")) ? undefined : summary.currency),
  };
}
