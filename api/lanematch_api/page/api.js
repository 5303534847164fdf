// Calls the public API. The key travels in a header, and is kept only as long as the tab is open.

const KEY_NAME = "lanematch-key";
const FIRST_PAUSE_MS = 40;
const LONGEST_PAUSE_MS = 1000;

export const keepKey = (key) => sessionStorage.setItem(KEY_NAME, key);
export const forgetKey = () => sessionStorage.removeItem(KEY_NAME);

export const networkPath = (name) => `/v1/networks/${encodeURIComponent(name)}`;
export const jobPath = (id) => `/v1/jobs/${encodeURIComponent(id)}`;
export const resultPath = (id, query) => `${jobPath(id)}/result?${new URLSearchParams(query)}`;

/** Make an Error that carries the fields of one of the API's problem documents. */
export const refusal = (document) => Object.assign(new Error(document.detail), document);

async function send(path, { method, body, signal } = {}) {
  const key = sessionStorage.getItem(KEY_NAME);
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(path, { method, body, headers, signal }).catch(() => {
    signal?.throwIfAborted();
    throw new Error("The service is not answering. Check that it is running.");
  });
  if (response.ok) return response;
  const { status } = response;
  if (status === 401) dispatchEvent(new Event("keyrefused"));
  // A proxy's refusal is no problem document.
  const document = await response.json().catch(() => ({}));
  throw refusal({ status, detail: `The service answered with status ${status}.`, ...document });
}

export const call = async (path, options) => (await send(path, options)).json();

export const isUnfinished = (job) => job.status === "queued" || job.status === "running";

/** Poll a job until it ends, reporting it each time, and return it as it ended. */
export async function follow(job, report, signal) {
  for (let pauseMs = FIRST_PAUSE_MS; isUnfinished(job); pauseMs *= 1.5) {
    report(job);
    await new Promise((resolve) => setTimeout(resolve, Math.min(pauseMs, LONGEST_PAUSE_MS)));
    job = await call(jobPath(job.id), { signal });
  }
  return job;
}

export async function cancel(job) {
  try {
    await call(`${jobPath(job.id)}/cancel`, { method: "POST" });
  } catch (error) {
    if (error.status !== 409) throw error; // 409 means that the job ended first
  }
}

/**
 * Save a result as a file. It is fetched into a blob, since a plain link could not carry the key.
 */
export async function download(job, format, units) {
  const response = await send(resultPath(job.id, { format, units }));
  const href = URL.createObjectURL(await response.blob());
  const name = `${job.kind}-${job.id.slice(0, 8)}.${format}`;
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Return a function that gives a new abort signal each time, and aborts the one that it gave
 * before.
 */
export function latestOnly() {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}
