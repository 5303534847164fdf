"""Hosts on one machine: a network namespace and a disk for each, joined by a bridge."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_INSIDE = "FAULTS_ARE_ISOLATED"
_DISK_SIZE = "3g"
_NOWHERE = "02:00:00:00:ff:ff"


def run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)


def isolate() -> None:
    """Start this program again in namespaces of its own, whose end removes all that it made."""
    if _INSIDE not in os.environ:
        if os.geteuid():
            sys.exit("Making network namespaces needs root. --one-host does not.")
        namespaces = ["--net", "--mount", "--pid", "--mount-proc", "--fork", "--kill-child"]
        reaper = ["bash", "-c", '"$@"; exit $?', "-"]
        command = ["unshare", *namespaces, *reaper, sys.executable, *sys.orig_argv[1:]]
        os.execvpe("unshare", command, {**os.environ, _INSIDE: "1"})
    run("mount", "-t", "tmpfs", "none", "/run")
    run("ip", "link", "set", "lo", "up")
    run("ip", "link", "add", "bridge0", "address", "02:00:00:00:00:01", "type", "bridge")
    run("ip", "address", "add", "10.77.0.1/24", "dev", "bridge0")
    run("ip", "link", "set", "bridge0", "up")


class Host:
    def __init__(self, name: str, number: int, folder: Path) -> None:
        self.name = name
        self.address = f"10.77.0.{number}"
        self.disk = folder / name
        self.prefix = ["nsenter", f"--net=/run/netns/{name}"]
        self.disk.mkdir()
        run("mount", "-t", "tmpfs", "-o", f"size={_DISK_SIZE}", "none", self.disk)
        run("ip", "netns", "add", name)
        run("ip", "link", "add", name, "type", "veth", "peer", "name", "eth0", "netns", name)
        run("ip", "link", "set", name, "master", "bridge0", "up")
        run("ip", "-n", name, "address", "add", f"{self.address}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            run("ip", "-n", name, "link", "set", device, "up")

    @contextmanager
    def cut_off(self) -> Iterator[None]:
        """Its packets vanish, with no error at either end."""
        run("ip", "link", "set", self.name, "nomaster")
        try:
            yield
        finally:
            run("ip", "link", "set", self.name, "master", "bridge0")

    @contextmanager
    def cut_from(self, others: list["Host"]) -> Iterator[None]:
        """Its packets to these hosts vanish, while theirs to it still arrive."""
        entries = [(other.address, "dev", "eth0") for other in others]
        for entry in entries:
            run("ip", "-n", self.name, "neigh", "replace", *entry, "lladdr", _NOWHERE)
        try:
            yield
        finally:
            for entry in entries:
                run("ip", "-n", self.name, "neigh", "del", *entry)

    @contextmanager
    def full_disk(self) -> Iterator[None]:
        while subprocess.run(
            self._sized(shutil.disk_usage(self.disk).used), capture_output=True
        ).returncode:
            pass  # it grew meanwhile
        try:
            yield
        finally:
            run(*self._sized(_DISK_SIZE))

    def _sized(self, size: object) -> list[str]:
        return ["mount", "-o", f"remount,size={size or 4096}", str(self.disk)]
