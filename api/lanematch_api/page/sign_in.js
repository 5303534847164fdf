// Asks for a key when the service has keys.

import { call, forgetKey, keepKey } from "./api.js";
import { byId, fill, problem } from "./dom.js";

const dialog = byId("sign-in");

function askForKey() {
  forgetKey();
  if (!dialog.open) dialog.showModal();
}

/** Return who the API takes the caller to be, or null while the dialog waits for a key. */
export async function identify() {
  const me = await call("/v1/me").catch((error) => {
    if (error.status !== 401) throw error;
  });
  if (!me?.role) {
    askForKey();
    return null;
  }
  byId("forget-key").hidden = !me.keys_required;
  byId("forget-key").title = `Signed in as ${me.company ?? "an operator"}`;
  return me;
}

addEventListener("keyrefused", askForKey);
dialog.oncancel = (event) => event.preventDefault();

// Both reload, so that nothing read under one key stays on show under the next.
byId("key-form").onsubmit = async (event) => {
  event.preventDefault();
  keepKey(byId("key").value.trim());
  try {
    await call("/v1/me");
    location.reload();
  } catch (error) {
    fill(byId("key-problem"), problem(error));
  }
};

byId("forget-key").onclick = () => {
  forgetKey();
  location.reload();
};
