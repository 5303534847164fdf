// The reader's messages name the API's options. Here they name this dialog's fields instead.

import { columnName } from "./mapping.js";

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const CHOICES = String.raw`\{(?:${QUOTED}|[^{}'"])*\}`;
const PHRASES = [
  [String.raw`, for example with columns=${CHOICES}`, () => " under Columns"],
  [String.raw`(?:with|use) columns=${CHOICES}`, underColumns],
  [String.raw`with columns=`, () => "under Columns"],
  [String.raw`use columns=`, () => "correct them under Columns"],
  [String.raw`give country=(?:'US')?`, () => "fill in “Country of place names”"],
  [String.raw`give date_order=dmy`, () => "choose “Day first” under “Dates such as 03/04/26”"],
  [String.raw`give date_order=mdy`, () => "choose “Month first” under “Dates such as 03/04/26”"],
  [
    String.raw`need an extra: pip install "lanematch\[world\]"`,
    () => "need the world's places, which the service's operator can install",
  ],
  // A user's own text is matched too, so that nothing inside it is changed.
  [String.raw`(?<!\w)(?:${QUOTED})`, (text) => text],
];
const ANY_PHRASE = new RegExp(PHRASES.map(([pattern]) => `(${pattern})`).join("|"), "g");

function underColumns(phrase) {
  const [, column, isUnread] = phrase.match(/\{["'](\w+)["']: (null|None)?/) ?? [];
  return `under Columns, by choosing “${isUnread ? "Not used" : columnName(column)}”`;
}

export function forPlanner(message) {
  return message.replace(ANY_PHRASE, (text, ...groups) => {
    const [, reword] = PHRASES[groups.findIndex((group) => group !== undefined)];
    return reword(text);
  });
}
