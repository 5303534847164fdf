"""Many jobs under random kills of `lanematch serve`'s processes, with its default settings."""

import signal
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from lanematch.demo import generate
from tests.service.harness import Service, holding_up, running, until
from tests.service.servers import running_servers
from tests.service.storm import NETWORK, groups_lost, weather


def recovery_s(service: Service) -> float:
    """From killing a whole worker, keeper and all, until a new one has its task."""

    def token() -> str | None:
        return service.sql("SELECT token FROM tasks")[0][0]

    with holding_up(service):
        job = service.client.submit(NETWORK, kind="triangular", lanes=["L1"])
        lost, start = until(token, "the job to start"), time.monotonic()
        service.stop(signal.SIGKILL)
        service.start()
        until(lambda: token() not in (None, lost), "the job to start again")
        seconds = time.monotonic() - start
    assert service.client.wait(job)["status"] == "succeeded"
    return seconds


def run(jobs: int, kills: int, postgresql: bool, seed: int) -> bool:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        servers = stack.enter_context(running_servers()) if postgresql else None
        urls = servers.fresh() if servers else {}
        service = stack.enter_context(running(folder / "data", **urls))
        outcome = weather(service, servers, generate(5000), jobs, kills, seed)
        in_groups = groups_lost(service.log())
        recovered_s = float("nan") if outcome.lost else recovery_s(service)
    print("| Jobs | Kills | Tasks run again | Lost | Failed | Doubled | Wrong |")
    print("|---|---|---|---|---|---|---|")
    faults = (outcome.lost, outcome.failed, outcome.doubled, outcome.wrong)
    counts = (jobs, outcome.kills.total() + outcome.kills_in_groups, outcome.retries, *faults)
    print("| " + " | ".join(f"{count:,}" for count in counts) + " |")
    print("\nKilled: " + ", ".join(f"{name} {n}" for name, n in outcome.kills.most_common()))
    print(f"Kills aimed at a group: {outcome.kills_in_groups}. Jobs in lost groups: {in_groups:,}.")
    print(f"A dead worker's task ran again after {recovered_s:.1f} s (target: 20 s).")
    return not any(faults)
