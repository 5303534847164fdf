// Shows how a file was read: its counts, warnings, doubts and skipped rows.

import { button, element, figures, table, warning } from "../dom.js";
import { amount, counted } from "../format.js";
import { doubtList } from "./doubts.js";
import { sentence, skippedRows, warningsOf } from "./findings.js";
import { columnName } from "./mapping.js";

const MOST_SKIPPED = 200; // only this many skipped rows have findings in their own words
const SKIPPED = [
  ["Row", (entry) => entry.row],
  ["Why", (entry) => entry.reason],
];

function distances({ has_matrix: hasMatrix, geometry }) {
  if (hasMatrix) return "From your file";
  return geometry === "plane" ? "Straight, on a plane" : "Straight lines";
}

/** Show one warning. If it suggests a column, add a button for each header that this may be. */
function notice(finding, suggestions, take) {
  const text = sentence(finding);
  const suggested = finding.code === "column_suggested" ? finding.remedies[0].value : {};
  const offers = suggestions.filter(({ column }) => column in suggested);
  if (!offers.length) return warning(text);
  const offer = (one) =>
    button(`Use “${one.header}” as ${columnName(one.column).toLowerCase()}`, () => take(one));
  return element("div.notice", text, element("div.actions.offers", offers.map(offer)));
}

export function report(summary, takeSuggestion) {
  const { skipped, doubts = [], suggestions = [] } = summary;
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
    warningsOf(summary).map((finding) => notice(finding, suggestions, takeSuggestion)),
    doubts.length > 0 && doubtList(summary),
    skipped.length > 0 &&
      element(
        "details",
        { open: skipped.length <= 10 },
        element("summary", `${counted(skipped.length, "row")} skipped`),
        table(SKIPPED, skippedRows(summary, MOST_SKIPPED)),
        rest > 0 && element("p.hint", `And ${counted(rest, "more row")}.`),
      ),
  ];
}
