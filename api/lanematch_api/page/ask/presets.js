// The values that the page gives a field until the planner changes it. They answer a planner's
// first question, where the API's own defaults stay as plain as can be.

import { KM_PER_MILE, kmPerUnit } from "../units.js";

const DEALS = 50;
const FEWEST_TO_FIT = 3;

/**
 * By field. `read(name)` gives a field's present value, which includes the presets before it.
 * Where this gives undefined, the API's default holds.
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
