"""A PostgreSQL primary with a synchronous standby, and two Redis servers under three Sentinels."""

import shutil
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import psycopg
import redis

from benchmarks.faults.hosts import Host
from tests.service.harness import until
from tests.service.servers import postgresql_folder

_AS_POSTGRES = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]
_SETTINGS = """
listen_addresses = '*'
unix_socket_directories = ''
max_connections = 300
synchronous_standby_names = '*'
wal_keep_size = 256MB
max_wal_size = 256MB
wal_sender_timeout = 5s
wal_receiver_timeout = 5s
wal_retrieve_retry_interval = 200ms
"""


class Server:
    def __init__(self, host: Host, command: list[object], logs: Path) -> None:
        self.host, self._command, self._log = host, command, logs / f"{host.name}.log"
        self.process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Unless it is running."""
        if self.process is None or self.process.poll() is not None:
            with self._log.open("ab") as log:
                command = [*self.host.prefix, *map(str, self._command)]
                self.process = subprocess.Popen(command, stdout=log, stderr=log, cwd="/")

    def processes(self) -> list[psutil.Process]:
        assert self.process is not None
        with suppress(psutil.Error):
            main = psutil.Process(self.process.pid)
            return [main, *main.children()]
        return []

    def kill(self) -> None:
        assert self.process is not None
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()


class Databases:
    def __init__(self, hosts: list[Host], logs: Path) -> None:
        self._programs = postgresql_folder()
        self.primary, self.standby = (
            Server(
                host, [*_AS_POSTGRES, self._programs / "postgres", "-D", host.disk / "data"], logs
            )
            for host in hosts
        )
        self.url = f"postgresql://postgres@{','.join(f'{h.address}:5432' for h in hosts)}/postgres"
        self._make(self.primary, "initdb", "-A", "trust", "-E", "UTF8", "--locale", "C")
        data = self.primary.host.disk / "data"
        for name, text in (
            ("postgresql.conf", _SETTINGS),
            ("pg_hba.conf", "host all,replication all all trust"),
        ):
            with (data / name).open("a") as file:
                print(text, file=file)
        self.primary.start()
        until(lambda: self._ask(self.primary, "SELECT 1"), "PostgreSQL")
        self.renew_standby()

    def promote(self) -> None:
        """The old primary must be dead or cut off. Commits wait until there is a standby again."""
        until(lambda: self._ask(self.standby, "SELECT pg_promote()"), "the promotion")
        self.primary, self.standby = self.standby, self.primary

    def renew_standby(self) -> None:
        source = ["-h", self.primary.host.address, "-U", "postgres", "-R", "-c", "fast"]
        self._make(self.standby, "pg_basebackup", *source)
        self.heal()

    def heal(self) -> None:
        def is_in_step() -> Any:
            self.primary.start()
            self.standby.start()
            in_step = "sync_state = 'sync' AND state = 'streaming'"
            return self._ask(self.primary, f"SELECT 1 FROM pg_stat_replication WHERE {in_step}")

        until(is_in_step, "the standby")

    def end_sessions(self) -> None:
        clients = "backend_type = 'client backend' AND pid != pg_backend_pid()"
        self._ask(
            self.primary, f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {clients}"
        )

    def set_read_only(self, value: str) -> None:
        self._ask(self.primary, f"ALTER SYSTEM SET default_transaction_read_only = {value}")
        self._ask(self.primary, "SELECT pg_reload_conf()")

    def _make(self, server: Server, program: str, *options: str) -> None:
        """The log has a disk of its own, so that a full disk is an error and not a crash."""
        disk = server.host.disk
        data, log = disk / "data", disk.with_name(f"{disk.name}-wal")
        for folder in (data, log):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(mode=0o700)
            shutil.chown(folder, "postgres")
        command = [self._programs / program, "-D", data, f"--waldir={log}", "--no-sync", *options]
        subprocess.run([*_AS_POSTGRES, *command], check=True, stdout=subprocess.DEVNULL, cwd="/")

    def _ask(self, server: Server, query: str) -> Any:
        url = f"postgresql://postgres@{server.host.address}/postgres?connect_timeout=2"
        with suppress(psycopg.OperationalError), psycopg.connect(url, autocommit=True) as link:
            cursor = link.execute(query)
            return cursor.description and cursor.fetchall()
        return None


class Brokers:
    def __init__(self, hosts: list[Host], sentinel_hosts: list[Host], logs: Path) -> None:
        first = hosts[0].address
        self.servers = [
            self._start(host, ['save ""', "repl-diskless-sync-delay 0", *role], logs)
            for host, role in zip(hosts, ([], [f"replicaof {first} 6379"]), strict=True)
        ]
        watch = [f"monitor lanes {first} 6379 2", "down-after-milliseconds lanes 1000"]
        lines = [f"sentinel {line}" for line in (*watch, "failover-timeout lanes 3000")]
        self.sentinels = [self._start(host, lines, logs, "--sentinel") for host in sentinel_hosts]
        self.url = f"redis+sentinel://{','.join(host.address for host in sentinel_hosts)}/lanes/0"
        self.heal()

    @property
    def primary(self) -> Server:
        address = until(self._agreed_address, "the Sentinels to agree")
        return next(server for server in self.servers if server.host.address == address)

    def order_failover(self) -> None:
        until(lambda: self._ask(self.sentinels[0], "SENTINEL", "FAILOVER", "lanes"), "a failover")

    def flush(self) -> None:
        self._ask(self.primary, "FLUSHALL")

    def heal(self) -> None:
        for server in (*self.servers, *self.sentinels):
            server.start()

        def has_replica() -> bool:
            listed = self._ask(self.sentinels[0], "SENTINEL", "REPLICAS", "lanes") or []
            states = [dict(zip(entry[::2], entry[1::2], strict=True)) for entry in listed]
            return any((s["flags"], s["master-link-status"]) == ("slave", "ok") for s in states)

        until(has_replica, "a Redis replica")

    def _agreed_address(self) -> str | None:
        question = "SENTINEL", "GET-MASTER-ADDR-BY-NAME", "lanes"
        answers = {(self._ask(sentinel, *question) or [None])[0] for sentinel in self.sentinels}
        return answers.pop() if len(answers) == 1 else None

    def _start(self, host: Host, lines: list[str], logs: Path, *options: str) -> Server:
        settings = host.disk / "redis.conf"
        settings.write_text("\n".join([*lines, "protected-mode no", f"dir {host.disk}"]))
        server = Server(host, ["redis-server", settings, *options], logs)
        server.start()
        return server

    def _ask(self, server: Server, *command: str) -> Any:
        port = 26379 if server in self.sentinels else 6379
        options = {"socket_timeout": 1, "socket_connect_timeout": 1, "protocol": 2}
        link = redis.Connection(
            host=server.host.address, port=port, decode_responses=True, **options
        )
        try:
            link.send_command(*command)
            return link.read_response()
        except redis.RedisError:
            return None
        finally:
            link.disconnect()
