// Shows the progress of a queued or running job, with a way to cancel it.

import { cancel } from "./api.js";
import { button, element, fill, problem } from "./dom.js";
import { distance, joined, percent } from "./format.js";

function words({ status, progress: { done, total, detail } }) {
  if (status === "queued") return "Waiting for a worker…";
  if (detail.total_km == null) return joined("Running…", done > 0 && percent(done / total));
  return `Best plan so far: ${distance(detail.total_km)}, within ${percent(detail.gap)} of the best possible`;
}

/**
 * Put a progress bar in a container, and return the function that updates it from a job. It changes
 * the nodes in place, so focus stays.
 */
export function progressIn(container) {
  const text = element("span");
  const bar = element("progress", { ariaLabel: "Progress" });
  const trouble = element("div");
  const stop = button("Cancel");
  const node = element("div.progress", text, stop, bar, trouble);
  return (job) => {
    const { done, total } = job.progress;
    text.textContent = words(job);
    if (done > 0) bar.value = done / total;
    stop.onclick = () => cancel(job).catch((error) => fill(trouble, problem(error)));
    if (!node.isConnected) fill(container, node);
  };
}
