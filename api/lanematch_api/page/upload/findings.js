// Puts the reader's findings into words. A remedy is named by the field of this dialog that sets it.

import { columnName } from "./mapping.js";

const DATE_ORDERS = { dmy: "Day first", mdy: "Month first", ymd: "Year first" };
const REMEDIES = {
  columns: underColumns,
  country: () => "fill in “Country of place names”",
  date_order: ({ value }) => `choose “${DATE_ORDERS[value]}” under “Dates such as 03/04/26”`,
  extra: () => "need the world's places, which the service's operator can install",
};
const MOST_DOUBT_WARNINGS = 31;

function underColumns({ value, is_example: isExample }) {
  if (isExample) return " under Columns";
  if (!value) return "under Columns";
  const [[column, header]] = Object.entries(value);
  return `under Columns, by choosing “${header === null ? "Not used" : columnName(column)}”`;
}

export function sentence({ parts, remedies }) {
  const word = (remedy) => REMEDIES[remedy.option](remedy);
  return parts.map((part) => (typeof part === "number" ? word(remedies[part]) : part)).join("");
}

/** Return a summary's warnings as findings, without those that its list of doubts repeats. */
export function warningsOf({ findings, warnings, doubts = [] }) {
  const isListed = ({ code, file }) => code === "doubt" && file === "lanes";
  if (findings) return findings.filter((one) => one.effect === "warning" && !isListed(one));
  // A stored summary may have no findings. It then has only sentences, of which the doubts' come
  // last.
  const others = warnings.length - Math.min(doubts.length, MOST_DOUBT_WARNINGS);
  return warnings.slice(0, others).map((text) => ({ parts: [text], remedies: [] }));
}

/** Return the first skipped rows, each with its reason in this dialog's words. */
export function skippedRows({ findings = [], skipped }, most) {
  const reasons = new Map();
  for (const finding of findings.filter(({ effect }) => effect === "skipped")) {
    for (const row of finding.rows) reasons.set(row, sentence(finding));
  }
  const reworded = ({ row, reason }) => ({ row, reason: reasons.get(row) ?? reason });
  return skipped.slice(0, most).map(reworded);
}
