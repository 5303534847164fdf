// Keeps what is on show in the URL's fragment: `network`, or `job` and its selected `item`.

export const readAddress = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
export const addressOf = (fields) => `#${new URLSearchParams(fields)}`;

export function go(fields) {
  location.hash = addressOf(fields);
}

/** Change the page's address without adding a step to the history, and without showing it anew. */
export function note(fields) {
  history.replaceState(null, "", addressOf(fields));
}
