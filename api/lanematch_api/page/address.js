// What is on show lives in the URL's fragment: `network`, or `job` and its selected `item`.

export const readAddress = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
export const addressOf = (fields) => `#${new URLSearchParams(fields)}`;

export function go(fields) {
  location.hash = addressOf(fields);
}

/** Changes the address without a step in the history, and without showing it anew. */
export function note(fields) {
  history.replaceState(null, "", addressOf(fields));
}
