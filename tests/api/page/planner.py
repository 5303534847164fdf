"""Drives the page as a planner would, and notes whatever the browser complains of."""

from pathlib import Path

from playwright.sync_api import expect

INPUTS = Path(__file__).parent / "inputs"
EXAMPLES = Path(__file__).parents[3] / "examples"
PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)

_PAINTED = """canvas => {
  const {data, width} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let left = width, right = -1;
  for (let pixel = 0; 4 * pixel < data.length; pixel++) {
    if (!data[4 * pixel + 3]) continue;
    left = Math.min(left, pixel % width);
    right = Math.max(right, pixel % width);
  }
  return right >= 0 && [left / width, right / width];
}"""
_DROPPED = """([name, text]) => {
  const transfer = new DataTransfer();
  transfer.items.add(new File([text], name));
  return transfer;
}"""


def as_file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


class Planner:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.errors, self.requests = [], []
        self.rows = page.locator("#results tbody tr")
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def _note_message(self, message):
        if message.type == "error":
            self.errors.append(message.text)

    def expect_refusals(self, *statuses):
        """The browser logs each refused request as an error, though the page handles it."""
        assert len(self.errors) == len(statuses), self.errors
        for status, error in zip(statuses, self.errors, strict=True):
            assert f"status of {status}" in error
        self.errors.clear()

    def open(self, network=None):
        self.page.goto(f"{self.url}/#network={network}" if network else self.url)
        expect(self.page.locator("#run")).to_be_enabled()
        if network:
            expect(self.page.locator("#find")).to_be_enabled()
            expect(self.page.locator("#network-facts")).to_contain_text("lane")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def upload(self, lanes, **others):
        self.press("Upload lanes")
        if others:
            self.page.get_by_text("Your own places").click()
        for part, file in {"lanes": lanes, **others}.items():
            self.page.set_input_files(f"#{part}-file", file)
        self.press("Upload")

    def drop(self, name, text):
        dropped = self.page.evaluate_handle(_DROPPED, [name, text])
        self.page.dispatch_event("main", "drop", {"dataTransfer": dropped})
        self.press("Upload")

    def finish_upload(self):
        expect(self.page.locator("#upload-status")).to_contain_text("is ready")
        self.press("Done")
        name = self.page.input_value("#upload-name")
        expect(self.page.locator("#network")).to_have_value(name)
        expect(self.page.locator("#find")).to_be_enabled()

    def choose(self, kind, *names):
        self.page.select_option("#kind", kind)
        for name in names:
            self.page.fill("#find", name)
            self.page.press("#find", "Enter")

    def run(self):
        """Returns the job's id once its result is on show."""
        with self.page.expect_response("**/v1/jobs") as answer:
            self.press("Run")
        job_id = answer.value.json()["id"]
        self.page.wait_for_url(f"**/#job={job_id}&item=1")
        expect(self.page.get_by_role("button", name="CSV")).to_be_visible()
        return job_id

    def download(self, label):
        with self.page.expect_download() as started:
            self.press(label)
        return started.value.path().read_bytes()

    def painted(self, layer):
        """From where to where a canvas is painted, as shares of its width, once it is."""
        for _ in range(PATIENCE_MS // 50):
            if span := self.page.locator(f"canvas.{layer}").evaluate(_PAINTED):
                return span
            self.page.wait_for_timeout(50)
        raise AssertionError(f"The {layer} canvas stays blank.")
