// Chooses between miles and km. The API speaks km, so only what is shown and typed is converted.
// The planner's own choice is remembered. Until there is one, each network's file decides.

export const KM_PER_MILE = 1.609344;
const CHOICE = "lanematch-units";
const OTHER_WORDS = { "load-km": "load-miles", "g/km": "g/mile", "km/h": "mph", km: "miles" };
let guessed = "km";

/** A browser may refuse to store anything. Then the choice lasts as long as the page. */
const unstored = new Map();

function recall(key) {
  try {
    return unstored.get(key) ?? JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}

function remember(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    unstored.set(key, value);
  }
}

export const units = () => recall(CHOICE) ?? guessed;
export const kmPerUnit = () => (units() === "miles" ? KM_PER_MILE : 1);

function change(action) {
  const before = units();
  action();
  if (units() !== before) dispatchEvent(new Event("unitschanged"));
}

export const chooseUnits = (chosen) => change(() => remember(CHOICE, chosen));
export const guessUnits = (guess = "km") => change(() => (guessed = guess));

/**
 * Remember the units and currency of an uploaded file. A company's key is told them only at the
 * upload.
 */
export function keepCustoms(network, { units, currency }) {
  remember(`${CHOICE} ${network}`, { units, currency });
}

export const customsOf = (network) => recall(`${CHOICE} ${network}`);

/**
 * Reword one of the page's own texts from km to miles, if the planner uses those. Never give it a
 * user's text.
 */
export function inUnits(text) {
  if (units() === "km") return text;
  return text
    .replace(/(each (?:\w+ )?)km\b/g, "$1mile")
    .replace(/load-km|g\/km|km\/h|(?<!100 )\bkm\b/g, (word) => OTHER_WORDS[word]);
}
