// How a file was read: its counts, warnings, doubts and skipped rows.

import { button, element, figures, table, warning } from "../dom.js";
import { amount, counted } from "../format.js";
import { doubtList } from "./doubts.js";
import { columnName } from "./mapping.js";
import { forPlanner } from "./remedies.js";

const MOST_SKIPPED = 200;
const SKIPPED = [
  ["Row", (entry) => entry.row],
  ["Why", (entry) => forPlanner(entry.reason)],
];

function distances({ has_matrix: hasMatrix, geometry }) {
  if (hasMatrix) return "From your file";
  return geometry === "plane" ? "Straight, on a plane" : "Straight lines";
}

/** A warning that suggests a column gets a button for each header that it may be. */
function notice(text, suggestions, take) {
  const suggested = text.match(/, say so with columns=\{"(\w+)"/)?.[1];
  const offers = suggestions.filter(({ column }) => column === suggested);
  if (!offers.length) return warning(forPlanner(text));
  const offer = (one) =>
    button(`Use “${one.header}” as ${columnName(one.column).toLowerCase()}`, () => take(one));
  return element("div.notice", forPlanner(text), element("div.actions.offers", offers.map(offer)));
}

export function report(summary, takeSuggestion) {
  const { skipped, doubts = [], suggestions = [] } = summary;
  const warnings = summary.warnings.filter((text) => !text.startsWith("In doubt, row"));
  const rest = skipped.length - MOST_SKIPPED;
  return [
    element("h3", "How it was read"),
    figures([
      ["Rows", amount(summary.rows)],
      ["Lanes", amount(summary.lanes)],
      ["Skipped", amount(skipped.length)],
      ["Companies", amount(summary.companies)],
      ["Sites", amount(summary.sites)],
      ["Distances", distances(summary)],
    ]),
    warnings.map((text) => notice(text, suggestions, takeSuggestion)),
    doubts.length > 0 && doubtList(summary),
    skipped.length > 0 &&
      element(
        "details",
        { open: skipped.length <= 10 },
        element("summary", `${counted(skipped.length, "row")} skipped`),
        table(SKIPPED, skipped.slice(0, MOST_SKIPPED)),
        rest > 0 && element("p.hint", `And ${counted(rest, "more row")}.`),
      ),
  ];
}
